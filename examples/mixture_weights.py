"""Maximum-likelihood weights of a mixture whose components are known.

The logarithm needs no guard, because the weights stay strictly inside the simplex.
"""

import numpy as np
from scipy.optimize import LinearConstraint

import hessbar

random = np.random.default_rng(0)
samples = random.choice([-3.0, 0.0, 4.0], 4000, p=[0.2, 0.5, 0.3]) + random.standard_normal(4000)
means = np.linspace(-6, 6, 13)
density = np.exp(-0.5 * (samples[:, None] - means) ** 2) / np.sqrt(2 * np.pi)


def negative_log_likelihood(weights: np.ndarray) -> tuple[float, np.ndarray]:
    mixed = density @ weights
    return -np.log(mixed).mean(), -(1 / mixed) @ density / len(samples)


result = hessbar.minimize(
    negative_log_likelihood,
    jac=True,
    bounds=(0, None),
    constraints=LinearConstraint(np.ones(len(means)), 1, 1),
)

print(result.message)
for mean, weight in zip(means, result.x, strict=True):
    if weight > 0.01:
        print(f"mean {mean:4.1f}   weight {weight:.3f}")
