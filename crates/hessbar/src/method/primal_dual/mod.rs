//! The primal-dual method for linear and convex quadratic programs.

mod convexity;
mod diagnose;
mod iterate;
mod model;
mod newton;
mod path;
mod run;
mod standard;
mod start;

use super::Context;
use crate::monitor::Monitor;
use crate::prepare::presolve::Effort;
use crate::settings::Tolerance;
use crate::solution::Outcome;
use crate::solution::certificate::{prove_infeasible, prove_unbounded};
use crate::solution::recheck::recheck;
use crate::threads::Threads;
use crate::{Certificate, Quadratic, Status};
use model::{Model, Program};
use newton::Newton;
use path::Path;
use run::Run;

const DEFAULT_TOLERANCE: f64 = 1e-8;
/// The auxiliary programs run until rounding stops them, since a proof needs nine digits.
const PROOF_TOLERANCE: Tolerance = Tolerance {
    target: 1e-13,
    accepted: 1e-11,
};

/// The analysis and the optimum of the last solve.
#[derive(Default)]
pub(crate) struct Workspace {}

impl Workspace {
    pub fn forget_optimum(&mut self) {}
}

/// Optimises `objective` in the problem's sense; the outcome is that of `sense.sign() * objective`.
///
/// Returns `None` if that function is not convex.
pub(crate) fn solve(
    context: Context<'_>,
    objective: &Quadratic,
    _workspace: &mut Workspace,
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
    };
    let effort = if crate::method::primal_dual::knob("pre", 1.0) > 0.0 {
        Effort::Full
    } else {
        Effort::Least
    };
    let mut outcome = task.attempt(effort, monitor)?;
    if matches!(outcome.status, Status::Stalled | Status::Unbounded)
        && crate::method::primal_dual::knob("retry", 1.0) > 0.0
    {
        outcome = task.diagnose(outcome, monitor);
        if outcome.status == Status::Stalled {
            outcome = task
                .attempt(Effort::Least, monitor)
                .filter(|o| o.status != Status::Unbounded)
                .unwrap_or(outcome);
        }
    }
    outcome.convex = true;
    Some(outcome)
}

#[derive(Clone, Copy)]
struct Task<'a> {
    program: Program<'a>,
    tolerance: Tolerance,
    threads: &'a Threads,
}

impl Task<'_> {
    /// One run from a cold start. `None` if the objective is not convex.
    fn attempt(self, effort: Effort, monitor: &mut Monitor<'_>) -> Option<Outcome> {
        let model = match Model::new(self.program, effort) {
            Ok(model) => model,
            Err(Some(proof)) => return Some(self.without_a_run(Status::Infeasible, Some(proof))),
            Err(None) => return Some(self.without_a_run(Status::Stalled, None)),
        };
        let Some(mut newton) = Newton::new(&model.standard, self.threads) else {
            let mut outcome = self.without_a_run(Status::Stalled, None);
            outcome.remark = Some("The factorisation would need more than 32 GB.".to_owned());
            return Some(outcome);
        };
        #[rustfmt::skip] let _ =         if crate::method::primal_dual::knob("log", 0.0) > 0.0 { eprintln!("size {}x{} nnz {} L {} cost {:.1e} early {} t {}", model.standard.rhs.len(), model.standard.size(), model.standard.rows.entry_count(), newton.factor.entries(), newton.factor.cost(), newton.factor.has_early_rows(), monitor.limits.seconds()); }; //KNOB
        if knob("setup", 0.0) > 0.0 { return Some(self.without_a_run(Status::Stalled, None)); } //KNOB
        if !convexity::is_semidefinite(&model.standard, &mut newton) {
            return None;
        }
        let path = Path::new(&model.standard, &mut newton);
        Some(Run::new(self.program, &model, path, self.tolerance).finish(monitor))
    }

    fn without_a_run(self, status: Status, certificate: Option<Certificate>) -> Outcome {
        let mut candidate = self.program.blank_candidate();
        self.program.evaluate(&mut candidate);
        let mut outcome = Outcome::new(status, candidate, self.tolerance);
        outcome.certificate = certificate;
        outcome
    }

    /// Settles whether a problem whose run stalled or found a ray is infeasible or unbounded.
    fn diagnose(self, mut outcome: Outcome, monitor: &mut Monitor<'_>) -> Outcome {
        let Program { problem, objective } = self.program;
        let is_feasible = |outcome: &mut Outcome| {
            let target = self.tolerance.target;
            recheck(problem, &mut outcome.candidate, target).primal <= target
        };
        let ray = outcome.certificate.take();
        outcome.status = Status::Stalled;
        // Far along a ray the rows' terms are so large that any violation looks small.
        if ray.is_some() || !is_feasible(&mut outcome) {
            let relaxed = self.auxiliary(diagnose::least_violation(problem), monitor);
            let x = &relaxed.candidate.x[..problem.variable_count()];
            outcome.candidate.x.copy_from_slice(x);
            self.program.evaluate(&mut outcome.candidate);
            outcome.certificate = prove_infeasible(problem, &relaxed.candidate.duals.rows);
            if outcome.certificate.is_some() {
                outcome.status = Status::Infeasible;
                return outcome;
            }
        }
        if is_feasible(&mut outcome) {
            outcome.certificate = ray.or_else(|| {
                let steepest = self.auxiliary(diagnose::steepest_ray(self.program), monitor);
                prove_unbounded(problem, objective, &steepest.candidate.x)
            });
            if outcome.certificate.is_some() {
                outcome.status = Status::Unbounded;
            }
        }
        outcome
    }

    fn auxiliary(
        self,
        (problem, objective): (crate::Problem, Quadratic),
        monitor: &mut Monitor<'_>,
    ) -> Outcome {
        let task = Task {
            program: Program {
                problem: &problem,
                objective: &objective,
            },
            tolerance: PROOF_TOLERANCE,
            threads: self.threads,
        };
        let mut inner = monitor.inner();
        let outcome = task.attempt(Effort::Full, &mut inner);
        monitor.iterations += inner.iterations;
        outcome.unwrap_or_else(|| task.without_a_run(Status::Stalled, None))
    }
}
#[rustfmt::skip]     static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
#[rustfmt::skip] #[inline(never)] pub(crate) fn knob(n: &str, d: f64) -> f64 { static K: std::sync::OnceLock<Vec<(String,f64)>> = std::sync::OnceLock::new(); K.get_or_init(|| std::env::var("K").unwrap_or_default().split(',').filter_map(|p| p.split_once('=')).map(|(a,b)| (a.to_string(), b.parse().unwrap())).collect()).iter().find(|p| p.0==n).map_or(d,|p| p.1) } //KNOB
