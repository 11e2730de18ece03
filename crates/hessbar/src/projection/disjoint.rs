//! Rows that share no variable, such as a product of simplices: `A H⁻¹ Aᵀ` is diagonal.

use hessbar_linalg::{SparseMatrix, vector};

#[derive(Clone)]
pub(super) struct DisjointRows {
    inverse_pivots: Vec<f64>,
}

impl DisjointRows {
    pub fn recognise(rows: &SparseMatrix) -> Option<Self> {
        let mut used = vec![false; rows.column_count()];
        let disjoint = rows
            .indices()
            .iter()
            .all(|&j| !std::mem::replace(&mut used[j as usize], true));
        disjoint.then(|| Self {
            inverse_pivots: vec![0.0; rows.row_count()],
        })
    }

    pub fn factor(&mut self, rows: &SparseMatrix, inverse_diagonal: &[f64]) {
        for (i, inverse_pivot) in self.inverse_pivots.iter_mut().enumerate() {
            let (first, run) = rows.run(i);
            let weights = &inverse_diagonal[first..first + run.len()];
            let rest = rows
                .entries(i)
                .skip(run.len())
                .map(|(j, a)| a * a * inverse_diagonal[j]);
            let pivot =
                vector::sum([run, weights], |[a, weight]| a * a * weight) + rest.sum::<f64>();
            *inverse_pivot = if pivot > 0.0 { 1.0 / pivot } else { 0.0 };
        }
    }

    pub fn solve(&self, values: &mut [f64]) {
        vector::update(values, [&self.inverse_pivots], |value, [inverse]| {
            value * inverse
        });
    }
}
