//! Auxiliary linear programs that tell why a run stalled. Both always have an optimum.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::model::Program;
use crate::{Problem, Quadratic};

/// The least total violation of the rows, each measured against its largest entry. The variables
/// come first. If the optimum is positive, the rows' duals prove that.
pub(super) fn least_violation(problem: &Problem) -> (Problem, Quadratic) {
    let count = problem.variable_count();
    let limits = problem.row_lower.iter().chain(&problem.row_upper);
    let total = count + limits.filter(|limit| limit.is_finite()).count();
    let (mut rows, mut next) = (SparseMatrix::new(total), count..);
    for i in 0..problem.row_count() {
        let size = row_size(&problem.rows, i);
        let sides = [(problem.row_lower[i], size), (problem.row_upper[i], -size)];
        let elastic = sides.into_iter().filter(|side| side.0.is_finite());
        let elastic = elastic.zip(&mut next).map(|((_, entry), j)| (j, entry));
        rows.push_row(problem.rows.entries(i).chain(elastic));
    }
    let mut relaxed = Problem::new(total).lower_bounds(0.0);
    relaxed.lower[..count].copy_from_slice(&problem.lower);
    relaxed.upper[..count].copy_from_slice(&problem.upper);
    relaxed.rows = Arc::new(rows);
    relaxed.row_lower.clone_from(&problem.row_lower);
    relaxed.row_upper.clone_from(&problem.row_upper);
    let mut cost = vec![1.0; total];
    cost[..count].fill(0.0);
    (relaxed, Quadratic::linear(cost))
}

/// The direction within the unit box that improves the objective most, stays feasible for ever,
/// and meets no curvature.
pub(super) fn steepest_ray(Program { problem, objective }: Program<'_>) -> (Problem, Quadratic) {
    let recede = |limits: &[f64], open: f64| -> Vec<f64> {
        let each = limits.iter();
        each.map(|l| if l.is_finite() { 0.0 } else { open })
            .collect()
    };
    let mut cone = Problem::new(problem.variable_count()).sense(problem.sense);
    (cone.lower, cone.upper) = (recede(&problem.lower, -1.0), recede(&problem.upper, 1.0));
    cone.rows = problem.rows.clone();
    cone.row_lower = recede(&problem.row_lower, f64::NEG_INFINITY);
    cone.row_upper = recede(&problem.row_upper, f64::INFINITY);
    let (lower, upper) = (&objective.hessian, objective.hessian.transpose());
    for i in (0..lower.row_count()).filter(|&i| !lower.span(i).is_empty()) {
        let beyond = upper.entries(i).filter(|&(j, _)| j > i);
        cone = cone.equality(lower.entries(i).chain(beyond), 0.0);
    }
    (cone, Quadratic::linear(objective.cost.clone()))
}

fn row_size(rows: &SparseMatrix, i: usize) -> f64 {
    let size = vector::max_norm(rows.row(i).1);
    if size > 0.0 { size } else { 1.0 }
}
