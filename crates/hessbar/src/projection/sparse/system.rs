//! The subproblem of the feasible methods, with its own choice of shifts.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::augmented::Augmented;
use super::refinement::Refinement;
use super::shifts::Regularisation;
use crate::projection::inertia::WrongInertia;
use crate::scale::geometric_mean;
use crate::threads::Threads;

/// The relative shift of the rows when the pivots' signs are known: just above rounding.
const DEFINITE_SHIFT: f64 = 1e-15;
/// An early row is shifted this much more, which leaves five digits of the curvature after it.
const EARLY_ROW_WEIGHT: f64 = 1e5;
/// When the signs tell the inertia, a dependent row's pivot must stand clear of rounding. The
/// larger shifts are for when it still did not.
const INDEFINITE_SHIFTS: [f64; 3] = [1e-14, 1e-11, 1e-8];
/// Added to a coupled variable, relative to its couplings, so that a singular block has pivots.
const COUPLED_SHIFT: f64 = 1e-12;
/// The curvature lent to a variable that has none, relative to the typical one.
const LENT_CURVATURE: f64 = 1e-8;
/// The residual of the rows that counts as rounding, relative to the direction.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// That of a direction which only serves for estimates.
const ROUGH: f64 = 1e-8;
/// A residual this large after refinement means that the shift of the rows was in the way.
const OFF_THE_ROWS: f64 = 1e-11;
/// The shift of last resort: it keeps the rows, though it may blur the curvature.
const SHARPEST_SHIFT: f64 = 1e-20;
const MOST_PASSES: usize = 12;

/// Two measures of a variable's unit, and their inverses.
#[derive(Clone, Copy, Default)]
struct Unit {
    /// The root of its curvature.
    root: f64,
    inverse_length: f64,
    inverses: [f64; 2],
}

/// The subproblem with regularisation that does not depend on units, and refinement.
#[derive(Clone)]
pub(crate) struct SparseSystem {
    rows: Arc<SparseMatrix>,
    /// `None` if the factor is too large to address; every factorisation then fails.
    factor: Option<Augmented>,
    refinement: Refinement,
    diagonal: Vec<f64>,
    sizes: Vec<f64>,
    inverse_lengths: Vec<f64>,
    units: Vec<Unit>,
    solution: Vec<f64>,
    dominant: bool,
    sharpened: bool,
    /// Refinement ends at [`ROUGH`].
    pub is_rough: bool,
}

impl SparseSystem {
    pub fn new(rows: Arc<SparseMatrix>, hessian: Option<&SparseMatrix>, threads: &Threads) -> Self {
        Self {
            factor: Augmented::new(&rows, hessian, threads),
            refinement: Refinement::new(&rows),
            diagonal: vec![0.0; rows.column_count()],
            sizes: vec![0.0; rows.column_count()],
            inverse_lengths: vec![1.0; rows.column_count()],
            solution: vec![0.0; rows.column_count() + rows.row_count()],
            units: Vec::with_capacity(hessian.map_or(0, SparseMatrix::row_count)),
            dominant: true,
            sharpened: false,
            is_rough: false,
            rows,
        }
    }

    /// Takes new values for the rows, in the same pattern, for the next factorisation.
    pub fn set_rows(&mut self, values: &[f64]) {
        let rows = Arc::make_mut(&mut self.rows);
        rows.values_mut().copy_from_slice(values);
        if let Some(factor) = &mut self.factor {
            factor.set_rows(rows);
        }
    }

    pub fn set_lengths(&mut self, lengths: &[f64]) {
        vector::update(&mut self.inverse_lengths, [lengths], |_, [length]| {
            if length > 0.0 { 1.0 / length } else { 0.0 }
        });
        self.refinement.weigh_by_lengths(&self.rows, lengths);
    }

    pub fn factor(
        &mut self,
        diagonal: &[f64],
        hessian: Option<&SparseMatrix>,
    ) -> Result<(), WrongInertia> {
        self.dominant = self.regularise(diagonal, hessian);
        self.sharpened = false;
        let factor = self.factor.as_mut().ok_or(WrongInertia)?;
        if !vector::all_finite(&self.sizes) {
            return Err(WrongInertia);
        }
        if let Some(hessian) = hessian {
            factor.set_hessian(hessian);
        }
        if self.dominant {
            factor.factor(&self.diagonal, &self.sizes, shift(DEFINITE_SHIFT), true);
            return (!factor.was_stopped()).then_some(()).ok_or(WrongInertia);
        }
        for relative in INDEFINITE_SHIFTS {
            factor.factor(&self.diagonal, &self.sizes, shift(relative), false);
            if factor.was_stopped() {
                break;
            }
            // In exact arithmetic every row has a negative pivot, so fewer means rounding.
            match factor.negative_pivots().cmp(&self.rows.row_count()) {
                std::cmp::Ordering::Less => {}
                std::cmp::Ordering::Equal => return Ok(()),
                std::cmp::Ordering::Greater => break,
            }
        }
        Err(WrongInertia)
    }

    /// Sets the diagonal of `H` and each variable's size. True if `H` is diagonally dominant.
    fn regularise(&mut self, diagonal: &[f64], hessian: Option<&SparseMatrix>) -> bool {
        self.diagonal.copy_from_slice(diagonal);
        let (couplings, margins) = (&mut self.sizes, &mut self.solution[..diagonal.len()]);
        couplings.fill(0.0);
        margins.fill(0.0);
        if let Some(hessian) = hessian {
            self.units.resize(hessian.row_count(), Unit::default());
            for i in 0..hessian.row_count() {
                let (mut columns, mut values) = hessian.row(i);
                if columns.last() == Some(&(i as u32)) {
                    self.diagonal[i] += values[columns.len() - 1];
                    (columns, values) =
                        (&columns[..columns.len() - 1], &values[..columns.len() - 1]);
                }
                let (root, inverse_length) =
                    (self.diagonal[i].abs().sqrt(), self.inverse_lengths[i]);
                let own = Unit {
                    root,
                    inverses: [1.0 / root, 1.0 / inverse_length],
                    inverse_length,
                };
                self.units[i] = own;
                let (mut coupling, mut margin) = (0.0, 0.0);
                for (&j, value) in columns.iter().zip(values).filter(|entry| *entry.1 != 0.0) {
                    let (j, size) = (j as usize, value.abs());
                    let other = self.units[j];
                    // The ratio of the two variables' units: by their curvatures, if those explain the entry.
                    let [ratio, inverse] = match size <= 2.0 * own.root * other.root {
                        true => [own.root * other.inverses[0], other.root * own.inverses[0]],
                        false => [
                            own.inverse_length * other.inverses[1],
                            other.inverse_length * own.inverses[1],
                        ],
                    };
                    (coupling, margin) = (coupling + size * ratio, margin + size);
                    couplings[j] += size * inverse;
                    margins[j] += size;
                }
                (couplings[i], margins[i]) = (coupling, margin);
            }
        }
        let mean = |values: &[f64]| geometric_mean(values.iter().copied());
        let (mut dominant, mut lent) = (true, None);

        for ((entry, size), margin) in self.diagonal.iter_mut().zip(&mut self.sizes).zip(margins) {
            *entry += COUPLED_SHIFT * *size;
            dominant &= *entry >= *margin;
            *size += entry.abs();
            if *size < f64::MIN_POSITIVE {
                *size = *lent.get_or_insert_with(|| {
                    let curvature = hessian.and_then(|hessian| mean(hessian.values()));
                    LENT_CURVATURE * curvature.or(mean(diagonal)).unwrap_or(1.0)
                });
                *entry = *size;
            }
        }
        dominant
    }

    pub fn solve(&mut self, top: &[f64], bottom: &[f64], direction: &mut [f64], duals: &mut [f64]) {
        if !self.solve_and_refine(top, bottom)
            && let Some(factor) = &mut self.factor
            && factor.has_early_rows()
            && !self.sharpened
        {
            self.sharpened = true;
            factor.factor(
                &self.diagonal,
                &self.sizes,
                shift(SHARPEST_SHIFT),
                self.dominant,
            );
            self.solve_and_refine(top, bottom);
        }
        let (upper, lower) = self.solution.split_at(top.len());
        direction.copy_from_slice(upper);
        vector::update(duals, [lower], |_, [negated]| -negated);
    }

    /// False if the direction is still off the rows.
    fn solve_and_refine(&mut self, top: &[f64], bottom: &[f64]) -> bool {
        let Some(factor) = &mut self.factor else {
            return true;
        };
        let (solution, columns) = (&mut self.solution, top.len());
        solution[..columns].copy_from_slice(top);
        solution[columns..].copy_from_slice(bottom);
        factor.solve(solution);
        let norm = |d: &[f64]| vector::largest([&self.inverse_lengths, d], |[w, d]| w * d.abs());
        let mut size = norm(solution);
        let wanted = if self.is_rough { ROUGH } else { ROUNDING };
        // When most of the solution was error, the tolerance was too loose: go again.
        for _ in 0..3 {
            let system = (&mut *factor, &*self.rows);
            let error = self
                .refinement
                .run(system, bottom, solution, wanted * size, MOST_PASSES)
                .error;
            let before = std::mem::replace(&mut size, norm(solution));
            if size >= 0.25 * before {
                return error <= wanted.max(OFF_THE_ROWS) * size;
            }
        }
        // A direction that keeps shrinking is zero.
        true
    }

    pub fn solve_rows(&mut self, values: &mut [f64]) {
        let columns = self.rows.column_count();
        self.solution[..columns].fill(0.0);
        self.solution[columns..].copy_from_slice(values);
        if let Some(factor) = &mut self.factor {
            factor.solve(&mut self.solution);
        }
        vector::update(values, [&self.solution[columns..]], |_, [negated]| -negated);
    }

    pub fn solve_cost(&self) -> usize {
        2 * self.factor.as_ref().map_or(0, Augmented::entries)
    }
}

fn shift(relative: f64) -> Regularisation {
    Regularisation {
        relative,
        early: EARLY_ROW_WEIGHT * relative,
        least_curvature: 0.0,
        absolute: 0.0,
    }
}
