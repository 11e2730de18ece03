"""The efficient frontier of a long-only portfolio: set up once, then solved for each target.

The dual of the return row is the frontier's slope: the variance that one more unit of return costs.
"""

import numpy as np
from scipy.optimize import LinearConstraint

import hessbar

random = np.random.default_rng(0)
assets = 60
loadings = 0.08 * random.standard_normal((assets, 4)) + 0.05
covariance = loadings @ loadings.T + np.diag(random.uniform(0.01, 0.06, assets))
returns = random.uniform(0.02, 0.12, assets)

budget = LinearConstraint(np.ones(assets), 1, 1)
variance = hessbar.Quadratic(2 * covariance)
solver = hessbar.Solver(hessbar.Problem(variance, bounds=(0, 0.1), constraints=budget))

targets = np.linspace(0.07, 0.11, 9)
frontier = []
print("return   volatility   holdings   slope")
for target in targets:
    solver.update(constraints=[budget, LinearConstraint(returns, target, np.inf)])
    result = solver.solve()
    frontier.append(result)
    holdings, [slope] = np.sum(result.x > 1e-4), result.constraint_duals[1]
    print(f"{target:6.3f} {np.sqrt(result.fun):12.4f} {holdings:10} {slope:7.3f}")
