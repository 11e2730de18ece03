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
