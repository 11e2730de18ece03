//! The user's problem beside its presolved and scaled form, and the way from the one to the other.

use std::sync::Arc;

use hessbar_linalg::SparseMatrix;

use super::iterate::Iterate;
use super::lifting::Lifting;
use super::presolve::{Effort, Postsolve, Reduced, Role, presolve};
use super::program::Program;
use super::standard::Standard;
use crate::check::Candidate;
use crate::check::polish::{early_proof, screened_proof, screened_ray};
use crate::problem::Problem;
use crate::solution::Certificate;

pub(super) struct Model {
    pub standard: Standard,
    lifting: Lifting,
    /// The rows of the lifted problem, which presolve worked on.
    rows: Arc<SparseMatrix>,
    postsolve: Postsolve,
}

impl Model {
    /// Presolves and scales. If presolve meets a contradiction, returns its proof, should that hold.
    pub fn new(program: Program<'_>, effort: Effort) -> Result<Self, Option<Certificate>> {
        let (problem, objective) = (program.problem, program.objective);
        let mut roles = vec![Role::Linear; problem.variable_count()];
        let rows = (0..roles.len()).filter(|&i| !objective.hessian.span(i).is_empty());
        rows.for_each(|i| roles[i] = Role::Quadratic);
        (objective.hessian.indices().iter()).for_each(|&j| roles[j as usize] = Role::Quadratic);
        let (lifting, lifted) = Lifting::new(problem, &mut roles);
        let sign = problem.sense.sign();
        let mut cost: Vec<f64> = objective.cost.iter().map(|c| sign * c).collect();
        cost.resize(roles.len(), 0.0);
        let mut reduced = Reduced::new(&lifted, cost);
        reduced.constant = sign * objective.constant;
        let postsolve = presolve(&lifted.rows, &mut reduced, &roles, effort);
        if let Some((row, sign)) = reduced.contradiction {
            let mut weights = vec![0.0; lifted.row_count()];
            weights[row] = sign;
            postsolve.restore_proof(&lifted.rows, &mut weights);
            let weights =
                lifting.original_duals(problem, weights, &vec![0.0; lifting.entries.len()]);
            return Err(screened_proof(problem, &weights));
        }
        Ok(Self {
            standard: Standard::new(&reduced, &lifting, &objective.hessian, sign),
            rows: lifted.rows.clone(),
            lifting,
            postsolve,
        })
    }

    /// Fills the candidate from an iterate of the standard form.
    pub fn restore(&self, program: Program<'_>, point: &Iterate, into: &mut Candidate) {
        let (problem, rows) = (program.problem, &self.rows);
        into.x.resize(rows.column_count(), 0.0);
        self.standard.unscale_variables(&point.x, &mut into.x);
        self.postsolve.restore_point(rows, &mut into.x);
        into.x.truncate(problem.variable_count());
        program.clamp(&mut into.x);
        program.evaluate(into);
        let mut duals = vec![0.0; rows.row_count()];
        self.standard.unscale_duals(&point.y, &mut duals);
        let reduced_costs = &mut into.duals.bounds;
        reduced_costs.clone_from(&into.gradient);
        reduced_costs.resize(rows.column_count(), 0.0);
        self.postsolve
            .restore_duals(rows, &mut duals, reduced_costs);
        reduced_costs.truncate(problem.variable_count());
        let mut duals = self.original_duals(problem, duals, &point.cone_z);
        let of_cones = &duals[problem.row_count()..];
        for (span, dual) in problem.cones.spans().zip(&mut into.duals.cones) {
            dual.copy_from_slice(&of_cones[span]);
        }
        duals.truncate(problem.row_count());
        into.duals.rows = duals;
    }

    fn original_duals(&self, problem: &Problem, rows: Vec<f64>, cone_z: &[f64]) -> Vec<f64> {
        let entries = self.standard.unscale_cone_duals(cone_z, &self.lifting);
        self.lifting.original_duals(problem, rows, &entries)
    }

    pub fn prove_infeasible(
        &self,
        problem: &Problem,
        y: &[f64],
        cone_z: &[f64],
    ) -> Option<Certificate> {
        let mut weights = vec![0.0; self.rows.row_count()];
        self.standard.unscale_duals(y, &mut weights);
        self.postsolve.restore_proof(&self.rows, &mut weights);
        early_proof(problem, &self.original_duals(problem, weights, cone_z))
    }

    pub fn prove_unbounded(&self, program: Program<'_>, dx: &[f64]) -> Option<Certificate> {
        let mut ray = vec![0.0; self.rows.column_count()];
        self.standard.unscale_variables(dx, &mut ray);
        self.postsolve.restore_ray(&self.rows, &mut ray);
        ray.truncate(program.problem.variable_count());
        screened_ray(program.problem, program.objective, &ray)
    }
}
