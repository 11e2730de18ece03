//! Solving again after a change gives the new optimum, sooner.

use hessbar::{Curvature, Objective, Problem, Quadratic, Settings, Solver, Status, ValueOnly};

use crate::curved::Ellipsoid;
use crate::support::*;

const SIZE: usize = 200;

/// The free energy `Σ x ln x + β j x`, whose minimum on the simplex is `-ln Σ exp(-β j)`.
fn free_energy(beta: f64) -> (Separable<impl Fn(usize, f64) -> [f64; 3]>, f64) {
    let term = move |j: usize, x: f64| {
        let [value, slope, curvature] = entropy(j, x);
        [
            value + beta * j as f64 * x,
            slope + beta * j as f64,
            curvature,
        ]
    };
    (
        Separable { size: SIZE, term },
        -(0..SIZE)
            .map(|j| (-beta * j as f64).exp())
            .sum::<f64>()
            .ln(),
    )
}

#[test]
fn a_new_objective_starts_from_the_last_optimum() {
    let mut solver = Solver::new(simplex(SIZE), Settings::new()).unwrap();
    let [cold, warm] = [0.05, 0.051].map(|beta| {
        let (mut objective, value) = free_energy(beta);
        let solution = solver.solve(&mut objective).unwrap();
        assert_close(solution.objective, value, 1e-7);
        solution.iterations
    });
    assert!(warm < cold, "{warm} warm iterations, {cold} cold");
}

#[test]
fn new_limits_are_obeyed() {
    let mut solver = Solver::new(simplex(SIZE), Settings::new()).unwrap();
    let (mut objective, value) = free_energy(0.05);
    solver.solve(&mut objective).unwrap();

    solver.set_row_bounds(2.0, 2.0).unwrap();
    let problem = solver.problem().clone();
    let mut watched = Watched {
        problem: &problem,
        inner: &mut objective,
        strictly_inside: true,
    };
    assert_close(
        solver.solve(&mut watched).unwrap().objective,
        2.0 * (value + 2f64.ln()),
        1e-7,
    );

    solver.set_bounds(0.0, 0.001).unwrap();
    assert_eq!(
        solver.solve(&mut objective).unwrap().status,
        Status::Infeasible
    );
    assert!(solver.set_bounds(1.0, 0.0).is_err());
    solver.set_bounds(0.0, 0.01).unwrap();
    assert_close(solver.solve(&mut objective).unwrap().x[0], 0.01, 1e-7);
}

#[test]
fn an_inequality_or_a_cone_keeps_the_warm_start() {
    // The ball holds the optimum off the vertex that the cost prefers.
    let ball = Ellipsoid::ball(&[0.0; SIZE], 0.1);
    for problem in [
        simplex(SIZE).inequalities(ball.clone()),
        ball.as_cone(simplex(SIZE)),
    ] {
        let mut solver = Solver::new(problem, Settings::new()).unwrap();
        let [cold, warm] =
            [0.05, 0.0501].map(|beta| solver.solve(&mut free_energy(beta).0).unwrap());
        assert_eq!(warm.status, Status::Optimal);
        assert!(ball.value(&warm.x).abs() < 1e-6);
        assert!(warm.iterations < cold.iterations);
    }
}

#[test]
fn a_dense_model_is_kept_between_solves() {
    // Coupled so that secants take long to learn it. Its least value is one.
    let chain = |end: f64| {
        ValueOnly::new(move |x: &[f64]| {
            let links = x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2));
            100.0 * links.sum::<f64>() + (x[0] - end).powi(2) + 1.0
        })
    };
    let start: Vec<f64> = (1..=12).map(|j| f64::from(j % 5 + 1)).collect();
    let mut solver = Solver::new(Problem::new(12).start(start), Settings::new()).unwrap();
    let [cold, warm] = [1.0, 2.0].map(|end| solver.solve(&mut chain(end)).unwrap());
    assert_close(warm.objective, 1.0, 1e-6);
    assert!(
        3 * warm.iterations < cold.iterations,
        "{} and {}",
        warm.iterations,
        cold.iterations
    );
}

/// Half the squared distance from `target`, and its projection onto the simplex by bisection.
fn projection(target: Vec<f64>) -> (impl Objective, Vec<f64>) {
    let above = |level: f64| target.iter().map(move |t| (t - level).max(0.0));
    let (level, _) = (0..100).fold((-10.0, 10.0), |(low, high), _| {
        let middle = 0.5 * (low + high);
        if above(middle).sum::<f64>() > 1.0 {
            (middle, high)
        } else {
            (low, middle)
        }
    });
    let nearest: Vec<f64> = above(level).collect();
    let term = move |j: usize, x: f64| [0.5 * (x - target[j]).powi(2), x - target[j], 1.0];
    (
        Separable {
            size: nearest.len(),
            term,
        },
        nearest,
    )
}

#[test]
fn variables_that_were_on_their_bounds_are_released_when_they_must_be() {
    const WIDE: usize = 1000;
    let problem = simplex(WIDE);
    for curvature in [Curvature::Auto, Curvature::Lbfgs] {
        let mut solver =
            Solver::new(problem.clone(), Settings::new().curvature(curvature)).unwrap();
        // The peak moves within the spare variables, beyond them, and to the far end.
        for peak in [100.3, 101.1, 160.7, 900.2] {
            let target = (0..WIDE).map(|j| -1e-3 * (j as f64 - peak).abs());
            let (mut objective, nearest) = projection(target.collect());
            let mut watched = Watched {
                problem: &problem,
                inner: &mut objective,
                strictly_inside: true,
            };
            let solution = solver.solve(&mut watched).unwrap();
            assert_eq!(solution.status, Status::Optimal, "{peak}");
            for (found, expected) in solution.x.iter().zip(&nearest) {
                assert!(
                    (found - expected).abs() < 1e-6,
                    "{peak}: {found}, not {expected}"
                );
            }
            let at_zero = nearest.iter().filter(|&&x| x == 0.0).count();
            assert_eq!(solution.active.len(), at_zero);
        }
    }
}

#[test]
fn held_variables_leave_their_bounds_for_a_new_row() {
    const WIDE: usize = 500;
    let problem = simplex(WIDE).at_least([(WIDE - 1, 1.0)], -1.0);
    let mut solver = Solver::new(problem, Settings::new()).unwrap();
    let (mut objective, _) = projection((0..WIDE).map(|j| -2.0 * j as f64 / WIDE as f64).collect());
    assert!(solver.solve(&mut objective).unwrap().x[WIDE - 1] < 1e-12);
    solver.set_row_bounds([1.0, 0.25], [1.0, INF]).unwrap();
    let solution = solver.solve(&mut objective).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    assert_close(solution.x[WIDE - 1], 0.25, 1e-7);
}

#[test]
fn a_quadratic_that_is_convex_only_where_it_moves_has_no_global_claim() {
    const WIDE: usize = 400;
    // The last variable is concave, and the dearest to release.
    let mut solver = Solver::new(
        Problem::new(WIDE).lower_bounds(0.0).upper_bounds(1.0),
        Settings::new(),
    )
    .unwrap();
    for pull in [0.5, 0.6] {
        let costs = (0..WIDE).map(|j| if j == 0 { -pull } else { j as f64 });
        let diagonal = (0..WIDE).map(|j| (j, j, if j + 1 == WIDE { -1.0 } else { 1.0 }));
        let mut objective = Quadratic::linear(costs.collect::<Vec<_>>()).hessian(diagonal);
        let solution = solver.solve(&mut objective).unwrap();
        assert_close(solution.objective, -0.5 * pull * pull, 1e-8);
        assert!(solution.status == Status::Optimal && !solution.convex);
    }
}
