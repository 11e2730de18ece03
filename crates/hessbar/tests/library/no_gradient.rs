//! Objectives that give only their value.

use hessbar::{Problem, Settings, Status, ValueOnly};

use crate::support::*;

#[test]
fn never_steps_past_a_row_beyond_which_the_objective_is_undefined() {
    let problem = Problem::new(2)
        .lower_bounds(0.0)
        .at_most([1.0, 1.0], 1.0)
        .start([0.2, 0.2]);
    let value = |x: &[f64]| {
        (x[0] - 2.0).powi(2) + (x[1] - 1.5).powi(2) + (1.0 - x[0] - x[1]).sqrt().powi(3)
    };
    let solution = solve_watched(&problem, &mut ValueOnly::new(value), Settings::new());
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_close(solution.objective, 2.0 * 1.25 * 1.25, 1e-6);
    assert_close(solution.duals.rows[0], -2.5, 1e-2);
}

#[test]
fn leaves_the_duals_of_equalities_unknown() {
    let value = |x: &[f64]| x.iter().map(|x| x * x.ln()).sum();
    let solution = solve_watched(
        &simplex(3).start([0.7, 0.2, 0.1]),
        &mut ValueOnly::new(value),
        Settings::new(),
    );
    assert_close(solution.objective, -(3f64.ln()), 1e-8);
    assert!(solution.duals.rows[0].is_nan());
}

#[test]
fn leaves_a_maximum() {
    let value = |x: &[f64]| -x.iter().map(|x| x * x).sum::<f64>();
    let solution = solve_watched(
        &simplex(4).start(0.25),
        &mut ValueOnly::new(value),
        Settings::new(),
    );
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_close(solution.objective, -1.0, 1e-5);
}

#[test]
fn finds_an_unbounded_ray() {
    let rows = Problem::new(3)
        .lower_bounds(0.0)
        .equality([1.0, 1.0, -1.0], 2.0)
        .start([2.0, 1.0, 1.0]);
    for problem in [rows, Problem::new(3).lower_bounds(0.0)] {
        let value = |x: &[f64]| (x[0] - 1.0).powi(2) - 0.5 * x[1] + 0.2 * x[2];
        let solution = solve_watched(&problem, &mut ValueOnly::new(value), Settings::new());
        assert_eq!(solution.status, Status::Unbounded, "{}", solution.message);
    }
}

/// `Σ wⱼ (xⱼ - 1)² + 100` on the simplex with total one less than the size, and its least value.
fn weighted_squares(size: usize) -> (Problem, impl Fn(&[f64]) -> f64, f64) {
    let problem = Problem::new(size)
        .lower_bounds(0.0)
        .equality(vec![1.0; size], size as f64 - 1.0);
    let value = |x: &[f64]| {
        let terms = x.iter().zip(1..).map(|(x, w)| w as f64 * (x - 1.0).powi(2));
        100.0 + terms.sum::<f64>()
    };
    let harmonic: f64 = (1..=size).map(|w| 1.0 / w as f64).sum();
    (problem, value, 100.0 + 1.0 / harmonic)
}

#[test]
fn does_not_take_coarse_values_for_a_flat_function() {
    let roundings: [fn(f64) -> f64; 2] = [|f| f as f32 as f64, |f| (f * 1e5).round() / 1e5];
    for (size, rounded) in (2..30).flat_map(|size| roundings.map(|rounding| (size, rounding))) {
        let (problem, value, least) = weighted_squares(size);
        let mut objective = ValueOnly::new(|x: &[f64]| rounded(value(x)));
        let solution = solve_watched(&problem, &mut objective, Settings::new());
        assert_close(value(&solution.x), least, 1e-5);
    }
}

#[test]
fn forgets_the_slopes_of_a_steep_start() {
    for far in [20.0, 60.0, 200.0] {
        let problem =
            Problem::new(3)
                .equality([1.0; 3], 3.0)
                .start([far, 0.5 * far, 3.0 - 1.5 * far]);
        let value = |x: &[f64]| x.iter().map(|x| x.exp()).sum();
        let solution = solve_watched(&problem, &mut ValueOnly::new(value), Settings::new());
        assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
        assert_close(solution.objective, 3.0 * 1f64.exp(), 1e-6);
    }
}
