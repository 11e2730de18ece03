//! What a kind of constraint gives the feasible method. Linear rows are not one: they stay in the
//! projection, and hold exactly.

use crate::evaluate::{Layout, Point};
use crate::metric::{ConeMetric, KktRhs, Metric, Step};

/// An iterate with the multipliers `z` of its nonlinear constraints.
#[derive(Clone, Copy)]
pub(crate) struct At<'s> {
    pub point: &'s Point,
    pub multipliers: &'s [f64],
    /// Each entry's dual regularisation δ; zero for one that holds at every iterate.
    pub deltas: &'s [f64],
    /// The variables' lengths.
    pub lengths: &'s [f64],
}

/// A solution of the KKT system.
#[derive(Clone)]
pub(crate) struct Direction {
    pub step: Step,
    /// `C d`.
    pub changes: Vec<f64>,
    /// `Δs`.
    pub slacks: Vec<f64>,
}

impl Direction {
    pub fn new(metric: &Metric, layout: &Layout) -> Self {
        Self {
            step: metric.kkt.zero_step(),
            changes: vec![0.0; layout.len()],
            slacks: vec![0.0; layout.len()],
        }
    }
}

/// Storage for a right-hand side.
pub(crate) struct Rhs {
    pub dual: Vec<f64>,
    pub complementarity: Vec<f64>,
    pub linearization_error: Vec<f64>,
}

impl Rhs {
    pub fn with_rows<'s>(&'s self, rows: &'s [f64]) -> KktRhs<'s> {
        KktRhs {
            dual: &self.dual,
            rows,
            complementarity: &self.complementarity,
            linearization_error: &self.linearization_error,
        }
    }
}

/// Every product of a slack and its dual aims at `mu`, less `weight` times the second-order term
/// of the predictor (Mehrotra, 1992).
#[derive(Clone, Copy)]
pub(crate) struct Target<'s> {
    pub mu: f64,
    pub predictor: &'s Direction,
    pub weight: f64,
}

/// An accepted step, along which the duals follow.
#[derive(Clone, Copy)]
pub(crate) struct DualUpdate<'s> {
    pub direction: &'s Direction,
    pub reached: &'s Point,
    /// The lengths of the primal and of the dual step.
    pub primal: f64,
    pub dual: f64,
    /// No product of a slack and its dual falls below this.
    pub floor: f64,
}

/// A group of constraints of one kind. The defaults are those of a block without a barrier.
pub(super) trait ConstraintBlock {
    /// Writes the block's weights into the KKT matrix.
    fn linearize(&mut self, at: At<'_>, diagonal: &mut [f64], metric: &mut ConeMetric);

    /// Adds its part of the right-hand side. Without a target, every product aims at zero.
    fn add_rhs(&mut self, at: At<'_>, target: Option<Target<'_>>, rhs: &mut Rhs);

    fn update_duals(&mut self, update: DualUpdate<'_>, multipliers: &mut [f64]);

    /// The number of barrier terms: the gap on the central path, over μ.
    fn degree(&self) -> f64 {
        0.0
    }

    /// Puts the duals on the central path.
    fn centre_duals(&mut self, _point: &Point, _mu: f64, _multipliers: &mut [f64]) {}

    /// The sum of slacks times duals.
    fn gap(&self, _at: At<'_>) -> f64 {
        0.0
    }

    /// The gap after the predictor, with these primal and dual lengths.
    fn gap_after(&self, _at: At<'_>, _predictor: &Direction, _lengths: [f64; 2]) -> f64 {
        0.0
    }

    /// The step at which a slack reaches the boundary.
    fn max_step(&self, _at: At<'_>, _direction: &Direction) -> f64 {
        f64::INFINITY
    }

    /// The step at which a dual does, if it cannot simply be raised afterwards.
    fn max_dual_step(&self, _at: At<'_>, _direction: &Direction) -> f64 {
        f64::INFINITY
    }

    /// The step to take when the boundary is met at `longest`.
    ///
    /// A short step stays further from a curved boundary, along which the next must find room.
    fn short_of(&self, longest: f64) -> f64 {
        (0.9 + 0.09 * longest.min(1.0)) * longest
    }

    /// The barrier's derivative along the direction.
    fn slope(&self, _at: At<'_>, _direction: &Direction) -> f64 {
        0.0
    }

    /// The barrier's change between two points.
    fn change(&self, _from: &Point, _to: &Point) -> f64 {
        0.0
    }
}
