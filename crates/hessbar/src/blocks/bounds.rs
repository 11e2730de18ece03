//! The bounds: `z / distance` on the diagonal, and a logarithmic barrier.

use super::block::{At, ConstraintBlock, Direction, DualUpdate, Rhs, Target};
use crate::evaluate::Point;
use crate::form::barrier::Barrier;
use crate::metric::ConeMetric;

/// The share of the way to a bound that a step may go.
const FRACTION_TO_BOUNDARY: f64 = 0.995;

impl ConstraintBlock for Barrier<'_> {
    fn linearize(&mut self, _: At<'_>, diagonal: &mut [f64], _: &mut ConeMetric) {
        self.diagonal(diagonal);
    }

    fn add_rhs(&mut self, _: At<'_>, target: Option<Target<'_>>, rhs: &mut Rhs) {
        if let Some(target) = target {
            self.set_targets(target.mu, target.predictor.step.direction(), target.weight);
            self.add_barrier_gradient(&mut rhs.dual);
        }
    }

    fn update_duals(&mut self, update: DualUpdate<'_>, _: &mut [f64]) {
        self.step(
            update.direction.step.direction(),
            update.dual,
            &update.reached.v,
        );
    }

    fn degree(&self) -> f64 {
        self.bound_count() as f64
    }

    fn centre_duals(&mut self, point: &Point, mu: f64, _: &mut [f64]) {
        self.locate(&point.v);
        Barrier::centre_duals(self, mu);
    }

    fn gap(&self, at: At<'_>) -> f64 {
        self.complementarity(at.lengths)
    }

    fn gap_after(&self, at: At<'_>, predictor: &Direction, [primal, _]: [f64; 2]) -> f64 {
        self.complementarity_after(at.lengths, predictor.step.direction(), primal)
    }

    fn max_step(&self, _: At<'_>, direction: &Direction) -> f64 {
        Barrier::max_step(self, direction.step.direction())
    }

    fn short_of(&self, longest: f64) -> f64 {
        FRACTION_TO_BOUNDARY * longest
    }

    fn slope(&self, _: At<'_>, direction: &Direction) -> f64 {
        Barrier::slope(self, direction.step.direction())
    }

    fn change(&self, from: &Point, to: &Point) -> f64 {
        Barrier::change(self, &from.v, &to.v)
    }
}
