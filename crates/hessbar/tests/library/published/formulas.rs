//! One step of each method against its closed formula.

use hessbar::{Kernel, Method, Objective, Problem, Quadratic, Sense, Settings, Solver, Status};

use super::{named, trace};
use crate::support::{INF, Separable, assert_close, simplex};

const START: [f64; 3] = [0.2, 0.3, 0.5];
const COST: [f64; 3] = [1.0, -0.5, 0.25];

fn each(entry: impl Fn(usize) -> f64) -> [f64; 3] {
    std::array::from_fn(entry)
}

fn sum(term: impl Fn(usize) -> f64) -> f64 {
    (0..3).map(term).sum()
}

#[track_caller]
fn assert_point(found: &[f64], expected: [f64; 3], tolerance: f64) {
    (0..3).for_each(|j| assert_close(found[j], expected[j], tolerance));
}

/// The first step from `START`: its length and its end.
fn first_step(
    problem: Problem,
    objective: &mut dyn Objective,
    settings: Settings,
) -> (f64, Vec<f64>) {
    let mut first = None;
    let mut solver = Solver::new(problem.start(START), settings).unwrap();
    let solution = solver.solve_with_callback(objective, |progress, x| {
        first = Some((progress.step_length, x.unwrap().to_vec()));
        std::ops::ControlFlow::Break(())
    });
    assert_eq!(solution.unwrap().status, Status::Interrupted);
    first.unwrap()
}

fn linear_step(problem: Problem, settings: Settings) -> (f64, Vec<f64>) {
    first_step(problem, &mut Quadratic::linear(COST), settings)
}

fn orthant() -> Problem {
    Problem::new(3).lower_bounds(0.0)
}

#[test]
fn lotka_volterra() {
    for (kernel, p) in [
        ("", 1.0),
        ("kernel=tsallis:1.5", 1.5),
        ("kernel=burg", 2.0),
        ("kernel=gamma:0.3", 0.6),
    ] {
        let (step, x) = linear_step(orthant(), named(&format!("method=lotka-volterra {kernel}")));
        assert_point(
            &x,
            each(|j| START[j] - step * START[j].powf(p) * COST[j]),
            1e-12,
        );
        assert_close(x[0], 0.05 * START[0], 1e-12);
    }
}

#[test]
fn replicator_ignores_upper_bounds_that_the_simplex_implies() {
    let start = [0.1, 0.2, 0.7];
    let problem = simplex(3).upper_bounds(1.0).start(start);
    let (_, iterates) = trace(
        &problem,
        &mut Quadratic::linear(COST),
        named("method=replicator"),
    );
    let (step, mean) = (iterates[0].0.step_length, sum(|j| start[j] * COST[j]));
    assert_point(
        &iterates[0].1,
        each(|j| start[j] - step * start[j] * (COST[j] - mean)),
        1e-12,
    );
}

#[test]
fn affine_scaling() {
    let row = [1.0, 2.0, 4.0];
    let (step, x) = linear_step(orthant().equality(row, 2.8), named("method=affine-scaling"));
    let weight = each(|j| START[j] * START[j]);
    let dual = sum(|j| row[j] * weight[j] * COST[j]) / sum(|j| row[j] * weight[j] * row[j]);
    assert_point(
        &x,
        each(|j| START[j] - step * weight[j] * (COST[j] - row[j] * dual)),
        1e-12,
    );
}

#[test]
fn regularized_newton() {
    let term = |j: usize, x: f64| [x.exp() + COST[j] * x, x.exp() + COST[j], x.exp()];
    let objective = &mut Separable { size: 3, term };
    let (step, x) = first_step(
        Problem::new(3),
        objective,
        named("method=regularized-newton beta=0.7"),
    );
    assert_eq!(step, 1.0);
    assert_point(
        &x,
        each(|j| START[j] - term(j, START[j])[1] / (0.7 + START[j].exp())),
        1e-9,
    );
}

#[test]
fn each_variable_has_its_own_kernel_and_measures_from_the_nearer_bound() {
    let kernels = [
        Kernel::hellinger(),
        Kernel::custom(|t| t.ln() - 1.0 / t, |t| 1.0 / t + 1.0 / (t * t)),
        Kernel::burg(),
    ];
    let problem = orthant().upper_bounds([1.0, INF, 0.6]);
    let (step, x) = linear_step(problem, Settings::new().kernels(kernels).beta(2.0));
    let weights = [
        0.25 / (0.2f64 * 0.8).powf(1.5),
        1.0 / 0.3 + 1.0 / 0.09,
        100.0,
    ];
    assert_point(
        &x,
        each(|j| START[j] - step * COST[j] / (weights[j] + 2.0)),
        1e-12,
    );
}

#[test]
fn kernels_stay_with_their_variables_when_one_is_fixed() {
    let problem = Problem::new(3)
        .lower_bounds([0.2, 0.0, 0.0])
        .upper_bounds([0.2, INF, INF]);
    let (step, x) = linear_step(problem, named("kernel=hellinger,gibbs,burg"));
    assert_point(
        &x,
        [0.2, 0.3 + step * 0.3 * 0.5, 0.5 - step * 0.25 * 0.25],
        1e-12,
    );
}

#[test]
fn a_lipschitz_constant_sets_the_first_trial() {
    let (step, _) = linear_step(orthant(), named("method=hba beta=1 lipschitz=8"));
    assert_eq!(step, 0.25);
}

#[test]
fn the_exact_step_minimises_a_quadratic_or_cubic_along_the_line() {
    for cubic in [0.0, 3.0] {
        let term = |j: usize, x: f64| {
            let (t, c) = (x - 0.33, cubic * COST[j]);
            [t * t * (1.0 + c * t), t * (2.0 + 3.0 * c * t), 0.0]
        };
        let (_, x) = first_step(
            simplex(3),
            &mut Separable { size: 3, term },
            named("method=hba step_rule=exact"),
        );
        let slope_at = |at: &[f64]| sum(|j| term(j, at[j])[1] * (x[j] - START[j]));
        assert!(slope_at(&x).abs() < -1e-12 * slope_at(&START));
    }
}

#[test]
fn the_classical_replicator_iteration() {
    let q = [[1.0, 4.0, 0.5], [4.0, 2.0, 0.0], [0.5, 0.0, 0.25]];
    let payoffs = each(|i| sum(|j| q[i][j] * START[j]));
    let expected = each(|i| START[i] * payoffs[i] / sum(|j| START[j] * payoffs[j]));
    // Entries below zero are first raised to it, which changes only a constant.
    for (sense, factor, shift) in [
        (Sense::Maximize, 1.0, 0.0),
        (Sense::Minimize, -1.0, 0.0),
        (Sense::Maximize, 1.0, -3.0),
    ] {
        let entries = (0..3).flat_map(|i| (0..=i).map(move |j| (i, j, factor * q[i][j] + shift)));
        let objective = &mut Quadratic::linear([0.0; 3]).hessian(entries);
        let settings = named("method=replicator step_rule=classical");
        assert_point(
            &first_step(simplex(3).sense(sense), objective, settings).1,
            expected,
            1e-12,
        );
    }
}

#[test]
fn transforms_follow_psi_of_the_payoffs() {
    let psi = each(|j| (-3.0 * COST[j]).exp());
    let mean = sum(|j| START[j] * psi[j]);
    let (step, x) = linear_step(simplex(3), named("method=hba transform=exp:3"));
    assert_point(
        &x,
        each(|j| START[j] + step / 3.0 * START[j] * (psi[j] / mean - 1.0)),
        1e-12,
    );
    let (step, x) = linear_step(
        simplex(3),
        named("method=hba").transform(|payoff| (3.0 * payoff).exp()),
    );
    assert_point(
        &x,
        each(|j| START[j] + step * START[j] * (psi[j] - mean)),
        1e-12,
    );
}

#[test]
fn the_exponential_does_not_overflow_on_a_product_of_simplices() {
    let problem = Problem::new(4)
        .lower_bounds(0.0)
        .equality([1.0, 1.0, 0.0, 0.0], 1.0)
        .equality([0.0, 0.0, 1.0, 1.0], 2.0);
    let objective = &mut Quadratic::linear([-3e6, -1e6, 2e6, 5e6]);
    let (solution, _) = trace(
        &problem,
        objective,
        named("method=replicator transform=exp"),
    );
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_close(solution.objective, 1e6, 1e-6);
}

fn mirror(kernel: Kernel) -> Settings {
    named("method=mirror-descent step_rule=fixed step_size=2").kernel(kernel)
}

#[test]
fn mirror_descent_on_a_simplex_is_exponential_weights() {
    let weights = each(|j| START[j] * (-2.0 * COST[j]).exp());
    // The second kernel is the first, but takes the inner solve and the searched inverse.
    for kernel in [Kernel::gibbs(), Kernel::custom(f64::ln, f64::recip)] {
        let (_, x) = linear_step(simplex(3), mirror(kernel));
        assert_point(&x, each(|j| weights[j] / sum(|i| weights[i])), 1e-11);
    }
}

#[test]
fn mirror_descent_shifts_the_barriers_gradient_by_the_reduced_cost() {
    type Derivative = fn(f64) -> f64;
    let joined: Derivative = |x| {
        if x < 0.35 {
            (x / 0.35).ln()
        } else {
            -((0.7 - x) / 0.35).ln()
        }
    };
    let cases: [(Kernel, f64, f64, Derivative); 5] = [
        (Kernel::burg(), INF, 0.0, |x| -1.0 / x),
        (Kernel::tsallis(1.5), INF, 0.0, |x| -2.0 / x.sqrt()),
        (Kernel::gibbs(), INF, 3.0, |x| x.ln() + 3.0 * x),
        (Kernel::gibbs(), 0.7, 0.0, joined),
        (Kernel::hellinger(), 1.0, 0.0, |x| {
            (x - 0.5) / (x * (1.0 - x)).sqrt()
        }),
    ];
    let row = [1.0, 2.0, 4.0];
    for (kernel, high, beta, derivative) in cases {
        let bounds = orthant().upper_bounds(high);
        let settings = mirror(kernel).beta(beta);
        let left_over =
            |x: &[f64]| each(|j| derivative(x[j]) - derivative(START[j]) + 2.0 * COST[j]);
        let (_, x) = linear_step(bounds.clone(), settings.clone());
        assert_point(&left_over(&x), [0.0; 3], 1e-10);
        let (_, x) = linear_step(bounds.equality(row, 2.8), settings);
        assert_close(sum(|j| row[j] * x[j]), 2.8, 1e-12);
        assert_point(&left_over(&x), each(|j| left_over(&x)[0] * row[j]), 1e-9);
    }
}

#[test]
fn the_flow_follows_the_replicator_dynamics_within_its_tolerance() {
    let mut steps = Vec::new();
    for tolerance in [1e-4, 1e-9] {
        let settings = Settings::new()
            .method(Method::Flow)
            .flow_time(6.0)
            .flow_tolerance(tolerance);
        let (solution, iterates) = trace(
            &simplex(3).start(START),
            &mut Quadratic::linear(COST),
            settings,
        );
        assert_eq!(solution.status, Status::TimeLimit);
        assert_eq!(iterates[0].1, START);
        let mut time = 0.0;
        for (progress, x) in &iterates {
            time += progress.step_length;
            let weights = each(|j| START[j] * (-time * COST[j]).exp());
            (0..3).for_each(|j| {
                assert_close(x[j] - weights[j] / sum(|i| weights[i]), 0.0, tolerance)
            });
        }
        assert_close(time, 6.0, 1e-12);
        steps.push(iterates.len());
    }
    // At order five, 1e5 times the accuracy costs ten times the steps.
    assert!(steps[0] < steps[1] && steps[1] < 12 * steps[0], "{steps:?}");
}
