"""Solves thirty problems with quadratic constraints or cones, and compares with Clarabel.

Run `python benchmarks/conic.py` with hessbar and clarabel installed. It fails unless every
objective and every constraint, recomputed here from `x`, agrees to 1e-6.
"""

import argparse
import sys
from typing import Any

import clarabel
import numpy as np
from conic_problems import FAMILIES, Conic, Squares, Vector, pick, stack
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import hessbar

AGREEMENT = 1e-6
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


def solve_with_hessbar(problem: Conic, gradients_only: bool) -> hessbar.Result:
    constraints: list[Any] = [
        hessbar.Cone(rows[1:], constants[1:], rows[[0]].toarray()[0], constants[0])
        for rows, constants in problem.cones
    ]
    if problem.equalities is not None:
        rows, values = problem.equalities
        constraints.append(LinearConstraint(rows, values, values))
    if problem.squares is not None:
        constraints.append(as_constraint(problem.squares, not gradients_only))
    zeros = np.zeros(problem.q.size)
    bounds = Bounds(zeros + problem.lower, zeros + problem.upper)
    if gradients_only:
        return hessbar.minimize(
            lambda x: objective(problem, x), jac=True, bounds=bounds, constraints=constraints
        )
    data = hessbar.Quadratic(problem.P, problem.q)
    return hessbar.minimize(data, bounds=bounds, constraints=constraints)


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


def violation(problem: Conic, x: Vector) -> float:
    worst = float(max(np.max(problem.lower - x), np.max(x - problem.upper), 0.0))
    if problem.equalities is not None:
        rows, values = problem.equalities
        worst = max(worst, np.max(np.abs(rows @ x - values) / (1 + np.abs(values))))
    for rows, constants in all_cones(problem):
        s = rows @ x + constants
        worst = max(worst, (np.linalg.norm(s[1:]) - s[0]) / (1 + abs(s[0])))
    return worst


def compare(name: str, problem: Conic, gradients_only: bool) -> bool:
    ours, theirs = solve_with_hessbar(problem, gradients_only), solve_with_clarabel(problem)
    error = abs(objective(problem, ours.x)[0] - theirs.obj_val) / abs(theirs.obj_val)
    agrees = ours.success and max(error, violation(problem, ours.x)) <= AGREEMENT
    print(
        f"{name:18} {problem.q.size:6} {ours.status_name:>9} {ours.nit:5} {ours.seconds:8.3f} "
        f"{theirs.status!s:>13} {theirs.iterations:5} {theirs.solve_time:8.3f} {error:10.1e}"
        f"{'' if agrees else '  DISAGREES'}",
        flush=True,
    )
    return bool(agrees)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--only", nargs="+", help="the families to run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--gradients-only", action="store_true", help="give hessbar no Hessian")
    arguments = parser.parse_args()

    print(
        f"{'problem':18} {'size':>6} {'hessbar':>9} {'steps':>5} {'seconds':>8} "
        f"{'Clarabel':>13} {'steps':>5} {'seconds':>8} {'difference':>10}"
    )
    verdicts = []
    for index, family in enumerate(FAMILIES):
        if arguments.only is None or family.__name__ in arguments.only:
            for size in arguments.sizes:
                problem = family(np.random.default_rng([arguments.seed, index, size]), size)
                verdicts.append(compare(family.__name__, problem, arguments.gradients_only))
    print(f"{sum(verdicts)} of {len(verdicts)} agree to {AGREEMENT:g}")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
