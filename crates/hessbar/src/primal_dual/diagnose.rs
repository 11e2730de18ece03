//! Decides what a run that did not end at an optimum has shown.

use hessbar_linalg::vector;

use super::auxiliary::{least_violation, steepest_ray, widened_to};
use super::path::Strategy;
use super::presolve::Effort;
use super::program::Program;
use super::task::Task;
use super::workspace::Workspace;
use crate::check::Outcome;
use crate::check::certificate::{proven_miss, weights_of};
use crate::check::polish::{polished_proof, polished_ray};
use crate::monitor::Monitor;
use crate::problem::{Problem, Quadratic};
use crate::settings::Tolerance;
use crate::solution::{Certificate, Status};

/// An auxiliary program runs until its zeros stand out from its nonzeros.
const SHARP: Tolerance = Tolerance {
    target: 1e-12,
    accepted: 1e-9,
};
/// This suffices to say how large a violation is. The duals of cones are then still well inside
/// them, and so survive the projection that makes them a proof.
const ROUGH: Tolerance = Tolerance {
    target: 1e-5,
    accepted: 1e-3,
};
/// A point beyond this size is not trusted to show that the problem is feasible.
const RUNAWAY: f64 = 1e9;
/// The least violation costs a whole solve, often far more than the proof did. By default it is
/// found only up to this many nonzeros, where that takes milliseconds.
const FEW_ENTRIES: usize = 10_000;

/// Takes an `Infeasible`, `Unbounded` or `Stalled` outcome. Returns a proven one, an answer within
/// the tolerance as `Optimal`, or else a `Stalled` outcome.
pub(super) fn settle(task: Task<'_>, mut outcome: Outcome, monitor: &mut Monitor<'_>) -> Outcome {
    let Program { problem, objective } = task.program;
    let is_small = problem.rows.entry_count() + problem.cones.rows.entry_count() <= FEW_ENTRIES;
    if let Some(Certificate::Infeasible(proof)) = &outcome.certificate
        && !task.polish.unwrap_or(is_small)
        && let Some(miss) = proven_miss(problem, proof, task.tolerance.target)
    {
        (outcome.status, outcome.is_nearest) = (Status::Infeasible, false);
        outcome.remark = Some(format!(
            "Every point misses some limit by at least {miss:.1e}. Set `polish` to true for the point of least violation."
        ));
        return outcome;
    }
    let ray = (outcome.certificate).take_if(|_| outcome.status == Status::Unbounded);
    // Far along a ray the rows' terms are so large that any violation looks small.
    let ran_away = ray.is_some() || vector::max_norm(&outcome.candidate.x) > RUNAWAY;
    let is_acceptable = outcome.status == Status::Stalled && task.is_acceptable(&mut outcome);
    if ran_away || outcome.certificate.is_some() || !task.is_feasible(&mut outcome) {
        let (mut nearest, miss) = nearest_point(task, (&outcome, is_acceptable), monitor);
        if !is_acceptable || miss.is_none() {
            if let Some(solved) = miss.and_then(|point| solve_widened(task, &point, monitor)) {
                return solved;
            }
            if nearest.certificate.is_some() {
                nearest.status = Status::Infeasible;
                return nearest;
            }
        }
        if !is_acceptable && (ran_away || task.shortfall(&mut outcome).0) {
            outcome = nearest;
        }
    } else if !is_acceptable {
        // Rows that disagree by little leave the point feasible, and make the duals grow instead.
        let point = [outcome.candidate.x.clone(), vec![0.0; problem.cones.len()]].concat();
        if let Some(solved) = solve_widened(task, &point, monitor) {
            return solved;
        }
    }
    outcome.status = if is_acceptable {
        Status::Optimal
    } else {
        Status::Stalled
    };
    outcome.certificate = None;
    if !is_acceptable && !task.shortfall(&mut outcome).0 {
        outcome.certificate = ray.or_else(|| {
            let program = steepest_ray(task.program);
            let ray = |tolerance| {
                polished_ray(
                    problem,
                    objective,
                    &optimum(task, &program, tolerance, monitor).candidate.x,
                )
            };
            tolerances(problem).find_map(ray)
        });
        if outcome.certificate.is_some() {
            outcome.status = Status::Unbounded;
        }
    }
    outcome
}

/// The optimum with the limits moved past `point`, if it meets the tolerance for the given ones.
fn solve_widened(task: Task<'_>, point: &[f64], monitor: &mut Monitor<'_>) -> Option<Outcome> {
    let wider = widened_to(task.program.problem, point);
    let task = Task {
        effort: Effort::Full,
        ..task
    };
    let found = task.solve_substitute(&wider, &mut Workspace::default(), monitor);
    found.filter(|found| found.status == Status::Optimal)
}

/// The point of least violation, with a proof of infeasibility if `known` has one or one is found.
///
/// If that point meets the constraints to the tolerance, the auxiliary optimum is returned too.
/// With an answer in hand, it need be no more accurate than that.
fn nearest_point(
    task: Task<'_>,
    (known, has_answer): (&Outcome, bool),
    monitor: &mut Monitor<'_>,
) -> (Outcome, Option<Vec<f64>>) {
    let problem = task.program.problem;
    let (program, count) = (least_violation(problem), problem.variable_count());
    let mut nearest = task.without_a_run(Status::Stalled, known.certificate.clone());
    let mut miss = None;
    for tolerance in [ROUGH, SHARP] {
        let found = optimum(task, &program, tolerance, monitor).candidate;
        nearest.candidate.x.copy_from_slice(&found.x[..count]);
        task.program.evaluate(&mut nearest.candidate);
        if nearest.certificate.is_none() {
            nearest.certificate = polished_proof(problem, &weights_of(&found.duals));
        }
        // The limits set the scale here, since this point too may be far away.
        let violation = vector::max_norm(&found.x[count..]) / (1.0 + largest_limit(problem));
        if nearest.certificate.is_some() && violation > task.tolerance.target.max(ROUGH.target) {
            return (nearest, None);
        }
        let is_near = violation <= task.tolerance.target && task.is_feasible(&mut nearest);
        miss = is_near.then_some(found.x);
        if is_near && has_answer {
            break;
        }
    }
    (nearest, miss)
}

fn tolerances(problem: &Problem) -> impl Iterator<Item = Tolerance> {
    [ROUGH, SHARP]
        .into_iter()
        .skip(usize::from(problem.cones.is_empty()))
}

fn optimum(
    task: Task<'_>,
    (problem, objective): &(Problem, Quadratic),
    tolerance: Tolerance,
    monitor: &Monitor<'_>,
) -> Outcome {
    let auxiliary = Task {
        program: Program { problem, objective },
        tolerance,
        strategy: match tolerance.target < ROUGH.target {
            true => Strategy::Conservative,
            false => Strategy::Aggressive,
        },
        effort: Effort::Full,
        polish: Some(false),
        ..task
    };
    let outcome = auxiliary.attempt(&mut Workspace::default(), &mut monitor.inner());
    outcome.unwrap_or_else(|| auxiliary.without_a_run(Status::Stalled, None))
}

/// The largest finite limit that excludes zero, in units of the variables. A solution is at least
/// about that large.
fn largest_limit(problem: &Problem) -> f64 {
    let of_rows = (0..problem.row_count()).map(|i| {
        problem.row_lower[i].max(-problem.row_upper[i]) / vector::max_norm(problem.rows.row(i).1)
    });
    let of_bounds = problem
        .lower
        .iter()
        .zip(&problem.upper)
        .map(|(l, u)| l.max(-u));
    let finite = of_rows.chain(of_bounds).filter(|limit| limit.is_finite());
    finite.fold(0.0, f64::max)
}
