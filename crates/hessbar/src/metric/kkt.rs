//! The KKT system: the rows, extended by one row and one variable for each nonlinear entry.
//!
//! An inequality or an equality has one weight. A cone's metric is kept sparse however large the cone.
//! Every metric here has the form `stiffness (Δs₀ - tilt·Δs̄)² + lateral Δs̄ᵀ (I + p pᵀ)⁻¹ Δs̄`,
//! where `p` is the spread. The second term is the least `lateral (‖u‖² + τ²)` with `u + τ p = Δs̄`.
//! So one more variable for each entry, and one `τ` for each cone, make the metric diagonal. The
//! price is one long row and one long column, where the metric itself would be a dense block.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use crate::cone;
use crate::evaluate::{Evaluator, Layout, Point};
use crate::projection::Projection;
use crate::threads::Threads;

/// A metric for every nonlinear constraint. One of a single entry has only a stiffness.
#[derive(Clone)]
pub(crate) struct ConeMetric {
    /// For each cone: the stiffness, then the tilt.
    pub axis: Vec<f64>,
    /// For each cone: the lateral weight, then the spread.
    pub across: Vec<f64>,
}

/// A solution of the subproblem, or a right-hand side.
#[derive(Clone, Default)]
pub(crate) struct Step {
    columns: usize,
    rows: usize,
    /// The form's variables, then the cones' own.
    pub primal: Vec<f64>,
    /// The form's rows, then the cones' entries.
    pub dual: Vec<f64>,
}

impl Step {
    pub fn direction(&self) -> &[f64] {
        &self.primal[..self.columns]
    }

    pub fn row_duals(&self) -> &[f64] {
        &self.dual[..self.rows]
    }

    pub fn multipliers(&self) -> &[f64] {
        &self.dual[self.rows..]
    }

    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        vector::add_scaled(factor, &other.primal, &mut self.primal);
        vector::add_scaled(factor, &other.dual, &mut self.dual);
    }

    pub fn clear(&mut self) {
        self.primal.fill(0.0);
        self.dual.fill(0.0);
    }

    pub fn is_finite(&self) -> bool {
        vector::all_finite(&self.primal) && vector::all_finite(&self.dual)
    }
}

/// The right-hand side of `H d - Aᵀ Δy - Cᵀ Δz = dual`, `A d = rows` and
/// `Δz = complementarity - metric (C d + linearization_error)`. An empty slice stands for zeros.
#[derive(Clone, Copy, Default)]
pub(crate) struct KktRhs<'a> {
    /// It may go on into the extended variables.
    pub dual: &'a [f64],
    pub rows: &'a [f64],
    pub complementarity: &'a [f64],
    /// In a cone, only the first entry may be nonzero.
    pub linearization_error: &'a [f64],
}

impl<'a> KktRhs<'a> {
    /// A negative gradient alone.
    pub fn of(dual: &'a [f64]) -> Self {
        Self {
            dual,
            ..Self::default()
        }
    }
}

#[derive(Clone)]
pub(crate) struct Kkt {
    pub(super) projection: Projection,
    /// Begins with the form's variables, which are the caller's to fill.
    pub(super) diagonal: Vec<f64>,
    pub cones: ConeMetric,
    layout: Layout,
    /// The extended rows; the form's own if there is no nonlinear constraint.
    pub rows: Arc<SparseMatrix>,
    /// The right-hand side, in the shape of a solution.
    rhs: Step,
    /// All zeros between uses.
    gathered: Vec<f64>,
    lengths: Vec<f64>,
}

impl Kkt {
    /// Analyses the patterns. Without a `hessian` the problem must have no nonlinear constraint.
    pub fn new(
        evaluator: &Evaluator<'_>,
        point: &Point,
        hessian: Option<&SparseMatrix>,
        threads: &Threads,
    ) -> Self {
        let (form, layout) = (evaluator.form, &evaluator.constraints.layout);
        let (entries, jacobian) = (layout.len(), &point.constraints.jacobian);
        let width = form.len() + entries + layout.cones().len();
        let mut rows = form.rows.clone();
        if entries > 0 {
            let mut extended = SparseMatrix::new(width);
            (0..form.row_count()).for_each(|i| extended.push_row(form.rows.entries(i)));
            let own = |k: usize| (form.len() + k, -1.0);
            (0..layout.sides.len())
                .for_each(|k| extended.push_row(jacobian.entries(k).chain([own(k)])));
            for (span, spread) in layout.cones().zip(form.len() + entries..) {
                let all = span.clone().flat_map(|k| jacobian.entries(k));
                extended.push_row(all.chain([own(span.start)]));
                for k in span.start + 1..span.end {
                    extended.push_row(jacobian.entries(k).chain([own(k), (spread, 1.0)]));
                }
            }
            rows = Arc::new(extended);
        }
        let only_nonlinear = |size: usize| vec![0.0; if entries > 0 { size } else { 0 }];
        Self {
            projection: match hessian {
                None => evaluator.region.projection(threads),
                Some(hessian) => (evaluator.region.analysed_projection())
                    .filter(|_| entries == 0)
                    .and_then(|analysed| analysed.with_hessian(hessian))
                    .unwrap_or_else(|| {
                        Projection::new(
                            Arc::new(SparseMatrix::clone(&rows)),
                            Some(hessian),
                            threads,
                        )
                    }),
            },
            diagonal: vec![0.0; width],
            cones: ConeMetric {
                axis: vec![0.0; entries],
                across: vec![0.0; entries],
            },
            layout: layout.clone(),
            rhs: Step {
                columns: form.len(),
                rows: form.row_count(),
                primal: vec![0.0; width],
                dual: vec![0.0; rows.row_count()],
            },
            rows,
            gathered: only_nonlinear(form.structural),
            lengths: only_nonlinear(width),
        }
    }

    /// Storage for a solution.
    pub fn zero_step(&self) -> Step {
        let (primal, dual) = (self.rhs.primal.len(), self.rhs.dual.len());
        Step {
            primal: vec![0.0; primal],
            dual: vec![0.0; dual],
            ..self.rhs
        }
    }

    /// Writes the Jacobian and the constraints' metric into the rows and the diagonal.
    pub(super) fn assemble(&mut self, jacobian: &SparseMatrix, lengths: &[f64]) {
        let (first_entry, first_row) = (self.rhs.columns, self.rhs.rows);
        let ConeMetric { axis, across } = &self.cones;
        if axis.is_empty() {
            return self.projection.set_lengths(lengths);
        }
        let rows = Arc::make_mut(&mut self.rows);
        let sides = self.layout.sides.len();
        self.diagonal[first_entry..first_entry + sides].copy_from_slice(&axis[..sides]);
        for k in 0..sides {
            let (start, slopes) = (rows.span(first_row + k).start, jacobian.row(k).1);
            rows.values_mut()[start..start + slopes.len()].copy_from_slice(slopes);
        }
        for (span, spread) in self.layout.cones().zip(first_entry + axis.len()..) {
            let head = span.start;
            (self.diagonal[first_entry + head], self.diagonal[spread]) = (axis[head], across[head]);
            if span.len() == 1 {
                self.diagonal[spread] = 1.0;
            }
            jacobian.add_row(head, 1.0, &mut self.gathered);
            for k in head + 1..span.end {
                jacobian.add_row(k, -axis[k], &mut self.gathered);
                self.diagonal[first_entry + k] = across[head];
                let last = rows.span(first_row + k).end - 1;
                rows.values_mut()[last] = -across[k];
            }
            let places = rows.span(first_row + head);
            for place in places.start..places.end - 1 {
                let column = rows.indices()[place] as usize;
                rows.values_mut()[place] = std::mem::take(&mut self.gathered[column]);
            }
        }
        self.projection.set_rows(rows.values());
        // The extra variables follow from the form's, so their errors need no measure of their own.
        self.lengths[..first_entry].copy_from_slice(lengths);
        self.projection.set_lengths(&self.lengths);
    }

    /// The right-hand side in the extended variables and rows, and what solves for it.
    pub(super) fn extend<'s>(
        &'s mut self,
        rhs: KktRhs<'s>,
    ) -> (&'s mut Projection, &'s [f64], &'s [f64]) {
        let Step {
            columns,
            rows,
            primal: top,
            dual: bottom,
        } = &mut self.rhs;
        let ConeMetric { axis, across } = &self.cones;
        bottom.fill(0.0);
        bottom[..rhs.rows.len()].copy_from_slice(rhs.rows);
        let errors = &mut bottom[*rows..][..rhs.linearization_error.len()];
        vector::update(errors, [rhs.linearization_error], |_, [error]| -error);
        if rhs.dual.len() == top.len() {
            return (&mut self.projection, rhs.dual, bottom);
        }
        top.fill(0.0);
        top[..rhs.dual.len()].copy_from_slice(rhs.dual);
        if !rhs.complementarity.is_empty() {
            let (own, spreads) = top[*columns..].split_at_mut(axis.len());
            own.copy_from_slice(rhs.complementarity);
            for (span, spread) in self.layout.cones().zip(spreads) {
                let head = own[span.start];
                (span.start + 1..span.end).for_each(|k| own[k] += head * axis[k]);
                *spread = cone::tail_dot(&across[span.clone()], &own[span]);
            }
        }
        (&mut self.projection, top, bottom)
    }

    /// The variables' part of the right-hand side, extended.
    pub fn extend_dual(&mut self, rhs: KktRhs<'_>, top: &mut [f64]) {
        top.copy_from_slice(self.extend(rhs).1);
    }

    /// Turns the duals of the extended rows into the changes of the cones' multipliers.
    pub fn recover_cone_duals(&self, step: &mut Step) {
        let duals = &mut step.dual[step.rows..];
        for span in self.layout.cones() {
            let head = duals[span.start];
            (span.start + 1..span.end).for_each(|k| duals[k] -= head * self.cones.axis[k]);
        }
    }
}
