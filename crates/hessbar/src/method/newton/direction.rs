//! The predictor, the barrier's weight and the corrector.

use hessbar_linalg::vector;

use super::barrier_parameter::Probe;
use super::model::Newton;
use super::start::complementarity;
use crate::blocks::{At, Direction, Target};
use crate::method::measures::Measures;
use crate::method::state::{BREAKDOWN, State, StopReason};
use crate::metric::Model;
use crate::scale::smaller;

/// Every variable gets this share of what is left to gain as curvature over its length, since the
/// factor needs a diagonal.
const TRACE_OF_CURVATURE: f64 = 1e-9;
/// A correction of the rows that changes the duals by this many times their size is rounding.
const IMPLAUSIBLE_DUAL_STEP: f64 = 1e3;
/// A shifted Hessian makes the predictor look better than it is. A step then leaves this share of the
/// gap, which also puts off the choice between local optima.
const SHIFTED_CENTRING: f64 = 0.4;
/// Between linear limits, a predictor that goes this far needs no more centring than Mehrotra's.
const LONG_ENOUGH: f64 = 0.5;
/// A gap below this share of the tolerance would only bring the slacks closer to rounding.
const NEGLIGIBLE_GAP: f64 = 1e-3;
/// The corrector is kept if it leaves this share of the slope that its own model promises,
/// and of what the predictor would give once the barrier has had its part.
const ENOUGH_SLOPE: f64 = 0.1;
/// Far from feasible, at least this share of the objective's scale counts as left to gain.
const LEAST_GAIN: f64 = 1e-3;
/// The gap stays above this multiple of the violation, in the objective's scale.
const GAP_PER_VIOLATION: f64 = 0.1;

/// The iterate as the blocks see it.
pub(super) fn at<'s>(state: &'s State<'_>, deltas: &'s [f64]) -> At<'s> {
    At {
        point: &state.current,
        multipliers: &state.multipliers,
        deltas,
        lengths: &state.scale().lengths,
    }
}

impl<'a> Newton<'a> {
    /// Factors the metric and finds the direction that aims straight at the boundary. Returns what
    /// that would gain.
    pub fn predict(&mut self, state: &mut State<'a>) -> Result<f64, StopReason> {
        let is_due = self.is_upgrade_due(state);
        if let Some(with_hessian) = self.upgrade.take_if(|_| is_due) {
            self.upgrade_metric(state, with_hessian);
            self.factor(state)?;
            self.measure_hessian(state);
        }
        self.factor(state)?;
        self.solve(state, None);
        if std::mem::take(&mut self.duals_stale) {
            self.move_row_duals(state, false, 1.0);
            state.update_reduced_cost();
            self.predictor.step.dual[..state.duals.len()].fill(0.0);
        }
        let gain = self.gain(state);
        if self.tested.steps_since == Some(0) && !self.metric.shift.is_damping() {
            self.tested.gain = gain;
        }
        Ok(gain)
    }

    /// The decrease of the Lagrangian along the predictor.
    pub(super) fn decrement(&self, state: &State<'a>) -> f64 {
        vector::dot(&state.reduced_cost, self.predictor.step.direction()).abs()
    }

    pub(super) fn gain(&self, state: &State<'a>) -> f64 {
        let gap = self
            .blocks
            .nonlinear_gap(at(state, &self.relaxation.deltas));
        self.decrement(state) + gap + self.cost_of_feasibility(state).abs()
    }

    /// What the objective will rise, to first order, as the relaxed constraints come to hold.
    fn cost_of_feasibility(&self, state: &State<'a>) -> f64 {
        let entries = self.relaxation.entries.iter();
        -entries
            .map(|&k| state.multipliers[k] * state.current.error(k))
            .sum::<f64>()
    }

    pub(super) fn factor(&mut self, state: &mut State<'a>) -> Result<(), StopReason> {
        self.blocks
            .align_duals(&state.current, &mut state.multipliers);
        if self.blocks.has_cones_as_inequalities() {
            state.update_reduced_cost();
        }
        let (form, scale) = (state.form, &state.evaluator.scale);
        let is_diagonal = matches!(self.metric.model, Model::Limited(_)) && state.layout.len() == 0;
        let mut gain = 0.0;
        if !is_diagonal {
            let inputs = [
                &state.reduced_cost[..],
                &state.current.v,
                &form.lower,
                &form.upper,
                &scale.lengths,
            ];
            gain = vector::largest(inputs, |[r, v, low, high, length]| {
                r.abs() * smaller(length, if r > 0.0 { v - low } else { high - v })
            });
            if state.layout.len() > 0 || gain == 0.0 {
                let size = state.objective_scale();
                self.relaxation.update_deltas(state, size);
                gain =
                    gain.max(self.barrier_parameter.mu)
                        .max(if state.is_relaxed() || gain == 0.0 {
                            LEAST_GAIN * size
                        } else {
                            0.0
                        });
            }
        }
        self.blocks
            .linearize(at(state, &self.relaxation.deltas), &mut self.metric);
        if !is_diagonal {
            let trace = TRACE_OF_CURVATURE * gain;
            let structural = &mut self.metric.barrier[..form.structural];
            vector::update(structural, [&scale.reach], |h, [length]| {
                h + trace / (length * length)
            });
        }
        let factored = (self.metric).factor(
            &mut state.evaluator,
            &mut state.current,
            &state.multipliers,
            gain,
        );
        if self.metric.is_indefinite() && state.layout.cones().len() > 0 {
            self.follow_cones();
        }
        factored.map_err(|_| BREAKDOWN)
    }

    pub(super) fn follow_cones(&mut self) {
        self.blocks.treat_cones_as_inequalities();
        self.correction.follows_cones = true;
    }

    /// Solves for the predictor, or with μ and the weight of the second-order term for the corrector.
    pub(super) fn solve(&mut self, state: &mut State<'a>, target: Option<(f64, f64)>) {
        vector::update(&mut self.rhs.dual, [&state.reduced_cost], |_, [r]| -r);
        self.relaxation
            .set_errors(state, &mut self.rhs.linearization_error);
        let predictor = &self.predictor;
        let aim = target.map(|(mu, weight)| Target {
            mu,
            predictor,
            weight,
        });
        self.blocks
            .add_rhs(at(state, &self.relaxation.deltas), aim, &mut self.rhs);
        let direction = if target.is_some() {
            &mut self.direction
        } else {
            &mut self.predictor
        };
        let rhs = self.rhs.with_rows(&state.current.residual);
        // Without a barrier the predictor is the step, and without a Hessian the function is probed along it.
        match target.is_none()
            && self.blocks.degree() > 0.0
            && self.metric.is_complete()
            && state.evaluator.has_gradient()
        {
            true => self.metric.solve_roughly(rhs, &mut direction.step),
            false => self.metric.solve(rhs, &mut direction.step),
        }
        if target.is_some()
            && (self.uses_products || state.evaluator.objective.user.has_hessian_product())
        {
            self.refine_direction(state);
        }
        let direction = if target.is_some() {
            &mut self.direction
        } else {
            &mut self.predictor
        };
        complete(
            direction,
            state,
            &self.rhs.linearization_error,
            &self.relaxation.deltas,
        );
    }

    /// Mehrotra's rule, held back so that the barrier does not outrun the objective or feasibility.
    pub(super) fn choose_mu(&mut self, state: &State<'a>, measures: &Measures) {
        if self.blocks.degree() == 0.0 || self.relaxation.penalty.is_some() {
            return;
        }
        let at = at(state, &self.relaxation.deltas);
        let [to_bounds, to_others] = self.blocks.max_steps(at, &self.predictor);
        let (primal, dual) = (
            to_bounds.min(to_others),
            self.blocks.dual_step_length(at, &self.predictor),
        );
        let gap = self.blocks.gap(at);
        let is_curved = self.is_curved(state);
        // The shorter the predictor, the more the step must centre (Toh, Todd and Tütüncü, 1999).
        let enough = if is_curved { 1.0 } else { LONG_ENOUGH };
        let reach = (primal.min(dual) / enough).min(1.0);
        let mut probe = Probe {
            gap,
            reachable_gap: (self.blocks.gap_after(at, &self.predictor, [primal, dual]))
                .max((1.0 - reach) * gap),
            power: (3.0 * reach * reach).max(1.0),
            true_gap: complementarity(state),
            predicted_decrease: self.decrement(state),
            least: NEGLIGIBLE_GAP * self.tolerance.target * measures.size.max(measures.gain),
            floor: 0.0,
            cost: self
                .relaxation
                .worth_of_errors(&state.multipliers, &state.current),
        };
        if self.metric.shift.is_indefinite {
            probe.reachable_gap = probe.reachable_gap.max(SHIFTED_CENTRING * gap);
            (probe.power, probe.predicted_decrease) = (1.0, f64::INFINITY);
        }
        if is_curved {
            probe.true_gap = probe.true_gap.max(super::start::natural_gap(state));
            probe.least = probe.least.max(state.constraint_rounding());

            probe.floor = GAP_PER_VIOLATION
                * state.objective_scale()
                * self.relaxation.violation(&state.current);
        }
        // Differences and tests of the model need room, within which the objective changes visibly.
        if !state.evaluator.has_gradient() {
            probe.least = probe.least.max(state.noise * self.blocks.degree());
        } else if state.evaluator.noise.is_coarse() {
            probe.least = probe.least.max(state.noise);
        }
        self.barrier_parameter.update(&probe);
    }

    /// Whether a nonlinear constraint is in play: relaxed, or near enough to bend the predictor.
    pub(super) fn is_curved(&self, state: &State<'a>) -> bool {
        state.is_relaxed() || state.layout.len() > 0 && super::start::natural_gap(state) > 0.0
    }

    /// Turns the predictor into a descent direction of the barrier function, and returns its slope.
    pub(super) fn correct(&mut self, state: &mut State<'a>, second_order: bool) -> f64 {
        let (mu, degree) = (self.barrier_parameter.mu, self.blocks.degree());
        if degree == 0.0
            && second_order
            && !self.uses_products
            && !state.evaluator.objective.user.has_hessian_product()
        {
            self.direction
                .step
                .primal
                .copy_from_slice(&self.predictor.step.primal);
            self.direction
                .step
                .dual
                .copy_from_slice(&self.predictor.step.dual);
            self.direction
                .changes
                .copy_from_slice(&self.predictor.changes);
            return self.merit_slope(state);
        }
        // The second-order term is trusted only as far as the predictor can go.
        let [to_bounds, to_others] = self
            .blocks
            .max_steps(at(state, &self.relaxation.deltas), &self.predictor);
        let mut reach = if self.is_curved(state) && !state.is_relaxed() {
            1.0
        } else {
            to_bounds.min(to_others)
        };
        if self.relaxation.penalty.is_some() {
            reach = 0.0;
        }
        let without_corrector = self.decrement(state) - 4.0 * degree * mu;
        if second_order && reach > 0.0 {
            self.solve(state, Some((mu, reach)));
            let slope = self.merit_slope(state);
            let own = vector::dot(&self.rhs.dual, self.direction.step.direction())
                + vector::dot(&self.rhs.complementarity, &self.direction.slacks);
            let is_good =
                match state.is_relaxed() && state.current.violation > self.tolerance.target {
                    true => {
                        self.blocks
                            .step_length(at(state, &self.relaxation.deltas), &self.direction)
                            >= 0.9 * reach
                    }
                    false => slope < -ENOUGH_SLOPE * own.max(without_corrector).max(0.0),
                };
            if is_good {
                return slope;
            }
        }
        self.solve(state, Some((mu, 0.0)));
        self.merit_slope(state)
    }

    /// The derivative along the direction of the barrier function, with the penalty if there is one.
    fn merit_slope(&self, state: &State<'a>) -> f64 {
        let direction = &self.direction;
        vector::dot(&state.reduced_cost, direction.step.direction())
            + vector::dot(&state.multipliers, &direction.changes)
            + self.barrier_parameter.mu
                * self
                    .blocks
                    .slope(at(state, &self.relaxation.deltas), direction)
            + self
                .relaxation
                .penalty_slope(&state.current, [&direction.changes, &direction.slacks])
    }

    /// Moves the row duals along the corrector or the predictor, but not yet the reduced cost.
    pub(super) fn move_row_duals(&self, state: &mut State<'a>, corrected: bool, length: f64) {
        let step = if corrected {
            &self.direction
        } else {
            &self.predictor
        }
        .step
        .row_duals();
        // Dependent rows contradict each other by rounding; correcting that takes huge duals that cancel.
        let size = || vector::max_norm(&state.duals) + vector::max_norm(&state.current.gradient);
        let correcting = state.layout.len() == 0 && vector::max_norm(&state.current.residual) > 0.0;
        let spurious = correcting && vector::max_norm(step) > IMPLAUSIBLE_DUAL_STEP * size();
        if vector::all_finite(step) && !spurious {
            vector::add_scaled(length, step, &mut state.duals);
        }
    }
}

/// Sets `C d`, and `Δs = C d + error + δ Δz`.
pub(super) fn complete(
    direction: &mut Direction,
    state: &State<'_>,
    errors: &[f64],
    deltas: &[f64],
) {
    let Direction {
        step,
        changes,
        slacks,
    } = direction;
    (state.current.constraints.jacobian).multiply(step.direction(), changes);
    slacks.copy_from_slice(changes);
    for k in state.layout.inequalities().filter(|_| !errors.is_empty()) {
        slacks[k] += errors[k] + deltas[k] * step.multipliers()[k];
    }
    slacks[state.layout.equalities()].fill(0.0);
}
