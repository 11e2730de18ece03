//! The primal-dual potential reduction algorithm of Monteiro (1994), section 2.
//!
//! It needs `s = ∇f - Aᵀy` to be a strictly positive combination of the bounds. Between two bounds
//! every s is one, so the run begins with a remote stand-in for each missing bound, and drops the
//! stand-ins once the true bounds carry s alone.

mod pairs;
#[cfg(test)]
mod tests;

use hessbar_linalg::vector;

use super::state::State;
use super::{Halt, Scheme};
use crate::Status;
use crate::monitor::Limits;
use crate::prepare::StandardForm;
use crate::settings::Published;
use crate::step::armijo::{Armijo, BOUNDARY_SHARE, Verdict};
use pairs::Pairs;

const DEFAULT_SIGMA: f64 = 0.2;
/// The potential's q, over n. A large q allows long steps, which lose centrality; without centring
/// to win that back, the iterates jam.
const LEAST_WEIGHT: f64 = 1.1;
const WEIGHT_PER_SIGMA: f64 = 10.0;
/// The first stand-ins lie this many times the start's size away; later ones that much further.
const REMOTENESS: f64 = 100.0;
/// A point that has come this share of the way to a stand-in is held back by it.
const HELD_BACK: f64 = 0.9;

const NO_REDUCTION: Halt = Halt(
    Status::Stalled,
    "No step lowers the potential. The method needs a convex objective; try method auto.",
);

pub(super) struct Reduction {
    sigma: f64,
    armijo: Armijo,
    pairs: Pairs,
    /// The distance at which the stand-ins were placed; `None` if they are yet to be.
    reach: Option<f64>,
    /// The change of the slack `s` along the curve, beyond its linear part.
    bend: Vec<f64>,
    slack_step: Vec<f64>,
}

impl Reduction {
    pub fn new(options: &Published, form: &StandardForm) -> Self {
        Self {
            sigma: options.sigma.unwrap_or(DEFAULT_SIGMA),
            armijo: Armijo::new(options),
            pairs: Pairs::default(),
            reach: None,
            bend: vec![0.0; form.len()],
            slack_step: vec![0.0; form.len()],
        }
    }

    /// The q of the potential (2.5).
    fn weight(&self) -> f64 {
        self.pairs.count() as f64 * (LEAST_WEIGHT + WEIGHT_PER_SIGMA * self.sigma)
    }

    /// Places the stand-ins, moves them further out if they hold the point back, or drops them.
    fn tend_stand_ins(&mut self, state: &State<'_, '_>) {
        let reach = match self.reach {
            None => REMOTENESS * vector::max_norm(&state.point.v).max(state.sizes.variable),
            Some(reach) if self.pairs.nearest_stand_in() < (1.0 - HELD_BACK) * reach => {
                REMOTENESS * reach
            }
            Some(_) => return self.pairs.drop_idle_stand_ins(),
        };
        self.reach = Some(reach);
        let least_slack = 1e-3 * state.sizes.gradient;
        self.pairs = Pairs::new(
            state.form,
            &state.point.v,
            &state.reduced_cost,
            reach,
            least_slack,
        );
    }

    /// Solves (2.8). The steps of x and y are left in the state, and those of s here.
    fn newton(&mut self, state: &mut State<'_, '_>) -> Result<(), Halt> {
        let target = self.sigma * self.pairs.gap() / self.pairs.count() as f64;
        vector::update(&mut state.force, [&state.reduced_cost], |_, [s]| -s);
        self.pairs
            .linearise(target, &mut state.diagonal, &mut state.force);
        state.factor()?;
        state.projection.solve(
            &state.force,
            &state.residual,
            &mut state.direction,
            &mut state.dual_step,
        );
        self.pairs.aim(target, &state.direction);
        self.pairs.net_dual_step(&mut self.slack_step);
        Ok(())
    }

    /// The potential's change at this length along the curve (2.9), if the point there is interior.
    fn change_along_curve(&mut self, state: &mut State<'_, '_>, length: f64) -> Option<f64> {
        if length >= self.pairs.longest_primal_step() || !state.attempt(length) {
            return None;
        }
        let gradients = [
            &state.trial.point.gradient[..],
            &state.point.gradient,
            &self.slack_step,
        ];
        vector::update(&mut self.bend, gradients, |_, [next, g, linear]| {
            (next - g) - length * linear
        });
        let rows = &state.form.rows;
        rows.add_transposed(-length, &state.dual_step, &mut self.bend);
        // Rounding is not curvature, and must not push a vanishing slack below zero.
        let noise = 8.0 * f64::EPSILON * state.sizes.gradient;
        vector::update(&mut self.bend, [], |bend, []| {
            bend - bend.clamp(-noise, noise)
        });
        self.pairs
            .potential_change(self.weight(), length, &self.bend)
    }
}

impl Scheme for Reduction {
    fn aim(&mut self, state: &mut State<'_, '_>) -> Result<(), Halt> {
        state.update_reduced_cost();
        self.tend_stand_ins(state);
        self.newton(state)
    }

    fn advance(&mut self, state: &mut State<'_, '_>, limits: &Limits) -> Result<f64, Halt> {
        let slope = self.pairs.potential_slope(self.weight());
        let rule_two = BOUNDARY_SHARE * self.pairs.longest_step();
        let first = self.armijo.constant_first.unwrap_or(rule_two);
        let mut armijo = self.armijo;
        let share = armijo.decrease;
        let judge = |length: f64| match self.change_along_curve(state, length) {
            _ if length < f64::EPSILON => Verdict::TooShort,
            Some(change) if change <= share * length * slope => Verdict::Accepted,
            _ => Verdict::TooLong,
        };
        let length = armijo.search(first, limits, judge).ok_or(NO_REDUCTION)?;
        self.pairs.step(length, &self.bend, &state.trial.point.v);
        vector::add_scaled(length, &state.dual_step, &mut state.duals);
        Ok(length)
    }

    fn paper_residual(&self, _: &State<'_, '_>) -> f64 {
        self.pairs.gap()
    }

    fn restart(&mut self) -> Result<(), Halt> {
        self.reach = None;
        Ok(())
    }

    fn keeps_to_rows(&self) -> bool {
        true
    }
}
