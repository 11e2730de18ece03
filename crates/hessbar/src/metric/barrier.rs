//! The primal-dual barrier: the bounds' duals `z`, and their part `z / distance` of the metric.

use hessbar_linalg::vector::{self, LANES, vectorized};

use crate::prepare::StandardForm;

/// So far away that the barrier is a plain logarithm.
const FARTHEST_REST: f64 = 1e100;

/// The lower or the upper bounds. Where a bound is infinite, its nearness and dual are zero.
#[derive(Clone)]
struct Side<'a> {
    /// The distance to the bound is `sign * (v - bound)`.
    sign: f64,
    bounds: &'a [f64],
    /// One over the distance.
    nearness: Vec<f64>,
    duals: Vec<f64>,
    /// The complementarity that the current direction aims at.
    targets: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Barrier<'a> {
    /// Only the sides that have a finite bound.
    sides: Vec<Side<'a>>,
    bound_count: usize,
    /// The barrier is `-ln distance + 2 ln(1 + distance / rest)`, which is least at this distance.
    /// The logarithm alone would chase a variable that the objective ignores to infinity.
    pub rest: f64,
    mu: f64,
}

impl<'a> Barrier<'a> {
    pub fn new(form: &'a StandardForm) -> Self {
        let mut barrier = Self {
            sides: Vec::new(),
            bound_count: 0,
            rest: FARTHEST_REST,
            mu: 0.0,
        };
        for (sign, bounds) in [(1.0, &form.lower[..]), (-1.0, &form.upper[..])] {
            let count = bounds.iter().filter(|bound| bound.is_finite()).count();
            if count > 0 {
                let zeros = || vec![0.0; bounds.len()];
                barrier.sides.push(Side {
                    sign,
                    bounds,
                    nearness: zeros(),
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
            vector::update(&mut side.nearness, [v, side.bounds], |_, [v, bound]| {
                sign / (v - bound)
            });
        }
    }

    /// Sets every product of a dual and its distance to `mu`.
    pub fn centre_duals(&mut self, mu: f64) {
        for side in &mut self.sides {
            vector::update(&mut side.duals, [&side.nearness], |_, [near]| mu * near);
        }
    }

    /// Raises each dual to the reduced cost that presses on its bound, and to `mu / distance`.
    pub fn raise_duals(&mut self, reduced_cost: &[f64], mu: f64) {
        for side in &mut self.sides {
            let sign = side.sign;
            vector::update(
                &mut side.duals,
                [&side.nearness, reduced_cost],
                |z, [near, r]| {
                    if near > 0.0 {
                        larger(larger(z, sign * r), mu * near)
                    } else {
                        0.0
                    }
                },
            );
        }
    }

    /// Sets `diagonal` to `Σ z / distance`.
    pub fn diagonal(&self, diagonal: &mut [f64]) {
        diagonal.fill(0.0);
        for side in &self.sides {
            vector::update(diagonal, [&side.duals, &side.nearness], |sum, [z, near]| {
                sum + z * near
            });
        }
    }

    /// The mean product of a dual and its distance.
    pub fn complementarity(&self) -> f64 {
        self.mean(|side| vector::sum([&side.duals, &side.nearness], |[z, near]| product(z, near)))
    }

    /// The same after the longest steps along the direction that aims at zero (Mehrotra, 1992).
    pub fn complementarity_after(&self, affine: &[f64]) -> f64 {
        // With q the relative change of a distance, its dual changes by -(1 + q).
        let primal = self.longest_step(affine).min(1.0);
        let dual = (1.0 / self.largest_change(affine, |q| 1.0 + q)).min(1.0);
        self.mean(|side| {
            let sign = side.sign;
            vector::sum([&side.duals, &side.nearness, affine], |[z, near, d]| {
                let q = sign * d * near;
                product(z, near) * (1.0 + primal * q) * (1.0 - dual * (1.0 + q))
            })
        })
    }

    /// The step at which the first bound is met.
    pub fn longest_step(&self, direction: &[f64]) -> f64 {
        1.0 / self.largest_change(direction, |q| -q)
    }

    /// The step at which the first dual reaches zero, on the way to its target.
    pub fn longest_dual_step(&self, direction: &[f64]) -> f64 {
        let side_fall = |side: &Side<'_>| {
            let sign = side.sign;
            let inputs = [&side.duals[..], &side.nearness, &side.targets, direction];
            // An infinite bound gives 0 / 0, which is ignored.
            vector::largest(inputs, |[z, near, target, d]| {
                1.0 + (sign * d - target / z) * near
            })
        };
        1.0 / self.sides.iter().map(side_fall).fold(0.0, f64::max)
    }

    /// Aims every product at `mu`, less `weight` times the second-order term of `affine`.
    pub fn aim(&mut self, mu: f64, affine: &[f64], weight: f64) {
        self.mu = mu;
        for side in &mut self.sides {
            let sign = side.sign;
            vector::update(
                &mut side.targets,
                [&side.duals, &side.nearness, affine],
                |_, [z, near, d]| mu + weight * z * sign * d * (1.0 + sign * d * near),
            );
        }
    }

    /// Adds the targets' push away from the bounds, `±target / distance`, to `force`.
    pub fn add_push(&self, force: &mut [f64]) {
        for side in &self.sides {
            let (sign, mu, rest) = (side.sign, self.mu, self.rest);
            vector::update(
                force,
                [&side.targets, &side.nearness],
                |sum, [target, near]| sum + sign * near * (target - 2.0 * mu / (1.0 + rest * near)),
            );
        }
    }

    /// Takes the duals' own force, `±z`, from `force`.
    pub fn subtract_duals(&self, force: &mut [f64]) {
        for side in &self.sides {
            vector::add_scaled(-side.sign, &side.duals, force);
        }
    }

    /// The derivative of the barrier along `direction`.
    pub fn slope(&self, direction: &[f64]) -> f64 {
        let rest = self.rest;
        let side_slope = |side: &Side<'_>| {
            side.sign
                * vector::sum([&side.nearness, direction], |[near, d]| {
                    near * d * (2.0 / (1.0 + rest * near) - 1.0)
                })
        };
        self.sides.iter().map(side_slope).sum()
    }

    /// The change of the barrier from the located point `v` to `trial`.
    pub fn change(&self, v: &[f64], trial: &[f64]) -> f64 {
        let side_change = |side: &Side<'_>| {
            let (sign, rest) = (side.sign, self.rest);
            sum_of_logs([v, trial, &side.nearness], |[v, trial, near]| {
                let growth = sign * (trial - v) * near;
                let outer = 1.0 + growth / (1.0 + rest * near);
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
                [&side.nearness, &side.targets, direction],
                |z, [near, target, d]| z + length * ((target - z * sign * d) * near - z),
            );
        }
        self.locate(v);
    }

    fn mean(&self, total: impl Fn(&Side<'_>) -> f64) -> f64 {
        self.sides.iter().map(total).sum::<f64>() / self.bound_count.max(1) as f64
    }

    /// The largest `measure` of a finite distance's relative change, and at least zero.
    fn largest_change(&self, direction: &[f64], measure: impl Fn(f64) -> f64) -> f64 {
        let side_largest = |side: &Side<'_>| {
            let sign = side.sign;
            vector::largest([&side.nearness, direction], |[near, d]| {
                if near > 0.0 {
                    measure(sign * d * near)
                } else {
                    0.0
                }
            })
        };
        self.sides.iter().map(side_largest).fold(0.0, f64::max)
    }
}

#[inline(always)]
fn product(dual: f64, nearness: f64) -> f64 {
    if nearness > 0.0 { dual / nearness } else { 0.0 }
}

/// `max` without its handling of NaN, which costs three vector instructions for one.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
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
