//! Data at the edge of what rounding and the tolerance can tell apart.

use hessbar::{Problem, Quadratic, Settings, Status};

use super::planted::{Planted, planted};
use super::{optimum, solve};
use crate::support::assert_close;

fn assignment() -> Problem {
    (0..3).fold(Problem::new(9).lower_bounds(0.0), |problem, k| {
        let row = problem.equality((0..3).map(|j| (3 * k + j, 1.0)), 1.0);
        row.equality((0..3).map(|i| (3 * i + k, 1.0)), 1.0)
    })
}

#[test]
fn a_prohibitive_cost_is_avoided_if_it_can_be() {
    for never in (4..=30).step_by(2).map(|power| 10f64.powi(power)) {
        let cost = [1.0, 4.0, never, 3.0, 1.0, 5.0, never, 2.0, 1.0];
        assert_close(
            optimum(&assignment(), &Quadratic::linear(cost)).objective,
            3.0,
            1e-7,
        );
        let cost = [never, never, never, 3.0, 1.0, 5.0, 4.0, 2.0, 1.0];
        assert_close(
            optimum(&assignment(), &Quadratic::linear(cost)).objective,
            never + 2.0,
            1e-7,
        );
    }
}

#[test]
fn huge_limits_change_nothing() {
    for (seed, huge) in (0..600).zip([1e7, 1e9, 1e12, 1e19].into_iter().cycle()) {
        let Planted {
            problem,
            objective,
            value,
        } = planted(seed, seed % 8 < 4, 0.0);
        let capped =
            |limits: &[f64]| Vec::from_iter(limits.iter().map(|limit| limit.clamp(-huge, huge)));
        let (lower, upper) = problem.bounds();
        let boxed = problem
            .clone()
            .lower_bounds(capped(lower))
            .upper_bounds(capped(upper));
        let solution = solve(&boxed, &objective);
        assert_eq!(solution.status, Status::Optimal, "seed {seed}");
        assert!(
            (solution.objective - value).abs() < 1e-6 * value.abs().max(1.0),
            "seed {seed}"
        );
    }
}

#[test]
fn a_huge_limit_that_binds_is_kept() {
    let problem = Problem::new(2).lower_bounds(0.0).upper_bounds([1e12, 1.0]);
    let solution = optimum(
        &problem.at_most([-1.0, 1.0], 1.0),
        &Quadratic::linear([-1.0, -1.0]),
    );
    assert_close(solution.objective, -1e12 - 1.0, 1e-8);
}

#[test]
fn a_direction_that_is_a_ray_to_ten_digits_is_none() {
    // 0 <= x <= y <= 1 + (1 - 1e-10) x ends at x = 1e10.
    let problem = Problem::new(2).lower_bounds(0.0).at_most([1.0, -1.0], 0.0);
    let problem = problem.at_most([1e-10 - 1.0, 1.0], 1.0);
    let solution = solve(&problem, &Quadratic::linear([-1.0, 0.0]));
    assert_ne!(solution.status, Status::Unbounded);
    if solution.status == Status::Optimal {
        assert_close(solution.objective, -1e10, 1e-5);
    }
}

#[test]
fn rows_that_disagree_within_the_tolerance_are_solved_to_it() {
    let base = || Problem::new(2).lower_bounds(0.0);
    let problems = [
        base()
            .equality([1.0, 1.0], 1.0)
            .equality([1.0, 1.0], 1.0 + 1e-6),
        base()
            .at_most([1.0, 1.0], 1.0)
            .at_least([1.0, 1.0], 1.0 + 1e-6),
        base()
            .upper_bounds([1.0, 0.0])
            .at_least([1.0, 1.0], 1.0 + 1e-6),
    ];
    for problem in problems {
        let mut cost = Quadratic::linear([1.0, 2.0]);
        assert_eq!(solve(&problem, &cost).status, Status::Infeasible);
        let loose = problem
            .solve(&mut cost, Settings::new().tolerance(1e-5))
            .unwrap();
        assert_eq!(loose.status, Status::Optimal, "{}", loose.message);
        assert_close(loose.objective, 1.0, 1e-4);
    }
}

#[test]
fn margins_in_single_precision_are_solved_to_the_tolerance() {
    // The totals differ by 3e-8. The diagonal is the cheapest plan.
    let problem = (0..3).fold(Problem::new(9).lower_bounds(0.0), |problem, k| {
        let row = problem.equality((0..3).map(|j| (3 * k + j, 1.0)), f64::from(1.0f32 / 3.0));
        row.equality((0..3).map(|i| (3 * i + k, 1.0)), 1.0 / 3.0)
    });
    let mut cost = Quadratic::linear([1.0, 4.0, 6.0, 3.0, 1.0, 5.0, 7.0, 2.0, 1.0]);
    let solution = problem
        .solve(&mut cost, Settings::new().tolerance(1e-4))
        .unwrap();
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_close(solution.objective, 1.0, 1e-3);
}

#[test]
fn an_infeasible_answer_is_the_point_of_least_violation() {
    let problem = Problem::new(2).lower_bounds(0.0).upper_bounds([2.0, 3.0]);
    let solution = solve(
        &problem.at_least([1.0, 1.0], 7.0),
        &Quadratic::linear([1.0, 1.0]),
    );
    assert_eq!(solution.status, Status::Infeasible);
    assert_close(solution.x[0] + solution.x[1], 5.0, 1e-4);
}

#[test]
fn a_large_program_gets_its_least_violation_on_request() {
    const SIZE: usize = 12_000;
    let cube = Problem::new(SIZE).lower_bounds(0.0).upper_bounds(1.0);
    let problem = cube.at_least(vec![1.0; SIZE], 2.0 * SIZE as f64);
    let mut objective = Quadratic::linear(vec![1.0; SIZE]);
    let proved = solve(&problem, &objective);
    assert_eq!(proved.status, Status::Infeasible);
    // With each variable 1 - 1/(SIZE + 1) above its bound, the row is missed by as much.
    assert!(
        proved.message.contains("at least 1.0e0. Set `polish`"),
        "{}",
        proved.message
    );
    let nearest = problem
        .solve(&mut objective, Settings::new().polish(true))
        .unwrap();
    assert_eq!(nearest.status, Status::Infeasible);
    assert_close(nearest.x.iter().sum::<f64>() / SIZE as f64, 1.0, 1e-4);
}
