//! A line search on the barrier function `f - μ Σ ln distance`.

use hessbar_linalg::vector;

use super::boundary::advance;
use crate::evaluate::{Evaluator, Point};
use crate::metric::barrier::Barrier;
use crate::monitor::Limits;
use crate::prepare::StandardForm;
use crate::prepare::standard_form::ROW_TOLERANCE;

/// Armijo's share of the predicted decrease.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A step that gains this many times what its slope predicts, and more than the whole objective, is cut.
const LEAP: f64 = 10.0;
const MOST_TRIALS: usize = 40;
/// A change below this share of the objective may be rounding; the gradients then decide.
const VALUE_NOISE: f64 = 1e-11;

/// A change below this many times the measured noise of the values tells nothing.
const DROWNED: f64 = 8.0;
/// Over a step this short, relative to the point, even this larger change can be a sum's cancellation.
const MINUTE_STEP: f64 = 1e-8;
const CANCELLATION_NOISE: f64 = 1e-7;

/// The line to search along, from a feasible point.
pub(crate) struct Line<'a> {
    pub from: &'a Point,
    pub direction: &'a [f64],
    /// The gradient less `Aᵀy`.
    pub reduced_cost: &'a [f64],
    pub barrier: &'a Barrier<'a>,
    pub mu: f64,
    /// The barrier function's derivative along the direction; negative.
    pub slope: f64,
    /// `y · A d`: the change of f that only comes from returning to the rows.
    pub row_slope: f64,
    /// The size of the terms that the objective is summed from, as far as it is known.
    pub value_size: f64,
    /// The longest step that keeps clear of the bounds.
    pub longest: f64,
}

/// The last point tried, with its row residual.
pub(crate) struct Trial {
    pub point: Point,
    pub residual: Vec<f64>,
    pub infeasibility: f64,
}

impl Trial {
    pub fn new(form: &StandardForm) -> Self {
        Self {
            point: Point::at(vec![0.0; form.len()]),
            residual: vec![0.0; form.row_count()],
            infeasibility: 0.0,
        }
    }

    /// Moves to `v + length * direction` and calls the objective, unless that is off the rows.
    pub fn attempt(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        v: &[f64],
        direction: &[f64],
        length: f64,
    ) -> bool {
        let form = evaluator.form();
        advance(form, v, direction, length, &mut self.point.v);
        self.infeasibility = form.residual(&self.point.v, &mut self.residual);
        self.infeasibility <= ROW_TOLERANCE
            && vector::all_finite(&self.point.v)
            && evaluator.try_point(&mut self.point)
    }
}

impl Line<'_> {
    /// Backtracks from the unit step, and returns the length that leads to `trial`.
    pub fn search(
        &self,
        evaluator: &mut Evaluator<'_>,
        trial: &mut Trial,
        limits: &Limits,
    ) -> Option<f64> {
        let mut length = self.longest.min(1.0);
        for _ in 0..MOST_TRIALS {
            let mut shrink = 0.25;
            if trial.attempt(evaluator, &self.from.v, self.direction, length) {
                if trial.point.v == self.from.v {
                    return None;
                }
                let change = self.change(&trial.point, length, evaluator);
                if change < (LEAP * length * self.slope).min(-self.value_size) {
                    // A fall far beyond the slope has leapt a ridge, and may have left the basin for an abyss.
                    shrink = 0.5;
                } else if change <= SUFFICIENT_DECREASE * length * self.slope {
                    if evaluator.finish_gradient(&mut trial.point) {
                        return Some(length);
                    }
                } else {
                    // The minimum of the parabola through what is known.
                    let predicted = length * self.slope;
                    shrink = (0.5 * predicted / (predicted - change)).clamp(0.1, 0.5);
                }
            }
            if limits.reached().is_some() || !shrink.is_finite() {
                return None;
            }
            length *= shrink;
        }
        None
    }

    /// The change of the barrier function.
    fn change(&self, to: &Point, length: f64, evaluator: &Evaluator<'_>) -> f64 {
        let from = self.from;
        let mut change = to.value - from.value - length * self.row_slope;
        if change.abs().max(-length * self.slope) < DROWNED * evaluator.value_noise(from.value) {
            // Differences span far more than this step, so they know better than its two ends.
            return 0.5 * length * self.slope;
        }
        let minute = || {
            vector::largest([&from.v, &to.v], |[v, next]| (next - v).abs())
                <= MINUTE_STEP * vector::max_norm(&from.v)
        };
        let share = change.abs() / self.value_size;
        if evaluator.has_gradient()
            && (share <= VALUE_NOISE || share <= CANCELLATION_NOISE && minute())
        {
            // The trapezoidal rule keeps the digits that the values have lost (Hager and Zhang, 2005).
            let inputs = [
                &from.v[..],
                &to.v,
                &from.gradient,
                &to.gradient,
                self.reduced_cost,
            ];
            change = vector::sum(inputs, |[v, next, g, next_g, r]| {
                (next - v) * (r + 0.5 * (next_g - g))
            });
        }
        change + self.mu * self.barrier.change(&from.v, &to.v)
    }
}
