//! The form that feasible methods work on: `A v = b` and `lower < v < upper`.
//!
//! `v` holds the variables that can move, then one slack for each inequality row. Variables are
//! not scaled, so the objective sees exactly the values that were kept inside their bounds.

use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use crate::check::limits::size_of_terms;
use crate::problem::Problem;
use crate::solution::Constraint;

/// The objective is promised rows within 1e-9; half of that is left for the user's own rounding.
pub(crate) const ROW_TOLERANCE: f64 = 5e-10;
/// A smaller relative residual is rounding. Chasing it would block steps at degenerate vertices.
const ROW_ROUNDING: f64 = 2e-15;
/// The closest that a variable comes to a bound of zero. It keeps the squares of inverse distances finite.
pub(super) const LEAST_DISTANCE: f64 = 1e-140;
/// A variable that is forced onto a zero bound sits this far inside, where `x ln x` is defined.
const PINNED_OFFSET: f64 = 1e-30;

#[derive(Clone, Debug)]
pub(crate) struct StandardForm {
    pub rows: Arc<SparseMatrix>,
    pub rhs: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The typical length of each entry of `v`.
    pub typical: Vec<f64>,
    /// The number of leading entries of `v` that are the user's variables.
    pub structural: usize,
    /// `None` if every variable can move.
    reduction: Option<Reduction>,
    origins: Vec<RowOrigin>,
    /// What is added to the size of each row's terms when its residual is made relative.
    pub row_floors: Vec<f64>,
    /// The row of each slack.
    slack_rows: Vec<usize>,
    user_row_count: usize,
}

#[derive(Clone, Debug)]
struct Reduction {
    /// The user's index of each variable that can move.
    movable: Vec<usize>,
    /// The user's x, of which the fixed entries count.
    fixed: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct RowOrigin {
    index: usize,
    /// The power of two by which the user's row was multiplied.
    scale: f64,
    slack: Option<usize>,
    /// Its total is zero or a slack, and so gives it no scale.
    is_homogeneous: bool,
}

impl StandardForm {
    /// `pinned` are bounds and row limits that hold with equality at every feasible point.
    /// `typical` holds the lengths of the user's variables.
    ///
    /// Returns `None` if the fixed variables alone violate a row.
    pub fn new(problem: &Problem, pinned: &[Constraint], typical: &[f64]) -> Option<Self> {
        let (mut lower, mut upper) = (problem.lower.clone(), problem.upper.clone());
        let (mut row_lower, mut row_upper) = (problem.row_lower.clone(), problem.row_upper.clone());
        for &constraint in pinned {
            match constraint {
                Constraint::RowLower(i) => row_upper[i] = row_lower[i],
                Constraint::RowUpper(i) => row_lower[i] = row_upper[i],
                Constraint::Lower(j) => {
                    lower[j] = (lower[j] + PINNED_OFFSET).max(lower[j].next_up());
                    upper[j] = lower[j];
                }
                Constraint::Upper(j) => {
                    upper[j] = (upper[j] - PINNED_OFFSET).min(upper[j].next_down());
                    lower[j] = upper[j];
                }
                _ => {}
            }
        }
        let reduction = (0..lower.len())
            .any(|j| !has_interior(lower[j], upper[j]))
            .then(|| {
                let movable = (0..lower.len())
                    .filter(|&j| has_interior(lower[j], upper[j]))
                    .collect();
                Reduction {
                    movable,
                    fixed: lower.clone(),
                }
            });
        if let Some(Reduction { movable, .. }) = &reduction {
            lower = movable.iter().map(|&j| lower[j]).collect();
            upper = movable.iter().map(|&j| upper[j]).collect();
        }
        let mut form = Self {
            rows: problem.rows.clone(),
            rhs: Vec::new(),
            typical: vec![0.0; lower.len()],
            structural: lower.len(),
            lower,
            upper,
            reduction,
            origins: Vec::new(),
            row_floors: Vec::new(),
            slack_rows: Vec::new(),
            user_row_count: problem.row_count(),
        };
        let mut lengths = std::mem::take(&mut form.typical);
        form.gather(typical, &mut lengths);
        form.typical = lengths;
        form.add_rows(&problem.rows, &row_lower, &row_upper, typical)?;
        Some(form)
    }

    fn add_rows(
        &mut self,
        rows: &SparseMatrix,
        lower: &[f64],
        upper: &[f64],
        typical: &[f64],
    ) -> Option<()> {
        let columns = self.columns();
        let column = |j: usize| columns.as_ref().map_or(Some(j), |columns| columns[j]);
        for index in (0..lower.len()).filter(|&i| lower[i].is_finite() || upper[i].is_finite()) {
            let (mut fixed_part, mut fixed_size, mut norm) = (0.0, 0.0, 0.0_f64);
            match &self.reduction {
                None => norm = vector::max_norm(rows.row(index).1),
                Some(reduction) => rows.entries(index).for_each(|(j, a)| match column(j) {
                    Some(_) => norm = norm.max(a.abs()),
                    None => {
                        fixed_part += a * reduction.fixed[j];
                        fixed_size +=
                            (a * reduction.fixed[j]).abs() + a.abs() * PINNED_OFFSET / f64::EPSILON;
                    }
                }),
            }
            let (low, high) = (lower[index] - fixed_part, upper[index] - fixed_part);
            let terms = rows.entries(index).map(|(j, a)| a.abs() * typical[j]);
            let length = terms.fold(0.0, f64::max);
            if norm == 0.0 {
                if low.max(-high) > ROW_TOLERANCE * size_of_terms(fixed_size, length) {
                    return None;
                }
                continue;
            }
            // Rows of a moderate size are left alone, so that they can be shared and not copied.
            let scale = if (0.25..=4.0).contains(&norm) {
                1.0
            } else {
                (-norm.log2().round()).exp2()
            };
            let slack = has_interior(low, high).then(|| {
                self.lower.push(scale * low);
                self.upper.push(scale * high);
                self.typical.push(scale * length);
                self.slack_rows.push(self.origins.len());
                self.lower.len() - 1
            });
            // A row with a nonzero total has a scale of its own, however small: a trace element.
            let is_homogeneous = slack.is_some() || lower[index] == 0.0;
            let floor = scale
                * match is_homogeneous {
                    true => size_of_terms(fixed_size, length.min(norm)),
                    false => fixed_size,
                };
            self.rhs
                .push(if slack.is_some() { 0.0 } else { scale * low });
            self.origins.push(RowOrigin {
                index,
                scale,
                slack,
                is_homogeneous,
            });
            self.row_floors.push(floor);
        }

        let plain = self
            .origins
            .iter()
            .all(|origin| origin.scale == 1.0 && origin.slack.is_none());
        if !(plain && self.reduction.is_none() && self.origins.len() == lower.len()) {
            let count = self.origins.len();
            let mut scaled =
                SparseMatrix::with_capacity(self.len(), count, rows.entry_count() + count);
            for origin in &self.origins {
                let terms = rows
                    .entries(origin.index)
                    .filter_map(|(j, a)| Some((column(j)?, origin.scale * a)));
                scaled.push_row(terms.chain(origin.slack.map(|slack| (slack, -1.0))));
            }
            self.rows = Arc::new(scaled);
        }
        Some(())
    }

    /// The number of entries of `v`.
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    pub fn row_count(&self) -> usize {
        self.rhs.len()
    }

    /// For each of the user's variables its place in `v`; `None` if no variable is fixed.
    pub fn columns(&self) -> Option<Vec<Option<usize>>> {
        let reduction = self.reduction.as_ref()?;
        let mut columns = vec![None; reduction.fixed.len()];
        for (column, &j) in reduction.movable.iter().enumerate() {
            columns[j] = Some(column);
        }
        Some(columns)
    }

    /// The user's index of each structural entry of `v`.
    pub fn movable(&self) -> Vec<usize> {
        let all = || (0..self.structural).collect();
        (self.reduction.as_ref()).map_or_else(all, |reduction| reduction.movable.clone())
    }

    /// The user's x with its fixed entries set; `None` if `v` simply begins with x.
    pub fn fixed_values(&self) -> Option<&[f64]> {
        self.reduction
            .as_ref()
            .map(|reduction| &reduction.fixed[..])
    }

    /// Copies the structural entries of `v` to their places in the user's `x`.
    pub fn scatter(&self, v: &[f64], x: &mut [f64]) {
        match &self.reduction {
            None => x.copy_from_slice(&v[..self.structural]),
            Some(reduction) => reduction
                .movable
                .iter()
                .zip(v)
                .for_each(|(&j, &value)| x[j] = value),
        }
    }

    /// The inverse of [`Self::scatter`]. The slacks are left alone.
    pub fn gather(&self, x: &[f64], v: &mut [f64]) {
        match &self.reduction {
            None => v[..self.structural].copy_from_slice(x),
            Some(reduction) => reduction
                .movable
                .iter()
                .zip(v)
                .for_each(|(&j, value)| *value = x[j]),
        }
    }

    /// The user's x at `v`, which needs `full_x`, with its fixed entries set, only if there are any.
    pub fn user_x<'v>(&self, v: &'v [f64], full_x: &'v mut [f64]) -> &'v [f64] {
        if self.reduction.is_none() {
            return &v[..self.structural];
        }
        self.scatter(v, full_x);
        full_x
    }

    /// A copy of the user's x at `v`.
    pub fn to_user(&self, v: &[f64]) -> Vec<f64> {
        let mut x = self
            .fixed_values()
            .map_or_else(|| vec![0.0; self.structural], <[f64]>::to_vec);
        self.scatter(v, &mut x);
        x
    }

    /// `v` at the user's `x`, with slacks that satisfy their rows but perhaps not their bounds.
    pub fn lift(&self, x: &[f64]) -> Vec<f64> {
        let mut v = vec![0.0; self.len()];
        self.gather(x, &mut v);
        self.set_slacks(&mut v);
        v
    }

    /// Sets each slack to its row's activity.
    pub fn set_slacks(&self, v: &mut [f64]) {
        for (row, slack) in self.slacks() {
            v[slack] = 0.0;
            v[slack] = self.rows.row_dot(row, v);
        }
    }

    /// Every inequality row with the column of its slack.
    pub fn slacks(&self) -> impl Iterator<Item = (usize, usize)> {
        self.slack_rows.iter().copied().zip(self.structural..)
    }

    /// Turns this form's row duals into the user's.
    pub fn duals_to_user(&self, duals: &[f64], user: &mut Vec<f64>) {
        user.clear();
        user.resize(self.user_row_count, 0.0);
        self.origins
            .iter()
            .zip(duals)
            .for_each(|(origin, dual)| user[origin.index] = origin.scale * dual);
    }

    /// The inverse of [`Self::duals_to_user`], for the rows that this form keeps.
    pub fn duals_from_user(&self, user: &[f64]) -> Vec<f64> {
        self.origins
            .iter()
            .map(|origin| user[origin.index] / origin.scale)
            .collect()
    }

    /// The user's constraint behind the lower or upper bound of an entry of `v`.
    pub fn constraint(&self, column: usize, at_lower: bool) -> Constraint {
        if column < self.structural {
            let j = self
                .reduction
                .as_ref()
                .map_or(column, |reduction| reduction.movable[column]);
            return if at_lower {
                Constraint::Lower(j)
            } else {
                Constraint::Upper(j)
            };
        }
        let i = self.origins[self.slack_rows[column - self.structural]].index;
        if at_lower {
            Constraint::RowLower(i)
        } else {
            Constraint::RowUpper(i)
        }
    }

    /// Raises the rows' `floors` to match variables that have been given longer `typical` lengths.
    pub fn raise_floors(&self, typical: &[f64], floors: &mut [f64]) {
        for (row, origin) in self
            .origins
            .iter()
            .enumerate()
            .filter(|row| row.1.is_homogeneous)
        {
            let terms = self.rows.entries(row).filter(|&(j, _)| j < self.structural);
            let length = terms.fold(0.0, |most: f64, (j, a)| {
                most.max(a.abs() * typical[j].min(1.0))
            });
            floors[row] = floors[row].max(length.min(origin.scale));
        }
    }

    /// Sets `residual` to `b - A v`, or to zero if all of it is rounding. Returns the worst relative one.
    pub fn residual(&self, v: &[f64], residual: &mut [f64]) -> f64 {
        self.residual_over(&self.row_floors, v, residual)
    }

    /// The same with other floors.
    pub fn residual_over(&self, floors: &[f64], v: &[f64], residual: &mut [f64]) -> f64 {
        let mut worst: f64 = 0.0;
        for (row, floor) in floors.iter().enumerate() {
            let (activity, magnitude) = self.rows.row_dot_and_magnitude(row, v);
            let excess = self.rhs[row] - activity;
            let relative = excess.abs() / (magnitude + floor + f64::MIN_POSITIVE);
            residual[row] = excess;
            worst = if relative.is_nan() {
                f64::INFINITY
            } else {
                worst.max(relative)
            };
        }
        if worst <= ROW_ROUNDING {
            residual.fill(0.0);
        }
        worst
    }
}

/// Whether a floating-point number lies strictly between the two, with a few to spare.
fn has_interior(low: f64, high: f64) -> bool {
    let width = high - low;
    width == f64::INFINITY
        || width > 8.0 * f64::EPSILON * low.abs().max(high.abs()) + 8.0 * LEAST_DISTANCE
}
