//! A few dense rows: `A H⁻¹ Aᵀ` is a small dense matrix.

use std::sync::Arc;

use hessbar_linalg::SparseMatrix;
use hessbar_linalg::dense::{self, BLOCK};

/// Beyond this the sparse system's blocked factorisation is faster.
const MOST_ROWS: usize = 64;
/// Vector products over zeros still beat indexed ones down to this share of nonzeros.
const LEAST_DENSITY: f64 = 0.1;
/// With few columns for each row, degenerate vertices need the sparse system's regularisation.
const LEAST_COLUMNS_PER_ROW: usize = 20;
/// A pivot that cancels to this share of its diagonal entry belongs to a dependent row.
const DEPENDENT: f64 = 1e-14;
/// While no pivot cancels further than this, one projection is accurate to near rounding.
const WELL_CONDITIONED: f64 = 1e-3;

#[derive(Clone)]
pub(super) struct DenseRows {
    rows: Arc<SparseMatrix>,
    /// A dense copy of each row that is not already stored as one.
    padded: Arc<[Option<Vec<f64>>]>,
    factors: Vec<f64>,
    diagonal: Vec<f64>,
}

impl DenseRows {
    pub fn recognise(rows: &Arc<SparseMatrix>) -> Option<Self> {
        let (count, width) = (rows.row_count(), rows.column_count());
        let dense = rows.entry_count() as f64 >= LEAST_DENSITY * (count * width) as f64;
        if count > MOST_ROWS || !dense || width < LEAST_COLUMNS_PER_ROW * count {
            return None;
        }
        let pad = |i: usize| {
            (rows.span(i).len() < width).then(|| {
                let mut row = vec![0.0; width];
                rows.add_row(i, 1.0, &mut row);
                row
            })
        };
        Some(Self {
            rows: rows.clone(),
            padded: (0..count).map(pad).collect(),
            factors: vec![0.0; count * count],
            diagonal: vec![0.0; count],
        })
    }

    pub fn factor(&mut self, inverse_diagonal: &[f64]) {
        let count = self.diagonal.len();
        self.factors.fill(0.0);
        for (block, weights) in inverse_diagonal.chunks(BLOCK).enumerate() {
            let piece = |i: usize| {
                let row = self.padded[i].as_deref().unwrap_or(self.rows.row(i).1);
                &row[block * BLOCK..][..weights.len()]
            };
            dense::add_weighted_products(
                weights,
                (0..count).map(piece),
                piece,
                |i| i + 1,
                &mut self.factors,
                count,
            );
        }
        for (i, entry) in self.diagonal.iter_mut().enumerate() {
            *entry = self.factors[i * count + i];
        }
        dense::factor_semidefinite(&mut self.factors, count, DEPENDENT);
    }

    pub fn solve(&self, values: &mut [f64]) {
        dense::solve_semidefinite(&self.factors, values);
    }

    pub fn is_well_conditioned(&self) -> bool {
        let inverse_pivots = self.factors.iter().step_by(self.diagonal.len() + 1);
        self.diagonal
            .iter()
            .zip(inverse_pivots)
            .all(|(entry, inverse)| entry * inverse * WELL_CONDITIONED < 1.0)
    }
}
