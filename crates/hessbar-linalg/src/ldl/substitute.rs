//! Forward and backward substitution through the panels.

use pulp::{Arch, Simd, WithSimd};

use super::kernel::GROUP;
use super::layout::{Layout, Panel};

type Chunk = [f64; GROUP];

/// Applies (L D Lᵀ)⁻¹ for the panels; `gathered` holds one panel's rows of `x` at a time.
pub(super) fn through_panels(layout: &Layout, values: &[f64], x: &mut [f64], gathered: &mut [f64]) {
    if layout.panels.is_empty() {
        return;
    }
    let work = Substitution {
        layout,
        values,
        x,
        gathered,
    };
    match Arch::new() {
        // A group of columns starts on a multiple of four rows, so vectors must be no wider.
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Arch::V4(simd) => Simd::vectorize(*simd, work),
        arch => arch.dispatch(work),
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
    fn with_simd<S: Simd>(mut self, simd: S) {
        for panel in &self.layout.panels {
            self.forward(simd, panel);
        }
        for panel in self.layout.panels.iter().rev() {
            self.backward(simd, panel);
        }
    }
}

impl Substitution<'_> {
    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, panel: &Panel) {
        let (rows, values) = (self.layout.rows_of(panel), &self.values[panel.values()]);
        if panel.width == 1 {
            let known = self.x[panel.first];
            self.x[panel.first] = known / values[0];
            for (&row, entry) in rows[1..].iter().zip(&values[1..]) {
                self.x[row as usize] -= entry * known;
            }
            return;
        }
        let local = gather(self.x, rows, self.gathered);
        for first in (0..panel.width).step_by(GROUP) {
            let local = &mut local[first / GROUP..];
            match panel.width - first {
                1 => forward_group::<S, 1>(simd, values, panel, first, local),
                2 => forward_group::<S, 2>(simd, values, panel, first, local),
                3 => forward_group::<S, 3>(simd, values, panel, first, local),
                _ => forward_group::<S, GROUP>(simd, values, panel, first, local),
            }
        }
        for (&row, &entry) in rows.iter().zip(local.as_flattened()) {
            self.x[row as usize] = entry;
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(&mut self, simd: S, panel: &Panel) {
        let (rows, values) = (self.layout.rows_of(panel), &self.values[panel.values()]);
        if panel.width == 1 {
            let below = rows[1..].iter().zip(&values[1..]);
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
                1 => backward_group::<S, 1>(simd, values, panel, first, local),
                2 => backward_group::<S, 2>(simd, values, panel, first, local),
                3 => backward_group::<S, 3>(simd, values, panel, first, local),
                _ => backward_group::<S, GROUP>(simd, values, panel, first, local),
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

/// `W` columns from column and row `first` on: their first chunks, and `length` vectors below.
#[inline(always)]
fn columns<'a, S: Simd, const W: usize>(
    values: &'a [f64],
    panel: &Panel,
    first: usize,
    length: usize,
) -> ([&'a [f64]; W], [&'a [S::f64s]; W]) {
    let (mut corner, mut below): ([&[f64]; W], [&[S::f64s]; W]) = ([&[]; W], [&[]; W]);
    for j in 0..W {
        let (top, rest) = values[(first + j) * panel.stride + first..].split_at(GROUP);
        (corner[j], below[j]) = (top, &S::as_simd_f64s(rest).0[..length]);
    }
    (corner, below)
}

#[inline(always)]
fn forward_group<S: Simd, const W: usize>(
    simd: S,
    values: &[f64],
    panel: &Panel,
    first: usize,
    x: &mut [Chunk],
) {
    let (own, rest) = x.split_at_mut(1);
    let rest = S::as_mut_simd_f64s(rest.as_flattened_mut()).0;
    let (corner, below) = columns::<S, W>(values, panel, first, rest.len());
    let mut known = own[0];
    let mut weights = [simd.splat_f64s(0.0); W];
    for j in 0..W {
        for i in j + 1..GROUP {
            known[i] -= corner[j][i] * known[j];
        }
        weights[j] = simd.splat_f64s(-known[j]);
        known[j] /= corner[j][j];
    }
    own[0] = known;
    for at in 0..rest.len() {
        let mut entries = rest[at];
        for j in 0..W {
            entries = simd.mul_add_e_f64s(below[j][at], weights[j], entries);
        }
        rest[at] = entries;
    }
}

#[inline(always)]
fn backward_group<S: Simd, const W: usize>(
    simd: S,
    values: &[f64],
    panel: &Panel,
    first: usize,
    x: &mut [Chunk],
) {
    let (own, rest) = x.split_at_mut(1);
    let rest = S::as_simd_f64s(rest.as_flattened()).0;
    let (corner, below) = columns::<S, W>(values, panel, first, rest.len());
    let mut sums = [simd.splat_f64s(0.0); W];
    // Downward in memory, like the groups, and ending on the rows that were solved last.
    for at in (0..rest.len()).rev() {
        for j in 0..W {
            sums[j] = simd.mul_add_e_f64s(below[j][at], rest[at], sums[j]);
        }
    }
    let mut known = own[0];
    for j in (0..W).rev() {
        known[j] -= simd.reduce_sum_f64s(sums[j]);
        for i in (j + 1..GROUP).rev() {
            known[j] -= corner[j][i] * known[i];
        }
    }
    own[0] = known;
}
