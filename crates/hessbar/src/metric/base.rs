//! The diagonal on which limited-memory BFGS builds: the shape that best predicts each secant.

use hessbar_linalg::vector;

use super::barrier::larger;
use crate::prepare::{StandardForm, typical_size};

/// The weight of the past in the running fits and in the separable estimate.
const MEMORY: f64 = 0.5;

/// A step and its change of gradient, over the structural variables.
#[derive(Clone, Copy)]
pub(super) struct Secant<'a> {
    pub step: &'a [f64],
    pub change: &'a [f64],
    /// The part of the change that the rows and the barrier do not absorb.
    pub felt_change: &'a [f64],
    /// From one for a free variable to zero for one that its barrier holds.
    pub freedom: &'a [f64],
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// The spectral scalar of Barzilai and Borwein (1988).
    Uniform,
    /// One over the distance to the nearer bound, which is exact for entropy.
    Gibbs,
    /// Each variable's own ratio of change to step, which is exact for a separable quadratic.
    Separable,
}

#[derive(Clone)]
pub(super) struct Base {
    /// The diagonal, which is zero on the slacks.
    pub values: Vec<f64>,
    structural: usize,
    /// Decaying sums of squares of the steps and of the changes.
    step_squares: Vec<f64>,
    change_squares: Vec<f64>,
    /// For each shape, a running mean of `-ln cos²` between predicted and observed changes.
    misfits: [f64; 3],
    shape: Shape,
    secants: usize,
}

impl Base {
    pub fn new(form: &StandardForm) -> Self {
        Self {
            values: vec![0.0; form.len()],
            structural: form.structural,
            step_squares: vec![0.0; form.structural],
            change_squares: vec![0.0; form.structural],
            misfits: [0.0; 3],
            shape: Shape::Uniform,
            secants: 0,
        }
    }

    pub fn reset(&mut self, curvature: f64) {
        self.values[..self.structural].fill(curvature);
        self.step_squares.fill(0.0);
        self.change_squares.fill(0.0);
        (self.misfits, self.shape, self.secants) = ([0.0; 3], Shape::Uniform, 0);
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
        self.shape != Shape::Uniform
            && self.misfits[self.shape as usize] < crate::tune("ENOUGH", 0.02)
    }

    /// Refits to a secant with `step · change = 1` that ends at `to`.
    ///
    /// `cautious` picks the larger of the two spectral scalars, which suits a base for BFGS.
    pub fn fit(
        &mut self,
        form: &StandardForm,
        secant: Secant<'_>,
        from: &[f64],
        to: &[f64],
        cautious: bool,
    ) {
        let mut best = (f64::INFINITY, Shape::Uniform);
        let shapes = [Shape::Uniform, Shape::Gibbs, Shape::Separable];
        let eligible = if self.secants > 0 { 3 } else { 2 };
        let overlap = vector::sum(
            [secant.step, secant.change, secant.freedom],
            |[s, y, free]| free * s * y,
        );
        for &shape in &shapes[..eligible] {
            self.lay_out(shape, form, from, to);
            let weights = &self.values[..self.structural];
            let predicted = vector::sum([secant.step, weights, secant.freedom], |[s, w, free]| {
                free * w * s * s
            });
            let observed = vector::sum([secant.change, weights, secant.freedom], |[y, w, free]| {
                free * y * y / w
            });
            let misfit = (predicted * observed / (overlap * overlap)).ln().min(50.0);
            let running = &mut self.misfits[shape as usize];
            let first = self.secants == usize::from(shape == Shape::Separable);
            let memory = crate::tune("FITMEM", MEMORY);
            *running = if first {
                misfit
            } else {
                memory * *running + (1.0 - memory) * misfit
            };
            // A shape with more freedom must earn its place.
            let score = *running
                * [1.0, crate::tune("GIBBS", 1.2), crate::tune("SEP", 1.5)][shape as usize];
            if score < best.0 {
                best = (score, shape);
            }
        }
        self.shape = best.1;
        self.secants += 1;
        let memory = crate::tune("SEPMEM", MEMORY);
        vector::update(&mut self.step_squares, [secant.step], |sum, [s]| {
            memory * sum + s * s
        });
        vector::update(&mut self.change_squares, [secant.change], |sum, [y]| {
            memory * sum + y * y
        });

        self.lay_out(self.shape, form, from, to);
        let weights = &self.values[..self.structural];
        let mut scalar = 1.0 / vector::sum([secant.step, weights], |[s, w]| w * s * s);
        if cautious {
            let bb2 = scalar.max(vector::sum([secant.felt_change, weights], |[y, w]| {
                y * y / w
            }));
            scalar = crate::tune("LAM", 1.0) * scalar * (bb2 / scalar).powf(crate::tune("BB", 0.0));
        }
        if self.shape == Shape::Gibbs {
            self.lay_out(self.shape, form, to, to);
        }
        self.scale(scalar);
    }

    /// Sets the diagonal to a shape's mean over the segment between two points.
    fn lay_out(&mut self, shape: Shape, form: &StandardForm, from: &[f64], to: &[f64]) {
        let values = &mut self.values[..self.structural];
        match shape {
            Shape::Uniform => values.fill(1.0),
            Shape::Gibbs => {
                let typical = typical_size(&to[..self.structural]);
                vector::update(
                    values,
                    [from, to, &form.lower, &form.upper],
                    |_, [from, to, low, high]| {
                        let distance = |v: f64| {
                            if low > f64::NEG_INFINITY {
                                v - low
                            } else if high < f64::INFINITY {
                                high - v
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
                // Variables that have hardly moved lean on the mean of all.
                let lean = |squares: &[f64]| {
                    crate::tune("LEAN", 1e-8) * vector::sum([squares], |[square]| square)
                        / squares.len() as f64
                };
                let (step_lean, change_lean) =
                    (lean(&self.step_squares), lean(&self.change_squares));
                vector::update(
                    values,
                    [&self.step_squares, &self.change_squares],
                    |_, [ss, yy]| ((yy + change_lean) / (ss + step_lean)).sqrt(),
                );
            }
        }
    }
}
