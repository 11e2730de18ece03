//! What every method for inequalities and cones holds: a feasible point, and the next one tried.

use hessbar_linalg::vector;

use super::ray;
use crate::evaluate::constraints::{Constraints, Slacks};
use crate::evaluate::{Evaluator, Point};
use crate::method::feasible::convergence::Sizes;
use crate::prepare::standard_form::ROW_TOLERANCE;
use crate::prepare::{Region, StandardForm};
use crate::settings::Tolerance;
use crate::solution::Outcome;
use crate::solution::recheck::Candidate;
use crate::step::boundary::advance;
use crate::{Certificate, Problem, Status};

/// A point with all that is evaluated there.
#[derive(Clone)]
pub(crate) struct Site {
    pub point: Point,
    pub slacks: Slacks,
    /// The row residual, and its worst relative entry.
    pub residual: Vec<f64>,
    pub infeasibility: f64,
}

impl Site {
    pub fn constrained(&self) -> (&[f64], &Slacks) {
        (&self.point.v, &self.slacks)
    }
}

pub(crate) struct Walk<'a> {
    pub problem: &'a Problem,
    pub region: &'a Region,
    pub form: &'a StandardForm,
    pub evaluator: Evaluator<'a>,
    pub constraints: Constraints<'a>,
    pub here: Site,
    pub there: Site,
    pub sizes: Sizes,
}

impl<'a> Walk<'a> {
    /// `start` is evaluated, and strictly inside every constraint.
    pub fn new(
        problem: &'a Problem,
        region: &'a Region,
        evaluator: Evaluator<'a>,
        start: Point,
    ) -> Self {
        let form = &region.form;
        let (mut constraints, mut slacks) = Constraints::new(problem, Some(form));
        constraints.evaluate(&start.v, &mut slacks);
        let mut residual = vec![0.0; form.row_count()];
        let here = Site {
            infeasibility: form.residual(&start.v, &mut residual),
            point: start,
            slacks,
            residual,
        };
        Self {
            problem,
            region,
            form,
            evaluator,
            constraints,
            sizes: Sizes::at(form, &here.point),
            there: here.clone(),
            here,
        }
    }

    /// Moves `there` to `here + length * direction`, and evaluates the constraints but not the objective.
    ///
    /// False if that is off the rows, or a constraint is undefined there.
    pub fn probe(&mut self, direction: &[f64], length: f64) -> bool {
        let Self { here, there, .. } = self;
        advance(
            self.form,
            &here.point.v,
            direction,
            length,
            &mut there.point.v,
        );
        there.infeasibility = self.form.residual(&there.point.v, &mut there.residual);
        let defined = there.infeasibility <= ROW_TOLERANCE
            && vector::all_finite(&there.point.v)
            && self.constraints.evaluate(&there.point.v, &mut there.slacks);
        if defined {
            self.constraints
                .watch_convexity(here.constrained(), there.constrained());
        }
        defined
    }

    /// Calls the objective at the probed point, if that is strictly feasible.
    pub fn try_probed(&mut self) -> bool {
        self.constraints.blocks.contain(&self.there.slacks.values)
            && self.evaluator.try_inside(&mut self.there.point)
    }

    /// Moves on to the tried point.
    pub fn accept(&mut self) {
        std::mem::swap(&mut self.here, &mut self.there);
        self.sizes.include(&self.here.point);
    }

    /// Sets `reduced_cost` to `∇f - Aᵀ row_duals - Cᵀ cone_duals`.
    pub fn reduce(&self, row_duals: &[f64], cone_duals: &[f64], reduced_cost: &mut [f64]) {
        reduced_cost.copy_from_slice(&self.here.point.gradient);
        self.form.rows.add_transposed(-1.0, row_duals, reduced_cost);
        let jacobian = &self.here.slacks.jacobian;
        jacobian.add_transposed(-1.0, cone_duals, reduced_cost);
    }

    /// States the point and its duals in the user's terms, ready for the recheck.
    pub fn describe(&mut self, row_duals: &[f64], cone_duals: &[f64]) -> Candidate {
        let (problem, point) = (self.problem, &self.here.point);
        let mut candidate = Candidate::unevaluated(problem, vec![0.0; problem.variable_count()]);
        candidate.units = self.sizes.units();
        self.evaluator.describe(point, row_duals, &mut candidate);
        self.constraints
            .blocks
            .split(cone_duals, &mut candidate.duals);
        if self.region.has_pins() {
            // The duals of forced rows and bounds must balance the constraints' forces too.
            let gradient = candidate.gradient.clone();
            let (mut constraints, mut slacks) = Constraints::new(problem, None);
            constraints.evaluate(&candidate.x, &mut slacks);
            let jacobian = &slacks.jacobian;
            jacobian.add_transposed(-1.0, cone_duals, &mut candidate.gradient);
            self.region
                .restore_duals(problem, row_duals, &mut candidate);
            candidate.gradient = gradient;
        }
        candidate
    }

    /// The outcome of a run that ended with `status`. A claim of unboundedness is checked here.
    pub fn conclude(
        &mut self,
        status: Status,
        candidate: Candidate,
        tolerance: Tolerance,
    ) -> Outcome {
        let mut outcome = Outcome::new(status, candidate, tolerance);
        outcome.evaluations = self.evaluator.evaluations;
        if status == Status::Unbounded {
            outcome.certificate = ray::checked_ray(self).map(Certificate::Unbounded);
            if outcome.certificate.is_none() {
                outcome.status = Status::Stalled;
                outcome.remark = Some(
                    "The objective seems to improve without limit, but not along a feasible ray."
                        .to_owned(),
                );
            }
        } else if status == Status::Stalled {
            outcome.remark = Some(
                "Check the gradients of the objective and of the inequalities, and that all are smooth here."
                    .to_owned(),
            );
        }
        outcome
    }
}
