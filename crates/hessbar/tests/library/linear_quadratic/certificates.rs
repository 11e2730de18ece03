//! Proofs of infeasibility and of unboundedness, checked here by their definitions.

use hessbar::{Certificate, Constraint, Duals, Problem, Quadratic, Sense, Solution, Status};

use super::planted::{CASES, Planted, planted};
use super::solve;
use crate::support::{INF, assert_feasible};

/// Farkas's lemma: the weighted left sides cancel, and the weighted limits have a positive sum.
fn is_proof(problem: &Problem, solution: &Solution) -> bool {
    let Some(Certificate::Infeasible(weights)) = &solution.certificate else {
        return false;
    };
    let mut sums = weights.bounds.clone();
    (problem.row_entries()).for_each(|(i, j, a)| sums[j] += weights.rows[i] * a);
    let total = |weights: &[f64], (lower, upper): (&[f64], &[f64])| -> f64 {
        let used = (0..weights.len()).filter(|&k| weights[k] != 0.0);
        used.map(|k| weights[k] * if weights[k] > 0.0 { lower[k] } else { upper[k] })
            .sum()
    };
    sums.iter().all(|sum| sum.abs() < 1e-7)
        && total(&weights.rows, problem.row_bounds()) + total(&weights.bounds, problem.bounds())
            > 0.0
}

/// A planted linear program with a row that asks for more than its optimum.
fn overambitious(seed: u64) -> (Problem, Quadratic) {
    let Planted {
        problem,
        objective,
        value,
    } = planted(seed, false, 0.0);
    let cost = objective.linear_part().to_vec();
    let problem = match problem.objective_sense() {
        Sense::Minimize => problem.at_most(cost, value - 0.01),
        Sense::Maximize => problem.at_least(cost, value + 0.01),
    };
    (problem, objective)
}

/// The problem with only these limits.
fn restricted(problem: &Problem, kept: &[Constraint]) -> Problem {
    let keep =
        |limit: Constraint, value: f64, none: f64| if kept.contains(&limit) { value } else { none };
    let ((lower, upper), size) = (problem.bounds(), problem.variable_count());
    let lower: Vec<f64> = (0..size)
        .map(|j| keep(Constraint::Lower(j), lower[j], -INF))
        .collect();
    let upper: Vec<f64> = (0..size)
        .map(|j| keep(Constraint::Upper(j), upper[j], INF))
        .collect();
    let (low, high) = problem.row_bounds();
    let bounded = Problem::new(size).lower_bounds(lower).upper_bounds(upper);
    (0..problem.row_count()).fold(bounded, |restricted, i| {
        let entries = problem.row_entries().filter(|entry| entry.0 == i);
        restricted.row(
            keep(Constraint::RowLower(i), low[i], -INF),
            entries.map(|(_, j, a)| (j, a)),
            keep(Constraint::RowUpper(i), high[i], INF),
        )
    })
}

#[test]
fn proves_that_no_point_beats_the_optimum() {
    let unproven = (0..CASES).filter(|&seed| {
        let (problem, objective) = overambitious(seed);
        let solution = solve(&problem, &objective);
        solution.status != Status::Infeasible || !is_proof(&problem, &solution)
    });
    assert_eq!(unproven.collect::<Vec<_>>(), []);
}

#[test]
fn a_conflict_is_infeasible_and_no_part_of_it_is() {
    for seed in 0..100 {
        let (problem, objective) = overambitious(seed);
        let conflict = problem.conflict(&solve(&problem, &objective));
        let nothing = Quadratic::linear(vec![0.0; problem.variable_count()]);
        let status = |kept: &[Constraint]| solve(&restricted(&problem, kept), &nothing).status;
        assert_eq!(status(&conflict), Status::Infeasible, "seed {seed}");
        for left_out in 0..conflict.len() {
            let mut fewer = conflict.clone();
            fewer.remove(left_out);
            assert_eq!(status(&fewer), Status::Optimal, "seed {seed}");
        }
    }
}

#[test]
fn a_feasible_program_ends_with_an_optimum_or_a_ray() {
    let mut rays = 0;
    for seed in 0..CASES {
        let Planted {
            problem, objective, ..
        } = planted(seed, seed % 4 < 2, 0.0);
        let sign = if problem.objective_sense() == Sense::Minimize {
            1.0
        } else {
            -1.0
        };
        let cost: Vec<f64> = objective.linear_part().iter().map(|c| 1.0 - c).collect();
        let reversed = Quadratic::linear(cost.clone()).hessian(objective.hessian_entries());
        let solution = solve(&problem, &reversed);
        let Some(Certificate::Unbounded(ray)) = &solution.certificate else {
            assert_eq!(solution.status, Status::Optimal, "seed {seed}");
            continue;
        };
        rays += 1;
        let far: Vec<f64> = solution
            .x
            .iter()
            .zip(ray)
            .map(|(x, d)| x + 1e9 * d)
            .collect();
        assert_feasible(&problem, &far, false);
        assert!(sign * cost.iter().zip(ray).map(|(c, d)| c * d).sum::<f64>() < 0.0);
    }
    assert!(rays > CASES / 10);
}

#[test]
fn a_program_with_a_ray_and_no_point_is_infeasible() {
    let problem = Problem::new(2)
        .lower_bounds(0.0)
        .at_least([1.0, -1.0], 1.0)
        .at_least([-1.0, 1.0], 1.0);
    let solution = solve(&problem, &Quadratic::linear([-1.0, -1.0]));
    assert_eq!(solution.status, Status::Infeasible);
    let conflict = [Constraint::RowLower(0), Constraint::RowLower(1)];
    assert_eq!(problem.conflict(&solution), conflict);
}

#[test]
fn rows_that_miss_each_other_by_little_more_than_the_tolerance_are_infeasible() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .at_least([1.0, 2.0, 3.0], 1.0 + 2e-7)
        .at_most([1.0, 2.0, 3.0], 1.0);
    let solution = solve(&problem, &Quadratic::linear([1.0; 3]));
    assert!(is_proof(&problem, &solution), "{}", solution.message);
}

#[test]
fn noise_beside_dependent_rows_is_no_certificate() {
    // Both problems have an optimum. In each claim two large entries cancel, and a tiny one decides.
    let rows = Problem::new(2)
        .equality([1.0, -1.0], 0.0)
        .equality([1.0, -1.0], 0.0)
        .at_least([1.0, 0.0], 1.0);
    let weights = Certificate::Infeasible(Duals::from_rows([1.0, -1.0, 1e-12]));
    let nothing = Quadratic::linear([0.0; 2]);
    assert!(!rows.check_certificate(&nothing, &weights).unwrap());

    let columns = Problem::new(3)
        .lower_bounds(0.0)
        .at_most([1.0, -1.0, 1.0], 1.0);
    let columns = columns.at_most([-1.0, 1.0, 0.0], 0.0);
    let ray = Certificate::Unbounded(vec![1.0, 1.0, 1e-12]);
    let objective = Quadratic::linear([0.0, 0.0, -1.0]);
    assert!(!columns.check_certificate(&objective, &ray).unwrap());
}
