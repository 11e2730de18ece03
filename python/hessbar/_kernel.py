"""The kernels of the published methods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Derivative = Callable[[float], float]


@dataclass(frozen=True)
class Kernel:
    """Your own kernel θ, for the option `kernel`: alone, or in a list with one for each variable.

    Both functions take one number, the distance from a variable to its nearer bound.

    Parameters
    ----------
    first
        θ'. Only mirror descent calls it.
    second
        θ''. It must be positive, and should grow at least like ``1 / t`` as `t` falls to zero.

    Examples
    --------
    >>> import hessbar, math
    >>> gibbs = hessbar.Kernel(math.log, lambda t: 1 / t)
    >>> hessbar.solve_qp([[2.0]], [-4.0], lb=0, kernel=gibbs).x.round(4)
    array([2.])
    """

    __module__ = "hessbar"

    first: Derivative
    second: Derivative

    def __post_init__(self) -> None:
        if not (callable(self.first) and callable(self.second)):
            raise TypeError("a Kernel takes two functions: its first and second derivatives")


def native_kernels(given: Any) -> str | list[str | tuple[Derivative, Derivative]]:
    """The option `kernel` as the native module takes it."""
    if isinstance(given, str):
        return given
    kernels = list(given) if isinstance(given, Iterable) else [given]
    for kernel in kernels:
        if not isinstance(kernel, str | Kernel):
            kind = type(kernel).__name__
            raise TypeError(f"option kernel holds a {kind}; give a name or a hessbar.Kernel")
    return [k if isinstance(k, str) else (k.first, k.second) for k in kernels]
