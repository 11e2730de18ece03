"""Solving, and solving again."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from _hessbar import native

from ._arrays import Vector
from ._objective import Function, native_objective
from ._options import Options, Reporter
from ._region import Region, start_of
from ._result import Result, history_of, status_fields

if TYPE_CHECKING:
    from ._problem import Problem

Run = dict[str, Any]

# The statuses that claim nothing about the problem.
UNFINISHED = ("time_limit", "iteration_limit", "interrupted")
MOST_CONFLICTS_IN_MESSAGE = 6


class Solver:
    """A problem that is set up once, and solved again after changes.

    Each solve starts from the last optimum, and reuses what it can of the set-up. The options are
    those of `minimize`.

    Examples
    --------
    >>> import hessbar
    >>> problem = hessbar.Problem(hessbar.Quadratic([[2.0]], [-4.0]), bounds=(0, 5))
    >>> solver = hessbar.Solver(problem)
    >>> round(solver.solve().fun, 6)
    -4.0
    >>> round(solver.update(bounds=(0, 1)).solve().fun, 6)
    -3.0
    """

    __module__ = "hessbar"

    def __init__(self, problem: "Problem", **options: Any) -> None:
        self._options = Options(options)
        self._problem = problem
        self._region = Region(problem)
        #: Where a solve begins if the set-up has to be made anew.
        self._start = self._region.box.start
        self._native = native.Solver(self._region.to_native(self._start), self._options.settings())

    @property
    def problem(self) -> "Problem":
        """The problem as it now stands."""
        return self._problem

    def update(self, **changes: Any) -> "Solver":
        """Replaces fields of the problem, as `Problem.replace` does, and returns the solver.

        The set-up survives a new objective, new bounds, and linear constraints that differ only
        in their limits. A new `x0` takes the place of the last optimum as the start.
        """
        problem = self._problem.replace(**changes)
        if changes.keys() - {"fun", "args", "jac", "hess", "hessp", "x0"}:
            self._change_region(Region(problem))
        if "x0" in changes and (start := start_of(problem)) is not None:
            self._native.set_start(start)
            self._start = start
        self._problem = problem
        return self

    def _change_region(self, region: Region) -> None:
        start = self._start if region.box.size == self._region.box.size else region.box.start
        constraints = region.to_native(start)
        is_curved = region.is_curved or self._region.is_curved
        if is_curved or not self._native.adopt_limits(constraints):
            self._native = native.Solver(constraints, self._options.settings())
        self._region, self._start = region, start

    def solve(self, *, callback: Callable[..., Any] | None = None) -> Result:
        """Solves the problem as it now stands. The callback is that of `minimize`."""
        began = time.perf_counter()
        objective = native_objective(self._problem, self._region.box)
        options = self._options
        is_watched = callback is not None or options.verbose or options.keeps_trajectory
        reporter = Reporter(callback, options) if is_watched else None
        runs = [self._native.solve(objective, reporter)]
        while self._must_begin_again(runs[-1], objective):
            runs.append(self._begin_again(runs, began).solve(objective, reporter))
        result = self._result(runs, objective)
        if reporter and reporter.iterates is not None:
            result.trajectory = np.reshape(reporter.iterates, (-1, result.x.size))
        result.seconds = time.perf_counter() - began
        if result.success:
            self._start = result.x.copy()
        if self._options.verbose:
            print(result.message)
        return result

    def _must_begin_again(self, run: Run, objective: Any) -> bool:
        """Whether a derivative outgrew its pattern, or a row turned out not to be linear."""
        patterns = [objective.pattern] if isinstance(objective, Function) else []
        patterns += [pattern for part in self._region.inequalities for pattern in part.patterns]
        if any(pattern.outgrown for pattern in patterns):
            for pattern in patterns:
                pattern.outgrown = False
            return True
        if run["status"] in UNFINISHED or not np.isfinite(run["x"]).all():
            return False
        ray = (run["certificate"] or {}).get("ray")
        return not self._region.holds_at_answer(run["x"], ray)

    def _begin_again(self, runs: list[Run], began: float) -> native.Solver:
        """A solver with what is left of the limits. Later solves get them in full again."""
        last = runs[-1]
        goes_on = last["status"] == "interrupted" and np.isfinite(last["objective"])
        start: Vector | None = last["x"] if goes_on else self._start
        whole = self._options.settings()
        left = self._options.settings(time.perf_counter() - began, _total(runs, "iterations"))
        self._native = native.Solver(self._region.to_native(start), whole)
        return self._native if left == whole else native.Solver(self._region.to_native(start), left)

    def _result(self, runs: list[Run], objective: Any) -> Result:
        run = runs[-1]
        function = objective if isinstance(objective, Function) else None
        conflict = [self._region.describe(*limit) for limit in run["conflict"]]
        message = f"{run['message']} {_listed(conflict)}" if conflict else run["message"]
        if np.isnan(run["row_duals"]).any() or np.isnan(run["objective"]):
            # Differences along the equalities do not tell the slope across them.
            run["gradient"] = np.full(run["x"].size, np.nan)
        return Result(
            message=message,
            **status_fields(run["status"]),
            fun=run["objective"],
            x=run["x"],
            jac=run["gradient"],
            constraint_duals=self._region.duals(run),
            bound_duals=self._region.bound_duals(run),
            row_duals=run["row_duals"].copy(),
            residuals=dict(zip(("primal", "dual", "gap"), run["residuals"], strict=True)),
            tolerance=run["tolerance"],
            convex=run["convex"],
            conflict=conflict,
            certificate=run["certificate"],
            optima=run["optima"],
            history=history_of(each["history"] for each in runs),
            method=run["method"],
            nit=_total(runs, "iterations"),
            nfev=_total(runs, "evaluations"),
            njev=function.gradients if function else 0,
            nhev=function.hessians if function else 0,
        )


def _total(runs: list[Run], count: str) -> int:
    return sum(run[count] for run in runs)


def _listed(conflict: list[str]) -> str:
    named = conflict[:MOST_CONFLICTS_IN_MESSAGE]
    more = f"; and {len(conflict) - len(named)} more" if len(named) < len(conflict) else ""
    return f"In conflict are {'; '.join(named)}{more}."
