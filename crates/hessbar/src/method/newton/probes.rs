//! Calls along the predictor, for what no model of the curvature can show.

use hessbar_linalg::vector;

use super::model::Newton;
use crate::form::boundary::distance_to_boundary;
use crate::method::state::{DEVIATIONS, State};

impl<'a> Newton<'a> {
    /// What a return to the rows changes in the objective beyond `allowed`, with the point in the trial.
    /// Nearly dependent rows turn a tiny error into a long way, and differences along the rows cannot
    /// tell its cost.
    pub(super) fn cost_of_row_errors(
        &mut self,
        state: &mut State<'a>,
        allowed: f64,
    ) -> Option<f64> {
        if vector::max_norm(&state.current.residual) == 0.0 {
            return None;
        }
        let by_elimination = (state.evaluator.differences.as_ref())
            .and_then(|differences| differences.way_to_rows(state.form, &state.current));
        let ways = [
            by_elimination.as_deref(),
            Some(self.predictor.step.direction()),
        ];
        ways.into_iter().flatten().find_map(|way| {
            let length = (0.9 * distance_to_boundary(state.form, &state.current.v, way)).min(1.0);
            let change = state
                .attempt(way, length)
                .then_some(state.trial.value - state.current.value)?;
            (change.abs() > 2.0 * length * allowed + DEVIATIONS * state.noise).then_some(change)
        })
    }

    /// Leaves a point in the trial that gains more than `allowed`, if there is one far along the
    /// predictor. Noise can hide a slight curvature, so that the model is too stiff.
    pub(super) fn extrapolate(&mut self, state: &mut State<'a>, allowed: f64) -> bool {
        const FACTOR: f64 = 4.0;
        let direction = self.predictor.step.direction();
        let longest = (0.9 * distance_to_boundary(state.form, &state.current.v, direction))
            .min(0.5 / state.scale().norm(direction));
        let noise = DEVIATIONS * state.noise;
        let mut length = (2.0 * (allowed + noise) / self.decrement(state)).max(2.0);
        length = length.min(longest);
        while length <= longest
            && (2.0..f64::MAX).contains(&length)
            && !state.is_relaxed()
            && state.attempt(direction, length)
        {
            let change = state.trial.value - state.current.value;
            if change < -allowed - noise {
                return state.differentiate();
            }
            if change > noise {
                break;
            }
            length *= FACTOR;
        }
        false
    }

    /// Whether the Lagrangian rises in proportion to the step on both sides together, and not to its
    /// square, where that first shows above the tolerance.
    pub(super) fn is_at_kink(&mut self, state: &mut State<'a>) -> bool {
        /// Over this factor on the step, a smooth rise grows 16-fold and a kink's 4-fold.
        const FACTOR: f64 = 4.0;
        const KINKED_GROWTH: f64 = 5.5;
        let (gain, direction) = (self.probe_gain(state), self.predictor.step.direction());
        let (norm, start) = (state.scale().norm(direction), state.current.value);
        let second_difference = |state: &mut State<'a>, step: f64| {
            let mut rise = |step: f64| {
                let side: Vec<f64> = direction.iter().map(|d| step * d).collect();
                let is_inside = distance_to_boundary(state.form, &state.current.v, &side) > 1.0;
                match is_inside {
                    true => state.evaluator.value_near(&state.current, &side, 1.0) - start,
                    false => f64::NAN,
                }
            };
            rise(step) + rise(-step)
        };
        let mut step = (gain / self.decrement(state)).sqrt().max(1e-13 / norm);
        while step * norm < 0.01 {
            let near = second_difference(state, step);
            if near.is_nan() || near >= 0.1 * gain {
                return second_difference(state, FACTOR * step) < KINKED_GROWTH * near;
            }
            step *= 30.0;
        }
        false
    }
}
