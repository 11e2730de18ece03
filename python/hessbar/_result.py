"""What a solve returns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from ._arrays import Vector
from ._stored import Stored

# As in `scipy.optimize.linprog`, and 99 as in `minimize` after a callback's StopIteration.
STATUS_CODES = {
    "optimal": 0,
    "iteration_limit": 1,
    "time_limit": 1,
    "infeasible": 2,
    "unbounded": 3,
    "stalled": 4,
    "interrupted": 99,
}
HISTORY = np.dtype(
    [("iteration", np.int64), ("evaluations", np.int64)]
    + [(name, np.float64) for name in ("objective", "primal", "dual", "gap", "step_length")]
    + [("seconds", np.float64)]
)


class Outcome(Stored, OptimizeResult):
    """What the results of optimisation and of traffic assignment share."""

    #: True only if `status_name` is ``"optimal"``.
    success: bool
    #: 0 optimal, 1 a limit was reached, 2 infeasible, 3 unbounded, 4 stalled, 99 interrupted.
    status: int
    #: ``"optimal"``, ``"infeasible"``, ``"unbounded"``, ``"time_limit"``, ``"iteration_limit"``,
    #: ``"stalled"`` or ``"interrupted"``.
    status_name: str
    message: str
    fun: float
    nit: int
    seconds: float
    #: A structured array with a row for each iteration. `pandas.DataFrame` takes it.
    history: NDArray[np.void]

    #: The fields that `repr` shows in full. It names the others.
    _SHOWN: tuple[str, ...] = ()

    def _fields(self) -> dict[str, Any]:
        return self

    def __repr__(self) -> str:
        shown = [name for name in self._SHOWN if name in self]
        lines = [(name, _brief(self[name])) for name in shown]
        lines.append(("also", ", ".join(name for name in self if name not in shown)))
        width = max(len(name) for name, _ in lines)
        return "\n".join(f"{name:>{width}}: {text}" for name, text in lines)


class Result(Outcome):
    """SciPy's `OptimizeResult`, with duals, residuals and the history.

    Attributes
    ----------
    x, fun, jac
        The best point found, with the value and the gradient there. `fun` is NaN if no feasible
        point was found.
    success, status, status_name, message
        How the run ended. `success` means that the KKT conditions were rechecked at `x`.
    convex
        True if the problem is known to be convex, so that an optimum is global.
    constraint_duals, bound_duals
        An array for each constraint, and one for the bounds. Each dual is the rate at which the
        optimal value changes as its limit is raised. With no gradient, equalities have NaN.
    row_duals
        The duals of all linear rows in one array.
    residuals, tolerance
        The relative ``"primal"``, ``"dual"`` and ``"gap"`` residuals, and what they were held to.
    history
        A structured array with a row for each iteration.
    trajectory
        With ``trajectory=True``, the iterates as rows; the primal-dual method has none. For the
        flow, their times are ``history["step_length"].cumsum()``.
    conflict
        If infeasible, a few limits that cannot hold together, as sentences.
    certificate
        If infeasible, Farkas weights of the ``"rows"`` and ``"bounds"``; if unbounded, a ``"ray"``.
    optima
        After several `starts`, the distinct optima as ``(fun, x, hits)``, best first.
    method, nit, nfev, njev, nhev, seconds
        The algorithm, and what it took.
    """

    __module__ = "hessbar"
    _SHOWN = (
        "message",
        "success",
        "status_name",
        "fun",
        "x",
        "residuals",
        "nit",
        "nfev",
        "seconds",
    )

    x: Vector
    jac: Vector
    convex: bool
    constraint_duals: list[Vector]
    bound_duals: Vector
    row_duals: Vector
    residuals: dict[str, float]
    tolerance: float
    trajectory: NDArray[np.float64]
    conflict: list[str]
    certificate: dict[str, Vector] | None
    optima: list[tuple[float, Vector, int]]
    method: str
    nfev: int
    njev: int
    nhev: int


def status_fields(name: str) -> dict[str, Any]:
    return {"success": name == "optimal", "status": STATUS_CODES[name], "status_name": name}


def history_of(runs: Iterable[Vector]) -> NDArray[np.void]:
    """One history from the flat ones of runs that followed each other."""
    names = HISTORY.names or ()
    tables = [run.reshape(-1, len(names)) for run in runs]
    history = np.empty(sum(map(len, tables)), HISTORY)
    for column, name in enumerate(names):
        parts = [table[:, column] for table in tables]
        if name in ("iteration", "evaluations", "seconds"):
            before = np.cumsum([0.0] + [part[-1] if part.size else 0.0 for part in parts[:-1]])
            parts = [part + offset for part, offset in zip(parts, before, strict=True)]
        history[name] = np.concatenate(parts)
    return history


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, 10_000, 6, threshold=10, edgeitems=3, separator=", ")
    if isinstance(value, dict):
        return ", ".join(f"{name} {figure:.1e}" for name, figure in value.items())
    return f"{value:.10g}" if isinstance(value, float) else str(value)
