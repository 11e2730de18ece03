//! The factor of the regularised augmented matrix `[H Aᵀ; A -Δ]`.

use std::sync::Arc;

use hessbar_linalg::ldl::{Entries, Ldl, PivotRule};
use hessbar_linalg::{SparseMatrix, vector};

use super::analysis;
use crate::threads::Threads;

/// A variable's pivot below this share of its size is rounding error.
const VARIABLE_FLOOR: f64 = 1e-15;
/// A pivot lost to rounding is replaced by a large one, which leaves its unknown near zero.
const BOOST: f64 = 1e6;

/// How Δ follows from `wᵢ = Σⱼ aᵢⱼ² / hⱼ`, the diagonal of the normal equations.
///
/// Being relative to it, Δ does not depend on the units of the rows or of the variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowShift {
    /// The factor on all of `wᵢ`.
    pub relative: f64,
    /// What is added to every row.
    pub absolute: f64,
}

/// A row eliminated before a variable adds `a² / Δ` to its pivot, and must not drown it: such
/// terms of `wᵢ` count this many times over.
const EARLY_ROW_WEIGHT: f64 = 1e5;

#[derive(Clone)]
pub(crate) struct Augmented {
    ldl: Ldl,
    threads: Option<Threads>,
    columns: usize,
    /// The entries of the rows, then those of the Hessian off its diagonal.
    off_diagonal: Vec<f64>,
    /// The terms of `wᵢ` without their `1 / hⱼ`.
    squares: Arc<SparseMatrix>,
    diagonal: Vec<f64>,
    floors: Vec<f64>,
    has_early_rows: bool,
    entries: usize,
    cost: f64,
}

impl Augmented {
    /// Analyses the patterns. Returns `None` if the factor is too large to address.
    pub fn new(
        rows: &SparseMatrix,
        hessian: Option<&SparseMatrix>,
        threads: &Threads,
    ) -> Option<Self> {
        let pattern = analysis::pattern(rows, hessian);
        let ordering = analysis::choose_order(&pattern, rows);
        let threads = (ordering.wants_threads() && threads.count() > 1).then(|| threads.clone());
        let thread_count = threads.as_ref().map_or(1, Threads::count);
        let mut augmented = Self {
            ldl: Ldl::new(&pattern, &ordering, thread_count).ok()?,
            threads,
            columns: rows.column_count(),
            off_diagonal: vec![0.0; pattern.pairs.len()],
            squares: Arc::new(rows.clone()),
            diagonal: vec![0.0; pattern.size],
            floors: vec![0.0; pattern.size],
            has_early_rows: false,
            entries: ordering.entries() as usize,
            cost: ordering.cost(),
        };
        augmented.set_rows(rows);
        Some(augmented)
    }

    /// Takes new values for the rows, in the same pattern.
    pub fn set_rows(&mut self, rows: &SparseMatrix) {
        self.off_diagonal[..rows.entry_count()].copy_from_slice(rows.values());
        // The floors are free until the next factorisation.
        let position = &mut self.floors;
        for (at, &node) in self.ldl.order().iter().enumerate() {
            position[node as usize] = at as f64;
        }
        let early_weight = crate::method::primal_dual::knob("early", EARLY_ROW_WEIGHT);
        let squares = Arc::make_mut(&mut self.squares).values_mut();
        for i in 0..rows.row_count() {
            for (square, (j, a)) in squares[rows.span(i)].iter_mut().zip(rows.entries(i)) {
                let early = position[self.columns + i] < position[j];
                self.has_early_rows |= early;
                *square = a * a * if early { early_weight } else { 1.0 };
            }
        }
    }

    /// Takes the Hessian's entries off its diagonal.
    pub fn set_hessian(&mut self, hessian: &SparseMatrix) {
        let mut next = self.squares.entry_count();
        for i in 0..hessian.row_count() {
            for (_, value) in hessian.entries(i).filter(|&(j, _)| j != i) {
                self.off_diagonal[next] = value;
                next += 1;
            }
        }
    }

    /// Factors with the given diagonal of `H`, and returns the number of replaced pivots.
    ///
    /// `sizes` are the positive `hⱼ`. `definite` promises that `H` is positive definite.
    pub fn factor(
        &mut self,
        diagonal: &[f64],
        sizes: &[f64],
        shift: RowShift,
        definite: bool,
    ) -> usize {
        let (top, bottom) = self.diagonal.split_at_mut(self.columns);
        let (top_floors, bottom_floors) = self.floors.split_at_mut(self.columns);
        vector::update(top, [sizes], |_, [size]| 1.0 / size);
        self.squares.multiply(top, bottom);
        vector::update(bottom, [], |weight, []| {
            let shift = shift.relative * weight + shift.absolute;
            // An empty row has no scale, and any pivot will do.
            if shift > 0.0 { -shift } else { -1.0 }
        });
        top.copy_from_slice(diagonal);
        vector::update(top_floors, [sizes], |_, [size]| VARIABLE_FLOOR * size);
        vector::update(bottom_floors, [bottom], |_, [shift]| 0.5 * shift);
        let entries = Entries {
            off_diagonal: &self.off_diagonal,
            diagonal: &self.diagonal,
            floors: &self.floors,
        };
        WORK.fetch_add(20 + (20.0 * self.cost / (60.0 * self.entries as f64 + 1.0)) as usize, std::sync::atomic::Ordering::Relaxed); //KNOB
        let rule = PivotRule {
            enforce_signs: definite,
            boost: crate::method::primal_dual::knob("boost", BOOST),
        };
        match &self.threads {
            Some(threads) => threads.install(|_| self.ldl.factor(entries, rule)),
            None => self.ldl.factor(entries, rule),
        }
    }

    /// Turns `[top; bottom]` into `[d; -y]`.
    pub fn solve(&mut self, vector: &mut [f64]) {
        WORK.fetch_add(10, std::sync::atomic::Ordering::Relaxed); //KNOB
        self.ldl.solve(vector);
    }

    pub fn negative_pivots(&self) -> usize {
        self.ldl.negative_pivots()
    }

    /// Whether some row is eliminated before one of its variables, which costs accuracy.
    pub fn has_early_rows(&self) -> bool {
        self.has_early_rows
    }

    /// The number of entries in the factor.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// The time of a factorisation and its solves, in multiplications of a dense kernel.
    pub fn cost(&self) -> f64 {
        self.cost
    }
}
pub static WORK: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0); //KNOB
