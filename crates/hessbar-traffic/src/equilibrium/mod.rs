//! The assignment: searches for shortest paths alternate with balancing the paths that are held.

mod balance;
mod bundles;
mod class;
mod loads;
mod monitor;
mod newton;
mod origin;
mod shape;
mod state;
mod step;

use std::ops::ControlFlow;

use hessbar::Status;

use crate::assignment::Assignment;
use crate::error::{Error, Rule};
use crate::problem::{Problem, Progress};
use balance::Goal;
use monitor::Monitor;
use state::{State, Tally};

/// The relative rounding error of a path's cost.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Below this gap, the rounding that link flows gather as they are updated begins to matter.
const DRIFT: f64 = 1e-11;
/// Balancing leaves at most this share of the excess cost: the next search uncovers about as much.
const NEEDED_SHARE: f64 = 0.03;
/// It aims for this share while it is cheap beside a search, which may save an iteration.
const WISHED_SHARE: f64 = 1e-4;
/// It stops at this share of the gap asked for, which leaves room for paths not yet found.
const FINAL_SHARE: f64 = 0.3;
/// Even so it leaves no more than this share of the excess: sweeps underrate what they leave, and
/// a run just above the gap asked for would otherwise creep.
const FINAL_PROGRESS: f64 = 0.1;
/// A new path must save this many times the gap that balancing left, or it is mere noise.
const MARGIN_OVER_NOISE: f64 = 30.0;
/// Savings below this share of the gap asked for cannot keep a run from reaching it.
const LEAST_MARGIN: f64 = 0.1;
/// The widest margin. A wider gap comes from a few overloaded links, and counts as this.
const COARSEST_GAP: f64 = 0.01;
/// Most costs of a warm start have settled already, so its first search can trust smaller savings.
const FIRST_WARM_MARGIN: f64 = 1e-3;

pub(crate) fn solve(
    problem: &Problem<'_>,
    callback: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Assignment, Error> {
    Rule::NotNegative.require("the gap", problem.gap)?;
    let mut monitor = Monitor::new(problem);
    let mut state = State::start(problem)?;
    let mut margin = problem.start.map_or(COARSEST_GAP, |_| FIRST_WARM_MARGIN);
    loop {
        let mut tally = state.search(margin);
        let stop = monitor.record(tally.gap(), callback);
        if tally.gap() <= problem.gap.max(DRIFT) || stop.is_some() {
            // Only flows summed afresh from the paths, and priced by a search of their own, count.
            let class_flows = state.reload();
            tally = state.measure();
            if let Some(status) = (tally.gap() <= problem.gap)
                .then_some(Status::Optimal)
                .or(stop)
            {
                let (costs, paths) = state.finish(problem);
                return Assignment::new(
                    problem,
                    costs,
                    class_flows,
                    paths,
                    monitor.finish(status, tally.gap()),
                );
            }
        }
        let goal = next_goal(&tally, problem.gap, &state, &monitor);
        let left = state.balance(goal).max(goal.wished);
        margin = next_margin(left / tally.shortest, tally.gap(), problem.gap);
    }
}

fn next_goal<'a>(tally: &Tally, wanted_gap: f64, state: &State, monitor: &Monitor<'a>) -> Goal<'a> {
    let enough = FINAL_SHARE * wanted_gap * tally.shortest;
    let least = enough
        .min(FINAL_PROGRESS * tally.excess)
        .max(FINAL_SHARE * ROUNDING * tally.shortest);
    Goal {
        needed: (NEEDED_SHARE * tally.excess).max(least),
        wished: (WISHED_SHARE * tally.excess.min(COARSEST_GAP * tally.shortest)).max(least),
        spare_work: state.work_of_a_search(),
        alarm: monitor.alarm,
    }
}

/// The share of a trip's cost that a new path must save. It stays below the gap, so that some path
/// enters as long as the held ones are balanced and the gap is too wide.
fn next_margin(gap_left: f64, gap: f64, wanted_gap: f64) -> f64 {
    let widest = if gap_left <= wanted_gap {
        FINAL_SHARE * wanted_gap
    } else {
        gap / 2.0
    };
    let margin = (MARGIN_OVER_NOISE * gap_left).min(widest).min(COARSEST_GAP);
    margin.max(LEAST_MARGIN * wanted_gap).max(ROUNDING)
}
