//! Undoes the reductions, last first, for points, rays, duals and proofs of infeasibility.

use hessbar_linalg::SparseMatrix;

use super::interval::{CANCELLATION, Limits, divided};
use super::substitution::RowOperation;

#[derive(Clone, Copy)]
pub(super) enum Step {
    Fixed {
        column: usize,
        value: f64,
    },
    /// A row with one entry became bounds; `tightened` tells which of them it changed.
    Bounds {
        row: usize,
        column: usize,
        entry: f64,
        tightened: [bool; 2],
    },
    /// A row fixed all its variables; its dual has this sign.
    Forcing {
        row: usize,
        sign: f64,
    },
    /// A variable became the slack of its only row, which had these limits.
    Slack {
        row: usize,
        column: usize,
        entry: f64,
        limits: Limits,
        bounds: Limits,
    },
}

/// The record of a presolve. Its methods take vectors in the original numbering whose removed
/// entries are zero.
pub(crate) struct Postsolve {
    steps: Vec<Step>,
    /// For each variable, the step that removed it.
    removed_at: Vec<u32>,
    /// The multiples of rows that were subtracted from the cost.
    dual_offsets: Vec<(usize, f64)>,
    next: Option<Box<Stage>>,
}

/// A further presolve, of the matrix that row operations made of what was left.
pub(super) struct Stage {
    pub operations: Vec<RowOperation>,
    pub rows: SparseMatrix,
    pub postsolve: Postsolve,
}

impl Stage {
    /// Turns multipliers of the combined rows into those of the rows that they were made of.
    fn undo_operations(&self, duals: &mut [f64]) {
        for operation in &self.operations {
            duals[operation.source] -= operation.multiple * duals[operation.target];
        }
    }
}

impl Postsolve {
    pub(super) fn new(rows: &SparseMatrix) -> Self {
        Self {
            steps: Vec::new(),
            removed_at: vec![u32::MAX; rows.column_count()],
            dual_offsets: Vec::new(),
            next: None,
        }
    }

    pub(super) fn followed_by(mut self, stage: Stage) -> Self {
        self.next = Some(Box::new(stage));
        self
    }

    pub(super) fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub(super) fn push_removal(&mut self, column: usize, step: Step) {
        self.removed_at[column] = self.steps.len() as u32;
        self.steps.push(step);
    }

    pub(super) fn add_to_dual(&mut self, row: usize, amount: f64) {
        self.dual_offsets.push((row, amount));
    }

    pub fn restore_point(&self, rows: &SparseMatrix, x: &mut [f64]) {
        self.restore_variables(rows, x, |limit| limit);
    }

    /// A ray is a point of the same problem with every finite limit at zero.
    pub fn restore_ray(&self, rows: &SparseMatrix, ray: &mut [f64]) {
        self.restore_variables(rows, ray, |l| if l.is_finite() { 0.0 } else { l });
    }

    /// `reduced_costs` holds the gradient on entry.
    pub fn restore_duals(&self, rows: &SparseMatrix, duals: &mut [f64], reduced_costs: &mut [f64]) {
        if let Some(next) = &self.next {
            let mut gradient = reduced_costs.to_vec();
            (self.dual_offsets.iter())
                .for_each(|&(row, amount)| rows.add_row(row, -amount, &mut gradient));
            next.postsolve
                .restore_duals(&next.rows, duals, &mut gradient);
            next.undo_operations(duals);
        }
        for &(row, amount) in &self.dual_offsets {
            duals[row] += amount;
        }
        self.restore_multipliers(rows, duals, reduced_costs);
    }

    /// A proof of infeasibility is a dual solution of the same problem without an objective.
    pub fn restore_proof(&self, rows: &SparseMatrix, weights: &mut [f64]) {
        if let Some(next) = &self.next {
            next.postsolve.restore_proof(&next.rows, weights);
            next.undo_operations(weights);
        }
        self.restore_multipliers(rows, weights, &mut vec![0.0; rows.column_count()]);
    }

    fn restore_variables(&self, rows: &SparseMatrix, x: &mut [f64], place: fn(f64) -> f64) {
        if let Some(next) = &self.next {
            next.postsolve.restore_variables(&next.rows, x, place);
        }
        for step in self.steps.iter().rev() {
            match *step {
                Step::Fixed { column, value } => x[column] = place(value),
                Step::Slack {
                    row,
                    column,
                    entry,
                    limits,
                    bounds,
                } => {
                    // Variables removed earlier are still zero here, as the limits assume.
                    let (activity, magnitude) = rows.row_dot_and_magnitude(row, x);
                    let allowed = divided(entry, limits.map(|limit| place(limit) - activity));
                    let [lower, upper] = bounds.map(place);
                    let value = 0f64.max(allowed[0]).min(allowed[1]).clamp(lower, upper);
                    let is_on =
                        |bound: &f64| (entry * (value - bound)).abs() <= CANCELLATION * magnitude;
                    x[column] = [lower, upper].into_iter().find(is_on).unwrap_or(value);
                }
                Step::Bounds { .. } | Step::Forcing { .. } => {}
            }
        }
    }

    /// Moves each reduced cost that names a bound made by presolve to the row behind that bound.
    fn restore_multipliers(&self, rows: &SparseMatrix, duals: &mut [f64], reduced: &mut [f64]) {
        if self.steps.is_empty() {
            return;
        }
        rows.add_transposed(-1.0, duals, reduced);
        for (index, step) in self.steps.iter().enumerate().rev() {
            let (row, dual) = match *step {
                Step::Bounds {
                    row,
                    column,
                    entry,
                    tightened,
                } if tightened[usize::from(reduced[column] < 0.0)] => {
                    (row, reduced[column] / entry)
                }
                Step::Forcing { row, sign } => {
                    let forced = rows
                        .entries(row)
                        .filter(|&(j, a)| self.removed_at[j] as usize > index && a != 0.0);
                    let needed = forced.map(|(j, a)| sign * reduced[j] / a);
                    (row, sign * needed.fold(0.0, f64::max))
                }
                _ => continue,
            };
            duals[row] += dual;
            rows.add_row(row, -dual, reduced);
        }
    }
}
