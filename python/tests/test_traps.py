"""Problems that trip other solvers, in every way of giving the derivative."""

import numpy as np
import pytest
from scipy.optimize import minimize
from trap_cases import CASES

import hessbar


@pytest.mark.parametrize("gradient", ["as stated", "absent"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_is_right_without_leaving_the_feasible_set(case, gradient):
    def watched(x):
        assert case.violation(x) <= 1e-9 * max(1.0, np.abs(x).max())
        return case.fun(x)

    result = minimize(
        watched,
        case.x0,
        method=hessbar.minimize,
        jac=case.jac if gradient == "as stated" else None,
        bounds=case.bounds,
        constraints=case.constraints,
    )
    assert result.status_name == case.expect, result.message
    if case.expect == "optimal":
        assert result.fun == pytest.approx(case.value, rel=case.rtol)
        assert watched(result.x) == pytest.approx(result.fun, rel=1e-12)
    else:
        assert not result.success
        assert case.expect in result.message
