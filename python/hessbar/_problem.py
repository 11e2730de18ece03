"""The statement of a problem."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from numpy.typing import ArrayLike

from ._constraints import as_tuple
from ._result import Result
from ._solver import Solver
from ._stored import Stored


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Problem(Stored):
    """A problem as a value: to be stored, varied, solved again or sent to another machine.

    The first eight fields are the arguments of `minimize`. The problem pickles if they do.

    Attributes
    ----------
    maximize
        Whether to find the greatest value in place of the least.
    variable_names, row_names
        Names for messages; the rows are the linear ones of all constraints, in order.
    """

    __module__ = "hessbar"

    fun: Callable[..., Any]
    x0: ArrayLike | None = None
    args: Any = ()
    jac: Callable[..., Any] | bool | str | None = None
    hess: Any = None
    hessp: Callable[..., Any] | None = None
    bounds: Any = None
    constraints: Any = ()
    _: dataclasses.KW_ONLY
    maximize: bool = False
    variable_names: Sequence[str] | None = None
    row_names: Sequence[str] | None = None

    def __post_init__(self) -> None:
        vars(self).update(
            args=self.args if isinstance(self.args, tuple) else (self.args,),
            bounds=list(self.bounds) if isinstance(self.bounds, Iterator) else self.bounds,
            constraints=as_tuple(self.constraints),
        )

    def replace(self, **changes: Any) -> "Problem":
        """A copy with some fields changed. A new `fun` drops the old derivatives and `args`."""
        if "fun" in changes:
            changes = {"args": (), "jac": None, "hess": None, "hessp": None} | changes
        return dataclasses.replace(self, **changes)

    def solve(self, *, callback: Callable[..., Any] | None = None, **options: Any) -> Result:
        """Solves the problem once. The callback and the options are those of `minimize`."""
        return Solver(self, **options).solve(callback=callback)

    def __repr__(self) -> str:
        sense = "maximize" if self.maximize else "minimize"
        name = getattr(self.fun, "__name__", None) or repr(self.fun)
        bounds = "no bounds" if self.bounds is None else "bounds"
        count = len(self.constraints)
        return (
            f"<Problem: {sense} {name} under {bounds} and {count} constraint{'s' * (count != 1)}>"
        )
