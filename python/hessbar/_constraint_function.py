"""A constraint that was given as a function: SciPy's `NonlinearConstraint` or a dictionary."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint

from ._arrays import Matrix, Vector, as_floats, as_limits, as_matrix
from ._box import Box

# A difference of second order is best with a step near the cube root of the rounding error.
DIFFERENCE_STEP = 6e-6
# A variable far below one may have a scale of its own. If a slope changes by more than this share
# over the step, the step is shortened for as long as that changes the slope by more than rounding.
STRAIGHT = 1e-4
SHORTENING = 64
MOST_SHORTENINGS = 4
ROUNDING = 16 * np.finfo(float).eps


class ConstraintFunction:
    """The constraint `lower <= fun(x) <= upper`. It is called within the bounds only."""

    def __init__(self, given: Any, name: str, box: Box) -> None:
        self.name = name
        self.box = box
        if isinstance(given, NonlinearConstraint):
            fun, jac, hess, args = given.fun, given.jac, given.hess, ()
            lower, upper = given.lb, given.ub
        else:
            fun, jac, hess, args = given.get("fun"), given.get("jac"), None, given.get("args", ())
            lower, upper = 0.0, _upper_limit(given, name)
        if not callable(fun):
            raise ValueError(f'{name} needs a function as its "fun"')
        self._fun: Callable[..., Any] = fun
        self._args: tuple[Any, ...] = tuple(args) if np.iterable(args) else (args,)
        self._jac: Callable[..., Any] | None = jac if callable(jac) else None
        self.has_jacobian = self._jac is not None
        self.hess: Callable[..., Any] | None = hess if callable(hess) else None
        self.count = self._call(box.centre()).size
        self.lower = as_limits(lower, f"the lower limits of {name}", self.count, -np.inf)
        self.upper = as_limits(upper, f"the upper limits of {name}", self.count, np.inf)
        if not np.all(self.lower <= self.upper):
            raise ValueError(f"{name} has a limit that is NaN, or a lower one above the upper")

    def _call(self, x: Vector) -> Vector:
        returned = self._fun(x.copy(), *self._args)
        if returned is None:
            raise ValueError(f"{self.name} returned None")
        # The copy is for functions that return the same buffer every time.
        return as_floats(returned, f"the value of {self.name}").flatten()

    def values(self, x: Vector) -> Vector:
        values = self._call(x)
        if values.size != self.count:
            raise ValueError(f"{self.name} returned {self.count} values, and then {values.size}")
        return values

    def moved(self, x: Vector, variable: int, step: float) -> Vector:
        """The values after a step in one variable."""
        point = x.copy()
        point[variable] += step
        return self.values(point)

    def given_jacobian(self, x: Vector) -> Matrix | None:
        if self._jac is None:
            return None
        name = f"the Jacobian of {self.name}"
        matrix = as_matrix(self._jac(x.copy(), *self._args), name)
        shape = (self.count, self.box.size)
        if 1 in shape and matrix.shape == shape[::-1]:
            matrix = as_matrix(matrix.T, name)
        if matrix.shape != shape:
            raise ValueError(f"{name} must have shape {shape}, but has shape {matrix.shape}")
        return matrix

    def jacobian(self, x: Vector, values: Vector) -> Matrix:
        """The user's Jacobian, or else differences of second order within the bounds."""
        given = self.given_jacobian(x)
        if given is not None:
            return given
        steps = self.box.inward_steps(x, 2 * DIFFERENCE_STEP * self.box.scale(x)) / 2
        room = np.minimum(x - self.box.lower, self.box.upper - x)
        slopes, bends = np.zeros((2, self.count, self.box.size))
        for j in np.flatnonzero(steps).tolist():
            slopes[:, j], bends[:, j] = self._difference(x, values, j, steps[j], room[j])

        terms = np.abs(values) + np.abs(np.where(np.isfinite(slopes), slopes, 0.0)) @ np.abs(x)
        is_bent = ~np.all(np.abs(bends) <= STRAIGHT * np.abs(slopes), axis=0)
        for j in np.flatnonzero(is_bent).tolist():
            step = steps[j]
            for _ in range(MOST_SHORTENINGS):
                if abs(step) <= DIFFERENCE_STEP * abs(x[j]):
                    break
                step /= SHORTENING
                finer, _ = self._difference(x, values, j, step, room[j])
                agrees = np.abs(finer - slopes[:, j]) <= ROUNDING * terms / abs(step)
                slopes[:, j] = np.where(agrees, slopes[:, j], finer)
                if agrees.all():
                    break
        return slopes

    def _difference(
        self, x: Vector, values: Vector, variable: int, step: float, room: float
    ) -> tuple[Vector, Vector]:
        """The slopes in one variable, and how much they change over the step."""
        near = self.moved(x, variable, step) - values
        if room > abs(step):
            behind = self.moved(x, variable, -step) - values
            return (near - behind) / (2 * step), (near + behind) / step
        far = self.moved(x, variable, 2 * step) - values
        return (4 * near - far) / (2 * step), (far - 2 * near) / step


def _upper_limit(given: Mapping[str, Any], name: str) -> float:
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(f'the "type" of {name} is {given.get("type")!r}, not "eq" or "ineq"')
    return 0.0 if kind == "eq" else np.inf
