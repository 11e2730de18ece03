//! General rows and Hessians: a sparse LDLᵀ, analysed once.

use std::sync::Arc;

use hessbar_linalg::SparseMatrix;

use super::WrongInertia;
use crate::threads::Threads;

#[derive(Clone)]
pub(crate) struct SparseSystem {}

impl SparseSystem {
    pub fn new(
        _rows: Arc<SparseMatrix>,
        _hessian: Option<&SparseMatrix>,
        _threads: &Threads,
    ) -> Self {
        Self {}
    }

    pub fn factor(
        &mut self,
        _diagonal: &[f64],
        _hessian: Option<&SparseMatrix>,
    ) -> Result<(), WrongInertia> {
        Err(WrongInertia)
    }

    pub fn solve(
        &mut self,
        _top: &[f64],
        _bottom: &[f64],
        _direction: &mut [f64],
        _duals: &mut [f64],
    ) {
    }

    pub fn solve_rows(&mut self, _values: &mut [f64]) {}

    pub fn solve_cost(&self) -> usize {
        0
    }
}
