"""The variables' bounds, and points between them at which a constraint may be called."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from ._arrays import Vector, as_limits


def split_bounds(bounds: Any) -> tuple[Any, Any]:
    """The lower and the upper bounds, from any of SciPy's forms or from a single pair."""
    if bounds is None:
        return None, None
    if isinstance(bounds, Bounds):
        return bounds.lb, bounds.ub
    try:
        if len(bounds) == 0:
            return None, None
        if len(bounds) == 2 and all(np.ndim(limit) == 0 for limit in bounds):
            return bounds[0], bounds[1]
        if isinstance(bounds, np.ndarray):
            lower, upper = bounds.T
        else:
            lower, upper = zip(*bounds, strict=True)
    except (TypeError, ValueError):
        raise ValueError(
            "bounds must be Bounds(lower, upper), one (low, high) pair for all variables, "
            "or a pair for each"
        ) from None
    return lower, upper


class Box:
    """The bounds of every variable, with the user's start."""

    def __init__(self, bounds: Any, size: int, start: Vector | None) -> None:
        lower, upper = split_bounds(bounds)
        self.lower = as_limits(lower, "the lower bounds", size, -np.inf)
        self.upper = as_limits(upper, "the upper bounds", size, np.inf)
        self.size = size
        self.start = start

    def clip(self, x: Vector | float) -> Vector:
        return np.clip(x, self.lower, self.upper)

    def scale(self, x: Vector) -> Vector:
        """The size of a large move of each variable."""
        return np.minimum(np.maximum(1.0, np.abs(x)), self.upper - self.lower)

    def centre(self) -> Vector:
        """A point near the start that is well inside the bounds."""
        near = self.clip(0.0 if self.start is None else self.start)
        margin = self.scale(near) / 4
        return np.clip(near, self.lower + margin, self.upper - margin)

    def scatter(self, centre: Vector, reach: float, count: int) -> Iterator[Vector]:
        """Seeded points within the bounds, up to `reach` times the scale away from `centre`."""
        random = np.random.default_rng(count)
        radius = reach * self.scale(centre)
        low, high = self.clip(centre - radius), self.clip(centre + radius)
        for _ in range(count):
            yield self.clip(low + random.random(self.size) * (high - low))

    def inward_steps(self, x: Vector, length: Vector) -> Vector:
        """For each variable, a move of at most `length` that covers at most half of its room."""
        above, below = self.upper - x, x - self.lower
        steps = np.minimum(length, np.maximum(above, below) / 2)
        # Dividing by a power of two is exact.
        steps = np.where(steps > 0, np.ldexp(0.5, np.frexp(steps)[1]), 0.0)
        return (x + np.where(above >= below, steps, -steps)) - x
