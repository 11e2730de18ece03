"""The arguments of `minimize`, and its result."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, OptimizeWarning
from scipy.sparse.linalg import aslinearoperator

import hessbar

# The nearest point of the simplex lowers three entries by 1/15 and clips the fourth.
TARGET = np.array([0.1, 0.5, 0.6, -0.3])
NEAREST = np.array([0.1 - 1 / 15, 0.5 - 1 / 15, 0.6 - 1 / 15, 0.0])
BUDGET = LinearConstraint(np.ones(4), 1, 1)


def distance(x, target=TARGET):
    return np.sum((x - target) ** 2)


def slope(x, target=TARGET):
    return 2 * (x - target)


def project(**changes):
    given = {"fun": distance, "x0": np.full(4, 0.25), "jac": slope}
    return hessbar.minimize(**given | {"bounds": (0, None), "constraints": BUDGET} | changes)


def assert_nearest(result):
    assert result.success, result.message
    assert_allclose(result.x, NEAREST, atol=1e-5)


@pytest.mark.parametrize(
    "bounds",
    [
        Bounds(0, np.inf),
        Bounds(np.zeros(4), np.ones(4), keep_feasible=True),
        [(0, None)] * 4,
        [[0, 1], [None, None], [-np.inf, 2], [0, np.inf]],
        [(0, 1)],
        (0, 1),
        np.array([[0, 1]] * 4),
        np.array([[0, None]] * 4),
        zip([0] * 4, [1] * 4, strict=True),
    ],
)
def test_every_form_of_bounds(bounds):
    assert_nearest(project(bounds=bounds))


@pytest.mark.parametrize(
    "x0",
    [None, [1, 0, 0, 0], (-5, 7, 2, 1e6), np.arange(8)[::2], np.ones(4, "f4"), pd.Series(TARGET)],
)
def test_every_form_of_start(x0):
    assert_nearest(project(x0=x0))


def test_the_size_may_come_from_the_bounds_alone():
    given = {"method": hessbar.minimize, "jac": slope, "bounds": [(0, None)] * 4}
    assert_allclose(scipy.optimize.minimize(distance, None, **given).x, TARGET.clip(0), atol=1e-6)


@pytest.mark.parametrize(
    "derivatives",
    [
        {"jac": None},
        {"jac": "3-point", "hess": scipy.optimize.BFGS()},
        {"jac": lambda x: list(slope(x))},
        {"fun": lambda x: (np.array([distance(x)]), slope(x)[:, None]), "jac": True},
        {"hess": lambda x: 2 * np.eye(4)},
        {"hess": lambda x: 2 * sparse.eye(4, format="dia")},
        {"hess": lambda x: aslinearoperator(2 * np.eye(4))},
        {"hessp": lambda x, p: 2 * p},
        {"fun": hessbar.Quadratic(2 * np.eye(4), -2 * TARGET), "jac": None},
    ],
)
def test_every_form_of_derivative(derivatives):
    assert_nearest(project(**derivatives))


@pytest.mark.parametrize("args", [(TARGET,), TARGET])
def test_args_reach_every_function(args):
    result = project(
        fun=lambda x, target: distance(x, target),
        jac=lambda x, target: slope(x, target),
        hess=lambda x, target: 2 * np.eye(target.size),
        args=args,
    )
    assert_nearest(result)
    assert result.nhev > 0


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array])
def test_a_hessian_may_gain_nonzeros_on_the_way(form):
    # At the origin, Rosenbrock's Hessian is diagonal.
    rosen, gradient = scipy.optimize.rosen, scipy.optimize.rosen_der
    result = hessbar.minimize(
        rosen, np.zeros(6), jac=gradient, hess=lambda x: form(scipy.optimize.rosen_hess(x))
    )
    assert result.success
    assert_allclose(result.x, 1, atol=1e-6)
    assert list(result.history["iteration"]) == list(range(1, result.nit + 1))


def test_the_result_holds_duals_residuals_and_history():
    calls = []
    result = project(fun=lambda x: calls.append(x) or distance(x))
    assert isinstance(result, OptimizeResult)
    assert (result.status, result.status_name, result.nfev) == (0, "optimal", len(calls))
    assert_allclose(result.jac, slope(result.x), atol=1e-12)
    assert_allclose(result.constraint_duals, [[-2 / 15]], atol=1e-6)
    assert_allclose(result.bound_duals, [0, 0, 0, 0.6 + 2 / 15], atol=1e-5)
    assert max(result.residuals.values()) <= result.tolerance
    history = pd.DataFrame(result.history)
    assert len(history) == result.nit
    assert history.objective.iloc[-1] == pytest.approx(result.fun)


def test_repr_is_short_however_large_the_problem():
    text = repr(hessbar.solve_qp(sparse.eye(5000), -np.ones(5000)))
    assert "optimal" in text
    assert "-2500" in text
    assert len(text) < 1000


def test_an_infeasible_result_names_the_conflict():
    result = project(bounds=(0, 0.2))
    assert (result.status, result.success) == (2, False)
    assert np.isnan(result.fun)
    assert set(result.conflict) == {
        "the lower limit of row 0 of constraints[0]",
        *(f"the upper bound of x[{j}]" for j in range(4)),
    }
    assert_allclose(result.certificate["rows"] + result.certificate["bounds"], 0, atol=1e-8)


def test_an_unbounded_result_gives_the_ray():
    result = hessbar.minimize(lambda x: x[0] ** 2 - x[1], [1, 1], bounds=(0, None))
    assert result.status == 3
    assert abs(result.certificate["ray"][0]) < 1e-6 * result.certificate["ray"][1]


def test_scipy_options_are_understood(capsys):
    given = {"method": hessbar.minimize, "bounds": [(0, 1)] * 4, "constraints": BUDGET}
    with pytest.warns(OptimizeWarning, match="ftol") as warned:
        options = {"maxiter": 1e0, "disp": True, "ftol": 1e-12}
        result = scipy.optimize.minimize(distance, np.ones(4), options=options, **given)
    assert warned[0].filename == __file__
    assert (result.status_name, result.nit) == ("iteration_limit", 1)
    assert result.x.sum() == pytest.approx(1)
    assert "iteration limit" in capsys.readouterr().out
    assert scipy.optimize.minimize(distance, np.ones(4), tol=1e-3, **given).tolerance == 1e-3
    assert project(options={"maxiter": 2}).nit == 2
    assert {"time_limit", "threads"} <= hessbar.options().keys()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x0": [0, np.nan, 0, 0]}, "entry 1 is nan"),
        ({"x0": np.ones((2, 2))}, "x0 must have one dimension"),
        ({"x0": np.ones(4) * 1j}, "complex"),
        ({"x0": []}, "x0 is empty"),
        ({"x0": None, "constraints": ()}, "number of variables is unknown"),
        ({"bounds": [(0, 1)] * 3}, "3 entries where 4"),
        ({"bounds": ([0] * 4, [1] * 4)}, r"Bounds\(lower, upper\)"),
        ({"bounds": (1, 0)}, "variable 0: the lower bound 1 is above"),
        ({"constraints": LinearConstraint(np.ones(3), 1, 1)}, "must have 4 columns"),
        ({"constraints": LinearConstraint([1, np.nan, 1, 1], 1, 1)}, "variable 1 is NaN"),
        ({"constraints": {"type": "equal", "fun": sum}}, 'not "eq" or "ineq"'),
        ({"jac": lambda x: x[:3]}, "gradient has 3 entries"),
        ({"jac": True}, "value and the gradient"),
        ({"fun": lambda x: x}, "one number"),
        ({"fun": lambda x: None}, "returned None"),
        ({"fun": lambda x: (distance(x), slope(x)), "jac": None}, "pass jac=True"),
        ({"hess": lambda x: np.eye(3)}, "Hessian must have shape"),
        ({"time_limt": 1}, 'unknown option "time_limt"'),
        ({"threads": -1}, "option threads"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        project(**changes)


def test_a_wrong_gradient_stalls_and_the_checker_finds_it():
    def wrong(x):
        return slope(x) * [1, 1, -3, 1]

    def watched(x):
        assert x.min() >= 0
        assert x.sum() == pytest.approx(1, abs=1e-9)
        return distance(x)

    result = project(jac=wrong)
    assert not result.success
    assert "check_gradient" in result.message
    region = {"bounds": (0, None), "constraints": BUDGET}
    assert hessbar.check_gradient(watched, [1, 0, 0, 0], jac=slope, **region)
    check = hessbar.check_gradient(watched, [1, 0, 0, 0], jac=wrong, **region)
    assert not check
    assert 2 in check.direction
    assert "x[2]" in repr(check)
