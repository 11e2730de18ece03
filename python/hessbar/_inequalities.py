"""The nonlinear entries of a constraint function, in the solver's form `g(x) <= 0`."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ._arrays import Indices, Matrix, Vector, as_square
from ._constraint_function import ConstraintFunction
from ._pattern import NativePattern, Pattern

# The patterns are first read this far from the start, in units of the variables' size.
SAMPLE_REACH = 0.1


class Inequalities:
    """One inequality for each finite limit of the chosen entries. The native module calls this."""

    def __init__(self, function: ConstraintFunction, entries: Indices) -> None:
        self._function = function
        _refuse_equalities(function, entries)
        below = entries[np.isfinite(function.upper[entries])]
        above = entries[np.isfinite(function.lower[entries])]
        self._entries = np.concatenate([below, above])
        self._signs = np.concatenate([np.ones(below.size), -np.ones(above.size)])
        self._limits = np.concatenate([function.upper[below], function.lower[above]])
        self.count = self._entries.size

        size = function.box.size
        self._jacobian = Pattern((self.count, size), symmetric=False)
        self._hessian = Pattern((size, size), symmetric=True)
        self.patterns = (self._jacobian, self._hessian)
        # At a random point no derivative vanishes by chance.
        [self._sample] = function.box.scatter(function.box.centre(), SAMPLE_REACH, 1)
        with np.errstate(all="ignore"):
            self._jacobian.include(self._slopes(self._sample, function.values(self._sample)))

    def jacobian_pattern(self) -> NativePattern:
        return self._jacobian.to_native()

    def values(self, x: Vector) -> Vector:
        return self._excess(self._function.values(x))

    def evaluate(self, x: Vector) -> tuple[Vector, Vector | None]:
        values = self._function.values(x)
        return self._excess(values), self._jacobian.values(self._slopes(x, values))

    def hessian_pattern(self) -> NativePattern | None:
        matrix = self._curvature(self._sample, np.random.default_rng(0).uniform(1, 2, self.count))
        if matrix is None:
            return None
        self._hessian.include(matrix)
        return self._hessian.to_native()

    def hessian(self, x: Vector, weights: Vector) -> Vector | None:
        return self._hessian.values(self._curvature(x, weights))

    def by_entry(self, weights: Vector) -> Vector:
        """Multipliers of the inequalities, as multipliers of the function's entries."""
        summed = np.bincount(self._entries, self._signs * weights, self._function.count)
        return summed.astype(np.float64, copy=False)

    def _excess(self, values: Vector) -> Vector:
        return self._signs * (values[self._entries] - self._limits)

    def _slopes(self, x: Vector, values: Vector) -> Matrix:
        rows = self._function.jacobian(x, values)[self._entries]
        if isinstance(rows, np.ndarray):
            return self._signs[:, None] * rows
        data = rows.data * np.repeat(self._signs, np.diff(rows.indptr))
        return sparse.csr_array((data, rows.indices, rows.indptr), rows.shape)

    def _curvature(self, x: Vector, weights: Vector) -> Matrix | None:
        if self._function.hess is None:
            return None
        matrix = self._function.hess(x.copy(), self.by_entry(weights))
        if isinstance(matrix, LinearOperator):
            return None
        return as_square(matrix, f"the Hessian of {self._function.name}", x.size)


def _refuse_equalities(function: ConstraintFunction, entries: Indices) -> None:
    equalities = entries[function.lower[entries] == function.upper[entries]]
    if equalities.size:
        which = f"entry {equalities[0]} of " if function.count > 1 else ""
        raise ValueError(
            f"{which}{function.name} is a nonlinear equality, and hessbar takes only linear ones. "
            "Write it as a convex inequality if it will bind, eliminate a variable, "
            "or use a general solver such as Ipopt."
        )
