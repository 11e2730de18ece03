"""Seeded problems with quadratic constraints or second-order cones, in no solver's form."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_array

Vector = NDArray[np.float64]


@dataclass
class Squares:
    """The constraints `‖Fᵢ x + gᵢ‖² + aᵢ x <= bᵢ`. Row k of `F` belongs to number `owner[k]`."""

    F: csr_array
    g: Vector
    owner: NDArray[np.intp]
    a: csr_array
    b: Vector


@dataclass
class Conic:
    """Minimise `½ x P x + q x`. A cone `(C, c)` asks for `s₀ >= ‖s₁, …‖` of `s = C x + c`."""

    q: Vector
    P: csr_array | None = None
    lower: Vector | float = -np.inf
    upper: Vector | float = np.inf
    equalities: tuple[csr_array, Vector] | None = None
    cones: list[tuple[csr_array, Vector]] = field(default_factory=list)
    squares: Squares | None = None


def banded(random: Generator, rows: int, columns: int, count: int = 4) -> csr_array:
    """A random matrix with `count` entries in each row, near its diagonal."""
    centres = np.repeat(np.arange(rows) * columns // rows, count)
    places = (centres + random.integers(0, 4 * count, centres.size)) % columns
    entries = random.normal(size=centres.size), (np.repeat(np.arange(rows), count), places)
    return csr_array(entries, shape=(rows, columns))


def pick(columns: NDArray[np.intp] | list[int], size: int) -> csr_array:
    """The matrix that selects these variables."""
    count = len(columns)
    return csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, size))


def stack(*blocks: csr_array) -> csr_array:
    return csr_array(sparse.vstack(blocks))


def box_and_ball(random: Generator, size: int) -> Conic:
    """A linear cost over a box, of which a ball cuts the corners."""
    ball = Squares(
        pick(np.arange(size), size),
        -random.uniform(0, 0.5, size),
        np.zeros(size, np.intp),
        csr_array((1, size)),
        np.array([0.1 * size]),
    )
    return Conic(random.normal(size=size), lower=0.0, upper=1.0, squares=ball)


def portfolio(random: Generator, size: int) -> Conic:
    """The best daily return under a limit on the volatility of a factor model."""
    factors = csr_array(random.normal(0.002, 0.004, (10, size)))
    own = csr_array(sparse.diags_array(random.uniform(0.01, 0.03, size)))
    risk = stack(csr_array((1, size)), factors, own)
    limit = np.zeros(risk.shape[0])
    limit[0] = np.linalg.norm(risk @ np.full(size, 1 / size))
    budget = csr_array(np.ones((1, size))), np.ones(1)
    return Conic(-random.normal(4e-4, 3e-4, size), None, 0.0, np.inf, budget, [(risk, limit)])


def square_root_lasso(random: Generator, size: int) -> Conic:
    """The norm of a residual plus the sum of nonnegative coefficients: one large cone."""
    design = banded(random, 2 * size, size - 1)
    truth = random.uniform(0, 3, size - 1) * (random.random(size - 1) < 0.2)
    observed = design @ truth + random.normal(size=2 * size)
    cone = stack(pick([size - 1], size), design @ pick(np.arange(size - 1), size))
    cost = np.append(np.full(size - 1, 1 / np.sqrt(size)), 1.0)
    return Conic(cost, lower=0.0, cones=[(cone, np.append(0.0, -observed))])


def total_variation(random: Generator, size: int) -> Conic:
    """Denoising an image: a small cone for each pixel, many of which end at their apex."""
    side = int(np.sqrt(size / 2))
    pixels = np.arange(side * side).reshape(side, side)
    size = pixels.size + (side - 1) ** 2
    image = (pixels % side > pixels // side) + random.normal(0, 0.3, pixels.shape)
    cones = []
    for k, pixel in enumerate(pixels[:-1, :-1].ravel()):
        columns = [pixels.size + k, pixel, pixel + 1, pixel, pixel + side]
        rows = csr_array(([1.0, -1.0, 1.0, -1.0, 1.0], columns, [0, 1, 3, 5]), shape=(3, size))
        cones.append((rows, np.zeros(3)))
    selection = pick(pixels.ravel(), size)
    cost = np.append(-image.ravel(), np.full(len(cones), 0.3))
    return Conic(cost, csr_array(selection.T @ selection), cones=cones)


def standard_form(random: Generator, size: int) -> Conic:
    """Equalities over a product of cones of mixed sizes, with both sides strictly feasible."""
    cuts = np.sort(random.choice(np.arange(1, size), size // 12, replace=False))
    blocks = np.split(np.arange(size), cuts)
    primal, dual = random.normal(size=(2, size))
    for block in blocks:
        for point in (primal, dual):
            point[block[0]] = np.linalg.norm(point[block[1:]]) + random.uniform(0.1, 1)
    rows = banded(random, size // 3, size)
    cones = [(pick(block, size), np.zeros(block.size)) for block in blocks]
    cost = dual + rows.T @ random.normal(size=size // 3)
    return Conic(cost, equalities=(rows, rows @ primal), cones=cones)


def robust_rows(random: Generator, size: int) -> Conic:
    """A linear program whose rows must hold for all coefficients in an ellipsoid."""
    count = size // 5
    nominal, spread = banded(random, count, size, 6), banded(random, 4 * count, size, 3)
    cones = [
        (stack(-nominal[[i]], 0.3 * spread[4 * i : 4 * i + 4]), np.array([1.0, 0, 0, 0, 0]))
        for i in range(count)
    ]
    return Conic(random.normal(size=size), lower=-5.0, upper=5.0, cones=cones)


def leashed_path(random: Generator, size: int) -> Conic:
    """Points in the plane that follow targets, with no two neighbours more than one apart."""
    targets = np.cumsum(random.normal(size=(size // 2, 2)), axis=0).ravel()
    links = size // 2 - 1
    differences = pick(np.arange(2, size), size) - pick(np.arange(size - 2), size)
    owner = np.repeat(np.arange(links), 2)
    leashes = Squares(
        differences, np.zeros(size - 2), owner, csr_array((links, size)), np.ones(links)
    )
    return Conic(-targets, pick(np.arange(size), size), squares=leashes)


def ellipsoids(random: Generator, size: int) -> Conic:
    """A quadratic over a few long ellipsoids, none of which holds the origin."""
    count, inside = 5, random.normal(size=size)
    F = stack(*(banded(random, size // 2, size, 3) for _ in range(count)))
    g = random.normal(0, 0.5, F.shape[0]) - F @ inside
    owner = np.repeat(np.arange(count), size // 2)
    a = csr_array(random.normal(0, 0.1, (count, size)))
    b = a @ inside + 1.5 * np.bincount(owner, (F @ inside + g) ** 2)
    P = csr_array(sparse.diags_array(random.uniform(0.1, 1, size)))
    return Conic(random.normal(size=size), P, squares=Squares(F, g, owner, a, b))


def meeting_point(random: Generator, size: int) -> Conic:
    """The point with the least weighted sum of distances to given ones: three dense columns."""
    cones = [
        (pick([k, 0, 1, 2], size), np.append(0.0, random.normal(50, 30, 3))) for k in range(3, size)
    ]
    return Conic(np.append(np.zeros(3), random.uniform(1, 10, size - 3)), cones=cones)


def epigraphs(random: Generator, size: int) -> Conic:
    """Convex costs as constraints `‖Fᵢ x + gᵢ‖² <= tᵢ`, with a budget and badly scaled weights."""
    count = size // 5
    free = size - count
    F = csr_array(banded(random, 6 * count, free, 2) @ pick(np.arange(free), size))
    owner = np.repeat(np.arange(count), 6)
    heights = -pick(np.arange(free, size), size)
    costs = Squares(F, random.normal(0, 3, 6 * count), owner, heights, np.zeros(count))
    on_x = np.arange(size) < free
    budget = csr_array(on_x[None, :].astype(float)), np.array([float(free)])
    weights = np.where(on_x, 0.0, 10 ** random.uniform(-1, 2, size))
    return Conic(weights, None, np.where(on_x, 0.0, -np.inf), np.inf, budget, squares=costs)


FAMILIES: tuple[Callable[[Generator, int], Conic], ...] = (
    box_and_ball,
    portfolio,
    square_root_lasso,
    total_variation,
    standard_form,
    robust_rows,
    leashed_path,
    ellipsoids,
    meeting_point,
    epigraphs,
)
