"""Objectives: quadratic data, and the user's functions as the native module calls them."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import HessianUpdateStrategy
from scipy.sparse.linalg import LinearOperator

from ._arrays import (
    Matrix,
    MatrixLike,
    Vector,
    as_floats,
    as_matrix,
    as_square,
    as_vector,
    to_native,
)
from ._box import Box
from ._compiled import FileObjective
from ._pattern import NativePattern, Pattern
from ._stored import Stored

if TYPE_CHECKING:
    from ._problem import Problem

# SciPy's names for "no derivative is given".
DIFFERENCE_SCHEMES = ("2-point", "3-point", "cs")
# A matrix built in single precision is symmetric to about this share of its largest entry.
SYMMETRY = 1e-6


class Quadratic(Stored):
    """The objective ``½ x @ P @ x + q @ x + constant``, to be given as `fun`.

    `P` is symmetric, and dense, sparse or `None`. It need not be positive semidefinite. As data,
    the objective is solved without calls to Python, and by a faster method if it is convex.
    """

    __module__ = "hessbar"

    def __init__(self, P: MatrixLike | None, q: ArrayLike | None = None, constant: float = 0.0):
        if P is None and q is None:
            raise ValueError("a Quadratic needs P or q")
        self.q = np.zeros(as_matrix(P, "P").shape[0]) if q is None else as_vector(q, "q")
        self.P = None if P is None else _symmetric(as_square(P, "P", self.q.size))
        self.constant = float(constant)

    def __call__(self, x: ArrayLike) -> float:
        """The value at `x`."""
        x = as_vector(x, "x", self.q.size)
        curved = 0.0 if self.P is None else x @ (self.P @ x) / 2
        return float(curved + self.q @ x + self.constant)

    def __repr__(self) -> str:
        kind = "linear" if self.P is None else "quadratic"
        return f"<Quadratic: {kind} in {self.q.size} variables>"


def _symmetric(matrix: Matrix) -> Matrix:
    if matrix.size == 0:
        return matrix
    largest = abs(matrix).max()
    if not np.isfinite(largest):
        raise ValueError("P holds a NaN or an infinity")
    asymmetry = abs(matrix - matrix.T).max()
    if asymmetry > SYMMETRY * largest:
        raise ValueError(
            "P is not symmetric. Pass (P + P.T) / 2 for the same x @ P @ x; "
            "if P holds one triangle, fill in the other."
        )
    return as_square((matrix + matrix.T) / 2, "P", matrix.shape[0]) if asymmetry > 0 else matrix


class Function:
    """The user's `fun`, `jac`, `hess` and `hessp`. Each call of theirs gets an array of its own."""

    def __init__(self, problem: "Problem", size: int) -> None:
        if not callable(problem.fun):
            raise TypeError(f"fun is a {type(problem.fun).__name__}, not a function")
        self._fun, self._args, self._size = problem.fun, problem.args, size
        self._jac_with_value = isinstance(problem.jac, bool | np.bool_) and bool(problem.jac)
        self._jac = None if self._jac_with_value else _derivative(problem.jac, "jac")
        self._hess = _derivative(problem.hess, "hess")
        self._hessp = _derivative(problem.hessp, "hessp")
        self.has_gradient = self._jac_with_value or self._jac is not None
        self.pattern = Pattern((size, size), symmetric=True)
        self.gradients = self.hessians = 0
        #: The last point at which the function was defined, kept only for `hessian_pattern`.
        self._feasible: Vector | None = None

    @property
    def has_hessian_product(self) -> bool:
        return self._hessp is not None

    def evaluate(self, x: Vector) -> tuple[float, Vector | None]:
        needed_again = self._jac is not None or self._hess is not None
        value = self._fun(x.copy() if needed_again else x, *self._args)
        gradient = None
        if self._jac_with_value:
            value, gradient = _value_and_gradient(value)
        value = _scalar(value)
        if not math.isfinite(value):
            return value, None
        if self._hess is not None:
            self._feasible = x.copy()
        if not self.has_gradient:
            return value, None
        if self._jac is not None:
            gradient = self._jac(x, *self._args)
        if gradient is None:
            raise ValueError("the gradient is None")
        self.gradients += 1
        return value, as_vector(gradient, "the gradient", self._size)

    def hessian_pattern(self) -> NativePattern | None:
        if self._hess is not None and self._feasible is not None:
            matrix = self._hessian_matrix(self._feasible.copy())
            if matrix is not None:
                self.pattern.include(matrix)
        return None if self._hess is None else self.pattern.to_native()

    def hessian(self, x: Vector) -> Vector | None:
        matrix = self._hessian_matrix(x)
        if matrix is None:
            self.pattern.outgrown = True
            return None
        return self.pattern.values(matrix)

    def hessian_product(self, x: Vector, direction: Vector) -> Vector:
        assert self._hessp is not None
        self.hessians += 1
        return as_vector(self._hessp(x, direction, *self._args), "hessp's product", self._size)

    def _hessian_matrix(self, x: Vector) -> Matrix | None:
        """`None` if `hess` turns out to return an operator, which then serves as `hessp`."""
        hess = self._hess
        assert hess is not None
        self.hessians += 1
        returned = hess(x, *self._args)
        if not isinstance(returned, LinearOperator):
            return as_square(returned, "the Hessian", self._size)
        self._hess = None
        self._hessp = lambda x, direction, *args: hess(x, *args).matvec(direction)
        return None


def native_objective(problem: "Problem", box: Box) -> Any:
    """The problem's objective in one of the forms that the native module takes."""
    fun = problem.fun
    if isinstance(fun, Quadratic):
        hessian = None if fun.P is None else to_native(as_square(fun.P, "P", box.size))
        return hessian, as_vector(fun.q, "q", box.size), fun.constant
    if isinstance(fun, FileObjective):
        return fun.file.within(box)
    return Function(problem, box.size)


def _derivative(given: Any, name: str) -> Callable[..., Any] | None:
    is_scheme = isinstance(given, str) and given in DIFFERENCE_SCHEMES
    if given is None or given is False or is_scheme or isinstance(given, HessianUpdateStrategy):
        return None
    if not callable(given):
        raise TypeError(f"{name} is a {type(given).__name__}, not a function")
    function: Callable[..., Any] = given
    return function


def _value_and_gradient(returned: Any) -> tuple[Any, Any]:
    try:
        value, gradient = returned
    except (TypeError, ValueError):
        raise ValueError("with jac=True, fun must return the value and the gradient") from None
    return value, gradient


def _scalar(value: Any) -> float:
    if isinstance(value, float):
        return value
    if value is None:
        raise ValueError("fun returned None, not a number")
    if isinstance(value, tuple) and len(value) == 2:
        raise ValueError("fun returned a pair; if that is the value and gradient, pass jac=True")
    array = as_floats(value, "the value of fun")
    if array.size != 1:
        raise ValueError(f"fun must return one number, but returned shape {array.shape}")
    return float(array.item())
