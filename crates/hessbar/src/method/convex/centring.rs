//! The barrier's weight μ: at the start, from step to step, and after a jam.

use hessbar_linalg::vector;

use super::descent::Descent;
use crate::method::feasible::schedule::{Probe, Schedule};

/// A shifted Hessian makes the predictor look better than it is; a step then leaves this share of the gap.
const SHIFTED_CENTRING: f64 = 0.3;
/// A gap below this share of the tolerance would only bring the slacks closer to rounding.
const NEGLIGIBLE_GAP: f64 = 0.03;
/// A variable that the objective ignores comes to rest this many lengths from its bound.
const REST: f64 = 100.0;
/// This many steps in a row, each cut this short by the boundary, show a jam. The barrier then starts
/// afresh, but only a few times, so that in the end it only falls.
const JAMMED_STEPS: usize = 4;
const JAMMED_LENGTH: f64 = 0.02;
const MOST_RESTARTS: usize = 4;

/// Notices iterates that crawl along a boundary which they reached too early.
#[derive(Default)]
pub(super) struct Jam {
    short_steps: usize,
    restarts: usize,
}

impl Jam {
    /// Counts a step that meets the boundary at `longest`.
    pub fn is_due_a_restart(&mut self, longest: f64) -> bool {
        self.short_steps = if longest < JAMMED_LENGTH {
            self.short_steps + 1
        } else {
            0
        };
        let due = self.short_steps >= JAMMED_STEPS && self.restarts < MOST_RESTARTS;
        if due {
            (self.short_steps, self.restarts) = (0, self.restarts + 1);
        }
        due
    }
}

impl Descent<'_> {
    /// The number of bounds, inequalities and cones.
    pub fn degree(&self) -> f64 {
        (self.bounds.bound_count() as f64 + self.cones.degree()).max(1.0)
    }

    /// The sum of the products of duals and slacks.
    fn gap(&self) -> f64 {
        self.bounds.complementarity() * self.bounds.bound_count() as f64
            + vector::dot(&self.cones.duals, &self.walk.here.slacks.values)
    }

    /// The barrier whose gap is what the objective gains if each variable moves by its own size.
    pub fn natural_mu(&self) -> f64 {
        let walk = &self.walk;
        let inputs = [
            &walk.here.point.gradient[..],
            &walk.here.point.v,
            &walk.proportions.0,
            &walk.form.lower,
            &walk.form.upper,
        ];
        let gain = vector::sum(inputs, |[g, v, unit, low, high]| {
            g.abs() * (v.abs() + unit * walk.start_size).min(high - low)
        });
        gain.max(1e-6 * walk.sizes.objective) / self.degree()
    }

    /// Starts the barrier and the curvature afresh at the current point.
    pub fn recentre(&mut self, mu: f64) {
        let here = &self.walk.here;
        let gap = (mu * self.degree()).max(f64::MIN_POSITIVE.sqrt().sqrt());
        self.schedule = Schedule::new(gap, self.degree() as usize);
        self.bounds.locate(&here.point.v);
        self.bounds.centre_duals(self.schedule.mu);
        self.bounds.rest = REST * self.walk.length();
        self.cones
            .centre_duals(&here.slacks.values, self.schedule.mu);
        self.metric.reset(self.walk.typical_curvature());
    }

    /// Starts afresh with a barrier as strong as the decrease that may be left.
    pub fn leave_jam(&mut self) {
        let mu = (self.true_gap() / self.degree()).min(self.natural_mu());
        self.recentre(mu.max(self.schedule.mu));
    }

    /// Mehrotra's rule, held back so that the barrier does not outrun the objective.
    ///
    /// Along a curved boundary the steps are as short as the slacks allow, so a barrier that is
    /// far weaker than the decrease still to come makes the iterates crawl.
    pub fn choose_mu(&mut self) {
        let (longest, along_cones) = (self.longest_step(), self.arc.follows_cones);
        let (z, s) = (&self.cones.duals[..], &self.walk.here.slacks.values);
        let primal = longest.min(1.0);
        let dual = match along_cones {
            true => primal,
            false => self.cones.longest_step(z, self.step.cone_duals()).min(1.0),
        };
        let inputs = [z, self.step.cone_duals(), s, &self.slack_step];
        let after = vector::sum(inputs, |[z, dz, s, ds]| (z + dual * dz) * (s + primal * ds))
            + self.bounds.complementarity_after(self.step.direction())
                * self.bounds.bound_count() as f64;
        let gap = self.gap();
        // The shorter the predictor, the more the step must centre (Toh, Todd and Tütüncü, 1999).
        let reach = primal.min(dual);
        let mut probe = Probe {
            gap,
            reachable_gap: after.max((1.0 - reach) * gap),
            power: (3.0 * reach * reach).max(1.0),
            true_gap: self.true_gap(),
            predicted_decrease: self.decrement.abs(),
            negligible: NEGLIGIBLE_GAP * self.verdict.tolerance.target * self.walk.value_size(),
        };
        if self.metric.is_shifted() {
            probe.reachable_gap = probe.reachable_gap.max(SHIFTED_CENTRING * gap);
            (probe.power, probe.predicted_decrease) = (1.0, f64::INFINITY);
        }
        self.schedule.update(&probe);
    }

    /// Reduced costs times the room to move, which the duals' own gap only estimates.
    fn true_gap(&self) -> f64 {
        let walk = &self.walk;
        let inputs = [
            &self.reduced_cost[..],
            &walk.here.point.v,
            &walk.proportions.0,
            &walk.form.lower,
            &walk.form.upper,
        ];
        vector::sum(inputs, |[r, v, unit, low, high]| {
            r.abs()
                * (v - low)
                    .min(high - v)
                    .min(v.abs() + unit * walk.start_size)
        })
    }
}
