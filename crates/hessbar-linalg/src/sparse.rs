//! A sparse matrix, compressed by rows.

use std::ops::Range;

use crate::{dense, vector};

/// Shorter runs of consecutive columns do not repay a vector kernel's dispatch.
const SHORTEST_RUN: usize = 16;

/// A matrix compressed by rows, with ascending columns and no repeats in each row.
///
/// Its transpose is the same matrix compressed by columns.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    column_count: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl SparseMatrix {
    /// A matrix with no rows yet.
    pub fn new(column_count: usize) -> Self {
        Self::with_capacity(column_count, 0, 0)
    }

    /// A matrix with no rows yet, and room for the given numbers of rows and entries.
    pub fn with_capacity(column_count: usize, rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        let (indices, values) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        Self {
            column_count,
            starts,
            indices,
            values,
        }
    }

    /// Builds from `(row, column, value)` in any order. Repeats are summed; zeros are kept.
    pub fn from_triplets(
        row_count: usize,
        column_count: usize,
        triplets: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Self {
        let mut starts = vec![0; row_count + 1];
        triplets
            .clone()
            .for_each(|(row, _, _)| starts[row + 1] += 1);
        (0..row_count).for_each(|row| starts[row + 1] += starts[row]);
        let mut bucketed = vec![(0, 0.0); starts[row_count]];
        let mut next = starts.clone();
        triplets.for_each(|(row, column, value)| {
            bucketed[next[row]] = (column as u32, value);
            next[row] += 1;
        });
        let mut matrix = Self::with_capacity(column_count, row_count, bucketed.len());
        for span in starts.windows(2) {
            matrix.push_row(
                bucketed[span[0]..span[1]]
                    .iter()
                    .map(|&(j, a)| (j as usize, a)),
            );
        }
        matrix
    }

    /// Appends a row of `(column, value)` in any order. Repeats are summed; zeros are kept.
    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let start = self.indices.len();
        let entries = entries.into_iter();
        let (least, most) = entries.size_hint();
        self.indices.reserve(most.unwrap_or(least));
        self.values.reserve(most.unwrap_or(least));
        entries.for_each(|(column, value)| {
            self.indices.push(column as u32);
            self.values.push(value);
        });
        if !self.indices[start..].is_sorted_by(|a, b| a < b) {
            self.sort_tail(start);
        }
        self.starts.push(self.indices.len());
    }

    /// Adds empty columns, so that there are `column_count`.
    pub fn widen(&mut self, column_count: usize) {
        self.column_count = self.column_count.max(column_count);
    }

    /// The columns of all entries, and their values to be changed.
    pub fn indices_and_values_mut(&mut self) -> (&[u32], &mut [f64]) {
        (&self.indices, &mut self.values)
    }

    fn sort_tail(&mut self, start: usize) {
        let mut row: Vec<(u32, f64)> = self
            .indices
            .drain(start..)
            .zip(self.values.drain(start..))
            .collect();
        row.sort_by_key(|&(column, _)| column);
        for repeats in row.chunk_by(|a, b| a.0 == b.0) {
            self.indices.push(repeats[0].0);
            self.values
                .push(repeats.iter().map(|&(_, value)| value).sum());
        }
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.column_count
    }

    /// The number of stored entries.
    #[inline]
    pub fn entry_count(&self) -> usize {
        self.indices.len()
    }

    /// Where each row begins in [`Self::indices`] and [`Self::values`], then their length.
    #[inline]
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The column of every entry.
    #[inline]
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The value of every entry.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The values, for changing them within the same pattern.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The positions of a row's entries.
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// A row's columns and values.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        (&self.indices[self.span(row)], &self.values[self.span(row)])
    }

    /// A row as `(column, value)`.
    #[inline]
    pub fn entries(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        let (columns, values) = self.row(row);
        columns
            .iter()
            .zip(values)
            .map(|(&column, &value)| (column as usize, value))
    }

    /// All entries as `(row, column, value)`.
    pub fn triplets(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        (0..self.row_count()).flat_map(|i| self.entries(i).map(move |(j, value)| (i, j, value)))
    }

    /// The position of an entry, if it is stored.
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        let offset = self.row(row).0.binary_search(&(column as u32)).ok()?;
        Some(self.starts[row] + offset)
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        let mut starts = vec![0; self.column_count + 1];
        self.indices
            .iter()
            .for_each(|&column| starts[column as usize + 1] += 1);
        (0..self.column_count).for_each(|column| starts[column + 1] += starts[column]);
        let mut next = starts.clone();
        let mut indices = vec![0; self.entry_count()];
        let mut values = vec![0.0; self.entry_count()];
        for row in 0..self.row_count() {
            for (column, value) in self.entries(row) {
                indices[next[column]] = row as u32;
                values[next[column]] = value;
                next[column] += 1;
            }
        }
        Self {
            column_count: self.row_count(),
            starts,
            indices,
            values,
        }
    }

    /// A row's leading run of consecutive columns, as its first column and its values.
    ///
    /// Dense rows, with or without a slack at the end, are all run; most others have none.
    #[inline]
    pub fn run(&self, row: usize) -> (usize, &[f64]) {
        let (columns, values) = self.row(row);
        if columns.len() > SHORTEST_RUN {
            for length in [columns.len(), columns.len() - 1] {
                if (columns[length - 1] - columns[0]) as usize == length - 1 {
                    return (columns[0] as usize, &values[..length]);
                }
            }
        }
        (0, &[])
    }

    /// The product of one row with `x`.
    #[inline(always)]
    pub fn row_dot(&self, row: usize, x: &[f64]) -> f64 {
        let (columns, values) = self.row(row);
        if columns.len() > SHORTEST_RUN {
            return self.long_row_dot(row, x);
        }
        indexed_dot(columns, values, x)
    }

    #[inline(never)]
    fn long_row_dot(&self, row: usize, x: &[f64]) -> f64 {
        let (first, run) = self.run(row);
        let (columns, values) = self.row(row);
        let (column_groups, last_columns) = columns[run.len()..].as_chunks::<4>();
        let (value_groups, last_values) = values[run.len()..].as_chunks::<4>();
        // Four sums, so that an addition need not wait for the one before.
        let mut sums = [indexed_dot(last_columns, last_values, x), 0.0, 0.0, 0.0];
        for (columns, values) in column_groups.iter().zip(value_groups) {
            for k in 0..4 {
                sums[k] += values[k] * x[columns[k] as usize];
            }
        }
        vector::dot(run, &x[first..first + run.len()]) + (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    /// The product of one row with `x`, and the sum of its terms' magnitudes.
    #[inline]
    pub fn row_dot_and_magnitude(&self, row: usize, x: &[f64]) -> (f64, f64) {
        let (first, run) = self.run(row);
        let (columns, values) = self.row(row);
        let (mut sum, mut magnitude) = (0.0, 0.0);
        if !run.is_empty() {
            (sum, magnitude) = vector::dot_and_magnitude(run, &x[first..first + run.len()]);
        }
        for (&column, value) in columns[run.len()..].iter().zip(&values[run.len()..]) {
            let term = value * x[column as usize];
            sum += term;
            magnitude += term.abs();
        }
        (sum, magnitude)
    }

    /// `out += factor * row`.
    #[inline(always)]
    pub fn add_row(&self, row: usize, factor: f64, out: &mut [f64]) {
        let (columns, values) = self.row(row);
        let done = match columns.len() > SHORTEST_RUN {
            true => self.add_run(row, factor, out),
            false => 0,
        };
        for (&column, value) in columns[done..].iter().zip(&values[done..]) {
            out[column as usize] += factor * value;
        }
    }

    #[inline(never)]
    fn add_run(&self, row: usize, factor: f64, out: &mut [f64]) -> usize {
        let (first, run) = self.run(row);
        vector::add_scaled(factor, run, &mut out[first..first + run.len()]);
        run.len()
    }

    /// Whether every entry is stored, in enough rows to share passes over a vector.
    fn is_full(&self) -> bool {
        self.row_count() >= 4
            && self.column_count > SHORTEST_RUN
            && self.entry_count() == self.row_count() * self.column_count
    }

    /// `out = A x`.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        if self.is_full() {
            return dense::multiply(
                &self.values,
                &x[..self.column_count],
                &mut out[..self.row_count()],
            );
        }
        for (row, entry) in out[..self.row_count()].iter_mut().enumerate() {
            *entry = self.row_dot(row, x);
        }
    }

    /// `out += factor * Aᵀ y`.
    pub fn add_transposed(&self, factor: f64, y: &[f64], out: &mut [f64]) {
        let grouped = if self.is_full() {
            self.row_count() / 4 * 4
        } else {
            0
        };
        for first in (0..grouped).step_by(4) {
            let rows = [first, first + 1, first + 2, first + 3];
            dense::add_four(
                rows.map(|i| factor * y[i]),
                rows.map(|i| self.row(i).1),
                &mut out[..self.column_count],
            );
        }
        for (row, &weight) in y[..self.row_count()].iter().enumerate().skip(grouped) {
            if weight != 0.0 {
                self.add_row(row, factor * weight, out);
            }
        }
    }

    /// `product = A x` and `out -= Aᵀ y`, in one pass over the short rows.
    pub fn multiply_both_ways(
        &self,
        (x, product): (&[f64], &mut [f64]),
        (y, out): (&[f64], &mut [f64]),
    ) {
        if self.is_full() {
            self.multiply(x, product);
            return self.add_transposed(-1.0, y, out);
        }
        for (row, (entry, &weight)) in product[..self.row_count()].iter_mut().zip(y).enumerate() {
            *entry = self.dot_and_add_row(row, x, -weight, out);
        }
    }

    /// Returns the product of a row with `x`, and adds `factor` times the row to `out`.
    #[inline(always)]
    fn dot_and_add_row(&self, row: usize, x: &[f64], factor: f64, out: &mut [f64]) -> f64 {
        if !self.run(row).1.is_empty() {
            self.add_row(row, factor, out);
            return self.long_row_dot(row, x);
        }
        // Equal lengths let one bounds check serve both.
        let (out, mut sum) = (&mut out[..x.len()], 0.0);
        for (column, value) in self.entries(row) {
            sum += value * x[column];
            out[column] += factor * value;
        }
        sum
    }

    /// `out += S x`, where this matrix is the lower triangle of the symmetric `S`.
    pub fn add_symmetric(&self, x: &[f64], out: &mut [f64]) {
        let x = &x[..self.row_count()];
        for row in (0..self.row_count()).filter(|&row| !self.span(row).is_empty()) {
            let total = out[row] + self.dot_and_add_row(row, x, x[row], out);
            // Overwriting undoes the second count of the diagonal.
            out[row] = total;
        }
    }
}

#[inline(always)]
fn indexed_dot(columns: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let mut sum = 0.0;
    for (&column, value) in columns.iter().zip(values) {
        sum += value * x[column as usize];
    }
    sum
}
