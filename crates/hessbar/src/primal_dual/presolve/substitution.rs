//! Substitutes variables out through equality rows.
//!
//! Subtracting multiples of the row from the others leaves the variable in that row alone. The other
//! reductions then make it the row's slack, and drop the row or turn it into bounds.

use hessbar_linalg::SparseMatrix;

use super::columns::LONGEST_MERGED_ROW;
use super::interval::{difference, shift, times};
use super::reduced::Role;
use super::state::Presolve;

/// A pivot is at least this share of its row's largest entry, which limits the growth of errors.
const SMALLEST_PIVOT: f64 = 0.01;
/// Fewer pivots than this share of the rows do not repay building the matrix anew.
const LEAST_SHARE: f64 = 0.05;

/// `multiple` times row `source` was subtracted from row `target`.
#[derive(Clone, Copy)]
pub(super) struct RowOperation {
    pub target: usize,
    pub source: usize,
    pub multiple: f64,
}

/// An entry of an equality row, whose variable is to be substituted.
#[derive(Clone, Copy)]
pub(super) struct Pivot {
    row: usize,
    column: usize,
    entry: f64,
}

impl Presolve<'_> {
    /// Pivots of which none has its variable in another's row. `None` if they are too few.
    pub(super) fn choose_pivots(&self) -> Option<Vec<Pivot>> {
        let kept = &self.reduced.row_kept;
        let (mut is_changed, mut is_spread) =
            (vec![false; kept.len()], vec![false; self.roles.len()]);
        let mut lengths = vec![0; self.roles.len()];
        let rows = (0..kept.len()).filter(|&i| kept[i]);
        (rows.clone().flat_map(|i| self.rows.row(i).0)).for_each(|&j| lengths[j as usize] += 1);
        let (mut pivots, mut entries) = (Vec::new(), Vec::new());
        for i in rows.clone() {
            let [lower, upper] = self.reduced.row_limits[i];
            if lower < upper || is_changed[i] || self.rows.span(i).len() > LONGEST_MERGED_ROW {
                continue;
            }
            entries.clear();
            entries.extend(self.kept_entries(i));
            let length = |j: usize| (!is_spread[j]).then_some(lengths[j]);
            if let Some(pivot) = self.pivot_among(i, &entries, length) {
                entries.iter().for_each(|&(j, _)| is_spread[j] = true);
                let targets = self.reduced.columns.row(pivot.column).0;
                targets.iter().for_each(|&k| is_changed[k as usize] = true);
                pivots.push(pivot);
            }
        }
        (pivots.len() as f64 > LEAST_SHARE * rows.count() as f64).then_some(pivots)
    }

    /// The entry with the shortest column whose substitution removes the row and adds no entries.
    /// `length` gives a column's length, if it may be chosen.
    fn pivot_among(
        &self,
        row: usize,
        entries: &[(usize, f64)],
        length: impl Fn(usize) -> Option<usize>,
    ) -> Option<Pivot> {
        // The finite part of the least and of the greatest activity, and their infinite terms.
        let (mut largest, mut activity, mut unbounded) = (0f64, [0.0; 2], [0; 2]);
        for &(j, a) in entries {
            largest = largest.max(a.abs());
            for (side, term) in times(a, self.reduced.bounds[j]).into_iter().enumerate() {
                activity[side] += if term.is_finite() { term } else { 0.0 };
                unbounded[side] += usize::from(term.is_infinite());
            }
        }
        let limit = self.reduced.row_limits[row][0];
        let is_implied_free = |j: usize, a: f64| {
            let own = times(a, self.reduced.bounds[j]);
            [(0, 1.0), (1, -1.0)].into_iter().all(|(side, sign)| {
                let (far, is_finite) = (own[1 - side], own[1 - side].is_finite());
                let others = activity[1 - side] - if is_finite { far } else { 0.0 };
                let is_bounded = unbounded[1 - side] == usize::from(!is_finite);
                own[side].is_infinite() || is_bounded && sign * (limit - others - own[side]) >= 0.0
            })
        };
        let is_doubleton =
            entries.len() == 2 && entries.iter().all(|&(j, _)| self.roles[j] != Role::Conic);
        let candidates = entries.iter().filter_map(|&(column, entry)| {
            let length = length(column).filter(|&length| length > 1)?;
            let is_usable = self.roles[column] == Role::Linear
                && entry.abs() >= SMALLEST_PIVOT * largest
                && (entries.len() - 1) * (length - 1) < entries.len() + length
                && (is_doubleton || is_implied_free(column, entry));
            is_usable.then_some((length, Pivot { row, column, entry }))
        });
        Some(candidates.min_by_key(|candidate| candidate.0)?.1)
    }

    /// Returns the kept part of the matrix with each pivot alone in its column, and the operations
    /// that made it. Moves the limits to match, and queues all that changed.
    pub(super) fn substitute(&mut self, pivots: &[Pivot]) -> (SparseMatrix, Vec<RowOperation>) {
        let mut pivot_of = vec![u32::MAX; self.roles.len()];
        for (index, pivot) in pivots.iter().enumerate() {
            pivot_of[pivot.column] = index as u32;
            self.revisit_columns_of(pivot.row);
        }
        let (count, size) = (self.rows.row_count(), self.rows.entry_count());
        let mut rows = SparseMatrix::with_capacity(self.roles.len(), count, size);
        let (mut operations, mut entries) = (Vec::new(), Vec::new());
        for target in 0..count {
            entries.clear();
            let (given, first) = (self.rows.entries(target), operations.len());
            for (j, a) in given.filter(|_| self.reduced.row_kept[target]) {
                match pivots.get(pivot_of[j] as usize) {
                    Some(pivot) if pivot.row != target => {
                        let (source, multiple) = (pivot.row, a / pivot.entry);
                        let others = self.kept_entries(source).filter(|other| other.0 != j);
                        entries.extend(others.map(|(k, entry)| (k, -multiple * entry)));
                        operations.push(RowOperation {
                            target,
                            source,
                            multiple,
                        });
                    }
                    _ if self.reduced.column_kept[j] => entries.push((j, a)),
                    _ => {}
                }
            }
            for &RowOperation {
                source, multiple, ..
            } in &operations[first..]
            {
                let moved = self.reduced.row_limits[source].map(|limit| multiple * limit);
                let inherited = multiple.abs() * self.shifted[source];
                self.shifted[target] = self.shifted[target].max(inherited);
                shift(
                    &mut self.reduced.row_limits[target],
                    &mut self.shifted[target],
                    moved,
                );
                self.row_queue.push(target);
            }
            if operations.len() > first {
                add_up_repeats(&mut entries);
            }
            rows.push_row(entries.iter().copied());
        }
        self.reduced.columns = rows.transpose();
        (rows, operations)
    }

    fn kept_entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        (self.rows.entries(i)).filter(|&(j, a)| self.reduced.column_kept[j] && a != 0.0)
    }
}

/// Sorts a row's entries, sums those of one column, and drops the sums that cancel.
fn add_up_repeats(entries: &mut Vec<(usize, f64)>) {
    entries.sort_by_key(|entry| entry.0);
    entries.dedup_by(|later, first| {
        let is_repeat = later.0 == first.0;
        if is_repeat {
            first.1 = difference(first.1, -later.1);
        }
        is_repeat
    });
    entries.retain(|entry| entry.1 != 0.0);
}
