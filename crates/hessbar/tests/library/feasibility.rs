//! On random problems built around a known optimum, every call is feasible and the answer is right.

use hessbar::{Curvature, Objective, Problem, Settings, Status, ValueOnly};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::*;

/// A problem whose KKT conditions hold at `optimum` for any convex objective with `gradient` there.
struct Planted {
    problem: Problem,
    optimum: Vec<f64>,
    gradient: Vec<f64>,
}

/// Limits around `value`, and a multiplier that they allow. Zero multipliers make it degenerate.
fn limits(value: f64, random: &mut Xoshiro256PlusPlus) -> (f64, f64, f64) {
    let (size, width) = (
        f64::from(random.random_range(0..4)),
        random.random_range(0.5..3.0),
    );
    match random.random_range(0..8) {
        0 => (value, INF, size),
        1 => (-INF, value, -size),
        2 => (value, value + width, size),
        3 => (value, value, size - 1.5),
        4 => (-INF, INF, 0.0),
        5 => (value - width, INF, 0.0),
        _ => (value - width, value + 1.0, 0.0),
    }
}

/// Small integers keep the data exact, so that dependent rows and empty interiors are real.
fn plant(seed: u64) -> Planted {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = random.random_range(1..14);
    let optimum: Vec<f64> = (0..size)
        .map(|_| f64::from(random.random_range(-3..4)))
        .collect();
    let bounds: Vec<_> = optimum.iter().map(|&x| limits(x, &mut random)).collect();
    let mut gradient: Vec<f64> = bounds.iter().map(|bound| bound.2).collect();
    let mut problem = Problem::new(size)
        .lower_bounds(bounds.iter().map(|bound| bound.0).collect::<Vec<_>>())
        .upper_bounds(bounds.iter().map(|bound| bound.1).collect::<Vec<_>>());
    let mut row = vec![0.0; size];
    for _ in 0..random.random_range(0..2 * size) {
        if random.random_bool(0.8) {
            row.fill_with(|| {
                if random.random_bool(0.4) {
                    f64::from(random.random_range(-3..4))
                } else {
                    0.0
                }
            });
        }
        let (low, high, dual) = limits(
            row.iter().zip(&optimum).map(|(a, x)| a * x).sum(),
            &mut random,
        );
        gradient
            .iter_mut()
            .zip(&row)
            .for_each(|(slope, a)| *slope += dual * a);
        let scale = 8f64.powi(random.random_range(-3..4));
        problem = problem.row(scale * low, row.iter().map(|a| scale * a), scale * high);
    }
    if random.random_bool(0.7) {
        problem = problem.start(
            (0..size)
                .map(|_| f64::from(random.random_range(-20..20)))
                .collect::<Vec<_>>(),
        );
    }
    Planted {
        problem,
        optimum,
        gradient,
    }
}

impl Planted {
    /// Strictly convex, with the value one at the optimum.
    fn objective(&self) -> Separable<impl Fn(usize, f64) -> [f64; 3]> {
        let size = self.optimum.len();
        let term = move |j: usize, x: f64| {
            let (offset, slope) = (x - self.optimum[j], self.gradient[j]);
            let root = (1.0 + offset * offset).sqrt();
            let value = root - 1.0 + 1.0 / size as f64 + slope * offset + 0.1 * offset * offset;
            [
                value,
                offset / root + slope + 0.2 * offset,
                root.powi(-3) + 0.2,
            ]
        };
        Separable { size, term }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn every_call_is_feasible_and_the_optimum_is_found(seed: u64) {
        let planted = plant(seed);
        for curvature in [Curvature::Exact, Curvature::Lbfgs] {
            let solution = solve_watched(&planted.problem, &mut planted.objective(), Settings::new().curvature(curvature));
            prop_assert_eq!(solution.status, Status::Optimal, "{}: {}", curvature, solution.message);
            prop_assert!((solution.objective - 1.0).abs() < 1e-6, "{}: {}", curvature, solution.objective);
        }
    }

    #[test]
    fn differences_are_feasible_too(seed: u64) {
        let planted = plant(seed);
        let (mut objective, mut ignored) = (planted.objective(), planted.gradient.clone());
        let mut values = ValueOnly::new(|x: &[f64]| objective.evaluate(x, &mut ignored));
        let solution = solve_watched(&planted.problem, &mut values, Settings::new());
        prop_assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
        prop_assert!((solution.objective - 1.0).abs() < 2e-5, "{}", solution.objective);
    }
}

#[test]
fn rows_that_disagree_by_less_than_the_tolerance_are_solved() {
    for (gap, tolerance) in [(1e-10, 1e-8), (1e-7, 1e-5)] {
        let problem = Problem::new(2)
            .equality([1.0, 1.0], 1.0)
            .equality([1.0, 1.0], 1.0 + gap);
        let mut squares = Separable {
            size: 2,
            term: |_, x: f64| [x * x, 2.0 * x, 2.0],
        };
        let solution = problem
            .solve(&mut squares, Settings::new().tolerance(tolerance))
            .unwrap();
        assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
        assert_close(solution.objective, 0.5, tolerance);
    }
}

#[test]
fn a_single_point_on_nearly_dependent_rows_is_found() {
    for tilt in [[0.3, -1.1, 0.7], [-0.9, 0.2, 1.3], [1.7, 0.6, -0.4]] {
        let first = [0.8, 1.3, -0.6];
        let second = [0, 1, 2].map(|j| first[j] + 1e-6 * tilt[j]);
        // The rows leave a line through (1, 1, 1). One bound blocks each way along it.
        let along = |j: usize, k: usize| first[j] * tilt[k] - first[k] * tilt[j];
        let (mut lower, mut upper) = ([-INF; 3], [INF; 3]);
        for (j, rises) in [along(1, 2) > 0.0, along(2, 0) < 0.0]
            .into_iter()
            .enumerate()
        {
            (if rises { &mut lower } else { &mut upper })[j] = 1.0;
        }
        let problem = Problem::new(3)
            .lower_bounds(lower)
            .upper_bounds(upper)
            .equality(first, first.iter().sum())
            .equality(second, second.iter().sum())
            .start(0.0);
        let term = |_, x: f64| [x * x, 2.0 * x, 2.0];
        let solution = problem
            .solve(&mut Separable { size: 3, term }, Settings::new())
            .unwrap();
        assert_close(solution.objective, 3.0, 1e-4);
    }
}
