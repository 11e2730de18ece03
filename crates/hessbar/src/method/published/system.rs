//! The subproblem in a kernel's metric, and the steps that the papers' methods share.

use hessbar_linalg::vector;

use crate::evaluate::Lagrangian;
use crate::form::boundary::distance_to_boundary;
use crate::method::state::{BREAKDOWN, State, StopReason};
use crate::metric::{KernelMetric, Shift};
use crate::projection::Projection;
use crate::solution::Status;
use crate::step::armijo::BOUNDARY_SHARE;
use crate::step::line_search::TrialResult;

/// Steps grow quickly from here, and a long first one could leave the start's basin.
const CAUTIOUS_SHARE: f64 = 0.01;

pub(super) const NO_DESCENT: StopReason = StopReason(
    Status::Stalled,
    "No step lowers the objective. Check the gradient, or try method auto.",
);
const BAD_KERNEL: StopReason = StopReason(
    Status::Stalled,
    "The kernel's second derivative is negative or NaN here.",
);

pub(super) struct System {
    pub direction: Vec<f64>,
    /// The barrier's part of the metric.
    pub diagonal: Vec<f64>,
    pub projection: Projection,
    /// The subproblem's right-hand side, and its duals.
    pub rhs: Vec<f64>,
    pub dual_step: Vec<f64>,
    /// The largest slope so far.
    pub steepest: f64,
    /// With its shift, and room for the shifted diagonal.
    hessian: Option<(Lagrangian, Shift, Vec<f64>)>,
    no_residual: Vec<f64>,
}

impl System {
    pub fn new(state: &State<'_>, hessian: Option<Lagrangian>) -> Self {
        let (form, threads) = (state.form, state.context.threads);
        let (columns, rows) = (|| vec![0.0; form.len()], || vec![0.0; form.row_count()]);
        let mut projection = match &hessian {
            Some(hessian) => Projection::new(form.rows.clone(), Some(&hessian.matrix), threads),
            None => state.evaluator.region.projection(threads),
        };
        projection.set_lengths(&state.scale().lengths);
        Self {
            direction: columns(),
            diagonal: columns(),
            projection,
            rhs: columns(),
            dual_step: rows(),
            steepest: vector::max_norm(&state.current.gradient),
            hessian: hessian.map(|hessian| (hessian, Shift::default(), columns())),
            no_residual: rows(),
        }
    }

    pub fn has_hessian(&self) -> bool {
        self.hessian.is_some()
    }

    /// Factors the diagonal, together with the Hessian at the point if the method uses one.
    pub fn factor(&mut self, state: &mut State<'_>) -> Result<(), StopReason> {
        self.steepest = self.steepest.max(vector::max_norm(&state.current.gradient));
        let Some((hessian, shift, shifted)) = &mut self.hessian else {
            return self
                .projection
                .factor(&self.diagonal, None)
                .map_err(|_| BREAKDOWN);
        };
        hessian.update(&mut state.evaluator, &mut state.current, &[]);
        let (scale, structural) = (state.scale(), state.form.structural);
        let factor = |&Shift { value: shift, .. }: &Shift| {
            shifted.copy_from_slice(&self.diagonal);
            vector::update(
                &mut shifted[..structural],
                [&scale.typical],
                |h, [length]| h + shift / (length * length),
            );
            Ok(self
                .projection
                .factor(shifted, Some(&hessian.matrix))
                .is_ok())
        };
        shift
            .find(scale.variation(&state.current.gradient), factor)
            .map_err(|_| BREAKDOWN)
    }

    /// Sets the direction and `dual_step` to the answer to `rhs`, along the rows.
    pub fn project(&mut self) {
        (self.projection).solve(
            &self.rhs,
            &self.no_residual,
            &mut self.direction,
            &mut self.dual_step,
        );
    }

    /// The direction (3.3), dual estimate (3.5) and reduced cost (3.6) of Bomze et al. (2019).
    pub fn descend(
        &mut self,
        state: &mut State<'_>,
        metric: &KernelMetric,
    ) -> Result<(), StopReason> {
        if !metric.weigh(&state.current.v, &mut self.diagonal) {
            return Err(BAD_KERNEL);
        }
        self.factor(state)?;
        // With the last duals taken out first, the projection has little left to cancel.
        state.update_reduced_cost();
        vector::update(&mut self.rhs, [&state.reduced_cost], |_, [r]| -r);
        self.project();
        if !(vector::all_finite(&self.dual_step) && vector::all_finite(&self.direction)) {
            return Err(BREAKDOWN);
        }
        vector::add_scaled(1.0, &self.dual_step, &mut state.duals);
        (state.form.rows).add_transposed(-1.0, &self.dual_step, &mut state.reduced_cost);
        Ok(())
    }

    /// The direction at the trial point. The state's own point, duals and reduced cost are kept.
    pub fn descend_at_trial(&mut self, state: &mut State<'_>, metric: &KernelMetric) -> bool {
        if !metric.weigh(&state.trial.v, &mut self.diagonal) || self.factor(state).is_err() {
            return false;
        }
        vector::update(&mut self.rhs, [&state.trial.gradient], |_, [g]| -g);
        state
            .form
            .rows
            .add_transposed(1.0, &state.duals, &mut self.rhs);
        self.project();
        vector::all_finite(&self.direction)
    }

    /// The step along the direction at which the first bound is met.
    pub fn longest_step(&self, state: &State<'_>) -> f64 {
        distance_to_boundary(state.form, &state.current.v, &self.direction)
    }

    /// The step along the direction that changes some variable by about its own size.
    pub fn natural_step(&self, state: &State<'_>) -> f64 {
        let inputs = [
            &self.direction[..],
            &state.current.v,
            &state.scale().typical,
        ];
        1.0 / vector::largest(inputs, |[d, v, typical]| d.abs() / (v.abs() + typical))
    }

    /// The step to open with: most of the way to the boundary, or a cautious one if there is none.
    pub fn opening_step(&self, state: &State<'_>) -> f64 {
        match self.longest_step(state) {
            f64::INFINITY => CAUTIOUS_SHARE * self.natural_step(state),
            longest => BOUNDARY_SHARE * longest,
        }
    }

    /// Moves back onto the rows by the shortest way in the factored metric. It spoils the direction.
    pub fn return_to_rows(&mut self, state: &mut State<'_>) {
        self.rhs.fill(0.0);
        let residual = &state.current.residual;
        (self.projection).solve(
            &self.rhs,
            residual,
            &mut self.direction,
            &mut self.dual_step,
        );
        let length = (0.5 * self.longest_step(state)).min(1.0);
        if state.attempt(&self.direction, length) && state.differentiate() {
            state.accept();
        }
    }
}

/// Accepts the evaluated trial if the objective has changed by no more than `allowed`.
pub(super) fn judge(state: &mut State<'_>, allowed: f64) -> TrialResult {
    if state.trial.v == state.current.v {
        TrialResult::TooShort
    } else if state.value_change() <= allowed && state.differentiate() {
        TrialResult::Accepted
    } else {
        TrialResult::TooLong
    }
}
