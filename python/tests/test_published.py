"""The papers' methods, chosen from Python."""

import math

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import hessbar

COST = np.array([1.0, -0.5, 0.25])
START = np.array([0.2, 0.3, 0.5])
SIMPLEX = {"bounds": (0, None), "constraints": scipy.optimize.LinearConstraint(np.ones(3), 1, 1)}
SOFTMAX = np.exp(-COST) / np.exp(-COST).sum()


def free_energy(x):
    return x @ (np.log(x) + COST), np.log(x) + 1 + COST


def first_iterate(**options):
    linear = hessbar.Quadratic(None, COST)
    fixed = {"step_rule": "fixed", "step_size": 0.5, "maxiter": 1, "trajectory": True}
    return hessbar.minimize(linear, START, **fixed, **options).trajectory[0]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "hba", "kernel": "gamma:0.8", "beta": 0.1, "step_rule": "exact"},
        {"method": "replicator", "transform": "exp:2"},
        {"method": "affine-scaling"},
        {"method": "regularized-newton", "beta": 0.1},
        {"method": "mirror-descent", "kernel": "hellinger"},
        {"method": "flow", "flow_tol": 1e-5},
        {"method": "potential-reduction", "sigma": 0.5},
        {"method": "gf", "kernel": "gibbs"},
        {"method": "b-gf", "penalty": 2, "penalty_decay": 2},
        {"method": "barrier-proximal", "proximal_error": 1e-8},
    ],
    ids=lambda options: options["method"],
)
def test_each_method_is_chosen_by_name(options):
    given = {"jac": True, "hess": lambda x: np.diag(1 / x), **SIMPLEX}
    result = hessbar.minimize(free_energy, [1, 0, 0], **given, **options)
    assert result.success and result.method == options["method"]
    assert_allclose(result.x, SOFTMAX, atol=1e-5)


def test_each_variable_may_have_its_own_kernel():
    own = hessbar.Kernel(lambda t: -0.5 / t**2, lambda t: t**-3)
    x = first_iterate(method="lotka-volterra", bounds=(0, None), kernel=["gibbs", own, "burg"])
    assert_allclose(x, START - 0.5 * START ** [1, 3, 2] * COST)


def test_mirror_descent_inverts_an_own_kernel():
    gibbs = hessbar.Kernel(math.log, lambda t: 1 / t)
    weights = START * np.exp(-0.5 * COST)
    x = first_iterate(method="mirror-descent", kernel=gibbs, **SIMPLEX)
    assert_allclose(x, weights / weights.sum())


def test_a_transform_may_be_a_function():
    psi = np.tanh(-COST)
    x = first_iterate(method="replicator", transform=math.tanh, **SIMPLEX)
    assert_allclose(x, START + 0.5 * START * (psi - START @ psi))


def test_the_flow_returns_its_trajectory():
    options = {"method": "flow", "flow_time": 3, "trajectory": True}
    result = hessbar.minimize(hessbar.Quadratic(None, COST), START, **SIMPLEX, **options)
    times = result.history["step_length"].cumsum()
    weights = START * np.exp(-np.outer(times, COST))
    assert_allclose(times[[0, -1]], [0, 3])
    assert_allclose(result.trajectory, weights / weights.sum(axis=1, keepdims=True), atol=1e-6)


def test_an_exception_in_a_kernel_arrives_as_itself():
    with pytest.raises(ZeroDivisionError):
        first_iterate(kernel=hessbar.Kernel(math.log, lambda t: 1 / 0), **SIMPLEX)


@pytest.mark.parametrize(
    ("kernel", "error", "cause"),
    [
        (math.log, TypeError, "hessbar.Kernel"),
        ("shannon", ValueError, "gibbs, burg"),
        (["gibbs", "burg"], ValueError, "each of the 3 variables"),
    ],
)
def test_a_bad_kernel_is_explained(kernel, error, cause):
    with pytest.raises(error, match=cause):
        first_iterate(kernel=kernel, **SIMPLEX)
