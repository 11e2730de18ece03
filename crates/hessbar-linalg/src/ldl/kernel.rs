//! The dense kernel: subtracts L₂ D L₁ᵀ of one panel from the columns of another.

use pulp::Simd;

use super::layout::LANES;
use super::partition::WIDEST_PANEL;

/// Target columns computed at once. With `TILE` vectors of rows that makes twelve accumulators,
/// which fit the sixteen registers of AVX2.
pub(super) const GROUP: usize = 4;
const TILE: usize = 3;
/// From this many target columns, copying a tile to contiguous memory pays.
const PACK_FROM: usize = 24;

/// Finished columns, of which rows `start..start + count` name the target columns.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub values: &'a [f64],
    pub stride: usize,
    pub width: usize,
    pub height: usize,
    /// The row that holds the first column's pivot.
    pub first_pivot: usize,
    pub start: usize,
    pub count: usize,
}

/// Columns to be updated. Their entries above the diagonal are never read, and may be spoiled.
pub(super) struct Target<'a> {
    pub values: &'a mut [f64],
    pub stride: usize,
    /// The row that holds the first column's pivot.
    pub first_pivot: usize,
    /// The target row of each source row from `start` on; unused if they are aligned.
    pub rows: &'a [u32],
}

/// Room for the packed operands.
#[derive(Debug, Clone, Default)]
pub(super) struct Packing {
    weights: Vec<[f64; GROUP]>,
    tile: Vec<f64>,
}

impl Packing {
    pub fn new(widest: usize) -> Self {
        debug_assert!(widest <= WIDEST_PANEL);
        let deepest = widest.max(super::batch::CAPACITY);
        Self {
            weights: vec![[0.0; GROUP]; deepest * widest.div_ceil(GROUP)],
            tile: vec![0.0; (deepest * TILE + 1) * LANES],
        }
    }
}

/// With `ALIGNED`, each source row is the target row of the same number.
#[inline(always)]
pub(super) fn subtract_product<S: Simd, const ALIGNED: bool>(
    simd: S,
    source: Source<'_>,
    target: &mut Target<'_>,
    packing: &mut Packing,
) {
    pack_weights(source, &mut packing.weights);
    let lanes = S::F64_LANES;
    let (mut vector, end) = (source.start / lanes, source.height.div_ceil(lanes));
    while vector + TILE <= end {
        subtract_tile::<S, TILE, ALIGNED>(simd, source, vector, target, packing);
        vector += TILE;
    }
    match end - vector {
        2 => subtract_tile::<S, 2, ALIGNED>(simd, source, vector, target, packing),
        1 => subtract_tile::<S, 1, ALIGNED>(simd, source, vector, target, packing),
        _ => {}
    }
}

/// Stores L₁ D by groups of target columns. Lanes past the last column are never used.
#[inline(always)]
fn pack_weights(source: Source<'_>, weights: &mut [[f64; GROUP]]) {
    for k in 0..source.width {
        let column = &source.values[k * source.stride..][..source.stride];
        let pivot = column[source.first_pivot + k];
        let (groups, rest) = column[source.start..][..source.count].as_chunks::<GROUP>();
        for (group, entries) in groups.iter().enumerate() {
            weights[group * source.width + k] = entries.map(|entry| entry * pivot);
        }
        if !rest.is_empty() {
            weights[groups.len() * source.width + k] =
                std::array::from_fn(|j| rest.get(j).map_or(0.0, |entry| entry * pivot));
        }
    }
}

/// Updates `V` vectors of rows in every target column that reaches them.
#[inline(always)]
fn subtract_tile<S: Simd, const V: usize, const ALIGNED: bool>(
    simd: S,
    source: Source<'_>,
    vector: usize,
    target: &mut Target<'_>,
    packing: &mut Packing,
) {
    let lanes = S::F64_LANES;
    let count = source.count.min((vector + V) * lanes - source.start);
    let mut operand = &S::as_simd_f64s(source.values).0[vector..];
    let mut step = source.stride / lanes;
    if count >= PACK_FROM {
        let skip = packing.tile.as_ptr().align_offset(8 * LANES).min(LANES);
        let packed = S::as_mut_simd_f64s(&mut packing.tile[skip..]).0;
        for k in 0..source.width {
            packed[k * V..][..V].copy_from_slice(&operand[k * step..][..V]);
        }
        (operand, step) = (packed, V);
    }
    let mut sums = [[simd.splat_f64s(0.0); GROUP]; V];
    for group in 0..count.div_ceil(GROUP) {
        let weights = &packing.weights[group * source.width..][..source.width];
        multiply(simd, operand, step, weights, &mut sums);
        if ALIGNED {
            let first = source.start + group * GROUP - target.first_pivot;
            let columns =
                &mut S::as_mut_simd_f64s(target.values).0[first * target.stride / lanes..];
            for j in 0..GROUP {
                if group * GROUP + j < count {
                    let entries = &mut columns[j * (target.stride / lanes) + vector..][..V];
                    for v in 0..V {
                        entries[v] = simd.sub_f64s(entries[v], sums[v][j]);
                    }
                }
            }
            continue;
        }
        let columns = &target.rows[group * GROUP..count.min((group + 1) * GROUP)];
        for (v, sums) in sums.iter().enumerate() {
            scatter(simd, source, (vector + v) * lanes, sums, columns, target);
        }
    }
}

#[inline(always)]
fn multiply<S: Simd, const V: usize>(
    simd: S,
    operand: &[S::f64s],
    step: usize,
    weights: &[[f64; GROUP]],
    out: &mut [[S::f64s; GROUP]; V],
) {
    let mut sums = [[simd.splat_f64s(0.0); GROUP]; V];
    for (k, weights) in weights.iter().enumerate() {
        let entries = &operand[k * step..k * step + V];
        for (j, &weight) in weights.iter().enumerate() {
            let weight = simd.splat_f64s(weight);
            for v in 0..V {
                sums[v][j] = simd.mul_add_e_f64s(entries[v], weight, sums[v][j]);
            }
        }
    }
    // Returning the array whole would keep it in memory throughout the loop above.
    for v in 0..V {
        for j in 0..GROUP {
            out[v][j] = sums[v][j];
        }
    }
}

/// Subtracts one vector of source rows, from `top` on, in each of `columns`.
#[inline(always)]
fn scatter<S: Simd>(
    simd: S,
    source: Source<'_>,
    top: usize,
    sums: &[S::f64s; GROUP],
    columns: &[u32],
    target: &mut Target<'_>,
) {
    let lanes = S::F64_LANES;
    let (from, to) = (top.max(source.start), (top + lanes).min(source.height));
    let rows = &target.rows[from - source.start..to - source.start];
    let contiguous = rows.len() == lanes && (rows[lanes - 1] - rows[0]) as usize == lanes - 1;
    for (&column, sum) in columns.iter().zip(sums) {
        let column = &mut target.values[(column as usize - target.first_pivot) * target.stride..];
        if contiguous {
            let entries = &mut S::as_mut_simd_f64s(&mut column[rows[0] as usize..][..lanes]).0[0];
            *entries = simd.sub_f64s(*entries, *sum);
        } else {
            let sum: &[f64] = pulp::bytemuck::cast_slice(std::slice::from_ref(sum));
            for (&row, entry) in rows.iter().zip(&sum[from - top..]) {
                column[row as usize] -= entry;
            }
        }
    }
}
