"""Many solves on an executor of the user's choice."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any, Protocol, TypeVar

from numpy.typing import ArrayLike

from ._problem import Problem
from ._result import Result

Answer = TypeVar("Answer", covariant=True)


class Solvable(Protocol[Answer]):
    def solve(self, *args: Any, **options: Any) -> Answer: ...


def solve_all(
    problems: Iterable[Solvable[Answer]], executor: Executor | None = None, **options: Any
) -> list[Answer]:
    """Solves each `Problem` or `TrafficProblem`, and returns the results in the same order.

    `executor` is any `concurrent.futures.Executor`, such as a process pool or Dask's
    ``client.get_executor()``; without one the problems are solved here, in turn. On an executor
    each solve takes one thread, unless the option `threads` says otherwise. The first exception is
    raised, and cancels the solves that have not begun.
    """
    if executor is None:
        return [problem.solve(**options) for problem in problems]
    options = {"threads": 1} | options
    # Dask looks into the arguments of a task, but leaves its function alone.
    futures = [executor.submit(partial(problem.solve, **options)) for problem in problems]
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:
            if not future.done():
                future.cancel()


def solve_starts(
    problem: Problem, starts: Iterable[ArrayLike], executor: Executor | None = None, **options: Any
) -> list[Result]:
    """Solves one problem from each of `starts`, as `solve_all` does, and ranks the results.

    The successful ones come first, and the best of those is the first of all.
    """
    results = solve_all((problem.replace(x0=start) for start in starts), executor, **options)
    sign = -1 if problem.maximize else 1

    def rank(result: Result) -> tuple[bool, float]:
        return not result.success, sign * result.fun if result.success else 0.0

    return sorted(results, key=rank)
