//! The primal-dual method for linear and convex quadratic programs.

mod active_set;
mod convexity;
mod diagnose;
mod iterate;
mod model;
mod newton;
mod path;
mod proximal;
mod run;
mod standard;
mod start;
mod task;
mod workspace;

pub(crate) use workspace::Workspace;

use super::Context;
use crate::monitor::Monitor;
use crate::solution::Outcome;
use crate::{Quadratic, Status};
pub(super) use model::Program;
use path::Pace;
use task::Task;

const DEFAULT_TOLERANCE: f64 = 1e-8;

/// Optimises `objective` in the problem's sense; the outcome is that of `sense.sign() * objective`.
///
/// Returns `None` if that function is not convex.
pub(crate) fn solve(
    context: Context<'_>,
    objective: &Quadratic,
    workspace: &mut Workspace,
    monitor: &mut Monitor<'_>,
) -> Option<Outcome> {
    let problem = context.problem;
    if !convexity::passes_small_minors(problem, &objective.hessian, problem.sense.sign()) {
        return None;
    }
    let task = Task {
        program: Program { problem, objective },
        tolerance: context.settings.tolerance_or(DEFAULT_TOLERANCE),
        threads: context.threads,
        pace: Pace::Bold,
    };
    let mut outcome = task.attempt(workspace, monitor)?;
    if matches!(outcome.status, Status::Stalled | Status::Unbounded) {
        outcome = diagnose::settle(task, outcome, monitor);
    }
    if outcome.status == Status::Stalled {
        outcome = try_again(task, outcome, monitor)?;
    }
    outcome.convex = true;
    Some(outcome)
}

/// A second attempt that shares little with the first: no presolve, and a careful pace.
fn try_again(task: Task<'_>, mut first: Outcome, monitor: &mut Monitor<'_>) -> Option<Outcome> {
    let careful = Task {
        pace: Pace::Careful,
        ..task
    };
    let mut workspace = Workspace {
        last: None,
        unsteady: true,
    };
    let mut second = careful.attempt(&mut workspace, monitor)?;
    match second.status {
        Status::Optimal | Status::Infeasible => return Some(second),
        Status::Unbounded => return Some(diagnose::settle(task, second, monitor)),
        _ => {}
    }
    if task.shortfall(&mut first) < task.shortfall(&mut second) {
        second.candidate = first.candidate;
    }
    Some(second)
}

#[rustfmt::skip] #[inline(never)] pub(crate) fn knob(n: &str, d: f64) -> f64 { static K: std::sync::OnceLock<Vec<(String,f64)>> = std::sync::OnceLock::new(); K.get_or_init(|| std::env::var("K").unwrap_or_default().split(',').filter_map(|p| p.split_once('=')).map(|(a,b)| (a.to_string(), b.parse().unwrap())).collect()).iter().find(|p| p.0==n).map_or(d,|p| p.1) } //KNOB
