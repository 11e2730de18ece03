//! A solve by the default method: its variables, its start, one run or many, and another attempt after a failure.

use super::driver::Run;
use super::multistart;
use super::newton::{Entry, Newton, Plan};
use super::phase_one::{Policy, feasible_region, judge_convexity};
use super::start::{defined_start, undefined_everywhere};
use super::state::State;
use super::warm::{WarmStart, Workspace};
use super::working_set::WorkingSet;
use crate::check::Outcome;
use crate::check::recheck::recheck;
use crate::context::Context;
use crate::convexity::is_convex;
use crate::error::Error;
use crate::evaluate::Evaluator;
use crate::interior::Region;
use crate::metric::{DenseBfgs, Model};
use crate::monitor::Monitor;
use crate::problem::{Feasibility, Objective, Problem};
use crate::solution::Status;

pub(super) fn solve(
    context: Context<'_>,
    objective: &mut dyn Objective,
    workspace: &mut Workspace,
    monitor: &mut Monitor<'_>,
) -> Result<Outcome, Error> {
    let mut evaluations = 0;
    let mut working_set =
        (workspace.optimum.as_ref()).and_then(|last| WorkingSet::after(context, objective, last));
    while let Some(set) = working_set {
        let problem = &set.restrict(context.problem);
        let mut outcome = solve_all(
            Context { problem, ..context },
            objective,
            &mut workspace.fork(),
            monitor,
        )?;
        evaluations += outcome.evaluations;
        let is_final = match outcome.status {
            Status::Optimal => set.is_optimal(context.problem, &mut outcome),
            Status::TimeLimit | Status::Interrupted => true,
            Status::IterationLimit => context.settings.iteration_limit.is_some(),
            _ => break,
        };
        workspace.remember_answer(&outcome);
        if is_final {
            // The objective may be convex in the working set alone.
            let convex = outcome.convex && is_convex(context, objective);
            return Ok(Outcome {
                evaluations,
                convex,
                ..outcome
            });
        }
        working_set =
            (workspace.optimum.as_ref()).and_then(|last| set.widened(context.problem, last));
    }
    let mut outcome = solve_all(context, objective, workspace, monitor)?;
    outcome.evaluations += evaluations;
    Ok(outcome)
}

/// Solves for all variables that the problem lets move.
fn solve_all(
    context: Context<'_>,
    objective: &mut dyn Objective,
    workspace: &mut Workspace,
    monitor: &mut Monitor<'_>,
) -> Result<Outcome, Error> {
    let (problem, convex) = (context.problem, is_convex(context, objective));
    let (mut best, mut evaluations, mut relaxed) = (None::<(Outcome, f64)>, 0, false);
    for (policy, entry) in attempts(problem) {
        let earlier = workspace.region(context, policy);
        let mut outcome = match earlier.map_or_else(
            || feasible_region(context, objective, policy, workspace.suggestion(), monitor),
            |region| Ok(Ok(region)),
        )? {
            Ok(region) => {
                let warm = workspace.warm_start(context, &region, monitor);
                let outcome;
                (outcome, workspace.model) =
                    solve_in(context, &region, objective, (warm, entry, convex), monitor)?;
                workspace.remember(problem, (region, policy), &outcome);
                outcome
            }
            Err(outcome) => *outcome,
        };
        (evaluations, relaxed) = (
            evaluations + outcome.evaluations,
            relaxed || outcome.relaxed,
        );
        let gave_up = match outcome.status {
            Status::IterationLimit => context.settings.iteration_limit.is_none(),
            status => status == Status::Stalled,
        };
        let accepted = outcome.tolerance.accepted;
        let missed = if gave_up {
            recheck(problem, &mut outcome.candidate, accepted)
                .primal
                .max(accepted)
        } else {
            0.0
        };
        // A user's function has not been called beyond its inequalities, and a feasible point is no reason to begin.
        let is_final = !gave_up || missed <= accepted && !is_optional(problem);
        let rank = |outcome: &Outcome, missed: f64| (missed, outcome.candidate.value);
        if !gave_up
            || best
                .as_ref()
                .is_none_or(|best| rank(&outcome, missed) < rank(&best.0, best.1))
        {
            best = Some((outcome, missed));
        }
        if is_final {
            break;
        }
    }
    let (outcome, _) = best.expect("there is always a first attempt");
    Ok(Outcome {
        evaluations,
        relaxed,
        ..outcome
    })
}

/// Whether the method may treat the functions as it likes.
fn is_optional(problem: &Problem) -> bool {
    (problem.function_sets()).any(|set| set.feasibility() == Feasibility::Optional)
}

/// The ways to go about a problem, the likeliest to succeed first.
fn attempts(problem: &Problem) -> Vec<(Policy, Entry)> {
    let offers = |wanted: Feasibility| {
        problem
            .function_sets()
            .any(|set| set.feasibility() == wanted)
    };
    let has = |equal: bool| {
        problem
            .function_limits()
            .any(|(low, high)| (low == high) == equal)
    };
    let may_relax = has(false) && (offers(Feasibility::Preferred) || offers(Feasibility::Optional));
    let mut policies = vec![Policy::Prefer];
    if may_relax {
        policies.insert(usize::from(offers(Feasibility::Preferred)), Policy::Relax);
    }
    let mut attempts: Vec<_> = policies
        .into_iter()
        .map(|policy| (policy, Entry::Cold))
        .collect();
    if may_relax || has(true) {
        attempts.insert(
            if has(true) && !offers(Feasibility::Preferred) {
                1
            } else {
                attempts.len()
            },
            (Policy::Relax, Entry::Penalised),
        );
        attempts.push((Policy::Relax, Entry::Centred));
    }
    attempts
}

/// Also returns the dense model, if the run ends with one.
fn solve_in(
    context: Context<'_>,
    region: &Region,
    objective: &mut dyn Objective,
    (warm, mut entry, convex): (Option<WarmStart>, Entry, bool),
    monitor: &mut Monitor<'_>,
) -> Result<(Outcome, Option<Box<DenseBfgs>>), Error> {
    let (problem, settings) = (context.problem, context.settings);
    let is_global = convex && problem.has_convex_functions();
    let starts = settings.starts.unwrap_or(1);
    if starts > 1 && !is_global {
        return Ok((
            multistart::solve(context, region, objective, (starts, entry), monitor)?,
            None,
        ));
    }
    let (mut evaluator, mut point) = Evaluator::new(problem, region, objective, &monitor.limits)?;
    let warm = warm.filter(|warm| {
        point.v.copy_from_slice(&warm.v);
        entry == Entry::Cold && evaluator.evaluate(&mut point)
    });
    if warm.is_none() && !defined_start(context, &mut evaluator, &mut point) {
        return Ok((undefined_everywhere(context, &evaluator), None));
    }
    let wanted = (settings.curvature, settings.tolerance);
    let plan = Plan::new(&mut evaluator, &point, wanted, context.threads)?;
    let mut state = State::new(context, evaluator, point);
    if let Some(warm) = &warm {
        state.duals = region.form.duals_from_user(&warm.duals.rows);
        state.multipliers = state.layout.join(&warm.duals);
        state.update_reduced_cost();
        entry = Entry::Warm;
    }
    let tolerance = plan.tolerance;
    let mut newton = Newton::new(&state, plan, convex);
    newton.enter(&mut state, entry);
    if let (Model::Dense(model), Some(earlier)) =
        (&mut newton.metric.model, warm.and_then(|warm| warm.model))
    {
        model.inherit(*earlier);
    }
    let (mut outcome, state) = Run::new(state, tolerance, convex).finish(&mut newton, monitor);
    judge_convexity(&state, &mut outcome);
    if starts > 1 && !outcome.convex {
        // An inequality has turned out not to be convex.
        drop((newton, state));
        return Ok((
            multistart::solve(context, region, objective, (starts, Entry::Cold), monitor)?,
            None,
        ));
    }
    match newton.metric.model {
        Model::Dense(model) => Ok((outcome, Some(model))),
        _ => Ok((outcome, None)),
    }
}
