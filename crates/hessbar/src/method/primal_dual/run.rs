//! Follows the path until the original problem is solved, disproved, or no progress is left.

use hessbar_linalg::vector;

use super::model::{Model, Program};
use super::path::Path;
use crate::method::primal_dual::knob;
use crate::monitor::Monitor;
use crate::settings::Tolerance;
use crate::solution::Outcome;
use crate::solution::recheck::{Candidate, recheck};
use crate::{Certificate, Progress, Residuals, Status};

/// The default limit on the iterations of all attempts together.
pub(super) const ITERATION_LIMIT: usize = 1000;

/// Iterations without a new record after which a run has stalled.
const PATIENCE: usize = 15;
/// A proof is tried once the quantity that it rests on is this many times what stands against it.
const DOMINANCE: f64 = 10.0;

pub(super) struct Run<'a> {
    program: Program<'a>,
    model: &'a Model,
    pub path: Path<'a>,
    tolerance: Tolerance,
    trial: Candidate,
    /// The rechecked point with the least residual, and that residual.
    best: Option<(Candidate, f64)>,
    /// The feasible `x` and its `y` with the least objective, and that objective.
    best_feasible: (Vec<f64>, Vec<f64>, f64),
    /// The least primal residual, dual residual and complementarity so far.
    records: [f64; 3],
    idle: usize,
    idle_checks: usize,
}

impl<'a> Run<'a> {
    pub fn new(
        program: Program<'a>,
        model: &'a Model,
        path: Path<'a>,
        tolerance: Tolerance,
    ) -> Self {
        Self {
            program,
            model,
            path,
            tolerance,
            trial: program.blank_candidate(),
            best: None,
            best_feasible: (Vec::new(), Vec::new(), f64::INFINITY),
            records: [f64::INFINITY; 3],
            idle: 0,
            idle_checks: 0,
        }
    }

    /// An `Unbounded` outcome has a checked ray, but its point may be infeasible.
    pub fn finish(&mut self, monitor: &mut Monitor<'_>) -> Outcome {
        let mut estimate = self.estimate();
        let mut stop = None;
        loop {
            if self.is_solved(&estimate) {
                return self.outcome(Status::Optimal, None);
            }
            if let Some(proof) = self.proof_of_infeasibility() {
                return self.outcome(Status::Infeasible, Some(proof));
            }
            if let Some(ray) = self.proof_of_unboundedness() {
                return self.outcome(Status::Unbounded, Some(ray));
            }
            self.keep_if_feasible(&estimate);
            if let Some(status) = stop.or_else(|| monitor.exhausted(ITERATION_LIMIT)) {
                return self.outcome(status, None);
            }
            if self.has_stalled(&estimate) {
                let status = if self.is_acceptable() {
                    Status::Optimal
                } else {
                    Status::Stalled
                };
                return self.outcome(status, None);
            }
            self.path.advance(self.tolerance.target);
            estimate = self.estimate();
            #[rustfmt::skip] let _ =             if knob("log", 0.0) > 0.0 { let p = &self.path; eprintln!("{:3} obj {:.9e} p {:.1e} d {:.1e} g {:.1e} | mu {:.1e} a {:.3} {:.3} x {:.1e} y {:.1e} rp {:.1e} err {:.1e} derr {:.1e}", monitor.iterations, self.objective(), estimate.primal, estimate.dual, estimate.gap, p.defects.mu, p.steps[0], p.steps[1], vector::max_norm(&p.point.x), vector::max_norm(&p.point.y), p.defects.primal_norm, p.row_error, p.dual_error); }; //KNOB
            let progress = Progress {
                objective: self.objective(),
                residuals: estimate,
                step_length: self.path.steps[0].min(self.path.steps[1]),
                ..Progress::default()
            };
            stop = monitor.record(progress, None);
        }
    }

    fn objective(&self) -> f64 {
        (self.model.standard).original_objective(self.path.defects.objective)
    }

    fn estimate(&self) -> Residuals {
        (self.path.defects).estimate(&self.model.standard, &self.path.point, self.trial.units)
    }

    /// Rechecks the iterate on the original problem, once it has a chance of passing.
    fn is_solved(&mut self, estimate: &Residuals) -> bool {
        let Tolerance { target, accepted } = self.tolerance;
        let is_slow = self.path.steps[0].min(self.path.steps[1]) < 0.5 || self.idle > 0;
        let threshold = if is_slow { accepted } else { 2.0 * target };
        if !(estimate.gap <= threshold && estimate.primal.max(0.01 * estimate.dual) <= accepted) {
            return false;
        }
        let point = (&self.path.point.x[..], &self.path.point.y[..]);
        self.model.restore(self.program, point, &mut self.trial);
        let residuals = recheck(self.program.problem, &mut self.trial, target);
        #[rustfmt::skip] let _ =         if knob("log", 0.0) > 0.0 { eprintln!("   {residuals:?}"); }; //KNOB
        let mut error = residuals.worst();
        if error > accepted && accepted > target {
            let loose = recheck(self.program.problem, &mut self.trial, accepted).worst();
            error = error.min(loose.max(accepted));
        }
        let record = self.best.as_ref().map_or(f64::INFINITY, |best| best.1);
        self.idle_checks = if error < 0.5 * record {
            0
        } else {
            self.idle_checks + 1
        };
        if error < record {
            self.best = Some((self.trial.clone(), error));
        }
        error <= target
    }

    fn is_acceptable(&self) -> bool {
        (self.best.as_ref()).is_some_and(|best| best.1 <= self.tolerance.accepted)
    }

    fn has_stalled(&mut self, estimate: &Residuals) -> bool {
        let defects = &self.path.defects;
        let current = [
            defects.primal_norm,
            defects.dual_norm,
            defects.complementarity,
        ];
        let relative = [estimate.primal, estimate.dual, estimate.gap];
        self.idle += 1;
        for k in 0..3 {
            if current[k] < 0.9 * self.records[k] {
                self.records[k] = current[k];
                if relative[k] > 1e-3 * self.tolerance.target {
                    self.idle = 0;
                }
            }
        }
        let broken = !(defects.objective + defects.complementarity).is_finite();
        let patience = if self.is_acceptable() { 2 } else { PATIENCE };
        broken || self.idle > patience || self.idle_checks > patience
    }

    fn keep_if_feasible(&mut self, estimate: &Residuals) {
        let (x, y, objective) = &mut self.best_feasible;
        if estimate.primal <= self.tolerance.target && self.path.defects.objective < *objective {
            x.clone_from(&self.path.point.x);
            y.clone_from(&self.path.point.y);
            *objective = self.path.defects.objective;
        }
    }

    /// When the duals grow without limit, they and their direction tend to a proof.
    fn proof_of_infeasibility(&self) -> Option<Certificate> {
        let (standard, point, defects) =
            (&self.model.standard, &self.path.point, &self.path.defects);
        let limits = vector::dot(&standard.rhs, &point.y) + vector::dot(&standard.limits, &point.z);
        let inputs = [&standard.cost[..], &defects.pull, &defects.dual, &point.x];
        let uncancelled = vector::sum(inputs, |[c, qx, r, x]| ((c + qx - r) * x).abs());
        if !(limits > DOMINANCE * uncancelled
            || (self.idle > 1 && defects.primal_norm > 0.0 && self.best.is_none()))
        {
            return None;
        }
        let change = self.path.direction.xy[standard.size()..].iter();
        let change: Vec<f64> = change.map(|negated| -negated).collect();
        let prove = |y: &[f64]| self.model.prove_infeasible(self.program.problem, y);
        prove(&change).or_else(|| prove(&point.y))
    }

    /// When the variables grow without limit, their direction tends to a ray.
    fn proof_of_unboundedness(&self) -> Option<Certificate> {
        let (standard, defects) = (&self.model.standard, &self.path.defects);
        let dx = &self.path.direction.xy[..standard.size()];
        let size = vector::max_norm(dx);
        let data = vector::max_norm(&standard.rhs).max(defects.primal_norm);
        let is_long = size > 1e3 * data && vector::dot(&standard.cost, dx) < 0.0;
        (is_long && self.path.steps[0] > 0.0 && defects.dual_norm > 0.5 * self.records[1])
            .then(|| self.model.prove_unbounded(self.program, dx))?
    }

    fn outcome(&mut self, status: Status, certificate: Option<Certificate>) -> Outcome {
        let is_acceptable = self.is_acceptable();
        let candidate = match self.best.take() {
            Some((candidate, _)) if is_acceptable => candidate,
            _ => {
                let (x, y) = match &self.best_feasible {
                    (x, y, objective) if objective.is_finite() => (x, y),
                    _ => (&self.path.point.x, &self.path.point.y),
                };
                self.model.restore(self.program, (x, y), &mut self.trial);
                self.trial.clone()
            }
        };
        let mut outcome = Outcome::new(status, candidate, self.tolerance);
        outcome.certificate = certificate;
        outcome
    }
}
