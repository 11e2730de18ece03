"""Survey raking: the weights closest to one, in entropy, that reproduce a population's margins.

The margins are redundant, since the groups of each question add up to the same total. They are
passed as they are.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import hessbar

random = np.random.default_rng(0)
people = 20_000
# For each question, the groups' shares in the sample and in the population.
questions = {
    "age": ([0.15, 0.35, 0.50], [0.28, 0.36, 0.36]),
    "region": ([0.40, 0.30, 0.20, 0.10], [0.30, 0.30, 0.25, 0.15]),
    "degree": ([0.45, 0.55], [0.62, 0.38]),
}

margins = []
for in_sample, in_population in questions.values():
    group = random.choice(len(in_sample), people, p=in_sample)
    members = sparse.csr_array((np.ones(people), (group, np.arange(people))))
    totals = people * np.array(in_population)
    margins.append(LinearConstraint(members, totals, totals))


def divergence(weights: np.ndarray) -> tuple[float, np.ndarray]:
    logs = np.log(weights)
    return np.sum(weights * logs - weights + 1), logs


result = hessbar.minimize(
    divergence, np.ones(people), jac=True, bounds=(0.4, 2.5), constraints=margins
)

print(result.message)
print(f"effective sample size {result.x.sum() ** 2 / np.sum(result.x**2):.0f} of {people}")
print(f"weights at the cap: {np.sum(result.x > 2.5 - 1e-6)}")
