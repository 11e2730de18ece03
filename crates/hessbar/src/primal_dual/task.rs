//! One attempt at a program: presolve, analyse, start warm or cold, and run.

use super::active_set::ActiveSet;
use super::iterate::Iterate;
use super::model::Model;
use super::newton::Newton;
use super::path::{Path, Strategy};
use super::presolve::Effort;
use super::program::Program;
use super::run::{ITERATION_LIMIT, Run};
use super::start;
use super::workspace::{History, Kept, Workspace};
use crate::check::Outcome;
use crate::check::certificate::weights_of;
use crate::check::polish::screened_proof;
use crate::check::recheck::recheck;
use crate::convexity::is_semidefinite;
use crate::monitor::{Monitor, Progress};
use crate::problem::Problem;
use crate::settings::Tolerance;
use crate::solution::{Certificate, Status};
use crate::threads::Threads;

/// Rounds on the active set cost nearly as much as iterations, so more would not beat the path.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub program: Program<'a>,
    pub tolerance: Tolerance,
    pub threads: &'a Threads,
    pub strategy: Strategy,
    pub effort: Effort,
    /// Whether to finish on the active face; `None` where that is cheap.
    pub polish: Option<bool>,
}

impl Task<'_> {
    /// `None` if the objective is not convex. An `Unbounded` outcome may lack a feasible point.
    pub fn attempt(self, workspace: &mut Workspace, monitor: &mut Monitor<'_>) -> Option<Outcome> {
        // Where the Hessian dominates the factor, a kept analysis saves more than fewer rows would.
        let Program { problem, objective } = self.program;
        let is_mostly_hessian = objective.hessian.entry_count() > problem.rows.entry_count();
        let effort = match self.effort {
            Effort::Full if workspace.shape_varies && is_mostly_hessian => Effort::Steady,
            asked => asked,
        };
        let model = match Model::new(self.program, effort) {
            Ok(model) => model,
            Err(Some(proof)) => return Some(self.without_a_run(Status::Infeasible, Some(proof))),
            Err(None) => return Some(self.without_a_run(Status::Stalled, None)),
        };
        let standard = &model.standard;
        let has_same_shape =
            (workspace.last.as_ref()).map(|last| last.standard.has_shape_of(standard));
        workspace.shape_varies |= has_same_shape == Some(false);
        let (mut newton, optimum, known_convex) = match workspace.last.take() {
            Some(mut last) if has_same_shape == Some(true) => {
                last.adapt_to(standard);
                let known_convex = last.has_hessian_like(standard);
                (last.newton, last.optimum, known_convex)
            }
            last => match Newton::new(
                standard,
                self.threads,
                self.strategy == Strategy::Conservative,
            ) {
                Some(newton) => (
                    newton,
                    last.and_then(|last| last.optimum_in(standard)),
                    false,
                ),
                None => return Some(self.too_large()),
            },
        };
        if let Some(couplings) = standard.couplings.as_ref().filter(|_| !known_convex)
            && !is_semidefinite(&standard.curvature, couplings, |raised| {
                newton.has_positive_pivots(raised)
            })
        {
            // A limit may have cut the test short.
            return (monitor.limits.reached()).map(|status| self.without_a_run(status, None));
        }
        let history = &mut workspace.history;
        let warm =
            optimum.and_then(|point| self.resume(&model, &mut newton, (point, history), monitor));
        let (outcome, point) = warm.unwrap_or_else(|| {
            let (point, before) = (start::cold(standard, &mut newton), monitor.iterations);
            let found = self.follow_path(&model, &mut newton, point, monitor);
            history.cold_iterations = monitor.iterations - before;
            found
        });
        workspace.last = Some(Kept {
            standard: model.standard,
            newton,
            x: outcome.candidate.x.clone(),
            optimum: (outcome.status == Status::Optimal).then_some(point),
        });
        Some(outcome)
    }

    /// Solves a problem with other limits. `None` unless the outcome holds for the task's own too,
    /// as an optimum, a proof of infeasibility or a limit that was reached.
    pub fn solve_substitute(
        self,
        problem: &Problem,
        workspace: &mut Workspace,
        monitor: &mut Monitor<'_>,
    ) -> Option<Outcome> {
        let program = Program {
            problem,
            ..self.program
        };
        let mut outcome = Task { program, ..self }.attempt(workspace, monitor)?;
        let holds = match (outcome.status, &outcome.certificate) {
            (Status::Optimal, _) => {
                self.is_acceptable(&mut outcome) && self.is_feasible(&mut outcome)
            }
            (_, Some(Certificate::Infeasible(weights))) => {
                outcome.certificate = screened_proof(self.program.problem, &weights_of(weights));
                outcome.certificate.is_some()
            }
            (status, _) => !matches!(status, Status::Stalled | Status::Unbounded),
        };
        holds.then_some(outcome)
    }

    /// Starts from the last optimum. `None` if that stalls, or has not paid lately.
    fn resume(
        self,
        model: &Model,
        newton: &mut Newton,
        (optimum, history): (Iterate, &mut History),
        monitor: &mut Monitor<'_>,
    ) -> Option<(Outcome, Iterate)> {
        if model.standard.cones.is_empty() && history.active_set.takes_turn() {
            let rounds = ActiveSet::new(&model.standard, newton, optimum.clone());
            let settled = self.settle_active_set(model, rounds, monitor);
            history.active_set.record(settled.is_some());
            if settled.is_some() {
                return settled;
            }
        }
        if !history.warm_path.takes_turn() {
            return None;
        }
        let (point, before) = (start::warm(&model.standard, optimum), monitor.iterations);
        let found = self.follow_path(model, newton, point, monitor);
        let has_ended = found.0.status != Status::Stalled;
        (history.warm_path)
            .record(has_ended && monitor.iterations - before <= history.cold_iterations);
        has_ended.then_some(found)
    }

    fn follow_path(
        self,
        model: &Model,
        newton: &mut Newton,
        point: Iterate,
        monitor: &mut Monitor<'_>,
    ) -> (Outcome, Iterate) {
        let path = Path::new(&model.standard, newton, point, self.strategy);
        let mut run = Run::new(self.program, model, path, self.tolerance, self.polish);
        let mut outcome = run.finish(monitor);
        if outcome.status == Status::Stalled
            && self.is_acceptable(&mut outcome)
            && self.is_feasible(&mut outcome)
        {
            outcome.status = Status::Optimal;
        }
        (outcome, run.path.point)
    }

    fn settle_active_set(
        self,
        model: &Model,
        mut rounds: ActiveSet<'_>,
        monitor: &mut Monitor<'_>,
    ) -> Option<(Outcome, Iterate)> {
        let mut candidate = self.program.blank_candidate();
        let (standard, target) = (&model.standard, self.tolerance.target);
        // Without curvature, a round that changes the active set leaves no vertex to go on from.
        let mut fewest = if standard.is_linear { 1 } else { usize::MAX };
        let mut is_converging = true;
        for _ in 0..MOST_ROUNDS {
            if !is_converging || monitor.exhausted(ITERATION_LIMIT).is_some() {
                break;
            }
            let changes = rounds.advance();
            is_converging = changes < fewest && !rounds.contradicts_rows();
            fewest = fewest.min(changes);
            let mut progress = Progress {
                objective: standard.original_objective(rounds.residuals.objective),
                residuals: rounds
                    .residuals
                    .estimate(standard, &rounds.point, self.program.units()),
                step_length: 1.0,
                ..Progress::default()
            };
            let point = &rounds.point;
            let solved = changes == 0 && {
                model.restore(self.program, point, &mut candidate);
                progress.residuals = recheck(self.program.problem, &mut candidate, target);
                progress.residuals.worst() <= target
            };
            let stop = monitor.record(progress, None);
            if !solved && stop.is_some() {
                model.restore(self.program, point, &mut candidate);
            }
            if let Some(status) = solved.then_some(Status::Optimal).or(stop) {
                return Some((
                    Outcome::new(status, candidate, self.tolerance),
                    rounds.point,
                ));
            }
        }
        None
    }

    pub fn without_a_run(self, status: Status, certificate: Option<Certificate>) -> Outcome {
        let mut candidate = self.program.blank_candidate();
        self.program.evaluate(&mut candidate);
        let mut outcome = Outcome::new(status, candidate, self.tolerance);
        outcome.certificate = certificate;
        outcome
    }

    /// Whether the point meets the constraints to the tolerance that was aimed at.
    pub fn is_feasible(self, outcome: &mut Outcome) -> bool {
        let target = self.tolerance.target;
        recheck(self.program.problem, &mut outcome.candidate, target).primal <= target
    }

    /// The rule for a run that rounding stopped short. It counts as optimal if this holds, unless
    /// its constraints turn out to contradict each other.
    pub fn is_acceptable(self, outcome: &mut Outcome) -> bool {
        let Tolerance { target, accepted } = self.tolerance;
        let error = |tolerance: f64| {
            recheck(self.program.problem, &mut outcome.candidate, tolerance).worst()
        };
        [target, accepted]
            .into_iter()
            .map(error)
            .any(|error| error <= accepted)
    }

    /// Ranks unfinished runs: a feasible point before an infeasible one, then by the residuals.
    pub fn shortfall(self, outcome: &mut Outcome) -> (bool, f64) {
        let residuals = recheck(
            self.program.problem,
            &mut outcome.candidate,
            self.tolerance.target,
        );
        (
            residuals.primal > self.tolerance.accepted,
            residuals.worst(),
        )
    }

    fn too_large(self) -> Outcome {
        let mut outcome = self.without_a_run(Status::Stalled, None);
        outcome.remark = Some("The factorisation would need more than 32 GB.".to_owned());
        outcome
    }
}
