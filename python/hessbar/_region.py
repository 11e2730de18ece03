"""A problem's bounds and constraints together, checked and converted."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import LinearConstraint

from _hessbar import native

from ._arrays import Vector, as_vector
from ._box import Box, split_bounds
from ._compiled import FileObjective
from ._constraints import Cone, FunctionPart, Multipliers, to_part
from ._inequalities import Inequalities
from ._objective import Quadratic

if TYPE_CHECKING:
    from ._problem import Problem


class Region:
    """The feasible set, with the problem's start and sense."""

    def __init__(self, problem: "Problem") -> None:
        self._problem = problem
        start = start_of(problem)
        self.box = Box(problem.bounds, _size_of(problem) if start is None else start.size, start)
        self._parts = []
        if not all(isinstance(given, LinearConstraint) for given in problem.constraints):
            # Functions are probed within the bounds, so those must be valid first.
            self._bounded(start)
        for index, given in enumerate(problem.constraints):
            self._parts.append(to_part(given, f"constraints[{index}]", self.box))
        self._functions = [part for part in self._parts if isinstance(part, FunctionPart)]

    @property
    def is_curved(self) -> bool:
        return any(part.is_curved for part in self._parts)

    @property
    def inequalities(self) -> list[Inequalities]:
        return [part.inequalities for part in self._functions if part.inequalities]

    def _bounded(self, start: Vector | None) -> native.Problem:
        return native.Problem(self.box.lower, self.box.upper, start, bool(self._problem.maximize))

    def to_native(self, start: Vector | None) -> native.Problem:
        problem = self._bounded(start)
        for part in self._parts:
            part.add_to(problem)
        return problem

    def holds_at_answer(self, x: Vector, ray: Vector | None) -> bool:
        """Whether the rows found by probing are true there. Those that are not become nonlinear."""
        verdicts = [part.holds_at_answer(x, ray) for part in self._functions]
        return all(verdicts)

    def duals(self, solution: Mapping[str, Any]) -> list[Vector]:
        """The duals of each constraint."""
        multipliers = Multipliers(solution)
        return [part.duals(multipliers) for part in reversed(self._parts)][::-1]

    def bound_duals(self, solution: Mapping[str, Any]) -> Vector:
        duals: Vector = solution["bound_duals"]
        if any(not part.function.has_jacobian for part in self._functions):
            # A function's slope in a fixed variable cannot be found within the bounds.
            duals[self.box.lower == self.box.upper] = np.nan
        return duals

    def describe(self, kind: str, index: int, side: str) -> str:
        """One side of a variable's bounds or of a row, in the user's terms."""
        if kind == "variable":
            names = self._problem.variable_names
            return f"the {side} bound of {f'x[{index}]' if names is None else names[index]}"
        if (names := self._problem.row_names) is not None and index < len(names):
            return f"the {side} limit of {names[index]}"
        for position, part in enumerate(self._parts):
            if index < len(part.row_entries):
                return (
                    f"the {side} limit of row {part.row_entries[index]} of constraints[{position}]"
                )
            index -= len(part.row_entries)
        raise IndexError(index)


def start_of(problem: "Problem") -> Vector | None:
    x0 = np.asarray(problem.x0)
    # `scipy.optimize.minimize` turns None into an array of one None.
    if x0.dtype == object and x0.size == 1 and x0.item() is None:
        return None
    if x0.size == 0:
        raise ValueError("x0 is empty")
    start = as_vector(x0, "x0")
    if not np.isfinite(start).all():
        index = np.flatnonzero(~np.isfinite(start))[0]
        raise ValueError(f"x0 must be finite, but entry {index} is {start[index]}")
    return start


def _size_of(problem: "Problem") -> int:
    for size in _stated_sizes(problem):
        return size
    raise ValueError(
        "the number of variables is unknown: give x0, bounds for each variable, "
        "or a LinearConstraint"
    )


def _stated_sizes(problem: "Problem") -> Iterator[int]:
    if isinstance(problem.fun, Quadratic):
        yield problem.fun.q.size
    if isinstance(problem.fun, FileObjective):
        yield problem.fun.file.lower.size
    for given in problem.constraints:
        if isinstance(given, LinearConstraint | Cone):
            yield given.A.shape[-1]
    for limits in split_bounds(problem.bounds):
        # `Bounds` makes an array of a single number, which then tells nothing.
        if np.size(limits) > 1 or isinstance(limits, tuple):
            yield np.size(limits)
