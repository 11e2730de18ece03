//! The feasible method's current point with its row duals, the next one tried, and the best so far.

use hessbar_linalg::vector;

use super::convergence::Sizes;
use crate::evaluate::Point;
use crate::prepare::StandardForm;
use crate::step::backtracking::Trial;

/// A correction of the rows that changes the duals by this many times their size is rounding.
const IMPLAUSIBLE_DUAL_STEP: f64 = 1e3;

/// Duals this many times the gradient have lost as many of its digits.
const OUTGROWN: f64 = 1e4;

pub(super) struct Iterate<'a> {
    pub form: &'a StandardForm,
    pub point: Point,
    /// `b - A v`, and its worst relative entry.
    pub residual: Vec<f64>,
    pub infeasibility: f64,
    pub duals: Vec<f64>,
    /// The gradient less `Aᵀ duals`.
    pub reduced_cost: Vec<f64>,
    pub sizes: Sizes,
    pub trial: Trial,
    /// The barrier can raise the objective, so a point that was left may still be the best.
    best: Point,
    /// The largest gradient since the duals were last zero.
    steepest: f64,
}

impl<'a> Iterate<'a> {
    pub fn new(form: &'a StandardForm, point: Point, duals: Vec<f64>) -> Self {
        let mut residual = vec![0.0; form.row_count()];
        let mut iterate = Self {
            form,
            infeasibility: form.residual(&point.v, &mut residual),
            residual,
            duals,
            reduced_cost: vec![0.0; form.len()],
            sizes: Sizes::at(form, &point),
            trial: Trial::new(form),
            best: Point::at(vec![0.0; form.len()]),
            steepest: vector::max_norm(&point.gradient),
            point,
        };
        iterate.update_reduced_cost();
        iterate
    }

    /// What a change of the objective is measured against.
    pub fn value_size(&self) -> f64 {
        self.point.value.abs().max(self.sizes.units().objective)
    }

    pub fn update_reduced_cost(&mut self) {
        self.reduced_cost.copy_from_slice(&self.point.gradient);
        self.form
            .rows
            .add_transposed(-1.0, &self.duals, &mut self.reduced_cost);
    }

    /// The sum of reduced cost times distance to the nearer bound, which the barrier only estimates.
    pub fn complementarity(&self) -> f64 {
        let typical = self.sizes.variable;
        let smaller = |a: f64, b: f64| if a < b { a } else { b };
        let inputs = [
            &self.reduced_cost[..],
            &self.point.v,
            &self.form.lower,
            &self.form.upper,
        ];
        vector::sum(inputs, |[r, v, low, high]| {
            let distance = smaller(v - low, high - v);
            // A bound far beyond the variable's own size is a stand-in for none.
            let counted = r.abs() * smaller(distance, v.abs() + typical);
            if distance < f64::INFINITY {
                counted
            } else {
                0.0
            }
        })
    }

    /// Moves the duals, but not yet the reduced cost.
    pub fn move_duals(&mut self, step: &[f64]) {
        // Dependent rows contradict each other by rounding; correcting that takes huge duals that cancel.
        let size = || vector::max_norm(&self.duals) + vector::max_norm(&self.point.gradient);
        let correcting = vector::max_norm(&self.residual) > 0.0;
        let spurious = correcting && vector::max_norm(step) > IMPLAUSIBLE_DUAL_STEP * size();
        if vector::all_finite(step) && !spurious {
            vector::add_scaled(1.0, step, &mut self.duals);
        }
    }

    /// Dependent rows let the duals keep a huge part from when the gradient was huge, whose rounding
    /// would swamp the reduced cost. True if they were reset for that.
    pub fn drop_outgrown_duals(&mut self) -> bool {
        if self.duals.is_empty() {
            return false;
        }
        let gradient = vector::max_norm(&self.point.gradient);
        self.steepest = self.steepest.max(gradient);
        let outgrown = self.steepest.min(vector::max_norm(&self.duals)) > OUTGROWN * gradient;
        if outgrown {
            self.steepest = gradient;
            self.duals.fill(0.0);
            self.update_reduced_cost();
        }
        outgrown
    }

    pub fn accept_trial(&mut self) {
        std::mem::swap(&mut self.point, &mut self.trial.point);
        std::mem::swap(&mut self.residual, &mut self.trial.residual);
        self.infeasibility = self.trial.infeasibility;
        self.sizes.include(&self.point);
        self.update_reduced_cost();
        let left = &mut self.trial.point;
        if left.value < self.point.value.min(self.best.value) {
            std::mem::swap(left, &mut self.best);
        }
    }

    pub fn return_to_best(&mut self) {
        if self.best.value < self.point.value {
            std::mem::swap(&mut self.point, &mut self.best);
        }
    }
}
