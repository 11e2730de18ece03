"""How the user's code is called: callbacks, exceptions, Ctrl-C, arrays and threads."""

import signal
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, minimize, rosen, rosen_der, rosen_hess

import hessbar

REGION = {"bounds": [(-2, 2)] * 3, "constraints": LinearConstraint(np.ones(3), 3, 3)}
ENDLESS = {"starts": 10**7, "time_limit": 60}


def solve(**changes):
    given = {"fun": rosen, "x0": [2, 0.5, 0.5], "jac": rosen_der, **REGION} | changes
    return minimize(method=hessbar.minimize, **given)


def indefinite_qp():
    matrix = np.random.default_rng(0).standard_normal((100, 100))
    return hessbar.Problem(hessbar.Quadratic(matrix + matrix.T), bounds=(0, 1))


def test_both_callback_signatures_see_every_iterate():
    points, states = [], []
    result = solve(callback=lambda xk: points.append(xk))
    solve(callback=lambda intermediate_result: states.append(intermediate_result))
    assert len(points) == result.nit
    assert_array_equal(points, [state.x for state in states])
    assert_allclose([state.fun for state in states], [rosen(x) for x in points], rtol=1e-12)


def stop_by_exception(intermediate_result):
    if intermediate_result.nit == 2:
        raise StopIteration


@pytest.mark.parametrize("callback", [stop_by_exception, lambda xk, state: state.nit == 2])
def test_a_callback_stops_the_run_at_a_feasible_point(callback):
    result = solve(callback=callback)
    assert (result.success, result.status, result.nit) == (False, 99, 2)
    assert result.x.sum() == pytest.approx(3)
    assert result.fun == pytest.approx(rosen(result.x))


@pytest.mark.parametrize("error", [LookupError("mine"), KeyboardInterrupt(), SystemExit(3)])
@pytest.mark.parametrize("place", ["fun", "jac", "hess", "callback"])
@pytest.mark.parametrize("failing_call", [1, 3])
def test_an_exception_arrives_as_itself_and_ends_the_calls(error, place, failing_call):
    working = {"fun": rosen, "jac": rosen_der, "hess": rosen_hess, "callback": len}[place]
    calls = []

    def failing(x):
        calls.append(x)
        if len(calls) == failing_call:
            raise error
        return working(x)

    with pytest.raises(type(error)) as raised:
        solve(**{place: failing})
    assert raised.value is error
    assert raised.traceback[-1].name == "failing"
    assert len(calls) == failing_call


def test_a_solver_works_again_after_an_exception():
    solver = hessbar.Solver(hessbar.Problem(lambda x: 1 / 0, **REGION))
    with pytest.raises(ZeroDivisionError):
        solver.solve()
    assert_allclose(solver.update(fun=lambda x: x @ x).solve().x, 1, atol=1e-5)


def test_arrays_given_to_the_user_are_never_changed():
    kept = []

    def keeping(function):
        return lambda x: kept.append((x, x.copy())) or function(x)

    start = np.array([2, 0.5, 0.5])
    functions = {"fun": rosen, "jac": rosen_der, "hess": rosen_hess, "callback": len}
    solve(x0=start, **{name: keeping(function) for name, function in functions.items()})
    assert_array_equal(start, [2, 0.5, 0.5])
    assert_array_equal(*zip(*kept, strict=True))


def test_the_user_may_change_the_arrays_and_reuse_a_buffer():
    buffer = np.empty(3)

    def spoiling(function):
        def spoil(x):
            returned = function(x)
            x[:] = np.nan
            return returned

        return spoil

    def gradient(x):
        buffer[:] = rosen_der(x)
        return buffer

    row = {"type": "eq", "fun": spoiling(lambda x: x.sum() - 3)}
    functions = {"fun": rosen, "jac": gradient, "hess": rosen_hess, "callback": len}
    result = solve(constraints=row, **{name: spoiling(f) for name, f in functions.items()})
    assert_allclose(result.x, 1, atol=1e-6)


def test_functions_run_on_the_calling_thread():
    threads = set()
    solve(fun=lambda x: threads.add(threading.get_ident()) or rosen(x), options={"starts": 8})
    assert threads == {threading.get_ident()}


def test_a_function_may_itself_call_the_solver():
    def inner(y):
        return hessbar.solve_qp([[2.0]], [0.0], lb=y[0]).fun + (y[0] - 4) ** 2

    result = hessbar.minimize(inner, [1.0], jac=lambda y: 4 * y - 8, bounds=(1, 5), tol=1e-5)
    assert result.x == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_a_run_that_calls_no_python(threads):
    # The timer can fire only if the run has let go of the GIL.
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    began = time.monotonic()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            indefinite_qp().solve(threads=threads, **ENDLESS)
    finally:
        timer.cancel()
    assert time.monotonic() - began < ENDLESS["time_limit"]
