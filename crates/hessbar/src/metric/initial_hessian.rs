//! The diagonal on which limited-memory BFGS builds: the shape that best predicts each secant.
//!
//! Its size is that of the curvature along the last step, the smaller of the two scalars of
//! Barzilai and Borwein (1988). The usual larger one hides the flat directions of a low-rank Hessian,
//! so the diagonal moves toward it only while steps overshoot.

use std::ops::Range;

use hessbar_linalg::vector::{self, PIECE};

use crate::form::StandardForm;
use crate::scale::larger;

/// The weight of the past in the running fits and in the separable estimate.
const MEMORY: f64 = 0.5;
/// With a smaller misfit the diagonal alone explains the secants.
const EXPLAINED: f64 = 0.02;
/// One wild secant must not rule a shape out for long.
const WORST_MISFIT: f64 = 50.0;
/// For variables that have hardly moved, this share of the mean of all is added.
const MEAN_SHARE: f64 = 1e-8;
/// The factors on the diagonal after a step that overshot, and after one that did not.
const STIFFENING: f64 = 4.0;
const RELAXATION: f64 = 0.9;
/// After this many secants, the shapes are compared only at every so many.
const SETTLED: usize = 8;
const COMPARISON_INTERVAL: usize = 3;

/// A step and its change of gradient over the structural variables, with `step · change = 1`.
#[derive(Clone, Copy)]
pub(super) struct Secant<'a> {
    pub step: &'a [f64],
    pub change: &'a [f64],
    /// `1 / (barrier + base)` when the step was taken.
    pub inverse_metric: &'a [f64],
    pub from: &'a [f64],
    pub to: &'a [f64],
    /// The line search had to cut the step.
    pub overshot: bool,
}

impl Secant<'_> {
    fn piece(&self, span: &Range<usize>) -> Self {
        Self {
            step: &self.step[span.clone()],
            change: &self.change[span.clone()],
            inverse_metric: &self.inverse_metric[span.clone()],
            from: &self.from[span.clone()],
            to: &self.to[span.clone()],
            overshot: self.overshot,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Uniform,
    /// One over the square of the length, which does not depend on the units.
    Scaled,
    /// One over the distance to the bound, which is exact for entropy.
    Gibbs,
    /// Each variable's own ratio of change to step, which is exact for a separable quadratic.
    Separable,
}

/// Each shape with the factor on its misfit: one with more freedom must earn its place.
const SHAPES: [(Shape, f64); 4] = [
    (Shape::Uniform, 1.0),
    (Shape::Scaled, 1.0),
    (Shape::Gibbs, 1.2),
    (Shape::Separable, 1.5),
];

#[derive(Clone)]
pub(super) struct InitialHessian {
    /// The diagonal, which is zero on the slacks.
    pub values: Vec<f64>,
    structural: usize,
    /// The squares of the lengths at the start, and whether they differ.
    squares: Vec<f64>,
    is_scaled: bool,
    /// Decaying sums of squares of the steps and of the changes.
    step_squares: Vec<f64>,
    change_squares: Vec<f64>,
    /// Their means, in the lengths.
    means: [f64; 2],
    /// Room for two pieces.
    scratch: Vec<f64>,
    /// For each shape, a running mean of `-ln cos²` between predicted and observed changes.
    misfits: [Option<f64>; 4],
    shape: Shape,
    secants: usize,
    /// The factor on the smaller scalar.
    stiffness: f64,
}

impl InitialHessian {
    pub fn new(form: &StandardForm) -> Self {
        Self {
            values: vec![0.0; form.len()],
            structural: form.structural,
            squares: vec![1.0; form.structural],
            is_scaled: false,
            step_squares: vec![0.0; form.structural],
            change_squares: vec![0.0; form.structural],
            means: [0.0; 2],
            scratch: vec![0.0; 2 * PIECE.min(form.structural)],
            misfits: [None; 4],
            shape: Shape::Uniform,
            secants: 0,
            stiffness: 1.0,
        }
    }

    pub fn reset(&mut self, guess: &[f64], lengths: &[f64]) {
        vector::update(&mut self.squares, [lengths], |_, [length]| length * length);
        self.is_scaled = self.squares.windows(2).any(|pair| pair[0] != pair[1]);
        self.values[..self.structural].copy_from_slice(&guess[..self.structural]);
        (self.misfits, self.shape, self.secants) = ([None; 4], Shape::Uniform, 0);
    }

    pub fn scale(&mut self, factor: f64) {
        /// Keeps the diagonal and its inverse finite along an unbounded ray.
        const LEAST: f64 = 1e-100;
        vector::update(&mut self.values[..self.structural], [], |value, []| {
            larger(factor * value, LEAST)
        });
    }

    /// Whether the diagonal alone explains the secants, so that stale pairs could only spoil it.
    pub fn is_enough(&self) -> bool {
        matches!(self.shape, Shape::Gibbs | Shape::Separable)
            && self.misfits[self.shape as usize].is_some_and(|misfit| misfit < EXPLAINED)
    }

    /// Refits to a secant. The passes go piece by piece, so that each vector is fetched only once.
    pub fn fit(&mut self, form: &StandardForm, secant: Secant<'_>) {
        if self.secants < SETTLED
            || self.secants.is_multiple_of(COMPARISON_INTERVAL)
            || self.is_enough()
        {
            self.choose_shape(form, secant);
        }
        self.add_squares(secant);

        let (mut values, mut along_step, mut along_change) =
            (std::mem::take(&mut self.values), 0.0, 0.0);
        for span in vector::spans(self.structural, PIECE) {
            let (piece, values) = (secant.piece(&span), &mut values[span.clone()]);
            self.lay_out(self.shape, (form, &span), [piece.from, piece.to], values);
            let [of_step, of_change] =
                vector::sums([piece.step, piece.change, values], |[s, y, w]| {
                    [w * s * s, y * y / w]
                });
            (along_step, along_change) = (along_step + of_step, along_change + of_change);
            if self.shape == Shape::Gibbs {
                self.lay_out(self.shape, (form, &span), [piece.to, piece.to], values);
            }
        }
        self.values = values;
        let trend = if secant.overshot {
            STIFFENING
        } else {
            RELAXATION
        };
        self.stiffness = (trend * self.stiffness)
            .min(along_step * along_change)
            .max(1.0);
        self.scale(self.stiffness / along_step);
    }

    fn add_squares(&mut self, secant: Secant<'_>) {
        let memory = if self.secants > 0 { MEMORY } else { 0.0 };
        self.secants += 1;
        self.means = [0.0; 2];
        for span in vector::spans(self.structural, PIECE) {
            let (piece, squares) = (secant.piece(&span), &self.squares[span.clone()]);
            let (steps, changes) = (
                &mut self.step_squares[span.clone()],
                &mut self.change_squares[span],
            );
            vector::update(steps, [piece.step], |sum, [s]| memory * sum + s * s);
            vector::update(changes, [piece.change], |sum, [y]| memory * sum + y * y);
            let sums = vector::sums([steps, changes, squares], |[ss, yy, square]| {
                [ss / square, yy * square]
            });
            vector::add_scaled(1.0 / self.structural as f64, &sums, &mut self.means);
        }
    }

    fn choose_shape(&mut self, form: &StandardForm, secant: Secant<'_>) {
        let (is_first, is_scaled) = (self.secants == 0, self.is_scaled);
        let shapes = SHAPES.into_iter().filter(|&(shape, _)| {
            !(shape == Shape::Separable && is_first || shape == Shape::Scaled && !is_scaled)
        });
        let (mut totals, mut scratch) = ([[0.0; 3]; 4], std::mem::take(&mut self.scratch));
        for span in vector::spans(self.structural, PIECE) {
            let piece = secant.piece(&span);
            let (freedom, values) = scratch[..2 * span.len()].split_at_mut(span.len());
            // Give little weight to variables whose barrier term dominates the diagonal.
            vector::update(
                freedom,
                [piece.inverse_metric, &self.values[span.clone()]],
                |_, [inverse, base]| inverse * base,
            );
            for (shape, _) in shapes.clone() {
                self.lay_out(shape, (form, &span), [piece.from, piece.to], values);
                let sums = vector::sums(
                    [piece.step, piece.change, values, freedom],
                    |[s, y, w, free]| [free * w * s * s, free * y * y / w, free * s * y],
                );
                vector::add_scaled(1.0, &sums, &mut totals[shape as usize]);
            }
        }
        self.scratch = scratch;
        let mut best = (f64::INFINITY, Shape::Uniform);
        for (shape, handicap) in shapes {
            let [predicted, observed, overlap] = totals[shape as usize];
            let latest = (predicted * observed / (overlap * overlap))
                .ln()
                .min(WORST_MISFIT);
            let misfit = self.misfits[shape as usize]
                .map_or(latest, |past| MEMORY * past + (1.0 - MEMORY) * latest);
            self.misfits[shape as usize] = Some(misfit);
            if handicap * misfit < best.0 {
                best = (handicap * misfit, shape);
            }
        }
        self.shape = best.1;
    }

    /// Sets `values` to a span of a shape's mean over the segment between two points.
    fn lay_out(
        &self,
        shape: Shape,
        (form, span): (&StandardForm, &Range<usize>),
        [from, to]: [&[f64]; 2],
        values: &mut [f64],
    ) {
        let first = span.start;
        match shape {
            Shape::Uniform => values.fill(1.0),
            Shape::Scaled => {
                vector::update(values, [&self.squares[first..]], |_, [square]| 1.0 / square)
            }
            Shape::Gibbs => {
                vector::update(
                    values,
                    [
                        from,
                        to,
                        &form.lower[first..],
                        &form.upper[first..],
                        &form.typical[first..],
                    ],
                    |_, [from, to, low, high, typical]| {
                        let distance = |v: f64| {
                            let distance = if low > f64::NEG_INFINITY {
                                v - low
                            } else {
                                high - v
                            };
                            if distance < f64::INFINITY {
                                distance
                            } else {
                                typical
                            }
                        };
                        let (a, b) = (distance(from), distance(to));
                        // Close to one over the logarithmic mean, which is entropy's secant.
                        3.0 / (2.0 * (a * b).sqrt() + 0.5 * (a + b))
                    },
                );
            }
            Shape::Separable => {
                let squares = [
                    &self.step_squares[first..],
                    &self.change_squares[first..],
                    &self.squares[first..],
                ];
                let [step_mean, change_mean] = self.means.map(|mean| MEAN_SHARE * mean);
                vector::update(values, squares, |_, [ss, yy, square]| {
                    ((yy + change_mean / square) / (ss + step_mean * square)).sqrt()
                });
            }
        }
    }
}
