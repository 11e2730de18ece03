//! The default for problems with convex inequalities or cones: the feasible method, with each of
//! them in its metric and in its barrier.

mod arc;
mod certificate;
mod descent;
mod phase_one;
mod ray;
mod saddle;
mod survey;
mod walk;

pub(crate) use phase_one::{NoStart, find_region};
pub(crate) use walk::Walk;

use super::Context;
use super::feasible::{is_convex, tolerance_for, undefined_everywhere};
use crate::evaluate::Evaluator;
use crate::monitor::Monitor;
use crate::prepare::{Region, defined_start};
use crate::solution::Outcome;
use crate::{Error, Objective, Status};
use descent::Descent;

/// A start must be inside by this share of each constraint's size to be kept.
const CLEARANCE: f64 = 1e-6;
/// Differences at the boundary lean toward the start, which must then be well inside.
pub(crate) const CLEARANCE_FOR_DIFFERENCES: f64 = 1e-2;

pub(crate) fn solve(
    context: Context<'_>,
    objective: &mut dyn Objective,
    monitor: &mut Monitor<'_>,
) -> Result<Outcome, Error> {
    solve_by(context, objective, monitor, |walk, convex, monitor| {
        let mut descent = Descent::new(context, walk)?;
        let outcome = descent.run(crate::tune("MU0", 1.0), convex, monitor);
        Ok((outcome, descent.walk))
    })
}

/// Finds a start for `method`, and adds to its outcome what is known about convexity.
///
/// The method is told whether the objective is convex, and hands the walk back.
pub(crate) fn solve_by(
    context: Context<'_>,
    objective: &mut dyn Objective,
    monitor: &mut Monitor<'_>,
    method: impl for<'a> FnOnce(Walk<'a>, bool, &mut Monitor<'_>) -> Result<(Outcome, Walk<'a>), Error>,
) -> Result<Outcome, Error> {
    let problem = context.problem;
    let convex = is_convex(problem.sense, objective) || is_convex_data(context, objective);
    if !convex && context.settings.starts.is_some_and(|starts| starts > 1) {
        return Err(Error::Unsupported(
            "option starts above 1 does not apply to a problem with inequalities or cones"
                .to_owned(),
        ));
    }
    let clearance = if objective.has_gradient() {
        CLEARANCE
    } else {
        CLEARANCE_FOR_DIFFERENCES
    };
    let region: Region = match find_region(context, clearance, monitor) {
        Ok(region) => region,
        Err(NoStart::Outcome(outcome)) => return Ok(*outcome),
        Err(NoStart::Error(error)) => return Err(error),
    };
    let mut evaluator = Evaluator::new(problem, &region, objective)?;
    let Some(start) = defined_start(context, &region, &mut evaluator, &monitor.limits) else {
        let tolerance = tolerance_for(context.settings, true, true);
        let mut outcome = undefined_everywhere(context, &region, tolerance, monitor);
        outcome.evaluations = evaluator.evaluations;
        return Ok(outcome);
    };
    let (mut outcome, walk) = method(
        Walk::new(problem, &region, evaluator, start),
        convex,
        monitor,
    )?;
    let surveyed = || {
        let finished = matches!(outcome.status, Status::Optimal | Status::Stalled);
        finished.then(|| survey::around(context, &region, &region.interior).nonconvex)?
    };
    let nonconvex = walk.constraints.nonconvex.or_else(surveyed);
    outcome.convex = convex && nonconvex.is_none();
    if let Some(index) = nonconvex {
        outcome.remark = Some(format!(
            "{} Other starts may give better points.",
            not_convex(index)
        ));
    }
    Ok(outcome)
}

fn not_convex(index: usize) -> String {
    format!(
        "Inequality {index} is not convex, or its gradient is wrong: it falls below one of its tangents."
    )
}

/// Whether the minimised objective is a quadratic with a positive semidefinite matrix.
fn is_convex_data(context: Context<'_>, objective: &dyn Objective) -> bool {
    /// The matrix may fall short by this share of its diagonal, as rounded data do.
    const SLACK: f64 = 1e-9;
    let Some(data) = objective.as_quadratic() else {
        return false;
    };
    let size = context.problem.variable_count();
    let mut hessian = (*data.hessian).clone();
    hessbar_linalg::vector::scale(context.problem.sense.sign(), hessian.values_mut());
    let mut diagonal = vec![0.0; size];
    hessian
        .triplets()
        .filter(|(i, j, _)| i == j)
        .for_each(|(i, _, q)| diagonal[i] = SLACK * q.abs());
    let no_rows = std::sync::Arc::new(hessbar_linalg::SparseMatrix::new(size));
    hessian.entry_count() == 0
        || crate::projection::Projection::new(no_rows, Some(&hessian), context.threads)
            .factor(&diagonal, Some(&hessian))
            .is_ok()
}
