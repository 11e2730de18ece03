//! From a method's claim to the user's solution.

use hessbar_linalg::vector;

use super::active::{active, violations};
use super::candidate::{Candidate, Source};
use super::recheck::recheck;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::settings::{Method, Tolerance};
use crate::solution::{Certificate, Constraint, LocalOptimum, Residuals, Solution, Status};

/// What a method hands back. A claim of `Optimal` is rechecked before the user sees it.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub status: Status,
    pub candidate: Candidate,
    pub tolerance: Tolerance,
    /// Already checked on the original problem.
    pub certificate: Option<Certificate>,
    pub convex: bool,
    pub relaxed: bool,
    /// Whether the point of an infeasible outcome is that of least violation.
    pub is_nearest: bool,
    pub evaluations: usize,
    /// With minimised objectives.
    pub optima: Vec<LocalOptimum>,
    /// A sentence to add to the message: a cause or a remedy.
    pub remark: Option<String>,
}

impl Outcome {
    pub fn new(status: Status, candidate: Candidate, tolerance: Tolerance) -> Self {
        Self {
            status,
            candidate,
            tolerance,
            certificate: None,
            convex: false,
            relaxed: false,
            is_nearest: true,
            evaluations: 0,
            optima: Vec::new(),
            remark: None,
        }
    }

    /// Rechecks the claim and restores the user's sense.
    pub fn into_solution(
        mut self,
        problem: &Problem,
        method: Method,
        monitor: &Monitor<'_>,
    ) -> Solution {
        self.convex &= problem.has_convex_functions();
        let mut tolerance = self.tolerance.target;
        let mut residuals = recheck(problem, &mut self.candidate, tolerance);
        if self.status == Status::Optimal && residuals.worst() > tolerance {
            tolerance = self.tolerance.accepted;
            residuals = recheck(problem, &mut self.candidate, tolerance);
            if residuals.worst() > tolerance {
                self.status = Status::Stalled;
            }
        }
        let (mut binding, mut missed) = (Vec::new(), Vec::new());
        if self.status == Status::Optimal {
            binding = active(problem, &self.candidate, tolerance);
        } else if self.status == Status::Infeasible {
            missed = violations(problem, &self.candidate, self.tolerance.target);
        } else if residuals.primal > self.tolerance.accepted {
            missed = violations(problem, &self.candidate, self.tolerance.accepted);
        }
        let message = self.message(&residuals, tolerance, &missed);
        let sign = problem.sense.sign();
        self.candidate.duals.scale(sign);
        if self.candidate.source == Source::Differences {
            forget_unknowable_duals(problem, &mut self.candidate);
        }
        hessbar_linalg::vector::scale(sign, &mut self.candidate.gradient);
        self.optima
            .iter_mut()
            .for_each(|optimum| optimum.objective *= sign);
        Solution {
            status: self.status,
            message,
            x: self.candidate.x,
            objective: sign * self.candidate.value + 0.0,
            gradient: self.candidate.gradient,
            duals: self.candidate.duals,
            active: binding,
            violations: missed,
            relaxed: self.relaxed,
            residuals,
            tolerance,
            convex: self.convex,
            certificate: self.certificate,
            optima: self.optima,
            method,
            iterations: monitor.iterations,
            evaluations: self.evaluations,
            seconds: monitor.limits.seconds(),
        }
    }

    fn message(
        &self,
        residuals: &Residuals,
        tolerance: f64,
        missed: &[(Constraint, f64)],
    ) -> String {
        let measured = format!(
            "KKT residual {:.1e}, tolerance {tolerance:.1e}",
            residuals.worst()
        );
        let point = match residuals.primal <= self.tolerance.accepted {
            true if residuals.worst().is_finite() => format!("at a feasible point ({measured})"),
            true => "at a point within the tolerance of the constraints".to_owned(),
            false => format!("at an infeasible point{}", list_missed(missed)),
        };
        let sentence = match self.status {
            Status::Optimal if self.convex => format!("Found a global optimum ({measured})."),
            Status::Optimal => format!("Found a local optimum ({measured})."),
            Status::Infeasible => match missed.is_empty() || !self.is_nearest {
                true => "The problem is infeasible: its constraints contradict each other.".to_owned(),
                false => format!("The problem is infeasible: its constraints contradict each other. The answer is the point of least violation{}.", list_missed(missed)),
            },
            Status::Unbounded => {
                "The problem is unbounded: the objective improves without limit along a feasible ray.".to_owned()
            }
            Status::TimeLimit => format!("Reached the time limit {point}."),
            Status::IterationLimit => format!("Reached the iteration limit {point}."),
            Status::Stalled => format!("Stalled {point}."),
            Status::Interrupted => format!("Interrupted {point}."),
        };
        match &self.remark {
            Some(remark) => format!("{sentence} {remark}"),
            None => sentence,
        }
    }
}

/// Differences along the feasible set cannot see how the objective changes off it.
fn forget_unknowable_duals(problem: &Problem, candidate: &mut Candidate) {
    let duals = &mut candidate.duals;
    let fixed = |lower: &[f64], upper: &[f64], values: &mut [f64]| {
        vector::update(values, [lower, upper], |dual, [low, high]| {
            if low == high { f64::NAN } else { dual }
        });
    };
    fixed(&problem.row_lower, &problem.row_upper, &mut duals.rows);
    fixed(&problem.lower, &problem.upper, &mut duals.bounds);
    fixed(&problem.lower, &problem.upper, &mut candidate.gradient);
}

fn list_missed(missed: &[(Constraint, f64)]) -> String {
    const SHOWN: usize = 3;
    let names = missed.iter().take(SHOWN);
    let mut parts: Vec<String> = names
        .map(|(name, by)| format!("{name} by {by:.1e}"))
        .collect();
    if missed.len() > SHOWN {
        parts.push(format!("and {} more", missed.len() - SHOWN));
    }
    match parts.is_empty() {
        true => String::new(),
        false => format!(", which misses {}", parts.join(", ")),
    }
}
