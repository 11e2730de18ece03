//! Convex inequalities and second-order cones.

use std::sync::Arc;

use hessbar_linalg::SparseMatrix;

use super::{Coefficient, Problem, push_checked_row};

/// One or more smooth convex functions, each constrained by `g(x) <= 0`.
///
/// They are called within the bounds, but also where some `g(x) > 0` until a feasible point is found.
pub trait Inequalities: Send + Sync {
    /// The number of functions.
    fn count(&self) -> usize;

    /// False if the functions are only assumed to be convex: an optimum is then reported as local.
    fn is_convex(&self) -> bool {
        true
    }

    /// The Jacobian's possible nonzeros as `(function, variable)`. Repeats are summed.
    fn jacobian_pattern(&self) -> Vec<(usize, usize)>;

    /// Overwrites `values` with g(x), and `jacobian` in the order of its pattern.
    fn evaluate(&self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]);

    /// The possible nonzeros of the functions' Hessians together, if they are known.
    ///
    /// List each off-diagonal pair in one triangle only, either one. Repeats are summed.
    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        None
    }

    /// Overwrites `values` with `Σ weights[i] ∇²gᵢ(x)`, in the order of the pattern.
    fn hessian(&self, x: &[f64], weights: &[f64], values: &mut [f64]) {
        let _ = (x, weights, values);
    }
}

/// The function `aᵀx + constant`: one coordinate of a cone.
#[derive(Clone, Debug)]
pub struct Affine {
    terms: Vec<(usize, f64)>,
    /// The number of coefficients, if they were given densely.
    dense_length: Option<usize>,
    constant: f64,
}

impl Affine {
    /// From dense or sparse coefficients and a constant.
    pub fn new<C: Coefficient>(coefficients: impl IntoIterator<Item = C>, constant: f64) -> Self {
        let terms: Vec<_> = coefficients
            .into_iter()
            .enumerate()
            .map(|(j, c)| c.at(j))
            .collect();
        Self {
            dense_length: C::DENSE.then_some(terms.len()),
            terms,
            constant,
        }
    }
}

/// The constraint that `rows · x + constants` has a first entry of at least the norm of the rest.
#[derive(Clone, Debug)]
pub(crate) struct Cone {
    pub rows: SparseMatrix,
    pub constants: Vec<f64>,
}

impl Problem {
    /// Adds smooth convex constraints `g(x) <= 0`.
    pub fn inequalities(mut self, functions: impl Inequalities + 'static) -> Self {
        self.inequalities.push(Arc::new(functions));
        self
    }

    /// Adds the second-order cone `‖entries‖₂ <= limit`.
    pub fn cone(mut self, entries: impl IntoIterator<Item = Affine>, limit: Affine) -> Self {
        let mut cone = Cone {
            rows: SparseMatrix::new(self.variable_count()),
            constants: Vec::new(),
        };
        for affine in std::iter::once(limit).chain(entries) {
            let index = self.cones.len();
            let name = || format!("cone {index}");
            let mut checked = match affine.dense_length {
                Some(_) => push_checked_row(&mut cone.rows, affine.terms.iter().map(|t| t.1), name),
                None => push_checked_row(&mut cone.rows, &affine.terms, name),
            };
            if !affine.constant.is_finite() {
                let message = format!("cone {index}: a constant is {}", affine.constant);
                checked = Err(crate::Error::InvalidProblem(message));
            }
            self.note(checked);
            cone.constants.push(affine.constant);
        }
        self.cones.push(cone);
        self
    }

    /// Whether there are inequalities or cones besides the bounds and rows.
    pub(crate) fn is_curved(&self) -> bool {
        !self.inequalities.is_empty() || !self.cones.is_empty()
    }
}
