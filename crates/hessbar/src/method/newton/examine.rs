//! The tests of a point that its model takes for optimal.
//!
//! A quasi-Newton model knows nothing of directions that it has not tried, a shifted Hessian hides
//! a saddle, and a kink looks like a huge curvature.

use hessbar_linalg::vector;

use super::direction::at;
use super::model::{Newton, Plan};
use super::saddle::CLEAR_GAIN;
use crate::method::state::{DEVIATIONS, State, StopReason};
use crate::metric::Model;
use crate::settings::Curvature;

/// A barrier with this many times the allowed gap hides the objective's curvature.
const STRONG_BARRIER: f64 = 1e3;
/// A measured Hessian holds for so many steps, if it showed no more than this many times the allowed
/// gain.
const LASTING_STEPS: usize = 3;
const LASTING_GAIN: f64 = 100.0;
/// Where the model's minimum is more lengths away than this, less of the allowed gain may be left,
/// down to this share.
const NEAR_STRIDE: f64 = 3e-3;
const FAR_SHARE: f64 = 1e-2;
const MOST_REVISIONS: usize = 8;
/// A kink is looked for within so many iterations of a search that failed or cut its step far.
const ROUGH_STEPS: usize = 5;

pub(crate) enum ModelTest {
    Minimum,
    /// The model was measured, and must be asked again.
    Revised,
    /// More is left to gain than the model said.
    GainLeft,
    /// The trial holds a clearly lower point.
    LowerPoint,
    Kink,
}

impl<'a> Newton<'a> {
    /// Tests the current point, at which no more than `allowed` should be left to gain.
    pub fn examine(
        &mut self,
        state: &mut State<'a>,
        allowed: f64,
        is_convex: bool,
    ) -> Result<ModelTest, StopReason> {
        if self.tested.steps_since != Some(0)
            && self.barrier_parameter.mu * self.blocks.degree() > STRONG_BARRIER * allowed
        {
            self.weaken_barrier(state, allowed)?;
        }
        match self.test_model(state, allowed) {
            ModelTest::Minimum => self.probe_function(state, allowed, is_convex),
            doubt => Ok(doubt),
        }
    }

    /// Whether the model can be believed that so little is left.
    fn test_model(&mut self, state: &mut State<'a>, allowed: f64) -> ModelTest {
        // A claim must not rest on the noise of another place, or on what a model makes of it.
        if (state.evaluator.noise.is_coarse() || !state.evaluator.has_gradient())
            && !self.knows_noise
            && self.iterations > 0
            && DEVIATIONS * state.noise > 0.1 * allowed
            && self.measure_noise(state) < 0.25
        {
            self.tested.steps_since = None;
            return ModelTest::Revised;
        }
        let is_dense = matches!(self.metric.model, Model::Dense(_));
        if is_dense {
            let lasts = |steps: usize| {
                steps == 0 || steps <= LASTING_STEPS && self.tested.gain <= LASTING_GAIN * allowed
            };
            if !self.tested.steps_since.is_some_and(lasts) || self.tested.is_unsettled {
                self.measure_hessian(state);
                return ModelTest::Revised;
            }
            // A shift after a failed search hides what the measurement showed.
            if self.metric.shift.is_damping() && self.tested.gain > CLEAR_GAIN * allowed {
                return ModelTest::GainLeft;
            }
        } else if !self.is_exact() {
            self.solve(state, None);
            if self.refine_direction(state) > allowed + self.decrement(state) {
                self.uses_products = true;
                return ModelTest::GainLeft;
            }
        }
        // In a flat valley, each step gains little but the minimum is many steps away.
        let stride = state.scale().stride(self.predictor.step.direction());
        let share = (NEAR_STRIDE / stride).max(FAR_SHARE);
        if share < 1.0
            && !self.metric.shift.is_indefinite
            && self.gain(state)
                > share * allowed + DEVIATIONS * state.noise + state.constraint_rounding()
        {
            return ModelTest::GainLeft;
        }
        ModelTest::Minimum
    }

    /// Looks at the function itself for what no model shows: a far gain, a saddle or a kink.
    fn probe_function(
        &mut self,
        state: &mut State<'a>,
        allowed: f64,
        is_convex: bool,
    ) -> Result<ModelTest, StopReason> {
        let is_dense = matches!(self.metric.model, Model::Dense(_));
        let is_squares = state.evaluator.objective.residual_count.is_some();
        if !state.evaluator.has_gradient() && !is_squares {
            if let Some(cost) = self.cost_of_row_errors(state, allowed) {
                return Ok(
                    match cost < 0.0 && !state.is_relaxed() && state.differentiate() {
                        true => ModelTest::LowerPoint,
                        false => ModelTest::GainLeft,
                    },
                );
            }
            if self.extrapolate(state, allowed) {
                return Ok(ModelTest::LowerPoint);
            }
        }
        let is_minimum = is_convex
            && !self.metric.shift.is_indefinite
            && state.evaluator.constraints.nonconvex.is_none()
            || is_dense && self.tested.is_minimum
            || self.is_exact() && (!is_squares || state.current.value <= allowed);
        let has_cones = state.layout.cones().len() > 0;
        if (!is_minimum || has_cones && !is_convex && !is_dense)
            && self.leave_saddle(state, allowed)?
        {
            return Ok(ModelTest::LowerPoint);
        }
        let is_suspect = self.smooth_steps < ROUGH_STEPS && !self.metric.is_complete();
        if is_suspect && self.is_at_kink(state) {
            // The steps of a rounded function look like kinks.
            let is_noise = !self.knows_noise && self.measure_noise(state) > DEVIATIONS;
            return Ok(if is_noise {
                ModelTest::Revised
            } else {
                ModelTest::Kink
            });
        }
        Ok(ModelTest::Minimum)
    }

    /// The same for another method, with a model that is built for the purpose. `allowed` tells the
    /// gain that may be left, by the curvature that is known then.
    pub fn examine_for_another(
        state: &mut State<'a>,
        allowed: impl Fn(&State<'a>) -> f64,
        is_convex: bool,
    ) -> Result<ModelTest, StopReason> {
        let (threads, at_first) = (state.context.threads, allowed(state));
        let Ok(plan) = Plan::new(
            &mut state.evaluator,
            &state.current,
            (Curvature::Auto, None),
            threads,
        ) else {
            return Ok(ModelTest::GainLeft);
        };
        let kept = (
            state.duals.clone(),
            state.multipliers.clone(),
            state.scale().curvature.clone(),
        );
        let mut newton = Self::new(state, plan, is_convex);
        let scale = state.scale();
        let curving = vector::largest([&scale.curvature, &scale.lengths], |[h, s]| h * s * s);
        newton.metric.reset(
            curving.max(state.objective_scale()),
            &state.current.gradient,
            scale,
        );
        newton.reset(state, 0.01 * at_first, true);
        let mut verdict = ModelTest::Revised;
        for _ in 0..MOST_REVISIONS {
            if !matches!(verdict, ModelTest::Revised) {
                break;
            }
            // The method's own measure is the gap alone, which the decrement counts once more.
            let gain = newton.predict(state)?;
            state.measure_current();
            let allowed = 4.0 * allowed(state).min(at_first);

            verdict = match gain <= allowed || !newton.is_trusted() {
                true => newton.examine(state, allowed, is_convex)?,
                false => ModelTest::GainLeft,
            };
        }
        (
            state.duals,
            state.multipliers,
            state.evaluator.scale.curvature,
        ) = kept;
        state.update_reduced_cost();
        Ok(if matches!(verdict, ModelTest::Revised) {
            ModelTest::GainLeft
        } else {
            verdict
        })
    }

    /// Whether the factored matrix is the functions' own Hessian.
    fn is_exact(&self) -> bool {
        self.metric.is_complete() && self.metric.shift.value == 0.0
    }

    /// Whether the model rests on more than a guess.
    fn is_trusted(&self) -> bool {
        self.metric.is_complete() || self.tested.steps_since.is_some()
    }

    /// After a stationary start the barrier is still strong.
    fn weaken_barrier(&mut self, state: &mut State<'a>, gap: f64) -> Result<(), StopReason> {
        let share = gap / self.blocks.gap(at(state, &self.relaxation.deltas));
        if vector::max_norm(&state.current.gradient) == 0.0 {
            vector::scale(share, &mut state.multipliers);
            state.duals.fill(0.0);
        }
        self.reset(state, gap, true);
        self.predict(state).map(drop)
    }
}
