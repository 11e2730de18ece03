//! The choice of a solver by the structure of the rows.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::dense_rows::DenseRows;
use super::disjoint::DisjointRows;
use super::inertia::WrongInertia;
use super::sparse::SparseSystem;
use crate::threads::Threads;

/// Solves the subproblem in the way that suits the rows. Clones share the analysis.
///
/// Dependent rows are allowed. Nothing allocates after the first factorisation.
#[derive(Clone)]
pub(crate) struct Projection {
    rows: Arc<SparseMatrix>,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Schur(Schur),
    Sparse(Box<SparseSystem>),
}

/// With a diagonal `H`, `d` is eliminated and only `A H⁻¹ Aᵀ` is factored.
#[derive(Clone)]
struct Schur {
    inverse_diagonal: Vec<f64>,
    complement: Complement,
    correction: Vec<f64>,
    scratch: Vec<f64>,
}

#[derive(Clone)]
enum Complement {
    Disjoint(DisjointRows),
    Dense(DenseRows),
}

impl Projection {
    /// Analyses the patterns of the rows and of the Hessian.
    pub fn new(rows: Arc<SparseMatrix>, hessian: Option<&SparseMatrix>, threads: &Threads) -> Self {
        let complement = match hessian {
            Some(_) => None,
            None => DisjointRows::recognise(&rows)
                .map(Complement::Disjoint)
                .or_else(|| DenseRows::recognise(&rows).map(Complement::Dense)),
        };
        let kind = match complement {
            Some(complement) => Kind::Schur(Schur {
                inverse_diagonal: vec![0.0; rows.column_count()],
                complement,
                correction: vec![0.0; rows.row_count()],
                scratch: vec![
                    0.0;
                    if rows.row_count() == 0 || is_one_full_row(&rows) {
                        0
                    } else {
                        rows.column_count()
                    }
                ],
            }),
            None => Kind::Sparse(Box::new(SparseSystem::new(rows.clone(), hessian, threads))),
        };
        Self { rows, kind }
    }

    /// A projection for these rows and a Hessian, if that is diagonal and so needs no new analysis.
    pub fn with_hessian(&self, hessian: &SparseMatrix) -> Option<Self> {
        let is_diagonal = || hessian.triplets().all(|(i, j, _)| i == j);
        (matches!(self.kind, Kind::Sparse(_)) && is_diagonal()).then(|| self.clone())
    }

    /// Takes new values, in the same pattern, for rows that were given with a Hessian.
    pub fn set_rows(&mut self, values: &[f64]) {
        if let Kind::Sparse(system) = &mut self.kind {
            system.set_rows(values);
        }
    }

    /// Takes the variables' lengths, in which the error of a direction on the rows is measured.
    pub fn set_lengths(&mut self, lengths: &[f64]) {
        if let Kind::Sparse(system) = &mut self.kind {
            system.set_lengths(lengths);
        }
    }

    /// Lets the next solutions miss the rows by far more than rounding, if that saves time.
    pub fn set_rough(&mut self, is_rough: bool) {
        if let Kind::Sparse(system) = &mut self.kind {
            system.is_rough = is_rough;
        }
    }

    /// Factors the system. `hessian` has the pattern given to `new`.
    ///
    /// Without a Hessian the diagonal must be positive.
    pub fn factor(
        &mut self,
        diagonal: &[f64],
        hessian: Option<&SparseMatrix>,
    ) -> Result<(), WrongInertia> {
        match &mut self.kind {
            Kind::Sparse(system) => system.factor(diagonal, hessian),
            Kind::Schur(schur) => {
                vector::update(&mut schur.inverse_diagonal, [diagonal], |_, [h]| 1.0 / h);
                schur.factor(&self.rows);
                Ok(())
            }
        }
    }

    /// Factors a diagonal `H` that is given by its inverse. `scratch` has its size.
    pub fn factor_by_inverse(
        &mut self,
        inverse: &[f64],
        scratch: &mut [f64],
    ) -> Result<(), WrongInertia> {
        let Kind::Schur(schur) = &mut self.kind else {
            vector::update(scratch, [inverse], |_, [inverse]| 1.0 / inverse);
            return self.factor(scratch, None);
        };
        schur.inverse_diagonal.copy_from_slice(inverse);
        schur.factor(&self.rows);
        Ok(())
    }

    /// Overwrites `direction` with d and `duals` with y. `A d = bottom` holds to near rounding.
    pub fn solve(&mut self, top: &[f64], bottom: &[f64], direction: &mut [f64], duals: &mut [f64]) {
        match &mut self.kind {
            Kind::Sparse(system) => system.solve(top, bottom, direction, duals),
            Kind::Schur(schur) => schur.solve(&self.rows, top, bottom, direction, duals),
        }
    }

    /// Replaces `values` by `(A H⁻¹ Aᵀ)⁻¹ values`, as cheaply as possible and without refinement.
    pub fn solve_rows(&mut self, values: &mut [f64]) {
        match &mut self.kind {
            Kind::Sparse(system) => system.solve_rows(values),
            Kind::Schur(schur) => schur.complement.solve(values),
        }
    }

    /// Roughly the multiplications in one `solve_rows`.
    pub fn solve_cost(&self) -> usize {
        match &self.kind {
            Kind::Sparse(system) => system.solve_cost(),
            Kind::Schur(_) => self.rows.row_count(),
        }
    }
}

impl Complement {
    fn solve(&self, values: &mut [f64]) {
        match self {
            Self::Disjoint(rows) => rows.solve(values),
            Self::Dense(rows) => rows.solve(values),
        }
    }
}

impl Schur {
    fn factor(&mut self, rows: &SparseMatrix) {
        match &mut self.complement {
            Complement::Disjoint(complement) => complement.factor(rows, &self.inverse_diagonal),
            Complement::Dense(complement) => complement.factor(&self.inverse_diagonal),
        }
    }

    /// Projects, and projects again while cancellation leaves the direction off the rows.
    fn solve(
        &mut self,
        rows: &SparseMatrix,
        top: &[f64],
        bottom: &[f64],
        direction: &mut [f64],
        duals: &mut [f64],
    ) {
        const MOST_PASSES: usize = 4;
        /// A correction this much smaller than the direction leaves no error worth another pass.
        const BENIGN_CANCELLATION: f64 = 16.0;
        vector::update(
            direction,
            [top, &self.inverse_diagonal],
            |_, [top, inverse]| top * inverse,
        );
        duals.fill(0.0);
        if duals.is_empty() {
            return;
        }
        for _ in 0..MOST_PASSES {
            rows.multiply(direction, &mut self.correction);
            vector::update(&mut self.correction, [bottom], |reached, [wanted]| {
                wanted - reached
            });
            self.complement.solve(&mut self.correction);
            vector::add_scaled(1.0, &self.correction, duals);
            let (moved, size) = self.correct(rows, direction);
            let well_conditioned = match &self.complement {
                Complement::Disjoint(_) => true,
                Complement::Dense(rows) => rows.is_well_conditioned(),
            };
            let allowed = if well_conditioned {
                BENIGN_CANCELLATION
            } else {
                1e-6
            };
            if moved <= allowed * size {
                break;
            }
        }
    }

    /// Adds `H⁻¹ Aᵀ correction` to `direction`. Returns the largest entries of that and of the sum.
    fn correct(&mut self, rows: &SparseMatrix, direction: &mut [f64]) -> (f64, f64) {
        let (weight, force) = match self.correction[..] {
            [dual] if is_one_full_row(rows) => (dual, rows.row(0).1),
            _ => {
                self.scratch.fill(0.0);
                rows.add_transposed(1.0, &self.correction, &mut self.scratch);
                (1.0, &self.scratch[..])
            }
        };
        let (mut moved, mut size) = (0.0_f64, 0.0_f64);
        for span in vector::spans(direction.len(), vector::PIECE) {
            let change = [&force[span.clone()], &self.inverse_diagonal[span.clone()]];
            let direction = &mut direction[span];
            vector::update(direction, change, |old, [force, inverse]| {
                old + weight * force * inverse
            });
            moved = moved.max(vector::largest(change, |[force, inverse]| {
                (weight * force * inverse).abs()
            }));
            size = size.max(vector::max_norm(direction));
        }
        (moved, size)
    }
}

fn is_one_full_row(rows: &SparseMatrix) -> bool {
    rows.row_count() == 1 && rows.entry_count() == rows.column_count()
}
