"""The other solvers, on one thread and with their default tolerances."""

import casadi
import clarabel
import numpy as np
import piqp
from models import MatrixModel, SmoothModel
from scipy import sparse
from timing import Answer, Solve

PIQP_CLAIMS = {
    "PIQP_SOLVED": "optimal",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "unbounded",
}
CLARABEL_CLAIMS = {
    "Solved": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
}
HIGHS_CLAIMS = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}


def with_piqp(model: MatrixModel) -> Solve:
    region = model.region
    equal = region.row_low == region.row_high
    equalities = region.rows[equal].tocsc(), region.row_low[equal]
    ranges = region.rows[~equal].tocsc(), region.row_low[~equal], region.row_high[~equal]

    def solve() -> Answer:
        solver = piqp.SparseSolver()
        solver.setup(model.hessian, model.cost, *equalities, *ranges, region.low, region.high)
        return Answer(PIQP_CLAIMS.get(solver.solve().name, "gave_up"), np.array(solver.result.x))

    return solve


def with_clarabel(model: MatrixModel) -> Solve:
    rows = sparse.vstack([sparse.identity(model.cost.size), model.region.rows]).tocsr()
    low, high = model.region.limits()
    equal = low == high
    above, below = ~equal & np.isfinite(high), ~equal & np.isfinite(low)
    matrix = sparse.vstack([rows[equal], rows[above], -rows[below]]).tocsc()
    limits = np.r_[low[equal], high[above], -low[below]]
    zeros = int(equal.sum())
    cones = [clarabel.ZeroConeT(zeros), clarabel.NonnegativeConeT(limits.size - zeros)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    triangle = sparse.triu(model.hessian).tocsc()

    def solve() -> Answer:
        result = clarabel.DefaultSolver(
            triangle, model.cost, matrix, limits, cones, settings
        ).solve()
        return Answer(CLARABEL_CLAIMS.get(str(result.status), "gave_up"), np.array(result.x))

    return solve


def with_highs(model: MatrixModel) -> Solve:
    """Its interior-point method, without the crossover to a vertex that no other solver does."""
    highs = model.in_highs()
    for name, value in {"solver": "ipm", "run_crossover": "off", "threads": 1}.items():
        highs.setOptionValue(name, value)

    def solve() -> Answer:
        highs.clearSolver()
        highs.run()
        status = HIGHS_CLAIMS.get(highs.getModelStatus().name, "gave_up")
        return Answer(status, np.array(highs.getSolution().col_value))

    return solve


def with_ipopt(model: SmoothModel, **extra: str | float) -> Solve:
    """Ipopt with MUMPS, as CasADi ships it. Building the derivatives is not timed."""
    region = model.region
    rows = casadi.mtimes(casadi.DM(region.rows.tocsc()), model.x)
    problem = {"x": model.x, "f": model.f, "g": casadi.densify(rows)}
    ipopt = {"print_level": 0, "sb": "yes", "jac_c_constant": "yes", "jac_d_constant": "yes"}
    settings = {"ipopt": ipopt | extra, "print_time": False, "show_eval_warnings": False}
    solver = casadi.nlpsol("peer", "ipopt", problem, settings)
    given = {"x0": model.start, "lbx": region.low, "ubx": region.high}
    given |= {"lbg": region.row_low, "ubg": region.row_high}

    def solve() -> Answer:
        result = solver(**given)
        # Ipopt relaxes the bounds by 1e-8, where the objective may be undefined.
        x = np.clip(result["x"].full().ravel(), region.low, region.high)
        status = "optimal" if solver.stats()["success"] else "gave_up"
        return Answer(status, x, -result["lam_g"].full().ravel())

    return solve
