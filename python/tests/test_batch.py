"""Pickles, and batches on threads, processes and a Dask cluster."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, rosen, rosen_der

import hessbar
from hessbar import _stored

ROADS = [(1, 2, 10, 1000, 1, 1), (1, 2, 20, 2000, 1, 1)]


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    # Even with no dashboard, each node has a status server, which LocalCluster opens to the world.
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    scheduler = {"cls": distributed.Scheduler, "options": loopback | {"port": 0}}
    worker = {"cls": distributed.Nanny, "options": loopback | {"nthreads": 1}}
    with (
        distributed.SpecCluster({0: worker, 1: worker}, scheduler) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client.get_executor()


@pytest.fixture(scope="module", params=["none", "threads", "processes", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        yield request.getfixturevalue("dask") if request.param == "dask" else None


def test_problems(executor):
    norm = hessbar.Quadratic(2 * np.eye(2))
    totals = [LinearConstraint([1, 1], total, total) for total in (2, 4, 6)]
    problems = [hessbar.Problem(norm, constraints=total) for total in totals]
    problems.append(hessbar.Problem(rosen, [0, 0], jac=rosen_der, constraints=totals[0]))
    results = hessbar.solve_all(problems, executor, tol=1e-7)
    assert_allclose([result.fun for result in results], [2, 8, 18, 0], atol=1e-5)
    assert all(type(result) is hessbar.Result and result.tolerance == 1e-7 for result in results)


def test_starts(executor):
    problem = hessbar.Problem(hessbar.Quadratic([[-2.0]]), bounds=(-2, 3))
    results = hessbar.solve_starts(problem, [[-1.5], [2.5]], executor)
    assert_allclose([result.fun for result in results], [-9, -4], atol=1e-6)


def test_traffic_scenarios(executor):
    base = hessbar.TrafficProblem(ROADS, [(1, 2, 3000)])
    scenarios = [base.replace(demand=[(1, 2, trips)]) for trips in (500, 5000)]
    results = hessbar.solve_all(scenarios, executor, start=base.solve(), gap=1e-12)
    assert_allclose([result.link_flows for result in results], [[500, 0], [3000, 2000]], atol=1e-6)


def test_an_exception_comes_back(executor):
    with pytest.raises(ValueError, match="is above the upper bound"):
        hessbar.solve_all([hessbar.Problem(rosen, [0, 0], bounds=(1, 0))], executor)


def test_dask_carries_lambdas(dask):
    row = {"type": "eq", "fun": lambda x: x.sum() - 2}
    [result] = hessbar.solve_all([hessbar.Problem(lambda x: x @ x, [0, 0], constraints=row)], dask)
    assert_allclose(result.x, 1, atol=1e-5)


def test_pickles_of_format_1_still_load():
    stored = pickle.loads((Path(__file__).parent / "format_1.pickle").read_bytes())
    for result in (stored["result"], stored["problem"].solve()):
        assert_allclose([*result.x, result.fun], [0.5, 0.5, 0.5], atol=1e-6)
        assert "optimal" in repr(result)
    assert_allclose(stored["cone"].A, np.eye(2))
    assert_allclose(stored["file"].solve().x, [2, 2], atol=1e-6)
    for result in (stored["flows"], stored["traffic"].solve(start=stored["flows"])):
        assert_allclose(result.class_flows["bus"], [1000, 500])


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_stored, "FORMAT_VERSION", 2)
        stored = pickle.dumps(hessbar.solve_qp([[1.0]], [1.0]))
    with pytest.raises(ValueError, match="Result was stored in format 2 by a newer hessbar"):
        pickle.loads(stored)
