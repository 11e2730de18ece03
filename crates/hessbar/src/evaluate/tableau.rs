//! A basis of the feasible directions, in which only variables with room to move follow along.

use hessbar_linalg::vector;

use crate::error::Error;
use crate::form::StandardForm;

/// The tableau is dense. Beyond 800 MB a problem needs a gradient anyway.
const MOST_ENTRIES: usize = 100_000_000;
/// An entry that cancels to this share is what elimination left of a zero.
const NEGLIGIBLE: f64 = 1e-11;
/// So is a whole row that cancels to this share.
const DEPENDENT: f64 = 1e-12;
/// A pivot is at least this share of the largest entry of its row.
const LEAST_PIVOT: f64 = 1e-6;
/// The basis changes only for this much more room, so that it settles.
const WORTH_A_SWAP: f64 = 8.0;

/// The rows, solved for their basic variables.
pub(super) struct Tableau {
    width: usize,
    entries: Vec<f64>,
    /// `None` for a row that depends on the others.
    basic: Vec<Option<usize>>,
    is_basic: Vec<bool>,
    /// The most that each row changed over a typical length, before any elimination.
    sizes: Vec<f64>,
    pivot_row: Vec<f64>,
    /// A right-hand side that goes through the same eliminations.
    rhs: Vec<f64>,
}

impl Tableau {
    pub fn new(form: &StandardForm) -> Result<Self, Error> {
        let (height, width) = (form.row_count(), form.len());
        if height.saturating_mul(width) > MOST_ENTRIES {
            let message = format!(
                "{height} rows on {width} variables are too many for differences; supply a gradient"
            );
            return Err(Error::Unsupported(message));
        }
        let mut entries = vec![0.0; height * width];
        form.rows
            .triplets()
            .for_each(|(i, j, a)| entries[i * width + j] = a);
        let size =
            |row: &[f64]| vector::largest([row, &form.typical], |[a, length]| a.abs() * length);
        Ok(Self {
            sizes: entries.chunks(width.max(1)).map(size).collect(),
            width,
            entries,
            basic: vec![None; height],
            is_basic: vec![false; width],
            pivot_row: vec![0.0; width],
            rhs: vec![0.0; height],
        })
    }

    /// The move of the basic variables that removes a `residual` of the rows.
    pub fn way_to_rows(form: &StandardForm, room: &[f64], residual: &[f64]) -> Option<Vec<f64>> {
        let mut tableau = Self::new(form).ok()?;
        tableau.rhs.copy_from_slice(residual);
        tableau.rebalance(room, &form.typical);
        let mut way = vec![0.0; form.len()];
        for (basic, &change) in tableau.basic.iter().zip(&tableau.rhs) {
            basic.iter().for_each(|&j| way[j] = change);
        }
        Some(way)
    }

    /// Swaps until no row has a variable with far more `room` than its basic one.
    ///
    /// `lengths` make the entries of a row comparable.
    pub fn rebalance(&mut self, room: &[f64], lengths: &[f64]) {
        // Each swap multiplies the basis's weighted volume, so this ends.
        let mut swapped = true;
        while std::mem::take(&mut swapped) {
            for row in 0..self.basic.len() {
                let entries = &self.entries[row * self.width..][..self.width];
                let size = vector::largest([entries, lengths], |[a, length]| a.abs() * length);
                if self.basic[row].is_none() && size <= DEPENDENT * self.sizes[row] {
                    continue;
                }
                let usable = LEAST_PIVOT * size;
                let weight = |j: usize| {
                    if entries[j].abs() * lengths[j].max(room[j]) > usable {
                        entries[j].abs() * room[j]
                    } else {
                        0.0
                    }
                };
                let Some(best) = (0..self.width).max_by(|&a, &b| weight(a).total_cmp(&weight(b)))
                else {
                    return;
                };
                if weight(best) > self.basic[row].map_or(0.0, |j| WORTH_A_SWAP * room[j]) {
                    self.pivot(row, best);
                    swapped = true;
                }
            }
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let entries = &self.entries[row * self.width..][..self.width];
        let pivot = entries[column];
        vector::update(&mut self.pivot_row, [entries], |_, [a]| a / pivot);
        let solved = self.rhs[row] / pivot;
        for (i, entries) in self.entries.chunks_exact_mut(self.width).enumerate() {
            let factor = entries[column];
            self.rhs[i] = if i == row {
                solved
            } else {
                self.rhs[i] - factor * solved
            };
            if i == row {
                entries.copy_from_slice(&self.pivot_row);
            } else if factor != 0.0 {
                vector::update(entries, [&self.pivot_row], |a, [p]| {
                    let rest = a - factor * p;
                    if rest.abs() > NEGLIGIBLE * a.abs() {
                        rest
                    } else {
                        0.0
                    }
                });
            }
        }
        if let Some(old) = self.basic[row].replace(column) {
            self.is_basic[old] = false;
        }
        self.is_basic[column] = true;
    }

    /// Adds the combination of rows that gives a reduced gradient the basic entries of `like`.
    pub fn match_basic_entries(&self, like: &[f64], gradient: &mut [f64]) {
        for (row, basic) in self.basic.iter().enumerate() {
            if let Some(basic) = *basic {
                vector::add_scaled(
                    like[basic],
                    &self.entries[row * self.width..][..self.width],
                    gradient,
                );
            }
        }
    }

    /// Sets the basic entries of `direction` so that it stays on the rows.
    pub fn complete(&self, direction: &mut [f64]) {
        for (row, basic) in self.basic.iter().enumerate() {
            if let Some(basic) = *basic {
                direction[basic] = 0.0;
                direction[basic] =
                    -vector::dot(&self.entries[row * self.width..][..self.width], direction);
            }
        }
    }

    /// Sets the direction that raises `column` by one and stays on the rows. False if it is basic.
    pub fn direction(&self, column: usize, direction: &mut [f64]) -> bool {
        if self.is_basic[column] {
            return false;
        }
        direction.fill(0.0);
        direction[column] = 1.0;
        for (row, basic) in self.basic.iter().enumerate() {
            if let Some(basic) = *basic {
                direction[basic] = -self.entries[row * self.width + column];
            }
        }
        true
    }
}
