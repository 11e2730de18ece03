//! Gradients from values alone, by differences that never leave the feasible set.
//!
//! The result is the gradient up to a combination of the equality rows, which no feasible
//! direction can see. Differences are forward until the method asks for central ones.

use hessbar_linalg::vector;

use super::noise::Noise;
use super::point::Point;
use super::tableau::Tableau;
use crate::error::Error;
use crate::form::StandardForm;
use crate::form::boundary::distance_to_boundary;
use crate::scale::Scale;

/// The range of a forward step, in lengths.
const FORWARD_STEPS: [f64; 2] = [1e-11, 2e-3];
/// A central step is longer by the cube root of the forward one's inverse, and at most this much.
const MOST_LENGTHENING: f64 = 400.0;
/// The curvature is taken to change a slope by at least this share over one length.
const LEAST_CURVATURE: f64 = 0.01;
/// A step that changes nothing is tried again with this share of the variable's length, and then
/// with this absolute size, in case the length is that of a rounded zero.
const LONGER_STEP: f64 = 1e-4;
const ABSOLUTE_STEP: f64 = 1e-7;
/// A step that is blocked on both sides is cut by this factor, so many times.
const SHORTENING: f64 = 0.125;
const MOST_SHORTENINGS: usize = 12;
/// The part of the gradient that differences cannot see is dropped at this multiple of the rest.
const OUTGROWN: f64 = 30.0;

/// Differentiates the objective's outputs: its value, or its residuals.
pub(crate) struct Differences {
    /// Whether the differences are of second order.
    pub central: bool,
    /// The outputs at the point.
    pub centre: Vec<f64>,
    /// In the last gradient, some step was too short to change the outputs.
    pub(super) saw_plateau: bool,
    is_scalar: bool,
    tableau: Tableau,
    lengths: Vec<f64>,
    /// Each variable's distance to its bounds, within its length.
    room: Vec<f64>,
    steps: Vec<f64>,
    /// The gradient of each output.
    gradients: Vec<f64>,
    last_gradient: Vec<f64>,
    direction: Vec<f64>,
    /// The outputs at two steps; the first then holds their slopes.
    samples: [Vec<f64>; 2],
}

impl Differences {
    pub fn new(form: &StandardForm, residual_count: Option<usize>) -> Result<Self, Error> {
        let (zeros, outputs) = (|| vec![0.0; form.len()], residual_count.unwrap_or(1));
        Ok(Self {
            central: false,
            centre: vec![0.0; outputs],
            saw_plateau: false,
            is_scalar: residual_count.is_none(),
            tableau: Tableau::new(form)?,
            lengths: zeros(),
            room: zeros(),
            steps: zeros(),
            gradients: vec![0.0; outputs * form.len()],
            last_gradient: zeros(),
            direction: zeros(),
            samples: [vec![0.0; outputs], vec![0.0; outputs]],
        })
    }

    /// The last gradient of an output.
    pub fn gradient(&self, output: usize) -> &[f64] {
        &self.gradients[output * self.steps.len()..][..self.steps.len()]
    }

    /// Chooses the basis and the steps for differences around the point.
    ///
    /// A forward step of `2 √(noise / curvature)` balances rounding and truncation.
    pub fn prepare(&mut self, form: &StandardForm, point: &Point, scale: &Scale, noise: &Noise) {
        let inputs = [&point.v[..], &scale.lengths];
        vector::update(&mut self.lengths, inputs, |_, [v, length]| {
            v.abs().max(length)
        });
        let inputs = [&point.v[..], &form.lower, &form.upper, &self.lengths];
        vector::update(&mut self.room, inputs, |_, [v, low, high, length]| {
            (v - low).min(high - v).min(length)
        });
        self.tableau.rebalance(&self.room, &form.typical);

        let level = noise.of_terms(point.value, &point.v, &self.last_gradient, scale);
        let variation = LEAST_CURVATURE * scale.variation(&self.last_gradient);
        let plain = (f64::EPSILON * noise.excess()).sqrt();
        let (central, is_scalar) = (self.central, self.is_scalar);
        let inputs = [&self.lengths[..], &scale.curvature];
        vector::update(&mut self.steps, inputs, |_, [length, curvature]| {
            let change = (curvature * length * length).max(variation);
            let share = match is_scalar && curvature > 0.0 {
                true => 2.0 * (level / change).sqrt(),
                false => plain,
            };
            let share = share.clamp(FORWARD_STEPS[0], FORWARD_STEPS[1]);
            let lengthening = share.cbrt().recip().min(MOST_LENGTHENING);
            length * share * if central { lengthening } else { 1.0 }
        });
        self.steps[form.structural..].fill(f64::INFINITY);
    }

    /// A direction on the rows that moves each variable by a `share` of its room.
    pub(super) fn feasible_line(&self, mut share: impl FnMut() -> f64) -> Vec<f64> {
        let mut line: Vec<f64> = self.room.iter().map(|room| room * share()).collect();
        self.tableau.complete(&mut line);
        line
    }

    /// The way from a point onto the rows as the differences see them. Elimination tells apart rows
    /// that a regularised factor takes for dependent.
    pub fn way_to_rows(&self, form: &StandardForm, point: &Point) -> Option<Vec<f64>> {
        Tableau::way_to_rows(form, &self.room, &point.residual)
    }

    /// Sets the gradients at `v`. `call` evaluates the outputs at a step along a direction.
    pub(super) fn differentiate(
        &mut self,
        form: &StandardForm,
        v: &[f64],
        mut call: impl FnMut(&[f64], f64, &mut [f64]) -> bool,
    ) -> bool {
        let width = form.len();
        self.saw_plateau = false;
        self.gradients.fill(0.0);
        for column in 0..width {
            if self.set_direction(column) {
                if self.slope(form, v, &mut call).is_none() {
                    return false;
                }
                let entries = self.gradients[column..].iter_mut().step_by(width);
                entries
                    .zip(&self.samples[0])
                    .for_each(|(entry, slope)| *entry = *slope);
            }
        }
        for gradient in self.gradients.chunks_mut(width.max(1)) {
            // The part that cannot be measured must not jump when the basis changes, unless it is left
            // from a far steeper place: then it would make any true slope look small.
            let size = |g: &[f64]| vector::largest([g, v], |[g, v]| (g * v).abs());
            let measured = size(gradient).max(self.centre[0].abs());
            if self.is_scalar && size(&self.last_gradient) <= OUTGROWN * measured {
                self.tableau
                    .match_basic_entries(&self.last_gradient, gradient);
            }
            // A slack is its row's activity, so its slope belongs to the row's variables.
            for (row, slack) in form.slacks() {
                form.rows.add_row(row, gradient[slack], gradient);
            }
        }
        if self.is_scalar && vector::all_finite(&self.gradients) {
            self.last_gradient.copy_from_slice(&self.gradients);
        }
        true
    }

    /// Sets the feasible direction that raises `column`. False for a basic variable.
    pub fn set_direction(&mut self, column: usize) -> bool {
        self.tableau.direction(column, &mut self.direction)
    }

    pub fn direction(&self) -> &[f64] {
        &self.direction
    }

    /// The first output's slope along the direction, and the step that it was taken over.
    pub fn slope(
        &mut self,
        form: &StandardForm,
        v: &[f64],
        call: &mut impl FnMut(&[f64], f64, &mut [f64]) -> bool,
    ) -> Option<(f64, f64)> {
        let along = |limits: &[f64]| {
            1.0 / vector::largest([&self.direction, limits], |[d, limit]| d.abs() / limit)
        };
        let (natural, length) = (along(&self.steps), along(&self.lengths));
        let absolute = ABSOLUTE_STEP / vector::max_norm(&self.direction);
        let mut step = self.difference(form, v, natural.min(length), call)?;
        for longer in [LONGER_STEP * length, absolute] {
            if vector::max_norm(&self.samples[0]) == 0.0 && longer > 10.0 * step.max(natural) {
                let short = step;
                step = self.difference(form, v, longer, call)?;
                // A slope that the short step should have shown.
                let rounding = f64::EPSILON * vector::max_norm(&self.centre);
                self.saw_plateau |= vector::max_norm(&self.samples[0]) * short > 4.0 * rounding;
            }
        }
        Some((self.samples[0][0], step))
    }

    /// Leaves the slopes in the first sample, and returns the step. Where the bounds or another
    /// constraint leave no room on one side, the difference is one-sided.
    fn difference(
        &mut self,
        form: &StandardForm,
        v: &[f64],
        wanted: f64,
        call: &mut impl FnMut(&[f64], f64, &mut [f64]) -> bool,
    ) -> Option<f64> {
        let ahead = distance_to_boundary(form, v, &self.direction);
        vector::scale(-1.0, &mut self.direction);
        let behind = distance_to_boundary(form, v, &self.direction);
        vector::scale(-1.0, &mut self.direction);
        let reach = if self.central { 2.5 } else { 1.25 };
        let mut step = wanted.min(ahead.max(behind) / reach);
        let ([near, far], centre) = (&mut self.samples, &self.centre[..]);
        let mut sample = |step: f64, outputs: &mut [f64]| {
            let room = if step > 0.0 { ahead } else { behind };
            step.abs() < room && call(&self.direction, step, outputs)
        };
        for _ in 0..MOST_SHORTENINGS {
            let first = if reach * step <= ahead || ahead >= behind {
                step
            } else {
                -step
            };
            if let Some(h) = [first, -first].into_iter().find(|&h| sample(h, near)) {
                let is_central = self.central && h == first && 2.0 * step < ahead.min(behind);
                if is_central && sample(-h, far) {
                    vector::update(near, [far], |near, [far]| (near - far) / (2.0 * h));
                } else if self.central && sample(2.0 * h, far) {
                    vector::update(near, [far, centre], |near, [far, at]| {
                        (4.0 * (near - at) - (far - at)) / (2.0 * h)
                    });
                } else {
                    vector::update(near, [centre], |near, [at]| (near - at) / h);
                }
                return Some(step);
            }
            step *= SHORTENING;
        }
        None
    }
}
