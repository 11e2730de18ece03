//! Programs whose optima are published or follow by hand.

use std::ops::ControlFlow;

use hessbar::{Method, Problem, Quadratic, Sense, Settings, Solver, Status};

use super::{optimum, solve};
use crate::support::{INF, assert_close, assert_feasible, simplex};

#[test]
fn gives_the_shadow_prices_of_a_production_plan() {
    // The Wyndor Glass example of Hillier and Lieberman.
    let problem = Problem::new(2)
        .lower_bounds(0.0)
        .at_most([1.0, 0.0], 4.0)
        .at_most([0.0, 2.0], 12.0)
        .at_most([3.0, 2.0], 18.0)
        .sense(Sense::Maximize);
    let solution = optimum(&problem, &Quadratic::linear([3.0, 5.0]));
    assert_close(solution.objective, 36.0, 1e-8);
    for (found, expected) in solution.duals.rows.iter().zip([0.0, 1.5, 1.0]) {
        assert_close(*found, expected, 1e-6);
    }
}

#[test]
fn solves_hock_and_schittkowski_35() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .at_most([1.0, 1.0, 2.0], 3.0);
    let hessian = [
        (0, 0, 4.0),
        (1, 1, 4.0),
        (2, 2, 2.0),
        (0, 1, 2.0),
        (0, 2, 2.0),
    ];
    let objective = Quadratic::linear([-8.0, -6.0, -4.0])
        .constant(9.0)
        .hessian(hessian);
    let solution = optimum(&problem, &objective);
    assert_close(solution.objective, 1.0 / 9.0, 1e-7);
    assert_close(solution.duals.rows[0], -2.0 / 9.0, 1e-6);
}

#[test]
fn solves_the_cube_of_klee_and_minty() {
    let size = 12;
    let mut problem = Problem::new(size).lower_bounds(0.0).sense(Sense::Maximize);
    for i in 0..size {
        let earlier = (0..i).map(|j| (j, 2f64.powi((i - j + 1) as i32)));
        problem = problem.at_most(earlier.chain([(i, 1.0)]), 5f64.powi(i as i32 + 1));
    }
    let cost: Vec<f64> = (0..size)
        .map(|j| 2f64.powi((size - j - 1) as i32))
        .collect();
    let solution = optimum(&problem, &Quadratic::linear(cost));
    assert_close(solution.objective, 5f64.powi(size as i32), 1e-7);
}

#[test]
fn a_feasible_set_far_from_the_origin_is_not_called_empty() {
    let mut problem = Problem::new(13).lower_bounds(0.0).at_least([(0, 1.0)], 1.0);
    for j in 1..13 {
        problem = problem.at_least([(j, 1.0), (j - 1, -10.0)], 0.0);
    }
    let objective = Quadratic::linear([1.0; 13]);
    assert_close(
        optimum(&problem, &objective).objective,
        (1e13 - 1.0) / 9.0,
        1e-7,
    );
}

#[test]
fn solves_equalities_with_a_singular_hessian_and_a_repeated_row() {
    // min (x - y)² subject to x + y + z = 3 and x - z = 0.
    let problem = Problem::new(3)
        .equality([1.0, 1.0, 1.0], 3.0)
        .equality([2.0, 2.0, 2.0], 6.0)
        .equality([1.0, 0.0, -1.0], 0.0);
    let objective = Quadratic::linear([0.0; 3]).hessian([(0, 0, 2.0), (1, 1, 2.0), (0, 1, -2.0)]);
    for x in optimum(&problem, &objective).x {
        assert_close(x, 1.0, 1e-7);
    }
}

#[test]
fn huge_finite_bounds_change_nothing() {
    for huge in [1e6, 1e12, 1e19, INF] {
        let problem = Problem::new(2)
            .lower_bounds(-huge)
            .upper_bounds(huge)
            .row(1.0, [1.0, 2.0], huge)
            .row(1.0, [2.0, 1.0], huge);
        let solution = optimum(&problem, &Quadratic::linear([1.0, 1.0]));
        assert_close(solution.objective, 2.0 / 3.0, 1e-7);
    }
}

#[test]
fn convexity_is_tested_beyond_the_small_minors() {
    // With ones on the diagonal and c off it, the least eigenvalue is 1 + 2c for c < 0.
    let objective = |c: f64| {
        let entries =
            (0..3).flat_map(|i| (0..=i).map(move |j| (i, j, if i == j { 1.0 } else { c })));
        Quadratic::linear([0.0; 3]).hessian(entries)
    };
    let cube = Problem::new(3).lower_bounds(-1.0).upper_bounds(1.0);
    assert_close(optimum(&cube, &objective(-0.5)).objective, 0.0, 1e-7);
    let indefinite = solve(&cube, &objective(-0.51));
    assert_eq!(indefinite.method, Method::Feasible);
    assert!(!indefinite.convex);
    assert_close(indefinite.objective, -0.03, 1e-5);
}

#[test]
fn a_product_with_a_fixed_variable_is_linear() {
    // With y = 2, x y - x is x.
    let problem = Problem::new(2)
        .lower_bounds([-1.0, 2.0])
        .upper_bounds([3.0, 2.0]);
    let objective = Quadratic::linear([-1.0, 0.0]).hessian([(0, 1, 1.0)]);
    assert_close(optimum(&problem, &objective).objective, -1.0, 1e-7);
}

#[test]
fn a_stopped_run_returns_a_feasible_point() {
    let problem = simplex(200);
    let cost: Vec<f64> = (0..200).map(|j| f64::from(j).sin()).collect();
    let mut objective = Quadratic::linear(cost).hessian((0..200).map(|j| (j, j, 1.0)));
    let mut solver = Solver::new(problem.clone(), Settings::new()).unwrap();
    let solution = solver.solve_with_callback(&mut objective, |progress, _| {
        match progress.residuals.primal < 1e-12 {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    let solution = solution.unwrap();
    assert_eq!(solution.status, Status::Interrupted);
    assert_feasible(&problem, &solution.x, false);

    let limited = problem.solve(&mut objective, Settings::new().iteration_limit(2));
    let limited = limited.unwrap();
    assert_eq!(
        (limited.status, limited.iterations),
        (Status::IterationLimit, 2)
    );
}
