//! What presolve is given, and what it leaves.

use hessbar_linalg::SparseMatrix;

use super::interval::Limits;
use crate::problem::Problem;

/// What is left of a problem, in its original numbering.
pub(crate) struct Reduced {
    /// The transpose of the last stage's matrix.
    pub columns: SparseMatrix,
    pub bounds: Vec<Limits>,
    pub row_limits: Vec<Limits>,
    pub cost: Vec<f64>,
    pub column_kept: Vec<bool>,
    pub row_kept: Vec<bool>,
    /// The value of each fixed variable; zero for the others.
    pub fixed: Vec<f64>,
    /// What the removed variables add to the linear part of the objective.
    pub constant: f64,
    /// A row that cannot be met, with the sign of its weight in the proof.
    pub contradiction: Option<(usize, f64)>,
}

impl Reduced {
    /// The whole problem.
    pub fn new(problem: &Problem, cost: Vec<f64>) -> Self {
        let pairs = |lower: &[f64], upper: &[f64]| -> Vec<Limits> {
            lower.iter().zip(upper).map(|(&l, &u)| [l, u]).collect()
        };
        Self {
            columns: problem.rows.transpose(),
            bounds: pairs(&problem.lower, &problem.upper),
            row_limits: pairs(&problem.row_lower, &problem.row_upper),
            column_kept: vec![true; cost.len()],
            row_kept: vec![true; problem.row_count()],
            fixed: vec![0.0; cost.len()],
            constant: 0.0,
            contradiction: None,
            cost,
        }
    }
}

/// How far presolve goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Only what the method cannot do without: fixed variables, and empty and free rows.
    Least,
    /// All but substitution, whose choices change most readily with the limits.
    Steady,
    Full,
}

/// What a variable takes part in besides the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Linear,
    /// The objective is quadratic in it.
    Quadratic,
    /// It is an entry of a cone, and must stay, without bounds.
    Conic,
}
