"""An efficient frontier and a backtest, by one `hessbar.Solver` and by a new one for each point."""

import time
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from markup import paragraphs, table, times
from options import Options
from scipy import sparse
from scipy.optimize import LinearConstraint
from timing import Vector
from verdicts import ACCURACY

POINTS = 30
FACTORS = 10
QUADRATIC_ASSETS, FUNCTION_ASSETS = 500, 5000
IMPACT = 0.05
APPETITES = np.geomspace(0.02, 0.3, POINTS)
TARGETS = np.linspace(0.08, 0.11, POINTS)
DAYS, BACKTEST_ASSETS, BACKTEST_APPETITE = 60, 200, 0.1
TURNOVER = 0.05
DAILY_VOLATILITY = 0.015
FORECAST_MEMORY = 0.99  # the correlation of one day's forecasts with the next day's
BACKTEST = "holdings and forecasts"


class Frontier(TypedDict):
    objective: str
    assets: int
    varies: str
    agrees: bool
    cold_iterations: float
    warm_iterations: float
    cold_seconds: float
    warm_seconds: float
    #: For each point, warm time over cold.
    ratios: list[float]


class Market:
    """Long-only assets with a factor model of risk."""

    def __init__(self, assets: int) -> None:
        random = np.random.default_rng(assets)
        self.loadings = 0.06 * random.standard_normal((FACTORS, assets)) + 0.04
        self.own, self.returns = (
            random.uniform(0.01, 0.06, assets),
            random.uniform(0.02, 0.12, assets),
        )

    def quadratic(self, appetite: float) -> dict[str, Any]:
        """The variance less `appetite` times the return, as a dense matrix."""
        import hessbar

        covariance = self.loadings.T @ self.loadings + np.diag(self.own)
        return {"fun": hessbar.Quadratic(2 * covariance, -appetite * self.returns)}

    def function(self, appetite: float) -> dict[str, Any]:
        """The same with a power-law market impact, as a value and a gradient."""

        def cost(x: Vector) -> tuple[float, Vector]:
            risk, root = (self.loadings @ x) @ self.loadings + self.own * x, IMPACT * np.sqrt(x)
            gain = appetite * self.returns
            return float(x @ (risk + root - gain)), 2 * risk + 1.5 * root - gain

        return {"fun": cost, "jac": True}

    def rows(self, target: float) -> dict[str, Any]:
        """The budget, and a least return."""
        matrix = np.vstack([np.ones_like(self.returns), self.returns])
        return {"constraints": LinearConstraint(matrix, [1, target], [1, np.inf])}


def trace(base: dict[str, Any], changes: list[dict[str, Any]], is_warm: bool) -> Vector:
    """The seconds, iterations and optimum at each point after the first, which is always cold."""
    import hessbar

    points, solver = [], None
    for change in changes:
        started = time.perf_counter()
        if is_warm and solver:
            solver.update(**change)
        else:
            solver = hessbar.Solver(hessbar.Problem(bounds=(0, 1), **base | change), threads=1)
        result = solver.solve()
        seconds = time.perf_counter() - started
        points.append((seconds, result.nit, result.fun if result.success else np.nan))
    return np.array(points[1:]).T


def backtest() -> list[dict[str, Any]]:
    """Each day's problem in the holdings, purchases and sales, whose sum is limited.

    A day starts from the last one's optimum, as the prices have moved it.
    """
    import hessbar

    assets, random = BACKTEST_ASSETS, np.random.default_rng(DAYS)
    market, ones, identity = Market(assets), np.ones((1, assets)), sparse.identity(assets)
    covariance = market.loadings.T @ market.loadings + np.diag(market.own)
    hessian = sparse.block_diag([2 * covariance, sparse.csr_array((2 * assets, 2 * assets))])
    blocks = [[identity, -identity, identity], [ones, None, None], [None, ones, ones]]
    matrix = sparse.bmat(blocks, format="csr")
    holdings, signal, days = ones[0] / assets, random.standard_normal(assets), []
    for _ in range(DAYS + 1):
        news = np.sqrt(1 - FORECAST_MEMORY**2) * random.standard_normal(assets)
        signal = FORECAST_MEMORY * signal + news
        holdings = holdings * (1 + DAILY_VOLATILITY * random.standard_normal(assets))
        holdings /= holdings.sum()
        cost = np.r_[-BACKTEST_APPETITE * (0.07 + 0.03 * signal), np.zeros(2 * assets)]
        rows = LinearConstraint(matrix, np.r_[holdings, 1, -np.inf], np.r_[holdings, 1, TURNOVER])
        days.append({"fun": hessbar.Quadratic(hessian, cost), "constraints": rows})
        problem = hessbar.Problem(bounds=(0, 1), **days[-1])
        holdings = hessbar.Solver(problem, threads=1).solve().x[:assets]
    return days


def compare(options: Options, objective: str, varies: str) -> Frontier:
    if varies == BACKTEST:
        assets, follow = BACKTEST_ASSETS, partial(trace, {}, backtest())
    else:
        assets = QUADRATIC_ASSETS if objective == "quadratic" else FUNCTION_ASSETS
        market = Market(assets)
        cost = market.quadratic if objective == "quadratic" else market.function
        changes = map(cost, APPETITES) if varies == "objective" else map(market.rows, TARGETS)
        follow = partial(trace, cost(0.0) | market.rows(0.0), list(changes))
    runs = [(follow(is_warm=False), follow(is_warm=True)) for _ in range(options.repeats)]
    cold, warm = np.min(runs, axis=0)
    return Frontier(
        objective=objective,
        assets=assets,
        varies=varies,
        agrees=bool(np.allclose(warm[2], cold[2], rtol=ACCURACY, atol=ACCURACY)),
        cold_iterations=cold[1].mean(),
        warm_iterations=warm[1].mean(),
        cold_seconds=cold[0].mean(),
        warm_seconds=warm[0].mean(),
        ratios=(warm[0] / cold[0]).tolist(),
    )


def run(options: Options, _: Path) -> list[Frontier]:
    cases = [*product(("quadratic", "function"), ("objective", "least return"))]
    cases.append(("quadratic", BACKTEST))
    return [compare(options, *case) for case in cases if options.selects(case[0])]


def tables(frontiers: list[Frontier]) -> str:
    rows = []
    for each in frontiers:
        cold, warm = each["cold_seconds"], each["warm_seconds"]
        problem = each["objective"], each["assets"], each["varies"], each["agrees"]
        iterations = each["cold_iterations"], each["warm_iterations"]
        rows.append((*problem, *iterations, 1000 * cold, 1000 * warm, times(warm / cold)))
    header = "objective", "assets", "what varies", "optima agree", "cold iterations"
    return paragraphs(
        table((*header, "warm iterations", "cold, ms", "warm, ms", "warm over cold"), rows),
        *(slowest_days(each["ratios"]) for each in frontiers if each["varies"] == BACKTEST),
    )


def slowest_days(ratios: list[float]) -> str:
    slower = sum(ratio > 1 for ratio in ratios)
    return (
        f"The last row is a daily backtest that may trade {TURNOVER:.0%} of the portfolio. Warm is "
        f"slower on {slower} of {len(ratios)} days; its worst is {times(max(ratios))} of cold."
    )
