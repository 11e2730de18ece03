//! Random programs built around a chosen optimum, with every kind of row and bound that presolve knows.

use hessbar::{Problem, Quadratic, Sense};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::solve;
use crate::support::INF;

pub struct Planted {
    pub problem: Problem,
    pub objective: Quadratic,
    pub value: f64,
}

/// Limits around `value`, and a multiplier that they allow.
fn limits(value: f64, random: &mut Xoshiro256PlusPlus) -> (f64, f64, f64) {
    let mut away = || [1.0, 3.0, INF, INF][random.random_range(0..4)];
    let (below, above) = (value - away(), value + away());
    let size = f64::from(random.random_range(0..3));
    match random.random_range(0..7) {
        0 => (value, value, size - 1.0),
        1 | 2 => (value, above, size),
        3 | 4 => (below, value, -size),
        _ => (below, above, 0.0),
    }
}

/// Small integers make ties, forcing rows and dependent rows common. `spread` is the decades by
/// which the units of the rows and of the variables differ.
pub fn planted(seed: u64, curved: bool, spread: f64) -> Planted {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = random.random_range(1..[6, 15, 40][seed as usize % 3]);
    // Powers of two keep the data exact.
    let unit = |random: &mut Xoshiro256PlusPlus| {
        (3.3 * spread * random.random_range(-0.5..0.5f64))
            .round()
            .exp2()
    };
    let units: Vec<f64> = (0..size).map(|_| unit(&mut random)).collect();
    let x: Vec<f64> = (0..size)
        .map(|_| f64::from(random.random_range(-2..4)))
        .collect();
    let sparse = |random: &mut Xoshiro256PlusPlus| -> Vec<(usize, f64)> {
        let count = random.random_range(0..6);
        let entry = |_| {
            (
                random.random_range(0..size),
                f64::from(random.random_range(-3..4)),
            )
        };
        (0..count).map(entry).collect()
    };
    let (mut lower, mut upper, mut gradient) = (Vec::new(), Vec::new(), Vec::new());
    for j in 0..size {
        let (low, high, dual) = limits(x[j], &mut random);
        lower.push(low * units[j]);
        upper.push(high * units[j]);
        gradient.push(dual);
    }
    let mut problem = Problem::new(size).lower_bounds(lower).upper_bounds(upper);
    for _ in 0..random.random_range(0..2 * size) {
        let (row, scale) = (sparse(&mut random), unit(&mut random));
        let (low, high, dual) = limits(row.iter().map(|&(j, a)| a * x[j]).sum(), &mut random);
        row.iter().for_each(|&(j, a)| gradient[j] += dual * a);
        let scaled = row.iter().map(|&(j, a)| (j, scale * a / units[j]));
        problem = problem.row(scale * low, scaled, scale * high);
    }
    // Each square ½ (v·x)² takes its share out of the gradient.
    let sign = if seed.is_multiple_of(2) { 1.0 } else { -1.0 };
    let (mut hessian, mut value) = (Vec::new(), 0.0);
    for _ in 0..if curved { size / 2 + 1 } else { 0 } {
        let vector = sparse(&mut random);
        let product: f64 = vector.iter().map(|&(j, v)| v * x[j]).sum();
        value += 0.5 * product * product;
        for &(i, u) in &vector {
            gradient[i] -= u * product;
            let lower = vector.iter().filter(|&&(j, _)| j <= i);
            hessian.extend(lower.map(|&(j, v)| (i, j, sign * u * v / (units[i] * units[j]))));
        }
    }
    value += (0..size).map(|j| gradient[j] * x[j]).sum::<f64>();
    let cost: Vec<f64> = (0..size).map(|j| sign * gradient[j] / units[j]).collect();
    Planted {
        problem: problem.sense(if sign > 0.0 {
            Sense::Minimize
        } else {
            Sense::Maximize
        }),
        objective: Quadratic::linear(cost).hessian(hessian),
        value: sign * value,
    }
}

fn expect_planted_optima(curved: bool, spread: f64) {
    let missed: Vec<String> = (0..CASES)
        .filter_map(|seed| {
            let Planted {
                problem,
                objective,
                value,
            } = planted(seed, curved, spread);
            let solution = solve(&problem, &objective);
            let error = (solution.objective - value).abs() / value.abs().max(1.0);
            let right =
                solution.status == hessbar::Status::Optimal && error < 1e-6 && solution.convex;
            (!right).then(|| format!("seed {seed}: {} Off by {error:.0e}.", solution.message))
        })
        .collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

pub const CASES: u64 = 1500;

#[test]
fn finds_planted_linear_optima() {
    expect_planted_optima(false, 0.0);
}

#[test]
fn finds_planted_quadratic_optima() {
    expect_planted_optima(true, 0.0);
}

#[test]
fn finds_planted_optima_in_mixed_units() {
    expect_planted_optima(false, 4.0);
    expect_planted_optima(true, 4.0);
}
