//! Forward and backward substitution through the panels.

use pulp::{Arch, Simd, WithSimd};

use super::kernel::GROUP;
use super::layout::{Layout, Panel};

type Chunk = [f64; GROUP];

/// Applies (L D Lᵀ)⁻¹ for the panels; `gathered` holds one panel's rows of `x` at a time.
pub(super) fn through_panels(layout: &Layout, values: &[f64], x: &mut [f64], gathered: &mut [f64]) {
    if !layout.panels.is_empty() {
        Arch::new().dispatch(Substitution {
            layout,
            values,
            x,
            gathered,
        });
    }
}

struct Substitution<'a> {
    layout: &'a Layout,
    values: &'a [f64],
    x: &'a mut [f64],
    gathered: &'a mut [f64],
}

impl WithSimd for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        for panel in &self.layout.panels {
            self.forward(panel);
        }
        for panel in self.layout.panels.iter().rev() {
            self.backward(panel);
        }
    }
}

impl Substitution<'_> {
    #[inline(always)]
    fn forward(&mut self, panel: &Panel) {
        let (rows, values) = (self.layout.rows_of(panel), &self.values[panel.values()]);
        if panel.width == 1 {
            let known = self.x[panel.first];
            self.x[panel.first] = known / values[0];
            for (&row, entry) in rows.iter().zip(values).skip(1) {
                self.x[row as usize] -= entry * known;
            }
            return;
        }
        let local = gather(self.x, rows, self.gathered);
        for first in (0..panel.width).step_by(GROUP) {
            let local = &mut local[first / GROUP..];
            match panel.width - first {
                1 => forward_group::<1>(values, panel, first, local),
                2 => forward_group::<2>(values, panel, first, local),
                3 => forward_group::<3>(values, panel, first, local),
                _ => forward_group::<GROUP>(values, panel, first, local),
            }
        }
        for (&row, &entry) in rows.iter().zip(local.as_flattened()) {
            self.x[row as usize] = entry;
        }
    }

    #[inline(always)]
    fn backward(&mut self, panel: &Panel) {
        let (rows, values) = (self.layout.rows_of(panel), &self.values[panel.values()]);
        if panel.width == 1 {
            let below = rows.iter().zip(values).skip(1);
            let sum: f64 = below
                .map(|(&row, entry)| entry * self.x[row as usize])
                .sum();
            self.x[panel.first] -= sum;
            return;
        }
        let local = gather(self.x, rows, self.gathered);
        for group in (0..panel.width.div_ceil(GROUP)).rev() {
            let (first, local) = (group * GROUP, &mut local[group..]);
            match panel.width - first {
                1 => backward_group::<1>(values, panel, first, local),
                2 => backward_group::<2>(values, panel, first, local),
                3 => backward_group::<3>(values, panel, first, local),
                _ => backward_group::<GROUP>(values, panel, first, local),
            }
        }
        self.x[panel.first..][..panel.width].copy_from_slice(&local.as_flattened()[..panel.width]);
    }
}

#[inline(always)]
fn gather<'a>(x: &[f64], rows: &[u32], room: &'a mut [f64]) -> &'a mut [Chunk] {
    let chunks = &mut room.as_chunks_mut().0[..rows.len().div_ceil(GROUP)];
    chunks[chunks.len() - 1] = [0.0; GROUP];
    for (entry, &row) in chunks.as_flattened_mut().iter_mut().zip(rows) {
        *entry = x[row as usize];
    }
    chunks
}

/// `W` columns from column and row `first` on, each `length` chunks long.
#[inline(always)]
fn columns<'a, const W: usize>(
    values: &'a [f64],
    panel: &Panel,
    first: usize,
    length: usize,
) -> [&'a [Chunk]; W] {
    let mut columns: [&[Chunk]; W] = [&[]; W];
    for (j, column) in columns.iter_mut().enumerate() {
        *column = &values[(first + j) * panel.stride + first..].as_chunks().0[..length];
    }
    columns
}

#[inline(always)]
fn forward_group<const W: usize>(values: &[f64], panel: &Panel, first: usize, x: &mut [Chunk]) {
    let columns = columns::<W>(values, panel, first, x.len());
    let mut known = x[0];
    for j in 0..W {
        for i in j + 1..GROUP {
            known[i] -= columns[j][0][i] * known[j];
        }
    }
    for chunk in 1..x.len() {
        let mut entries = x[chunk];
        for j in 0..W {
            for (entry, factor) in entries.iter_mut().zip(columns[j][chunk]) {
                *entry -= factor * known[j];
            }
        }
        x[chunk] = entries;
    }
    for j in 0..W {
        known[j] /= columns[j][0][j];
    }
    x[0] = known;
}

#[inline(always)]
fn backward_group<const W: usize>(values: &[f64], panel: &Panel, first: usize, x: &mut [Chunk]) {
    let columns = columns::<W>(values, panel, first, x.len());
    let mut sums = [[0.0; GROUP]; W];
    for chunk in (1..x.len()).rev() {
        for j in 0..W {
            for i in 0..GROUP {
                sums[j][i] += columns[j][chunk][i] * x[chunk][i];
            }
        }
    }
    let mut known = x[0];
    for j in (0..W).rev() {
        known[j] -= (sums[j][0] + sums[j][2]) + (sums[j][1] + sums[j][3]);
        for i in (j + 1..GROUP).rev() {
            known[j] -= columns[j][0][i] * known[i];
        }
    }
    x[0] = known;
}
