"""Restores a blurred image of photon counts by penalised maximum likelihood.

Every pixel stays positive and the total light is conserved. Only the gradient is given.
"""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.optimize import LinearConstraint

import hessbar

SIDE, BACKGROUND, SMOOTHING, EDGE = 64, 2.0, 0.01, 5.0


def blur(image: np.ndarray) -> np.ndarray:
    """A symmetric operator, so it is its own transpose."""
    return gaussian_filter(image, 2.0, mode="wrap")


row, column = np.indices((SIDE, SIDE))
truth = 300.0 * (np.hypot(row - 22, column - 24) < 9)
truth[40:52, 34:56] = 180.0
counts = np.random.default_rng(0).poisson(blur(truth) + BACKGROUND)


def penalised_likelihood(pixels: np.ndarray) -> tuple[float, np.ndarray]:
    image = pixels.reshape(SIDE, SIDE)
    expected = blur(image) + BACKGROUND
    value = np.sum(expected - counts - counts * np.log(expected / np.maximum(counts, 1)))
    gradient = blur(1 - counts / expected)
    # Total variation, rounded off below the contrast EDGE.
    for axis in (0, 1):
        jump = image - np.roll(image, 1, axis)
        size = np.hypot(jump, EDGE)
        value += SMOOTHING * size.sum()
        gradient += SMOOTHING * (jump / size - np.roll(jump / size, -1, axis))
    return value, gradient.ravel()


light = counts.sum() - BACKGROUND * counts.size
result = hessbar.minimize(
    penalised_likelihood,
    jac=True,
    bounds=(0, None),
    constraints=LinearConstraint(np.ones(SIDE * SIDE), light, light),
    tol=1e-6,
)
restored = result.x.reshape(SIDE, SIDE)

print(result.message)
for name, image in (("blurred", counts - BACKGROUND), ("restored", restored)):
    print(f"{name:9} error {np.linalg.norm(image - truth) / np.linalg.norm(truth):.1%}")
