//! The primal-dual barrier: the bounds' duals `z`, and their part `z / distance` of the metric.

use hessbar_linalg::vector::{self, LANES, PIECE, vectorized};

use super::standard::StandardForm;
use crate::check::recheck::FAR;
use crate::scale::{larger, smaller};

/// So far away that the barrier is a plain logarithm.
const NO_DAMPING: f64 = 1e100;
/// See [`product`].
const COUNTED_LENGTHS: f64 = 3.0;

/// The lower or the upper bounds. Where a bound is infinite, its inverse slack and dual are zero.
#[derive(Clone)]
struct Side<'a> {
    /// The distance to the bound is `sign * (v - bound)`.
    sign: f64,
    bounds: &'a [f64],
    /// One over the distance.
    inverse_slacks: Vec<f64>,
    duals: Vec<f64>,
    /// The complementarity that the current direction aims at.
    targets: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Barrier<'a> {
    /// Only the sides that have a finite bound.
    sides: Vec<Side<'a>>,
    bound_count: usize,
    /// The barrier is `-ln distance + 2 ln(1 + distance / damping)`, which is least at this distance.
    /// The logarithm alone would chase a variable that the objective ignores to infinity.
    pub damping: f64,
    mu: f64,
}

impl<'a> Barrier<'a> {
    pub fn new(form: &'a StandardForm) -> Self {
        let mut barrier = Self {
            sides: Vec::new(),
            bound_count: 0,
            damping: NO_DAMPING,
            mu: 0.0,
        };
        for (sign, bounds) in [(1.0, &form.lower[..]), (-1.0, &form.upper[..])] {
            let count = bounds.iter().filter(|bound| bound.is_finite()).count();
            if count > 0 {
                let zeros = || vec![0.0; bounds.len()];
                barrier.sides.push(Side {
                    sign,
                    bounds,
                    inverse_slacks: zeros(),
                    duals: zeros(),
                    targets: zeros(),
                });
                barrier.bound_count += count;
            }
        }
        barrier
    }

    pub fn bound_count(&self) -> usize {
        self.bound_count
    }

    /// Measures the distances from `v`.
    pub fn locate(&mut self, v: &[f64]) {
        for side in &mut self.sides {
            let sign = side.sign;
            vector::update(
                &mut side.inverse_slacks,
                [v, side.bounds],
                |_, [v, bound]| sign / (v - bound),
            );
        }
    }

    /// Sets every product of a dual and its distance to `mu`.
    pub fn centre_duals(&mut self, mu: f64) {
        self.mu = mu;
        for side in &mut self.sides {
            vector::update(&mut side.duals, [&side.inverse_slacks], |_, [inverse]| {
                mu * inverse
            });
        }
    }

    /// Raises each dual to the reduced cost that presses on its bound, unless that is far, and to `mu / distance`.
    pub fn raise_duals(&mut self, reduced_cost: &[f64], lengths: &[f64], mu: f64) {
        for side in &mut self.sides {
            // Without reduced costs, the lengths stand in for them and count for nothing.
            let (sign, reduced_cost) = if reduced_cost.is_empty() {
                (0.0, lengths)
            } else {
                (side.sign, reduced_cost)
            };
            vector::update(
                &mut side.duals,
                [&side.inverse_slacks, reduced_cost, lengths],
                |z, [inverse, r, length]| {
                    let pressing = if FAR * length * inverse > 1.0 {
                        sign * r
                    } else {
                        0.0
                    };
                    if inverse > 0.0 {
                        larger(larger(z, pressing), mu * inverse)
                    } else {
                        0.0
                    }
                },
            );
        }
    }

    /// Sets `diagonal` to `Σ z / distance`.
    pub fn diagonal(&self, diagonal: &mut [f64]) {
        for span in vector::spans(diagonal.len(), PIECE) {
            let (first, piece) = (span.start, &mut diagonal[span]);
            piece.fill(0.0);
            for side in &self.sides {
                vector::update(
                    piece,
                    [&side.duals[first..], &side.inverse_slacks[first..]],
                    |sum, [z, inverse]| sum + z * inverse,
                );
            }
        }
    }

    /// The sum of the products of duals and distances.
    pub fn complementarity(&self, lengths: &[f64]) -> f64 {
        let mu = self.mu;
        self.total(|side| {
            vector::sum(
                [&side.duals, &side.inverse_slacks, lengths],
                |[z, inverse, length]| product(z, inverse, length, mu),
            )
        })
    }

    /// The same after the `primal` step and the duals' longest along the direction that aims at zero (Mehrotra, 1992).
    pub fn complementarity_after(&self, lengths: &[f64], affine: &[f64], primal: f64) -> f64 {
        let mu = self.mu;
        // With q the relative change of a distance, its dual changes by -(1 + q).
        let dual = (1.0 / self.largest_change(affine, |q| 1.0 + q)).min(1.0);
        self.total(|side| {
            let sign = side.sign;
            vector::sum(
                [&side.duals, &side.inverse_slacks, affine, lengths],
                |[z, inverse, d, length]| {
                    let q = sign * d * inverse;
                    product(z, inverse, length, mu) * (1.0 + primal * q) * (1.0 - dual * (1.0 + q))
                },
            )
        })
    }

    /// The step at which the first bound is met.
    pub fn max_step(&self, direction: &[f64]) -> f64 {
        1.0 / self.largest_change(direction, |q| -q)
    }

    /// The step at which the first dual reaches zero, on the way to its target.
    pub fn max_dual_step(&self, direction: &[f64]) -> f64 {
        let side_fall = |side: &Side<'_>| {
            let sign = side.sign;
            let inputs = [
                &side.duals[..],
                &side.inverse_slacks,
                &side.targets,
                direction,
            ];
            // An infinite bound gives 0 / 0, which is ignored.
            vector::largest(inputs, |[z, inverse, target, d]| {
                1.0 + (sign * d - target / z) * inverse
            })
        };
        1.0 / self.sides.iter().map(side_fall).fold(0.0, f64::max)
    }

    /// Aims every product at `mu`, less `weight` times the second-order term of `affine`.
    pub fn set_targets(&mut self, mu: f64, affine: &[f64], weight: f64) {
        self.mu = mu;
        for side in &mut self.sides {
            let sign = side.sign;
            vector::update(
                &mut side.targets,
                [&side.duals, &side.inverse_slacks, affine],
                |_, [z, inverse, d]| mu + weight * z * sign * d * (1.0 + sign * d * inverse),
            );
        }
    }

    /// Adds the barrier's negative gradient, `±target / distance`, to `rhs`.
    pub fn add_barrier_gradient(&self, rhs: &mut [f64]) {
        for side in &self.sides {
            let (sign, mu, damping) = (side.sign, self.mu, self.damping);
            vector::update(
                rhs,
                [&side.targets, &side.inverse_slacks],
                |sum, [target, inverse]| {
                    sum + sign * inverse * (target - 2.0 * mu / (1.0 + damping * inverse))
                },
            );
        }
    }

    /// Subtracts the duals, `±z`, from `rhs`.
    pub fn subtract_duals(&self, rhs: &mut [f64]) {
        for side in &self.sides {
            vector::add_scaled(-side.sign, &side.duals, rhs);
        }
    }

    /// The derivative of the barrier along `direction`.
    pub fn slope(&self, direction: &[f64]) -> f64 {
        let damping = self.damping;
        let side_slope = |side: &Side<'_>| {
            side.sign
                * vector::sum([&side.inverse_slacks, direction], |[inverse, d]| {
                    inverse * d * (2.0 / (1.0 + damping * inverse) - 1.0)
                })
        };
        self.sides.iter().map(side_slope).sum()
    }

    /// The change of the barrier from the located point `v` to `trial`.
    pub fn change(&self, v: &[f64], trial: &[f64]) -> f64 {
        let side_change = |side: &Side<'_>| {
            let (sign, damping) = (side.sign, self.damping);
            sum_of_logs([v, trial, &side.inverse_slacks], |[v, trial, inverse]| {
                let growth = sign * (trial - v) * inverse;
                let outer = 1.0 + growth / (1.0 + damping * inverse);
                outer * outer / (1.0 + growth)
            })
        };
        self.sides.iter().map(side_change).sum()
    }

    /// Takes the share `length` of the duals' Newton step for `direction`, and moves to `v`.
    pub fn step(&mut self, direction: &[f64], length: f64, v: &[f64]) {
        for side in &mut self.sides {
            let sign = side.sign;
            vector::update(
                &mut side.duals,
                [&side.inverse_slacks, &side.targets, direction],
                |z, [inverse, target, d]| z + length * ((target - z * sign * d) * inverse - z),
            );
        }
        self.locate(v);
    }

    fn total(&self, part: impl Fn(&Side<'_>) -> f64) -> f64 {
        self.sides.iter().map(part).sum()
    }

    /// The largest `measure` of a finite distance's relative change, and at least zero.
    fn largest_change(&self, direction: &[f64], measure: impl Fn(f64) -> f64) -> f64 {
        let side_largest = |side: &Side<'_>| {
            let sign = side.sign;
            vector::largest([&side.inverse_slacks, direction], |[inverse, d]| {
                if inverse > 0.0 {
                    measure(sign * d * inverse)
                } else {
                    0.0
                }
            })
        };
        self.sides.iter().map(side_largest).fold(0.0, f64::max)
    }
}

/// A dual times its distance, of which only a few lengths count. A far bound whose dual was
/// raised to a reduced cost would otherwise dominate the gap, and drive μ up.
#[inline(always)]
fn product(dual: f64, inverse_slacks: f64, length: f64, mu: f64) -> f64 {
    if inverse_slacks > 0.0 {
        smaller(dual / inverse_slacks, mu + dual * COUNTED_LENGTHS * length)
    } else {
        0.0
    }
}

/// `Σ ln ratio`, with one logarithm for many entries.
#[inline(always)]
fn sum_of_logs(inputs: [&[f64]; 3], ratio: impl Fn([f64; 3]) -> f64) -> f64 {
    const BLOCK: usize = 16 * LANES;
    let mut total = 0.0;
    for span in vector::spans(inputs[0].len(), BLOCK) {
        let block = inputs.map(|input| &input[span.clone()]);
        let product = vectorized(
            #[inline(always)]
            || vector::reduce(block, 1.0, &ratio, |a, b| a * b),
        );
        total += match product.is_normal() {
            true => product.ln(),
            false => (0..block[0].len())
                .map(|j| ratio(block.map(|input| input[j])).ln())
                .sum(),
        };
    }
    total
}
