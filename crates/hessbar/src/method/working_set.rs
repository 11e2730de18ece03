//! The few variables that a re-solve moves, while the others stay on the bounds where they were.
//!
//! As with the strong rules of Tibshirani et al. (2012), the choice is only a guess. The reduced costs
//! of the held variables test it, and those that would leave their bounds join the set.

use super::warm::Optimum;
use crate::check::Outcome;
use crate::check::recheck::recheck;
use crate::context::Context;
use crate::problem::{Objective, Problem};

/// A variable this close to a bound, in typical lengths, has landed on it.
const ON_THE_BOUND: f64 = 1e-12;
/// For each variable that must move, this many more may: those that are cheapest to release.
const SPARE_SHARE: f64 = 0.25;
/// A set smaller than this still gets the spare variables of one this large.
const LEAST_MOVING: usize = 40;
/// With fewer variables held than this, or than this share, a second round would cost more than is saved.
const LEAST_HELD: usize = 200;
const LEAST_HELD_SHARE: f64 = 0.5;

pub(super) struct WorkingSet {
    /// The others.
    held: Vec<Held>,
    /// Each round releases four times as many spare variables as the last, so that there are few rounds.
    spare_share: f64,
}

#[derive(Clone, Copy)]
struct Held {
    index: usize,
    value: f64,
    typical: f64,
    /// One at a lower bound, and minus one at an upper.
    inward: f64,
}

impl Held {
    /// What the objective rises as the variable leaves its bound by a typical length.
    fn price(&self, reduced_costs: &[f64]) -> f64 {
        self.inward * reduced_costs[self.index] * self.typical
    }
}

impl WorkingSet {
    /// The set that the last optimum suggests, if it is small.
    pub fn after(context: Context<'_>, objective: &dyn Objective, last: &Optimum) -> Option<Self> {
        let problem = context.problem;
        // Differences do not see the slopes of held variables, and other starts must be free to go anywhere.
        if !objective.has_gradient() || problem.is_curved() || context.settings.starts > Some(1) {
            return None;
        }
        let landed = |(index, (&value, &typical)): (usize, (&f64, &f64))| {
            let (below, above) = (value - problem.lower[index], problem.upper[index] - value);
            let (distance, inward) = if below < above {
                (below, 1.0)
            } else {
                (above, -1.0)
            };
            (distance > 0.0 && distance <= ON_THE_BOUND * typical.max(value.abs())).then_some(
                Held {
                    index,
                    value,
                    typical,
                    inward,
                },
            )
        };
        let variables = last.x.iter().zip(&last.typical).enumerate();
        Self::releasing(
            problem,
            variables.filter_map(landed).collect(),
            last,
            SPARE_SHARE,
        )
    }

    /// The set for the next round, after one whose optimum was not the whole problem's.
    pub fn widened(self, problem: &Problem, last: &Optimum) -> Option<Self> {
        Self::releasing(problem, self.held, last, 4.0 * self.spare_share)
    }

    fn releasing(
        problem: &Problem,
        mut held: Vec<Held>,
        last: &Optimum,
        spare_share: f64,
    ) -> Option<Self> {
        let movable = problem
            .lower
            .iter()
            .zip(&problem.upper)
            .filter(|(low, high)| low < high)
            .count();
        let price = |held: &Held| held.price(&last.duals.bounds);
        held.retain(|held| price(held) > 0.0);
        let spare = (spare_share * (movable - held.len()).max(LEAST_MOVING) as f64) as usize;
        let kept = held.len().saturating_sub(spare);
        if kept < LEAST_HELD.max((LEAST_HELD_SHARE * movable as f64) as usize) {
            return None;
        }
        held.select_nth_unstable_by(kept, |a, b| price(b).total_cmp(&price(a)));
        held.truncate(kept);
        Some(Self { held, spare_share })
    }

    /// The problem in which the other variables are fixed.
    pub fn restrict(&self, problem: &Problem) -> Problem {
        let mut restricted = problem.clone();
        for held in &self.held {
            (restricted.lower[held.index], restricted.upper[held.index]) = (held.value, held.value);
        }
        restricted
    }

    /// Whether the optimum of the restricted problem is one of the whole. Sets all reduced costs.
    ///
    /// Each held variable must press on its bound, since no test of the curvature has covered it.
    pub fn is_optimal(&self, problem: &Problem, outcome: &mut Outcome) -> bool {
        let (candidate, tolerance) = (&mut outcome.candidate, outcome.tolerance.accepted);
        self.held
            .iter()
            .for_each(|held| candidate.typical[held.index] = held.typical);
        recheck(problem, candidate, tolerance).worst() <= tolerance
            && self
                .held
                .iter()
                .all(|held| held.price(&candidate.duals.bounds) > 0.0)
    }
}
