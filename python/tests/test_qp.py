"""Problems given as matrices, and solving again."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog

import hessbar


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csc_matrix, sparse.coo_array])
def test_hock_schittkowski_35(form):
    P, G = form([[4, 2, 2], [2, 4, 0], [2, 0, 2]]), form([[1, 1, 2]])
    result = hessbar.solve_qp(P, [-8, -6, -4], G, [3], lb=0)
    assert result.success
    assert result.convex
    assert result.fun + 9 == pytest.approx(1 / 9)
    assert_allclose(result.x, [4 / 3, 7 / 9, 4 / 9], atol=1e-6)
    assert_allclose(result.constraint_duals, [[-2 / 9]], atol=1e-6)


def test_arrays_need_not_be_aligned_or_writable():
    def shifted(values):
        array = np.array(values, float)
        return np.frombuffer(b" " + array.tobytes(), offset=1).reshape(array.shape)

    objective = hessbar.Quadratic(np.eye(2))
    objective.P, objective.q = shifted(np.eye(2)), shifted([-3, -1])
    row = LinearConstraint(sparse.csr_array(np.ones((1, 2))), 2, 2)
    row.A.data = shifted(row.A.data)
    assert_allclose(hessbar.minimize(objective, constraints=row).x, [2, 0], atol=1e-6)


def test_a_linear_program_agrees_with_highs():
    random = np.random.default_rng(1)
    G, A, cost = random.random((8, 20)), random.random((3, 20)), random.standard_normal(20)
    h, b = G.sum(1) + 1, A.sum(1)
    ours, theirs = hessbar.solve_qp(None, cost, G, h, A, b, lb=0), linprog(cost, G, h, A, b)
    assert ours.fun == pytest.approx(theirs.fun)
    assert_allclose(ours.constraint_duals[0], theirs.ineqlin.marginals, atol=1e-6)
    assert_allclose(ours.constraint_duals[1], theirs.eqlin.marginals, atol=1e-6)
    assert_allclose(ours.bound_duals, theirs.lower.marginals, atol=1e-6)


def test_several_starts_find_the_best_corner():
    result = hessbar.solve_qp(-2 * np.eye(2), [0, 0], bounds=(-1, 2), x0=[-1, -1], starts=40)
    assert not result.convex
    assert result.fun == pytest.approx(-8)
    assert result.optima[0][0] == pytest.approx(-8)


def test_maximising_keeps_the_signs():
    result = hessbar.Problem(
        hessbar.Quadratic(None, [3.0], 1), bounds=(0, 2), maximize=True
    ).solve()
    assert_allclose([result.fun, *result.jac, *result.bound_duals], [7, 3, 3], atol=1e-6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"P": [[2, 1], [0, 2]]}, "not symmetric"),
        ({"P": sparse.csr_array([[2, 1], [0, 2]])}, "not symmetric"),
        ({"P": [[2, np.nan], [0, 2]]}, "NaN"),
        ({"P": np.eye(3)}, r"P must have shape \(2, 2\)"),
        ({"q": [0, np.inf]}, "entry 1 is inf"),
        ({"G": [[1, 1]]}, "G and h must be given together"),
        ({"A": np.eye(2), "b": [1, 2, 3]}, "b has 3 entries"),
        ({"lb": 0, "bounds": (0, 1)}, "either bounds"),
    ],
)
def test_bad_matrices_are_named(given, message):
    with pytest.raises(ValueError, match=message):
        hessbar.solve_qp(**{"P": np.eye(2), "q": [0, 0]} | given)


def entropy(x, cost):
    return x @ (np.log(x) + cost), np.log(x) + cost + 1


def gibbs(cost, total=1.0):
    return total * np.exp(-cost) / np.exp(-cost).sum()


def total(value, weights=None):
    return LinearConstraint(np.ones(30) if weights is None else weights, value, value)


@pytest.fixture
def cost():
    return np.linspace(0, 6, 30)


@pytest.fixture
def solver(cost):
    problem = hessbar.Problem(entropy, args=cost, jac=True, bounds=(0, None), constraints=total(1))
    return hessbar.Solver(problem, tol=1e-9)


def test_each_kind_of_update(solver, cost):
    def check(expected):
        result = solver.solve()
        assert result.success
        assert_allclose(result.x, expected, atol=1e-5)

    check(gibbs(cost))
    solver.update(args=cost / 2)
    check(gibbs(cost / 2))
    solver.update(constraints=total(3))
    check(gibbs(cost / 2, 3))
    solver.update(constraints=total(3, np.full(30, 2)), x0=np.ones(30))
    check(gibbs(cost / 2, 1.5))
    solver.update(fun=hessbar.Quadratic(np.eye(30)), bounds=[(1, 1)] + [(0, 1)] * 29)
    check([1] + [0.5 / 29] * 29)


def test_a_matrix_changed_in_place_is_noticed(solver, cost):
    row = total(1)
    solver.update(constraints=row).solve()
    row.A *= 4
    assert_allclose(solver.update(constraints=row).solve().x, gibbs(cost, 0.25), atol=1e-5)


def test_a_warm_start_saves_evaluations(solver, cost):
    solver.solve()
    warm = solver.update(args=1.01 * cost).solve()
    cold = solver.problem.solve(tol=1e-9)
    assert warm.fun == pytest.approx(cold.fun)
    assert warm.nfev < cold.nfev


def test_a_bad_update_changes_nothing(solver, cost):
    for changes in ({"bounds": (1, 0)}, {"x0": [1, 2]}, {"bounds": (0, 0.04), "x0": [np.nan] * 30}):
        with pytest.raises(ValueError):
            solver.update(**changes)
    assert_allclose(solver.solve().x, gibbs(cost), atol=1e-5)
