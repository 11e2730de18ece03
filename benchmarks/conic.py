"""Solves thirty problems with quadratic constraints or cones, and compares with Clarabel.

Run `python benchmarks/conic.py` with hessbar and clarabel installed. It fails unless every
objective and every constraint, recomputed here from `x`, agrees to 1e-6. With `--gradients-only`
the objective is a function, and it also fails if that is called at an infeasible point.
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from typing import Any

import clarabel
import numpy as np
from conic_problems import FAMILIES, Conic, Squares, Vector, pick, stack
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import hessbar

AGREEMENT = 1e-6
# How far off a row hessbar may call the objective.
FEASIBILITY = 1e-9
SIZES = (50, 1000, 10_000)


def objective(problem: Conic, x: Vector) -> tuple[float, Vector]:
    curved = np.zeros_like(x) if problem.P is None else problem.P @ x
    return float(x @ (problem.q + curved / 2)), problem.q + curved


def as_constraint(squares: Squares, with_hessian: bool) -> NonlinearConstraint:
    F, g, owner = squares.F, squares.g, squares.owner
    summing = csr_array(pick(owner, squares.b.size).T)

    def values(x: Vector) -> Vector:
        return summing @ (F @ x + g) ** 2 + squares.a @ x

    def jacobian(x: Vector) -> csr_array:
        return summing @ sparse.diags_array(2 * (F @ x + g)) @ F + squares.a

    def hessian(_: Vector, weights: Vector) -> csr_array:
        return F.T @ sparse.diags_array(2 * weights[owner]) @ F

    return NonlinearConstraint(
        values, -np.inf, squares.b, jacobian, hessian if with_hessian else None
    )


def solve_with_hessbar(problem: Conic, calls: list[Vector] | None) -> hessbar.Result:
    """Given a list for the objective's `calls`, it solves from gradients alone."""
    constraints: list[Any] = [
        hessbar.Cone(rows[1:], constants[1:], rows[[0]].toarray()[0], constants[0])
        for rows, constants in problem.cones
    ]
    if problem.equalities is not None:
        rows, values = problem.equalities
        constraints.append(LinearConstraint(rows, values, values))
    if problem.squares is not None:
        constraints.append(as_constraint(problem.squares, calls is None))
    zeros = np.zeros(problem.q.size)
    bounds = Bounds(zeros + problem.lower, zeros + problem.upper)
    if calls is None:
        data = hessbar.Quadratic(problem.P, problem.q)
        return hessbar.minimize(data, bounds=bounds, constraints=constraints)

    def watched(x: Vector) -> tuple[float, Vector]:
        calls.append(x.copy())
        return objective(problem, x)

    return hessbar.minimize(watched, jac=True, bounds=bounds, constraints=constraints)


def as_cones(squares: Squares) -> list[tuple[csr_array, Vector]]:
    """`‖u‖² <= r` is the cone `‖(2 u, r / k - k)‖ <= r / k + k`; `k² ≈ r` scales it well."""
    ends = np.searchsorted(squares.owner, np.arange(squares.b.size + 1))
    cones = []
    for i, limit in enumerate(squares.b):
        own, k = slice(ends[i], ends[i + 1]), np.sqrt(max(abs(limit), 1.0))
        room = -squares.a[[i]] / k
        constants = np.append([limit / k + k, limit / k - k], 2 * squares.g[own])
        cones.append((stack(room, room, 2 * squares.F[own]), constants))
    return cones


def all_cones(problem: Conic) -> list[tuple[csr_array, Vector]]:
    return problem.cones + (as_cones(problem.squares) if problem.squares else [])


def solve_with_clarabel(problem: Conic) -> Any:
    size = problem.q.size
    rows, values = problem.equalities or (csr_array((0, size)), np.zeros(0))
    blocks, kinds = [(-rows, values)], [clarabel.ZeroConeT(values.size)]
    for sign, bound in ((1.0, problem.lower), (-1.0, problem.upper)):
        limits = np.zeros(size) + bound
        finite = np.flatnonzero(np.isfinite(limits))
        blocks.append((sign * pick(finite, size), -sign * limits[finite]))
        kinds.append(clarabel.NonnegativeConeT(finite.size))
    for cone in all_cones(problem):
        blocks.append(cone)
        kinds.append(clarabel.SecondOrderConeT(cone[1].size))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    # Its absolute gap of 1e-8 would be too loose for an objective of 1e-3.
    settings.tol_gap_abs = 1e-11
    P = sparse.csc_matrix((size, size) if problem.P is None else sparse.triu(problem.P))
    A = sparse.csc_matrix(-stack(*(rows for rows, _ in blocks)))
    b = np.concatenate([constants for _, constants in blocks])
    return clarabel.DefaultSolver(P, problem.q, A, b, kinds, settings).solve()


def violation_of(problem: Conic) -> Callable[[Vector], float]:
    """The function that gives a point's worst relative violation of a constraint."""
    cones = all_cones(problem)
    entries = stack(*(rows for rows, _ in cones))
    offsets = np.concatenate([constants for _, constants in cones])
    heads = np.cumsum([0] + [constants.size for _, constants in cones[:-1]])

    def violation(x: Vector) -> float:
        worst = max(np.max(problem.lower - x), np.max(x - problem.upper), 0.0)
        if problem.equalities is not None:
            rows, values = problem.equalities
            worst = max(worst, np.max(np.abs(rows @ x - values) / (1 + abs(rows) @ np.abs(x))))
        s = entries @ x + offsets
        limits, s[heads] = s[heads], 0.0
        norms = np.sqrt(np.add.reduceat(s**2, heads))
        return float(max(worst, np.max((norms - limits) / (1 + np.abs(limits)))))

    return violation


def compare(name: str, problem: Conic, gradients_only: bool) -> tuple[bool, int]:
    """Prints a row of the table. Returns whether the solvers agree, and hessbar's iterations."""
    calls: list[Vector] = []
    ours = solve_with_hessbar(problem, calls if gradients_only else None)
    theirs, violation = solve_with_clarabel(problem), violation_of(problem)
    error = abs(objective(problem, ours.x)[0] - theirs.obj_val) / abs(theirs.obj_val)
    is_feasible = all(violation(x) <= FEASIBILITY for x in [*calls, ours.x])
    agrees = bool(ours.success and is_feasible and error <= AGREEMENT)
    print(
        f"| {name} | {problem.q.size} | {ours.status_name} | {ours.nit} | {ours.seconds:.3f} "
        f"| {theirs.status} | {theirs.iterations} | {theirs.solve_time:.3f} | {error:.0e} "
        f"| {'yes' if agrees else 'no' if is_feasible else 'infeasible point'} |",
        flush=True,
    )
    return agrees, ours.nit


def main(words: Sequence[str] = ()) -> int:
    """Prints a Markdown table and a summary line. `words` are those of the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    names = [family.__name__ for family in FAMILIES]
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="families to run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--gradients-only", action="store_true", help="give hessbar no Hessian")
    arguments = parser.parse_args(words)

    print(
        "| problem | variables | hessbar | iterations | seconds "
        "| Clarabel | iterations | seconds | difference | agrees |\n"
        "|---|--:|---|--:|--:|---|--:|--:|--:|---|"
    )
    runs = []
    for index, family in enumerate(FAMILIES):
        if family.__name__ in arguments.only:
            for size in arguments.sizes:
                problem = family(np.random.default_rng([arguments.seed, index, size]), size)
                runs.append(compare(family.__name__, problem, arguments.gradients_only))
    verdicts, iterations = zip(*runs, strict=True)
    print(
        f"\n{sum(verdicts)} of {len(runs)} agree with Clarabel to {AGREEMENT:g}, in "
        f"{min(iterations)} to {max(iterations)} iterations (median {np.median(iterations):g})."
    )
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
