"""Finds the linear entries of a constraint function, and their coefficients.

Probes cannot prove linearity, so the rows that they yield are tested again at the answer.
"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ._arrays import Matrix, Vector
from ._constraint_function import ConstraintFunction

Mask = NDArray[np.bool_]

# Distances of the probes, in units of the variables' size. Far ones reveal kinks and faint curves.
NEAR_REACHES = (0.25, 4.0)
FAR_REACHES = (1e2, 1e4, 1e6)
ANSWER_REACHES = (1e-6, 1e-2)
PROBES_AT_EACH_REACH = 3
# Over so long a step a constant term costs the coefficients no digits.
LONG_STEP = 2.0**26
# An entry that bends by this share of its change is curved beyond any doubt about rounding.
CLEAR_BEND = 1e-4
# The share of its terms by which a linear entry may miss its row: generous for rounding, and
# well inside the 1e-9 to which rows are held.
AGREEMENT = 1e-11
# So short a line shows a function's rounding error, but not its curvature.
NOISE_REACH = 1e-5
# A few samples of that error may be this far below its largest value.
NOISE_MARGIN = 16
# The most that is put down to rounding, as a share of the terms.
MOST_NOISE = 1e-6
ROUNDING = 8 * np.finfo(float).eps
# Matrices with more entries than this are gathered sparsely.
MOST_DENSE_ENTRIES = 10_000


@dataclass
class Linearisation:
    """`matrix @ x + offset`, which stands for the entries in `linear`."""

    function: ConstraintFunction
    matrix: Matrix
    offset: Vector
    #: How far each entry may miss its row anywhere, for rounding in the offset and the function.
    allowance: Vector
    linear: Mask

    def test(self, points: Iterable[Vector]) -> None:
        """Strikes out the entries that miss their rows at any of these points."""
        magnitudes = abs(self.matrix)
        with np.errstate(all="ignore"):
            for x in points:
                if not self.linear.any():
                    return
                miss = np.abs(self.function.values(x) - (self.matrix @ x + self.offset))
                self.linear &= miss <= AGREEMENT * (magnitudes @ np.abs(x)) + self.allowance

    def allow_for(self, noise: Vector, centre: Vector) -> None:
        """Terms that cancel inside the function leave an error, in it and in each coefficient."""
        sizes = np.abs(centre) + self.function.box.scale(centre)
        terms = abs(self.matrix) @ sizes + np.abs(self.offset)
        counts = 1 + (self.matrix != 0) @ np.ones(centre.size)
        error = NOISE_MARGIN * np.maximum(counts * noise, ROUNDING * terms)
        self.allowance += np.minimum(error, MOST_NOISE * terms)

    def test_around(self, centre: Vector, reaches: Iterable[float]) -> None:
        for reach in reaches:
            self.test(self.function.box.scatter(centre, reach, PROBES_AT_EACH_REACH))

    def test_far(self, points: Iterable[Vector]) -> None:
        """Like `test`, but a curved entry may overflow or leave its domain out there."""
        try:
            self.test(points)
        except (ArithmeticError, ValueError):
            return

    def holds_at_answer(self, x: Vector, ray: Vector | None) -> bool:
        """Tests the values and the slopes at `x`, and the values along an unbounded ray."""
        before = self.linear.sum()
        x = self.function.box.clip(x)
        self.test([x])
        self.test_around(x, ANSWER_REACHES)
        if ray is not None:
            unit = ray * max(1.0, np.abs(x).max()) / np.abs(ray).max()
            self.test_far(self.function.box.clip(x + 1e3**k * unit) for k in range(7))
        return bool(self.linear.sum() == before)


def linearise(function: ConstraintFunction) -> Linearisation:
    """Finds which entries of the function are linear within the bounds."""
    box = function.box
    centre = box.centre()
    with np.errstate(all="ignore"):
        noise = _noise(function, centre)
        bend, change = _bend(function, *box.scatter(centre, NEAR_REACHES[0], 2))
        straight = bend <= CLEAR_BEND * change + NOISE_MARGIN * noise
        if not straight.any():
            zeros = np.zeros(function.count)
            nothing = sparse.csr_array((function.count, box.size))
            return Linearisation(function, nothing, zeros, zeros, straight)
        found = _best_fit(function, centre, straight, noise)
    for reach in FAR_REACHES:
        found.test_far(box.scatter(centre, reach, PROBES_AT_EACH_REACH))
    return found


def _bend(function: ConstraintFunction, first: Vector, last: Vector) -> tuple[Vector, Vector]:
    """How far each entry leaves its chord between two points, and how much it changes."""
    between = function.box.clip(first + 0.375 * (last - first))
    a, b, c = (function.values(x) for x in (first, between, last))
    bend = np.abs(b - (0.625 * a + 0.375 * c)) - ROUNDING * np.maximum(np.abs(a), np.abs(c))
    return np.maximum(bend, 0.0), np.abs(c - a)


def _noise(function: ConstraintFunction, centre: Vector) -> Vector:
    points = function.box.scatter(centre, NOISE_REACH, 2 * PROBES_AT_EACH_REACH)
    return np.max([_bend(function, *ends)[0] for ends in itertools.pairwise(points)], axis=0)


def _best_fit(
    function: ConstraintFunction, centre: Vector, straight: Mask, noise: Vector
) -> Linearisation:
    """Of the ways to find coefficients, cheapest and most exact first, the first that fits best."""
    fits = []
    for fit in (_fit_by_jacobian, _fit_by_long_steps, _fit_by_short_steps):
        found = fit(function, centre)
        if found is None:
            continue
        found.linear &= straight
        found.allow_for(noise, centre)
        found.test_around(centre, NEAR_REACHES)
        if np.array_equal(found.linear, straight):
            return found
        fits.append(found)
    return max(fits, key=lambda found: found.linear.sum())


def _fit_by_jacobian(function: ConstraintFunction, centre: Vector) -> Linearisation | None:
    matrix = function.given_jacobian(centre)
    return None if matrix is None else _through(function, matrix.copy(), centre)


def _fit_by_long_steps(function: ConstraintFunction, centre: Vector) -> Linearisation | None:
    """From the point nearest the origin, where the constant term is least mixed with others."""
    try:
        return _fit_by_steps(
            function, function.box.clip(0.0), LONG_STEP * function.box.scale(centre)
        )
    except (ArithmeticError, ValueError):
        # A curved entry overflowed or left its domain.
        return None


def _fit_by_short_steps(function: ConstraintFunction, centre: Vector) -> Linearisation:
    return _fit_by_steps(function, centre, NEAR_REACHES[0] * function.box.scale(centre))


def _fit_by_steps(function: ConstraintFunction, base: Vector, length: Vector) -> Linearisation:
    steps = function.box.inward_steps(base, length)
    values = function.values(base)
    starts, rows, coefficients = [0], [], []
    for variable, step in enumerate(steps):
        column = (function.moved(base, variable, step) - values) / (step or 1.0)
        rows.append(np.flatnonzero(column))
        coefficients.append(column[rows[-1]])
        starts.append(starts[-1] + rows[-1].size)
    shape = (function.count, function.box.size)
    matrix = sparse.csc_array((np.concatenate(coefficients), np.concatenate(rows), starts), shape)
    is_small = shape[0] * shape[1] <= MOST_DENSE_ENTRIES
    return _through(function, matrix.toarray() if is_small else matrix.tocsr(), base)


def _through(function: ConstraintFunction, matrix: Matrix, base: Vector) -> Linearisation:
    """The rows with these coefficients that meet the function at `base`."""
    values = function.values(base)
    offset = values - matrix @ base
    terms = np.abs(values) + abs(matrix) @ np.abs(base)
    offset[np.abs(offset) <= ROUNDING * terms] = 0.0
    return Linearisation(function, matrix, offset, AGREEMENT * terms, np.isfinite(terms))
