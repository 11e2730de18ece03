//! Small dense matrices, stored by rows, that are rebuilt in every iteration.

use crate::vector::{self, LANES, vectorized};

/// Factors a positive semidefinite matrix in place as L D Lᵀ, from its lower triangle.
///
/// The diagonal then holds 1/D. A pivot below `threshold` times its original size marks a
/// dependent row: its 1/D is zero, so [`solve_semidefinite`] leaves that unknown at zero.
pub fn factor_semidefinite(matrix: &mut [f64], order: usize, threshold: f64) {
    for i in 0..order {
        let (done, rest) = matrix.split_at_mut(i * order);
        let row = &mut rest[..=i];
        for j in 0..i {
            row[j] -= vector::dot(&row[..j], &done[j * order..j * order + j]);
        }
        let mut pivot = row[i];
        for j in 0..i {
            let entry = row[j] * done[j * order + j];
            pivot -= entry * row[j];
            row[j] = entry;
        }
        row[i] = if pivot > threshold * row[i] {
            1.0 / pivot
        } else {
            0.0
        };
    }
}

/// Solves in place with the factors from [`factor_semidefinite`].
pub fn solve_semidefinite(factors: &[f64], x: &mut [f64]) {
    let order = x.len();
    for i in 0..order {
        x[i] -= vector::dot(&factors[i * order..i * order + i], &x[..i]);
    }
    for i in 0..order {
        x[i] *= factors[i * order + i];
    }
    for i in (1..order).rev() {
        vector::add_scaled(-x[i], &factors[i * order..i * order + i], &mut x[..i]);
    }
}

/// Factors a square matrix in place with partial pivoting. False if it is singular.
pub fn factor_lu(matrix: &mut [f64], pivots: &mut [usize]) -> bool {
    let order = pivots.len();
    vectorized(
        #[inline(always)]
        || {
            for k in 0..order {
                let size = |i: usize| matrix[i * order + k].abs();
                let best =
                    (k..order).fold(k, |best, i| if size(i) > size(best) { i } else { best });
                if !size(best).is_normal() {
                    return false;
                }
                pivots[k] = best;
                if best != k {
                    let (above, below) = matrix.split_at_mut(best * order);
                    above[k * order..][..order].swap_with_slice(&mut below[..order]);
                }
                let (above, below) = matrix[..order * order].split_at_mut((k + 1) * order);
                let pivot_row = &above[k * order + k..];
                let inverse = 1.0 / pivot_row[0];
                for row in below.chunks_exact_mut(order) {
                    row[k] *= inverse;
                    let factor = row[k];
                    for (entry, upper) in row[k + 1..].iter_mut().zip(&pivot_row[1..]) {
                        *entry -= factor * upper;
                    }
                }
            }
            true
        },
    )
}

/// Solves in place with the factors from [`factor_lu`].
pub fn solve_lu(factors: &[f64], pivots: &[usize], x: &mut [f64]) {
    let order = pivots.len();
    for (k, &pivot) in pivots.iter().enumerate() {
        x.swap(k, pivot);
    }
    for i in 0..order {
        x[i] -= vector::dot(&factors[i * order..i * order + i], &x[..i]);
    }
    for i in (0..order).rev() {
        let row = &factors[i * order..(i + 1) * order];
        x[i] = (x[i] - vector::dot(&row[i + 1..], &x[i + 1..order])) / row[i];
    }
}

/// Entries handled at a time by [`add_weighted_products`], so that its operands stay in the cache.
pub const BLOCK: usize = 32 * LANES;

/// `out[i * stride + j] += Σₖ left(i)[k] * weights[k] * right(j)[k]` for `j < width(i)`.
///
/// `weights` and the operands are one block: at most [`BLOCK`] entries.
#[inline(always)]
pub fn add_weighted_products<'a>(
    weights: &[f64],
    left: impl Iterator<Item = &'a [f64]>,
    right: impl Fn(usize) -> &'a [f64],
    width: impl Fn(usize) -> usize,
    out: &mut [f64],
    stride: usize,
) {
    let mut buffer = [0.0; BLOCK];
    let weighted = &mut buffer[..weights.len()];
    for (i, operand) in left.enumerate() {
        vector::update(weighted, [weights, operand], |_, [weight, entry]| {
            weight * entry
        });
        add_dots(weighted, &right, &mut out[i * stride..][..width(i)]);
    }
}

/// `totals[k] += a · others(k)`, reading `a` once for every four.
#[inline(always)]
pub fn add_dots<'a>(a: &[f64], others: impl Fn(usize) -> &'a [f64], totals: &mut [f64]) {
    let (groups, rest) = totals.as_chunks_mut::<4>();
    for (group, totals) in groups.iter_mut().enumerate() {
        let products = four_dots(a, [0, 1, 2, 3].map(|k| others(4 * group + k)));
        (0..4).for_each(|k| totals[k] += products[k]);
    }
    for (k, total) in rest.iter_mut().enumerate() {
        *total += vector::dot(a, others(4 * groups.len() + k));
    }
}

/// `out += Σ weights[k] * vectors(k)`, passing over `out` once for every four.
#[inline(always)]
pub fn add_combination<'a>(weights: &[f64], vectors: impl Fn(usize) -> &'a [f64], out: &mut [f64]) {
    let (groups, rest) = weights.as_chunks::<4>();
    for (group, &weights) in groups.iter().enumerate() {
        add_four(weights, [0, 1, 2, 3].map(|k| vectors(4 * group + k)), out);
    }
    for (k, &weight) in rest.iter().enumerate() {
        vector::add_scaled(weight, vectors(4 * groups.len() + k), out);
    }
}

/// `out += Σ weights[k] * vectors[k]`.
pub fn add_four(weights: [f64; 4], vectors: [&[f64]; 4], out: &mut [f64]) {
    let [p, q, r, s] = weights;
    vector::update(out, vectors, move |sum, [a, b, c, d]| {
        sum + (p * a + q * b) + (r * c + s * d)
    });
}

/// The products of `a` with four vectors, loading `a` once.
pub fn four_dots(a: &[f64], others: [&[f64]; 4]) -> [f64; 4] {
    struct Dots<'a>(&'a [f64], [&'a [f64]; 4]);
    impl pulp::WithSimd for Dots<'_> {
        type Output = [f64; 4];
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, simd: S) -> [f64; 4] {
            let Dots(a, others) = self;
            let (head, tail) = S::as_simd_f64s(a);
            let split = |k: usize| S::as_simd_f64s(&others[k][..a.len()]);
            let parts = [split(0), split(1), split(2), split(3)];
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (index, &entry) in head.iter().enumerate() {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(entry, parts[k].0[index], sums[k]);
                }
            }
            let mut totals = [0.0; 4];
            for k in 0..4 {
                totals[k] = simd.reduce_sum_f64s(sums[k]);
                for (entry, other) in tail.iter().zip(parts[k].1) {
                    totals[k] += entry * other;
                }
            }
            totals
        }
    }
    pulp::Arch::new().dispatch(Dots(a, others))
}

/// `out = M x`.
pub fn multiply(matrix: &[f64], x: &[f64], out: &mut [f64]) {
    let row = |i: usize| &matrix[i * x.len()..][..x.len()];
    out.fill(0.0);
    add_dots(x, row, out);
}
