"""Every form of constraint, as parts that add themselves to a native problem."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

from _hessbar import native

from ._arrays import MatrixLike, Vector, as_limits, as_matrix, as_vector, to_native
from ._box import Box
from ._compiled import FileRows
from ._constraint_function import ConstraintFunction
from ._inequalities import Inequalities
from ._linearity import linearise
from ._stored import Stored


class Cone(Stored):
    """The second-order cone constraint ``‖A @ x + b‖₂ <= c @ x + d``.

    `A` is dense or sparse. Without `c`, the limit is the constant `d`.
    """

    __module__ = "hessbar"

    def __init__(
        self, A: MatrixLike, b: ArrayLike = 0.0, c: ArrayLike | None = None, d: float = 0.0
    ) -> None:
        self.A = as_matrix(A, "a cone's A")
        rows, size = self.A.shape
        self.b = as_limits(b, "a cone's b", rows, 0.0)
        self.c = np.zeros(size) if c is None else as_vector(c, "a cone's c", size)
        self.d = float(d)

    def __repr__(self) -> str:
        return f"<Cone: the norm of {self.A.shape[0]} terms in {self.A.shape[1]} variables>"


class Multipliers:
    """A solution's multipliers, which the parts take from the end: the last part first."""

    def __init__(self, solution: Mapping[str, Any]) -> None:
        self._flat = {"rows": solution["row_duals"], "inequalities": solution["inequality_duals"]}
        self._cones = list(solution["cone_duals"])

    def take(self, kind: str, count: int) -> Vector:
        """The next multipliers of rows or of inequalities; NaN if the run did not reach them."""
        left = self._flat[kind].size - count
        if left < 0:
            return np.full(count, np.nan)
        self._flat[kind], taken = self._flat[kind][:left], self._flat[kind][left:]
        return taken

    def take_cone(self, count: int) -> Vector:
        return self._cones.pop() if self._cones else np.full(count, np.nan)


class Part:
    """One of the user's constraints."""

    #: The position in the constraint of each linear row that it adds.
    row_entries: Any = ()
    #: Whether it adds anything besides linear rows.
    is_curved = False

    def add_to(self, problem: native.Problem) -> None:
        raise NotImplementedError

    def duals(self, multipliers: Multipliers) -> Vector:
        return multipliers.take("rows", len(self.row_entries))


class LinearPart(Part):
    def __init__(self, given: LinearConstraint, name: str, box: Box) -> None:
        self._matrix = as_matrix(given.A, f"the matrix of {name}", box.size)
        count = self._matrix.shape[0]
        self._lower = as_limits(given.lb, f"the lower limits of {name}", count, -np.inf)
        self._upper = as_limits(given.ub, f"the upper limits of {name}", count, np.inf)
        self.row_entries = range(count)

    def add_to(self, problem: native.Problem) -> None:
        problem.add_rows(to_native(self._matrix), self._lower, self._upper)


class FilePart(Part):
    is_curved = True

    def __init__(self, given: FileRows, name: str, box: Box) -> None:
        if name != "constraints[0]":
            raise ValueError(f"the rows of {given.file.name} must be the first constraint")
        self._model = given.file.within(box)
        self.row_entries = range(given.count)

    def add_to(self, problem: native.Problem) -> None:
        problem.begin_with(self._model)


class ConePart(Part):
    is_curved = True

    def __init__(self, given: Cone, name: str, box: Box) -> None:
        matrix = sparse.csr_array(as_matrix(given.A, f"the matrix of {name}", box.size))
        self._matrix = sparse.vstack([sparse.csr_array(given.c[None, :]), matrix], format="csr")
        self._constants = np.concatenate([[given.d], given.b])

    def add_to(self, problem: native.Problem) -> None:
        problem.add_cone(to_native(self._matrix), self._constants)

    def duals(self, multipliers: Multipliers) -> Vector:
        return multipliers.take_cone(self._constants.size)


class FunctionPart(Part):
    """A function, whose linear entries become rows and whose others become inequalities."""

    def __init__(self, given: Any, name: str, box: Box) -> None:
        self.function = ConstraintFunction(given, name, box)
        self._rows = linearise(self.function)
        self._split()

    def _split(self) -> None:
        self.row_entries = np.flatnonzero(self._rows.linear)
        limited = np.isfinite(self.function.lower) | np.isfinite(self.function.upper)
        curved = np.flatnonzero(limited & ~self._rows.linear)
        self.is_curved = curved.size > 0
        self.inequalities = Inequalities(self.function, curved) if self.is_curved else None

    def holds_at_answer(self, x: Vector, ray: Vector | None) -> bool:
        """Tests the rows against the function. Those that fail are nonlinear from now on."""
        holds = self._rows.holds_at_answer(x, ray)
        if not holds:
            self._split()
        return holds

    def add_to(self, problem: native.Problem) -> None:
        entries, offset = self.row_entries, self._rows.offset[self.row_entries]
        lower, upper = self.function.lower[entries], self.function.upper[entries]
        problem.add_rows(to_native(self._rows.matrix[entries]), lower - offset, upper - offset)
        if self.inequalities:
            problem.add_inequalities(self.inequalities)

    def duals(self, multipliers: Multipliers) -> Vector:
        duals = np.zeros(self.function.count)
        if self.inequalities:
            duals = self.inequalities.by_entry(
                multipliers.take("inequalities", self.inequalities.count)
            )
        duals[self.row_entries] = multipliers.take("rows", self.row_entries.size)
        return duals


def as_tuple(constraints: Any) -> tuple[Any, ...]:
    """The constraints, from one or from any iterable of them."""
    if constraints is None:
        return ()
    if isinstance(constraints, Mapping):
        return (constraints,) if constraints else ()
    return tuple(constraints) if hasattr(constraints, "__iter__") else (constraints,)


def to_part(given: Any, name: str, box: Box) -> Part:
    if isinstance(given, LinearConstraint):
        return LinearPart(given, name, box)
    if isinstance(given, FileRows):
        return FilePart(given, name, box)
    if isinstance(given, Cone):
        return ConePart(given, name, box)
    if isinstance(given, NonlinearConstraint | Mapping):
        return FunctionPart(given, name, box)
    raise TypeError(
        f"{name} is a {type(given).__name__}, not a LinearConstraint, NonlinearConstraint, "
        'hessbar.Cone or dictionary with "type" and "fun"'
    )
