//! Programs in which presolve substitutes variables through equality rows.

use hessbar::{Problem, Quadratic, Status};

use super::{optimum, solve};
use crate::support::{INF, assert_close};

#[track_caller]
fn assert_all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    (found.iter().zip(expected))
        .for_each(|(&found, &expected)| assert_close(found, expected, 1e-7));
}

/// With x = 1 + 2y the objective is 22 - 5y, and the upper bound of x stops y at 2.
#[test]
fn a_doubleton_hands_its_dual_back_to_the_bound_that_binds() {
    let problem = (Problem::new(4).lower_bounds(0.0))
        .upper_bounds([5.0, 10.0, INF, INF])
        .equality([(0, 1.0), (1, -2.0)], 1.0)
        .at_least([(0, 1.0), (2, 1.0)], 7.0)
        .at_least([(1, 1.0), (3, 1.0)], 3.0);
    let solution = optimum(&problem, &Quadratic::linear([1.0, 0.0, 3.0, 1.0]));
    assert_all_close(&solution.x, &[5.0, 2.0, 2.0, 1.0]);
    assert_all_close(&solution.duals.rows, &[0.5, 3.0, 1.0]);
    assert_all_close(&solution.duals.bounds, &[-2.5, 0.0, 0.0, 0.0]);
}

/// A sum of nonnegative parts needs no bound of its own. Here a + b = 4 and a - b = 1.
#[test]
fn an_implied_free_total_is_restored_with_its_dual() {
    let problem = (Problem::new(4).lower_bounds(0.0))
        .equality([(0, 1.0), (1, -1.0), (2, -1.0)], 0.0)
        .at_least([(0, 1.0), (3, 1.0)], 4.0)
        .at_least([(1, 1.0), (2, -1.0)], 1.0);
    let solution = optimum(&problem, &Quadratic::linear([1.0, 1.0, 0.0, 3.0]));
    assert_all_close(&solution.x, &[4.0, 2.5, 1.5, 0.0]);
    assert_all_close(&solution.duals.rows, &[-0.5, 1.5, 0.5]);
}

/// Free variables that each exceed the one before by one.
fn chain(links: usize) -> Problem {
    (0..links).fold(Problem::new(links + 1), |problem, k| {
        problem.equality([(k + 1, 1.0), (k, -1.0)], 1.0)
    })
}

/// The objective is ½ x₀² + Σ xₖ, so x₀ = -21, and a row's dual is the cost of all that follows it.
#[test]
fn a_chain_is_restored_through_every_stage() {
    let objective = Quadratic::linear([1.0; 21]).hessian([(0, 0, 1.0)]);
    let solution = optimum(&chain(20), &objective);
    assert_all_close(&solution.x, &Vec::from_iter((-21..0).map(f64::from)));
    let duals = Vec::from_iter((1..=20).rev().map(f64::from));
    assert_all_close(&solution.duals.rows, &duals);
}

#[test]
fn a_cycle_that_cannot_close_is_proved_infeasible() {
    for links in [2, 5, 40] {
        let problem = chain(links).at_most([(links, 1.0), (0, -1.0)], links as f64 - 0.5);
        let objective = Quadratic::linear(vec![0.0; links + 1]);
        let solution = solve(&problem, &objective);
        assert_eq!(solution.status, Status::Infeasible);
        let proof = solution.certificate.unwrap();
        assert!(problem.check_certificate(&objective, &proof).unwrap());
    }
}

#[test]
fn a_chain_that_can_slide_is_proved_unbounded() {
    let (problem, objective) = (chain(10), Quadratic::linear([1.0; 11]));
    let solution = solve(&problem, &objective);
    assert_eq!(solution.status, Status::Unbounded);
    let ray = solution.certificate.unwrap();
    assert!(problem.check_certificate(&objective, &ray).unwrap());
}
