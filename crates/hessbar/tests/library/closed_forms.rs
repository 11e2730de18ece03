//! The default method on problems whose optimum is a closed form.

use hessbar::{Certificate, Curvature, Problem, Quadratic, Sense, Settings, Status};

use crate::support::*;

fn distance_to(target: &[f64]) -> Separable<impl Fn(usize, f64) -> [f64; 3]> {
    Separable {
        size: target.len(),
        term: |j: usize, x: f64| [(x - target[j]).powi(2), 2.0 * (x - target[j]), 2.0],
    }
}

#[test]
fn projects_onto_the_simplex_from_a_vertex() {
    let problem = simplex(4).upper_bounds(1.0).start([1.0, 0.0, 0.0, 0.0]);
    let solution = expect_optimum(
        &problem,
        &mut distance_to(&[0.1, 0.5, 0.6, -0.3]),
        3.0 / 225.0 + 0.09,
    );
    assert_close(solution.duals.rows[0], -2.0 / 15.0, 1e-6);
    assert_close(solution.duals.bounds[3], 0.6 + 2.0 / 15.0, 1e-6);
}

#[test]
fn maximises_utility_from_an_infeasible_start() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .at_most([2.0, 1.0, 4.0], 12.0);
    let problem = problem.start([-2.0, 30.0, 5.0]).sense(Sense::Maximize);
    let term =
        |j: usize, x: f64| [x.ln(), 1.0 / x, -1.0 / (x * x)].map(|part| (j + 1) as f64 * part);
    let solution = expect_optimum(
        &problem,
        &mut Separable { size: 3, term },
        2.0 * 4f64.ln() + 3.0 * 1.5f64.ln(),
    );
    // The marginal utility of money is the sum of the weights over the budget.
    assert_close(solution.duals.rows[0], 0.5, 1e-6);
}

#[test]
fn fills_a_table_whose_totals_are_dependent() {
    let (supply, demand) = ([5.0, 7.0, 9.0], [4.0, 5.0, 5.0, 7.0]);
    let mut problem = Problem::new(12).lower_bounds(0.0);
    for (i, total) in supply.into_iter().enumerate() {
        problem = problem.equality((0..4).map(|k| (4 * i + k, 1.0)), total);
    }
    for (k, total) in demand.into_iter().enumerate() {
        problem = problem.equality((0..3).map(|i| (4 * i + k, 1.0)), total);
    }
    let independent = (0..12)
        .map(|j| entropy(j, supply[j / 4] * demand[j % 4] / 21.0)[0])
        .sum();
    expect_optimum(
        &problem,
        &mut Separable {
            size: 12,
            term: entropy,
        },
        independent,
    );
}

#[test]
fn solves_an_equality_written_as_two_inequalities() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .at_most([1.0; 3], 3.0)
        .at_most([-1.0; 3], -3.0);
    let term = |j: usize, x: f64| {
        [x.powi(4), 4.0 * x.powi(3), 12.0 * x * x].map(|part| [1.0, 8.0, 27.0][j] * part)
    };
    let solution = expect_optimum(
        &problem,
        &mut Separable { size: 3, term },
        81.0 / (11.0_f64 / 6.0).powi(3),
    );
    assert!(solution.duals.rows.iter().all(|&dual| dual <= 1e-9));
}

#[test]
fn keeps_entropy_defined_where_the_rows_force_a_zero() {
    let problem = simplex(4).at_least([1.0, 1.0, 0.0, 0.0], 1.0);
    let solution = expect_optimum(
        &problem,
        &mut Separable {
            size: 4,
            term: entropy,
        },
        -(2f64.ln()),
    );
    assert!(solution.x[2] < 1e-20 && solution.duals.bounds[2] >= -1e-6);
}

#[test]
fn solves_a_feasible_set_of_one_point() {
    let problem = Problem::new(2).lower_bounds(1.0).at_most([1.0, 1.0], 2.0);
    expect_optimum(&problem, &mut distance_to(&[3.0, 4.0]), 13.0);
    expect_optimum(
        &Problem::new(2).lower_bounds(1.0).upper_bounds(1.0),
        &mut distance_to(&[3.0, 4.0]),
        13.0,
    );
}

#[test]
fn reports_the_reduced_cost_of_a_fixed_variable() {
    let problem = Problem::new(3)
        .lower_bounds([-INF, 2.0, -INF])
        .upper_bounds([INF, 2.0, INF])
        .equality([1.0; 3], 4.0);
    let solution = expect_optimum(&problem, &mut distance_to(&[0.0; 3]), 6.0);
    assert_close(solution.duals.bounds[1], 2.0, 1e-6);
}

#[test]
fn resolves_a_trace_total_to_its_own_scale() {
    let problem = Problem::new(4)
        .lower_bounds(0.0)
        .equality([1.0, 1.0, 0.0, 0.0], 1.0)
        .equality([0.0, 0.0, 1.0, 1.0], 1e-12);
    let solution = expect_optimum(
        &problem,
        &mut Separable {
            size: 4,
            term: entropy,
        },
        -(2f64.ln()),
    );
    assert_close(solution.x[2] + solution.x[3], 1e-12, 1e-9);
}

#[test]
fn does_not_depend_on_units() {
    for (per_value, per_length) in [
        (1e-9, 1.0),
        (1e9, 1.0),
        (1.0, 1e-6),
        (1.0, 1e6),
        (1e-8, 1e5),
        (1e10, 1e-4),
    ] {
        let problem = Problem::new(3)
            .lower_bounds(0.0)
            .equality([1.0; 3], per_length);
        let term = |j: usize, x: f64| {
            let (weight, share) = (per_value * [1.0, 8.0, 27.0][j], x / per_length);
            [
                share.powi(4),
                4.0 * share.powi(3) / per_length,
                12.0 * (share / per_length).powi(2),
            ]
            .map(|part| weight * part)
        };
        expect_optimum(
            &problem,
            &mut Separable { size: 3, term },
            per_value / (11.0_f64 / 6.0).powi(3),
        );
    }
}

#[test]
fn leaves_a_maximum_and_a_saddle() {
    let concave = |_: usize, x: f64| [-x * x, -2.0 * x, -2.0];
    expect_optimum(
        &simplex(4).start(0.25),
        &mut Separable {
            size: 4,
            term: concave,
        },
        -1.0,
    );
    let well = |j: usize, x: f64| match j {
        0 => [
            x.powi(4) - 2.0 * x * x,
            4.0 * x.powi(3) - 4.0 * x,
            12.0 * x * x - 4.0,
        ],
        _ => [x * x, 2.0 * x, 2.0],
    };
    expect_optimum(
        &Problem::new(50).start(0.0),
        &mut Separable {
            size: 50,
            term: well,
        },
        -1.0,
    );
}

#[test]
fn finds_a_point_where_the_objective_is_defined() {
    let term = |_: usize, x: f64| [x - x.ln(), 1.0 - 1.0 / x, 1.0 / (x * x)];
    expect_optimum(
        &Problem::new(40).start(-1.0),
        &mut Separable { size: 40, term },
        40.0,
    );

    let solution = Problem::new(1).minimize(|_, _| f64::NAN).unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(
        solution.message.contains("not finite"),
        "{}",
        solution.message
    );
}

#[test]
fn comes_back_from_a_start_where_the_objective_overflows() {
    let problem = Problem::new(3)
        .equality([1.0; 3], 0.0)
        .start([2e4, -3e4, 1e4]);
    let term = |_, x: f64| [x.cosh(), x.sinh(), x.cosh()];
    expect_optimum(&problem, &mut Separable { size: 3, term }, 3.0);
}

#[test]
fn accepts_a_start_at_a_rounded_zero_beside_a_fixed_variable() {
    let problem = Problem::new(3)
        .lower_bounds([1.0, -1.0, -1.0])
        .upper_bounds(1.0)
        .equality([1.0, 1.0, 1.0], 1.0)
        .start([1.0, 1e-17, -1e-17]);
    let term = |_, x: f64| [(x - 1.0).powi(2), 2.0 * (x - 1.0), 2.0];
    expect_optimum(&problem, &mut Separable { size: 3, term }, 2.0);
}

/// SOSQP1 of CUTEst: the rows force each x to one, and leave each y the rounding of zero.
#[test]
fn solves_a_bilinear_problem_whose_only_point_is_found_to_rounding() {
    for pairs in [10, 100, 700, 2500] {
        let cube = Problem::new(2 * pairs).lower_bounds(-1.0).upper_bounds(1.0);
        let problem = (0..pairs)
            .fold(cube, |problem, i| {
                problem.equality([(2 * i, 1.0), (2 * i + 1, -1.0)], 1.0)
            })
            .equality(vec![1.0; 2 * pairs], pairs as f64)
            .start(0.0);
        let products = (0..pairs).map(|i| (2 * i + 1, 2 * i, 1.0));
        let mut objective = Quadratic::linear(vec![0.0; 2 * pairs]).hessian(products);
        let solution = problem.solve(&mut objective, Settings::new()).unwrap();
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{pairs}: {}",
            solution.message
        );
        assert!(solution.objective.abs() < 1e-9, "{}", solution.objective);
    }
}

#[test]
fn solves_rosenbrock_from_gradients() {
    let solution = Problem::new(2).start([-1.2, 1.0]).minimize(|x, gradient| {
        let bend = x[1] - x[0] * x[0];
        gradient.copy_from_slice(&[-400.0 * x[0] * bend - 2.0 * (1.0 - x[0]), 200.0 * bend]);
        100.0 * bend * bend + (1.0 - x[0]).powi(2)
    });
    let solution = solution.unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_close(solution.x[0], 1.0, 1e-6);
    assert!(solution.evaluations < 100);
}

#[test]
fn proves_infeasibility_without_calling_the_objective() {
    let solution = simplex(3)
        .upper_bounds(0.333)
        .minimize(|_, _| unreachable!())
        .unwrap();
    assert_eq!(solution.status, Status::Infeasible);
    assert!(
        matches!(solution.certificate, Some(Certificate::Infeasible(weights)) if weights.rows[0] > 0.0)
    );
}

#[test]
fn names_the_ray_of_an_unbounded_objective() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .equality([1.0, 1.0, -1.0], 2.0)
        .start([2.0, 1.0, 1.0]);
    let term = |j: usize, x: f64| {
        [
            [(x - 1.0).powi(2), 2.0 * (x - 1.0), 2.0],
            [-0.5 * x, -0.5, 0.0],
            [0.2 * x, 0.2, 0.0],
        ][j]
    };
    for curvature in [Curvature::Exact, Curvature::Lbfgs] {
        let solution = solve_watched(
            &problem,
            &mut Separable { size: 3, term },
            Settings::new().curvature(curvature),
        );
        let Some(Certificate::Unbounded(ray)) = solution.certificate else {
            panic!("{curvature}: {}", solution.message)
        };
        assert!(
            ray[0] == 0.0 && (ray[1] - 1.0).abs() < 1e-9 && (ray[2] - 1.0).abs() < 1e-9,
            "{ray:?}"
        );
    }
}

#[test]
fn never_calls_a_slowly_falling_objective_optimal() {
    let term = |_: usize, x: f64| [-x.ln(), -1.0 / x, 1.0 / (x * x)];
    for curvature in [Curvature::Exact, Curvature::Lbfgs] {
        let problem = Problem::new(1).lower_bounds(1.0);
        let solution = solve_watched(
            &problem,
            &mut Separable { size: 1, term },
            Settings::new().curvature(curvature),
        );
        assert_eq!(
            solution.status,
            Status::Unbounded,
            "{curvature}: {}",
            solution.message
        );
    }
}

#[test]
fn leaves_an_unused_variable_finite() {
    let term = |j: usize, x: f64| {
        if j == 0 {
            [(x - 2.0).powi(2) + 1.0, 2.0 * (x - 2.0), 2.0]
        } else {
            [0.0; 3]
        }
    };
    let solution = expect_optimum(
        &Problem::new(3).lower_bounds([0.0, 0.0, -INF]),
        &mut Separable { size: 3, term },
        1.0,
    );
    assert!(solution.x.iter().all(|x| x.abs() < 1e4), "{:?}", solution.x);
}

#[test]
fn does_not_take_a_distant_optimum_for_a_ray() {
    let term = |_: usize, x: f64| [x * (1e-18 * x - 2.0), 2e-18 * x - 2.0, 2e-18];
    expect_optimum(&Problem::new(1), &mut Separable { size: 1, term }, -1e18);
}

#[test]
fn stays_in_its_basin_beside_an_abyss() {
    // The start is nearly flat, so a full Newton step lands far beyond the ridge at about 6.5.
    let term = |_: usize, x: f64| {
        let (root, abyss) = ((1.0 + x * x).sqrt(), (x - 6.5).exp());
        [root - abyss, x / root - abyss, root.powi(-3) - abyss]
    };
    let mut objective = Separable { size: 1, term };
    let solution = solve_watched(
        &Problem::new(1).start(-3.0),
        &mut objective,
        Settings::new(),
    );
    assert_eq!(solution.status, Status::Optimal);
    assert_close(solution.x[0], (-6.5_f64).exp(), 1e-2);
}

#[test]
fn claims_no_ray_where_the_objective_overflows_first() {
    // Its minimum at x = 700 - ln 2 is about -1e303.
    let term = |_: usize, x: f64| {
        let (fall, rise) = (x.exp(), (2.0 * x - 700.0).exp());
        [rise - fall, 2.0 * rise - fall, 4.0 * rise - fall]
    };
    let solution = solve_watched(
        &Problem::new(1),
        &mut Separable { size: 1, term },
        Settings::new(),
    );
    assert_eq!(solution.status, Status::Stalled);
    assert!(
        solution.message.contains("without limit"),
        "{}",
        solution.message
    );
}
