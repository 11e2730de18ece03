//! One step of the default method: the trust radius, the search, and the move of the duals.

use hessbar_linalg::vector;

use super::direction::at;
use super::measure::is_swamped;
use super::model::Newton;
use super::recovery::MISLED;
use crate::blocks::DualUpdate;
use crate::method::measures::Measures;
use crate::method::state::{BREAKDOWN, State, StopReason};
use crate::metric::Model;

/// No product of a dual and its slack falls below this share of μ.
const LEAST_PRODUCT: f64 = 0.1;
/// The shift is raised at most this often to bring a direction within the radius.
const MOST_SHIFTS: usize = 5;

impl<'a> Newton<'a> {
    /// Returns the step's length, or `None` if the search failed.
    pub fn take_step(
        &mut self,
        state: &mut State<'a>,
        measures: &Measures,
    ) -> Result<Option<f64>, StopReason> {
        self.choose_mu(state, measures);
        let mut slope = self.correct(state, true);
        self.uses_products = false;
        if self.relaxation.penalty.is_some() && self.tighten_penalty(state, slope)? {
            return Ok(Some(0.0));
        }
        let radius = self.fit_to_radius(state, &mut slope)?;
        self.barrier_parameter.predicted_decrease = slope.abs();
        let stride = state.scale().stride(self.direction.step.direction());
        let to_boundary = self
            .blocks
            .step_length(at(state, &self.relaxation.deltas), &self.direction);
        let first = to_boundary.min(radius / stride);
        let found = self.search(state, first, slope);
        let Some((length, change)) = found else {
            self.recover(state);
            return Ok(None);
        };
        // The model's own curvature along the direction is its slope, less the shift's part.
        let lengths = &state.scale().reach[..state.form.structural];
        let squares = || {
            vector::sum([lengths, self.direction.step.direction()], |[s, d]| {
                (d / s).powi(2)
            })
        };
        let shifted = if self.metric.shift.value > 0.0 {
            self.metric.shift.value * squares()
        } else {
            0.0
        };
        let predicted = length * slope + 0.5 * length * length * (-slope - shifted);
        if !self.is_curved(state) && (self.radius).retreats(state, change / predicted) {
            if self.tested.steps_since != Some(0) {
                self.measure_hessian(state);
            }
            return Ok(Some(0.0));
        }
        self.radius.update(
            length * stride,
            (length == first).then_some(change / predicted),
        );
        self.accept(state, length, length < first);
        if length < MISLED * first
            && !state.evaluator.noise.is_measured()
            && slope.abs() < self.tolerance.accepted * measures.size.max(state.objective_scale())
        {
            // So short a step for so small a gain may have been accepted by chance.
            self.measure_noise(state);
        }
        if length < MISLED * first && self.metric.is_complete() {
            self.metric.regularize();
        }
        self.tame_multipliers(state, length < MISLED * first);
        self.smooth_steps = if length < 0.1 * first {
            0
        } else {
            self.smooth_steps.saturating_add(1)
        };
        self.watch_for_jam(state, length, to_boundary);
        // The factor's regularisation hides so slight a curvature, which products with the Hessian show.
        self.uses_products = self.metric.is_complete()
            && is_swamped(state, self.direction.step.direction(), slope.abs());
        self.refresh_model(state, length / first)?;
        Ok(Some(length))
    }

    /// Shifts the Hessian until the direction is about within the radius, and returns that.
    fn fit_to_radius(&mut self, state: &mut State<'a>, slope: &mut f64) -> Result<f64, StopReason> {
        if state.is_relaxed() && self.relaxation.penalty.is_none() {
            // A step toward feasibility must not be cut short; the filter guards it.
            return Ok(f64::INFINITY);
        }
        let is_newtons =
            self.metric.is_complete() && self.metric.shift.value == 0.0 && !self.is_curved(state);
        let radius = self.radius.limit(is_newtons);
        if matches!(self.metric.model, Model::Limited(_)) {
            return Ok(radius.max(1.0));
        }

        for _ in 0..MOST_SHIFTS {
            let (scale, direction) = (state.scale(), self.direction.step.direction());
            let structural = &direction[..state.form.structural];
            let reach = self
                .blocks
                .step_length(at(state, &self.relaxation.deltas), &self.direction);
            let excess = reach * scale.stride(structural) / radius;
            if !(excess > 1.5 && *slope < 0.0) {
                break;
            }
            // A secant step on one over the direction's length, as in Moré and Sorensen (1983).
            let squares = vector::sum([structural, &scale.reach], |[d, s]| (d / s).powi(2));
            let shift = self.metric.shift.value - *slope / squares * (excess / reach - 1.0);
            self.metric.shift.least = shift;
            self.metric
                .refactor(&state.evaluator)
                .map_err(|_| BREAKDOWN)?;
            *slope = self.correct(state, false);
        }
        Ok(radius)
    }

    /// Moves to the trial, and the duals with it.
    fn accept(&mut self, state: &mut State<'a>, length: f64, overshot: bool) {
        if state.layout.len() > 0 {
            self.direction.step.add_scaled(1.0, &self.correction.step);
            self.relaxation
                .adapt_delta(&state.current, self.direction.step.multipliers(), length);
        }
        // The duals take their whole step, so that a variable that blocked this one is held back next time.
        let dual = self
            .blocks
            .dual_step_length(at(state, &self.relaxation.deltas), &self.direction);
        let rows = if state.is_relaxed() { length } else { dual };
        self.move_row_duals(state, true, rows);
        let floor = LEAST_PRODUCT * self.barrier_parameter.mu;
        let update = DualUpdate {
            direction: &self.direction,
            reached: &state.trial,
            primal: length,
            dual,
            floor,
        };
        self.blocks.update_duals(update, &mut state.multipliers);
        (self.metric).observe(
            &state.evaluator,
            [&state.current, &state.trial],
            &state.multipliers,
            overshot,
        );
        state.accept();
        // Far from feasible, the reduced costs say nothing of the bounds' duals.
        let pressing = if state.is_relaxed() {
            &[]
        } else {
            &state.reduced_cost[..]
        };
        (self.blocks.bounds).raise_duals(pressing, &state.scale().lengths, floor);
        self.drop_outgrown_duals(state);
        self.iterations += 1;
        self.knows_noise = false;
        self.tested.steps_since = self.tested.steps_since.map(|steps| steps + 1);
    }
}
