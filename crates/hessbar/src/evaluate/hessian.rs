//! The objective's sparse Hessian in the standard form's variables.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::{Evaluator, user_x};
use crate::Error;

/// Marks an entry that belongs to a fixed variable.
const DROPPED: usize = usize::MAX;

#[derive(Clone)]
pub(crate) struct Hessian {
    /// The lower triangle over the structural variables.
    pub matrix: SparseMatrix,
    /// Where each of the objective's entries goes in `matrix`.
    places: Arc<[usize]>,
    pub(super) given: Vec<f64>,
    /// A quadratic's Hessian is read once.
    settled: bool,
}

impl Hessian {
    /// `None` if the objective has no Hessian.
    pub fn new(evaluator: &mut Evaluator<'_>) -> Result<Option<Self>, Error> {
        let pattern = evaluator.objective.hessian_pattern();
        (pattern.map(|pattern| Self::with_pattern(evaluator, &pattern))).transpose()
    }

    /// For entries that will be given in this order, in the user's variables.
    pub fn with_pattern(
        evaluator: &Evaluator<'_>,
        pattern: &[(usize, usize)],
    ) -> Result<Self, Error> {
        let count = evaluator.problem.variable_count();
        if let Some((i, j)) = pattern.iter().find(|(i, j)| *i.max(j) >= count) {
            let message =
                format!("the Hessian's pattern: entry ({i}, {j}) is outside the {count} variables");
            return Err(Error::InvalidProblem(message));
        }
        let form = evaluator.form();
        let columns = form.columns();
        let column = |j: usize| columns.as_ref().map_or(Some(j), |columns| columns[j]);
        let lower = |&(i, j): &(usize, usize)| Some((column(i.max(j))?, column(i.min(j))?));
        let entries = pattern.iter().filter_map(lower).map(|(i, j)| (i, j, 0.0));
        let matrix = SparseMatrix::from_triplets(form.structural, form.structural, entries);
        let place = |entry| {
            lower(entry)
                .and_then(|(i, j)| matrix.position(i, j))
                .unwrap_or(DROPPED)
        };
        let places = pattern.iter().map(place).collect();
        Ok(Self {
            matrix,
            places,
            given: vec![0.0; pattern.len()],
            settled: false,
        })
    }

    /// Evaluates at `v`. Entries that are not finite there count as zero.
    pub fn update(&mut self, evaluator: &mut Evaluator<'_>, v: &[f64]) {
        if self.settled {
            return;
        }
        let x = user_x(&evaluator.region.form, v, &mut evaluator.full_x);
        evaluator.objective.hessian(x, &mut self.given);
        self.assemble(evaluator.sign);
        self.settled = evaluator.objective.as_quadratic().is_some();
    }

    /// Sets the matrix to `sign` times the given entries.
    pub(super) fn assemble(&mut self, sign: f64) {
        let values = self.matrix.values_mut();
        values.fill(0.0);
        for (&place, given) in self.places.iter().zip(&self.given) {
            if place != DROPPED {
                values[place] += given;
            }
        }
        vector::update(values, [], |value, []| {
            if value.is_finite() { sign * value } else { 0.0 }
        });
    }
}
