//! The order of the attempts at a program.

use super::diagnose;
use super::extremes::without_extremes;
use super::path::Strategy;
use super::presolve::Effort;
use super::program::Program;
use super::task::Task;
use super::workspace::Workspace;
use crate::check::Outcome;
use crate::context::Context;
use crate::convexity::passes_small_minors;
use crate::monitor::Monitor;
use crate::problem::Quadratic;
use crate::solution::Status;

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
    if !passes_small_minors(problem, &objective.hessian) {
        return None;
    }
    let task = Task {
        program: Program { problem, objective },
        tolerance: context.settings.tolerance_or(DEFAULT_TOLERANCE),
        threads: context.threads,
        strategy: Strategy::Aggressive,
        effort: Effort::Full,
        polish: context.settings.polish,
    };
    let simpler = without_extremes(task.program);
    let mut outcome = simpler
        .and_then(|simpler| task.solve_substitute(&simpler, workspace, monitor))
        .or_else(|| task.attempt(workspace, monitor))?;
    if matches!(
        outcome.status,
        Status::Stalled | Status::Unbounded | Status::Infeasible
    ) {
        outcome = diagnose::settle(task, outcome, monitor);
    }
    if outcome.status == Status::Stalled {
        outcome = try_again(task, outcome, monitor);
    }
    outcome.convex = true;
    Some(outcome)
}

/// A second attempt that shares little with the first: no presolve, and a conservative strategy.
fn try_again(task: Task<'_>, mut first: Outcome, monitor: &mut Monitor<'_>) -> Outcome {
    let conservative = Task {
        strategy: Strategy::Conservative,
        effort: Effort::Least,
        ..task
    };
    let Some(mut second) = conservative.attempt(&mut Workspace::default(), monitor) else {
        return first;
    };
    if second.status == Status::Optimal {
        return second;
    }
    let is_acceptable = second.status == Status::Stalled && task.is_acceptable(&mut second);
    if is_acceptable || second.certificate.is_some() {
        return diagnose::settle(task, second, monitor);
    }
    if task.shortfall(&mut first) < task.shortfall(&mut second) {
        second.candidate = first.candidate;
    }
    second
}
