//! Convex inequalities and cones, against optima in closed form.

use hessbar::{
    Affine, Certificate, Duals, Error, Inequalities, Objective, Problem, Quadratic, Sense,
    Settings, Solution, Status, ValueOnly,
};

use crate::support::{INF, Separable, assert_close, assert_feasible, entropy, simplex};

/// `Σ weights[j] (x[j] - centre[j])² <= 1`, with its Hessian.
#[derive(Clone)]
pub struct Ellipsoid {
    pub weights: Vec<f64>,
    pub centre: Vec<f64>,
}

impl Ellipsoid {
    pub fn ball(centre: &[f64], radius: f64) -> Self {
        Self {
            weights: vec![radius.powi(-2); centre.len()],
            centre: centre.to_vec(),
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        let term = |j: usize| self.weights[j] * (x[j] - self.centre[j]).powi(2);
        (0..x.len()).map(term).sum::<f64>() - 1.0
    }

    /// The same set with a Hessian, with a gradient alone, and as a cone.
    fn three_ways(&self, problem: &Problem) -> [Problem; 3] {
        let this = self.clone();
        let by_gradient = move |x: &[f64], gradient: &mut [f64]| {
            let mut value = [0.0];
            this.evaluate(x, &mut value, gradient);
            value[0]
        };
        let entry = |j: usize| {
            let root = self.weights[j].sqrt();
            Affine::new([(j, root)], -root * self.centre[j])
        };
        let entries = (0..self.centre.len()).map(entry);
        [
            problem.clone().inequalities(self.clone()),
            problem.clone().inequality(by_gradient),
            problem.clone().cone(entries, constant(1.0)),
        ]
    }
}

impl Inequalities for Ellipsoid {
    fn count(&self) -> usize {
        1
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        (0..self.centre.len()).map(|j| (0, j)).collect()
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        values[0] = self.value(x);
        (0..x.len()).for_each(|j| jacobian[j] = 2.0 * self.weights[j] * (x[j] - self.centre[j]));
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        Some((0..self.centre.len()).map(|j| (j, j)).collect())
    }

    fn hessian(&self, _: &[f64], weights: &[f64], values: &mut [f64]) {
        (0..values.len()).for_each(|j| values[j] = 2.0 * weights[0] * self.weights[j]);
    }
}

pub fn constant(value: f64) -> Affine {
    Affine::new(Vec::<(usize, f64)>::new(), value)
}

pub fn variable(j: usize) -> Affine {
    Affine::new([(j, 1.0)], 0.0)
}

/// Solves with the objective's Hessian, with its gradient alone, and with its values alone.
///
/// Calls of the last two must be on the rows, within the bounds, and `inside`.
fn solve_three_ways(
    problem: &Problem,
    objective: &mut dyn Objective,
    inside: impl Fn(&[f64]) -> bool,
) -> [Solution; 3] {
    let solve = |objective: &mut dyn Objective| problem.clone().solve(objective, Settings::new());
    let exact = solve(objective).unwrap();
    let mut watched = |x: &[f64], gradient: &mut [f64]| {
        assert_feasible(problem, x, true);
        assert!(inside(x), "called outside, at {x:?}");
        objective.evaluate(x, gradient)
    };
    let by_gradient = solve(&mut watched).unwrap();
    let mut value_only = ValueOnly::new(|x: &[f64]| watched(x, &mut vec![0.0; x.len()]));
    [exact, by_gradient, solve(&mut value_only).unwrap()]
}

#[track_caller]
fn expect(solution: &Solution, value: f64) {
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_close(solution.objective, value, 2e-6);
    assert!(
        solution.iterations < 80,
        "{} iterations",
        solution.iterations
    );
}

/// Expects `value` however the ellipsoid and the objective are given. Returns the exact runs.
#[track_caller]
fn expect_in_ellipsoid(
    problem: &Problem,
    ellipsoid: &Ellipsoid,
    objective: &mut dyn Objective,
    value: f64,
) -> Vec<Solution> {
    let mut exact = Vec::new();
    for problem in ellipsoid.three_ways(problem) {
        let solutions = solve_three_ways(&problem, objective, |x| ellipsoid.value(x) < 1e-15);
        for solution in &solutions {
            expect(solution, value);
        }
        exact.extend(solutions.into_iter().take(1));
    }
    exact
}

#[test]
fn a_linear_cost_over_a_ball_from_any_start() {
    let ball = Ellipsoid::ball(&[1.0, 2.0, 3.0], 2.0);
    let mut cost = Quadratic::linear([1.0, 2.0, -2.0]);
    for start in [[1.0, 2.0, 3.0], [3.0, 2.0, 3.0], [0.0; 3], [1e6, -1e6, 1e3]] {
        let runs = expect_in_ellipsoid(&Problem::new(3).start(start), &ball, &mut cost, -7.0);
        for solution in &runs {
            assert!(solution.convex);
            for (found, expected) in solution.x.iter().zip([1.0 / 3.0, 2.0 / 3.0, 13.0 / 3.0]) {
                assert_close(*found, expected, 1e-5);
            }
        }
        assert_close(runs[0].duals.inequalities[0], -3.0, 1e-6);
        assert_close(runs[1].duals.inequalities[0], -3.0, 1e-6);
        for (found, expected) in runs[2].duals.cones[0].iter().zip([6.0, 2.0, 4.0, -4.0]) {
            assert_close(*found, expected, 1e-6);
        }
    }
}

#[test]
fn maximising_turns_the_multipliers_round() {
    let problem = Problem::new(2).sense(Sense::Maximize);
    let mut cost = Quadratic::linear([3.0, 4.0]);
    let runs = expect_in_ellipsoid(&problem, &Ellipsoid::ball(&[0.0; 2], 1.0), &mut cost, 5.0);
    assert_close(runs[0].duals.inequalities[0], 2.5, 1e-6);
    assert_close(runs[2].duals.cones[0][0], -5.0, 1e-6);
}

#[test]
fn units_do_not_matter() {
    for (length, price) in [(1e-4, 1e-5), (1e5, 1e4), (1e-3, 1e8), (1e4, 1e-9)] {
        let ball = Ellipsoid::ball(&[2.0 * length, 0.0], length);
        let mut cost = Quadratic::linear([3.0 * price, 4.0 * price]);
        expect_in_ellipsoid(&Problem::new(2), &ball, &mut cost, length * price);
    }
}

#[test]
fn entropy_under_a_row_a_fixed_variable_and_a_ball() {
    // The ball around a vertex holds (0.6, 0.2, 0.2) on its surface, and the last variable is fixed.
    let problem = Problem::new(4)
        .lower_bounds([0.0, 0.0, 0.0, 1.0])
        .upper_bounds([INF, INF, INF, 1.0])
        .equality([1.0, 1.0, 1.0, 0.0], 1.0);
    let ball = Ellipsoid::ball(&[1.0, 0.0, 0.0, 1.0], 0.24_f64.sqrt());
    let mut objective = Separable {
        size: 4,
        term: entropy,
    };
    let value = 0.6 * 0.6_f64.ln() + 0.4 * 0.2_f64.ln();
    expect_in_ellipsoid(&problem, &ball, &mut objective, value);
}

#[test]
fn forced_bounds_get_duals_that_balance_the_constraint() {
    let problem = Problem::new(3)
        .lower_bounds(0.0)
        .at_most([0.0, 1.0, 1.0], 0.0);
    let ball = Ellipsoid::ball(&[0.0, 3.0, 0.0], 5.0);
    expect_in_ellipsoid(
        &problem,
        &ball,
        &mut Quadratic::linear([-1.0, 0.0, 0.0]),
        -4.0,
    );
}

#[test]
fn a_maximum_and_a_saddle_are_left() {
    let ellipse = Ellipsoid {
        weights: vec![0.25, 1.0],
        centre: vec![0.0; 2],
    };
    for start in [[0.0, 0.0], [0.0, 0.5]] {
        let mut dome = Quadratic::linear([0.0; 2]).hessian([(0, 0, -2.0), (1, 1, -2.0)]);
        let runs = expect_in_ellipsoid(&Problem::new(2).start(start), &ellipse, &mut dome, -4.0);
        assert!(runs.iter().all(|solution| !solution.convex));
    }
}

#[test]
fn rosenbrock_in_the_unit_disc() {
    let mut rosenbrock = |x: &[f64], gradient: &mut [f64]| {
        let valley = x[1] - x[0] * x[0];
        gradient.copy_from_slice(&[-400.0 * valley * x[0] - 2.0 * (1.0 - x[0]), 200.0 * valley]);
        100.0 * valley * valley + (1.0 - x[0]).powi(2)
    };
    let (problem, disc) = (
        Problem::new(2).start([-1.2, 1.0]),
        Ellipsoid::ball(&[0.0; 2], 1.0),
    );
    expect_in_ellipsoid(&problem, &disc, &mut rosenbrock, 0.045_674_808_7);
}

/// Problem 43 of Hock and Schittkowski (1981), whose multipliers are 1, 0 and 2.
#[test]
fn rosen_suzuki() {
    let constraints = [
        ([1.0, 1.0, 1.0, 1.0], [1.0, -1.0, 1.0, -1.0], 8.0),
        ([1.0, 2.0, 1.0, 2.0], [-1.0, 0.0, 0.0, -1.0], 10.0),
        ([2.0, 1.0, 1.0, 0.0], [2.0, -1.0, 0.0, -1.0], 5.0),
    ];
    let value = |(q, c, b): ([f64; 4], [f64; 4], f64), x: &[f64]| {
        (0..4).map(|j| (q[j] * x[j] + c[j]) * x[j]).sum::<f64>() - b
    };
    let mut problem = Problem::new(4).start(10.0);
    for (q, c, b) in constraints {
        problem = problem.inequality(move |x, gradient| {
            (0..4).for_each(|j| gradient[j] = 2.0 * q[j] * x[j] + c[j]);
            value((q, c, b), x)
        });
    }
    let diagonal = [(0, 0, 2.0), (1, 1, 2.0), (2, 2, 4.0), (3, 3, 2.0)];
    let mut objective = Quadratic::linear([-5.0, -5.0, -21.0, 7.0]).hessian(diagonal);
    let inside = |x: &[f64]| constraints.iter().all(|&data| value(data, x) < 0.0);
    for solution in solve_three_ways(&problem, &mut objective, inside) {
        expect(&solution, -44.0);
        for (found, expected) in solution.duals.inequalities.iter().zip([-1.0, 0.0, -2.0]) {
            assert_close(*found, expected, 1e-4);
        }
    }
}

#[test]
fn a_start_far_up_an_exponential_or_outside_a_logarithm() {
    let exponential = Problem::new(2)
        .start([40.0, 3.0])
        .inequality(|x, gradient| {
            gradient.copy_from_slice(&[x[0].exp(), x[1].exp()]);
            x[0].exp() + x[1].exp() - 2.0 * 1f64.exp()
        });
    let logarithm = Problem::new(2)
        .start([-1.0, -1.0])
        .inequality(|x, gradient| {
            gradient.copy_from_slice(&[-1.0 / x[0], -1.0 / x[1]]);
            -x[0].ln() - x[1].ln()
        });
    for (problem, sign) in [(exponential, -1.0), (logarithm, 1.0)] {
        let solution = problem.solve(&mut Quadratic::linear([sign; 2]), Settings::new());
        expect(&solution.unwrap(), 2.0 * sign);
    }
}

#[test]
fn an_optimum_at_the_apex_of_a_cone() {
    let problem = Problem::new(3).cone([variable(1), variable(2)], variable(0));
    let mut cost = Quadratic::linear([1.0, 0.5, 0.5]).constant(1.0);
    for solution in solve_three_ways(&problem, &mut cost, |x| x[1].hypot(x[2]) <= x[0]) {
        expect(&solution, 1.0);
    }
}

#[test]
fn ten_thousand_variables_in_one_ball() {
    let size = 10_000;
    let ball = Ellipsoid::ball(&vec![1.0; size], 10.0);
    let cost: Vec<f64> = (0..size).map(|j| (j as f64).sin()).collect();
    let value = cost.iter().sum::<f64>() - 10.0 * cost.iter().map(|c| c * c).sum::<f64>().sqrt();
    for problem in ball.three_ways(&Problem::new(size)) {
        let solution = problem.solve(&mut Quadratic::linear(cost.clone()), Settings::new());
        expect(&solution.unwrap(), value);
    }
}

fn expect_infeasible(problem: Problem) -> (Vec<f64>, Duals) {
    let solution = problem
        .minimize(|_, _| panic!("no point is feasible"))
        .unwrap();
    assert_eq!(solution.status, Status::Infeasible, "{}", solution.message);
    match solution.certificate {
        Some(Certificate::Infeasible(weights)) => (solution.x, weights),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_ball_that_misses_a_row_or_another_ball_is_infeasible() {
    let ball = Ellipsoid::ball(&[2.0, 2.0, 2.0], 1.0);
    for problem in ball.three_ways(&simplex(3)) {
        assert!(expect_infeasible(problem).1.rows[0] < 0.0);
    }
    for distance in [2.001, 5.0, 1e4] {
        let other = Problem::new(3).inequalities(Ellipsoid::ball(&[2.0, 2.0 + distance, 2.0], 1.0));
        for problem in ball.three_ways(&other) {
            assert!(expect_infeasible(problem).1.inequalities[0] < 0.0);
        }
    }
}

#[test]
fn a_function_that_is_positive_everywhere_is_infeasible() {
    let problem = Problem::new(2).start([3.0, 1.0]).inequality(|x, gradient| {
        gradient[0] = 2.0 * (x[0] - 1.0);
        (x[0] - 1.0).powi(2) + 1.0
    });
    assert_close(expect_infeasible(problem).0[0], 1.0, 1e-6);
}

#[test]
fn a_distant_or_pointlike_feasible_set_is_not_called_infeasible() {
    let distant = Problem::new(1).lower_bounds(1.0).inequality(|x, gradient| {
        gradient[0] = -1.0 / (x[0] * x[0]);
        1.0 / x[0] - 1e-9
    });
    expect(
        &distant
            .solve(&mut Quadratic::linear([1.0]), Settings::new())
            .unwrap(),
        1e9,
    );

    let touching = Problem::new(2).at_least([1.0, 0.0], 1.0);
    for problem in Ellipsoid::ball(&[0.0; 2], 1.0).three_ways(&touching) {
        let solution = problem.minimize(|_, _| 0.0).unwrap();
        // The row's tolerance leaves a sliver of the ball, which the search may or may not hit.
        if solution.status == Status::Optimal {
            assert_close(solution.x[0], 1.0, 1e-9);
        } else {
            let message = &solution.message;
            assert!(message.contains("strictly inside"), "{message}");
        }
    }
}

#[test]
fn unboundedness_comes_with_a_ray_inside_the_constraints() {
    let cone = Problem::new(3).cone([variable(1), variable(2)], variable(0));
    let solution = cone
        .solve(&mut Quadratic::linear([1.0, -2.0, 0.0]), Settings::new())
        .unwrap();
    let Some(Certificate::Unbounded(ray)) = &solution.certificate else {
        panic!("{}", solution.message);
    };
    assert!(ray[1].hypot(ray[2]) <= ray[0] * (1.0 + 1e-9) && ray[0] < 2.0 * ray[1]);

    let parabola = Problem::new(2).inequality(|x, gradient| {
        gradient.copy_from_slice(&[2.0 * x[0], -1.0]);
        x[0] * x[0] - x[1]
    });
    let solve = |cost| {
        parabola
            .clone()
            .solve(&mut Quadratic::linear(cost), Settings::new())
            .unwrap()
    };
    assert_eq!(
        solve([0.0, -1.0]).certificate,
        Some(Certificate::Unbounded(vec![0.0, 1.0]))
    );
    // The cost falls without limit here too, but along no ray.
    assert_ne!(solve([-1.0, 0.0]).status, Status::Optimal);
    expect(&solve([-2e4, 1.0]), -1e8);
}

#[test]
fn a_nonconvex_inequality_is_named_and_proves_nothing() {
    let outside = |problem: Problem| {
        problem
            .inequalities(Ellipsoid::ball(&[0.0; 2], 9.0))
            .inequality(|x, gradient| {
                gradient.copy_from_slice(&[-2.0 * x[0], -2.0 * x[1]]);
                1.0 - x[0] * x[0] - x[1] * x[1]
            })
    };
    let mut distance = Quadratic::linear([-0.5, 0.0]).hessian([(0, 0, 2.0), (1, 1, 2.0)]);
    for start in [[0.0, 0.0], [-2.0, 0.0]] {
        let problem = outside(Problem::new(2).start(start));
        let solution = problem.solve(&mut distance, Settings::new()).unwrap();
        assert!(
            solution.message.contains("Inequality 1 is not convex"),
            "{}",
            solution.message
        );
        assert!(!solution.convex);
        expect(&solution, 0.5);
    }
    // The start is drawn to the corner at -0.5, though the other end is feasible.
    let cornered = Problem::new(2)
        .lower_bounds([-0.5, 0.0])
        .upper_bounds([2.0, 0.1]);
    let solution = outside(cornered.start([-0.4, 0.0])).solve(&mut distance, Settings::new());
    assert_ne!(solution.unwrap().status, Status::Infeasible);
}

#[test]
fn check_reads_the_multipliers_of_inequalities_and_cones() {
    let mut cost = Quadratic::linear([3.0, 4.0]);
    for problem in Ellipsoid::ball(&[0.0; 2], 1.0).three_ways(&Problem::new(2)) {
        let solution = problem.clone().solve(&mut cost, Settings::new()).unwrap();
        let mut check = |x: &[f64], duals: &Duals| problem.check(&mut cost, x, duals, 1e-7);
        assert!(check(&solution.x, &solution.duals).unwrap().1.worst() < 1e-7);
        assert!(check(&[-0.3, -0.4], &solution.duals).unwrap().1.gap > 0.1);
        let (value, outside) = check(&[-0.9, -0.9], &solution.duals).unwrap();
        assert!(value.is_nan() && outside.primal > 0.01);

        // The maximum is stationary too, with multipliers of the wrong sign.
        let mut wrong = solution.duals.clone();
        wrong
            .inequalities
            .iter_mut()
            .for_each(|dual| *dual = -*dual);
        wrong.cones.iter_mut().for_each(|dual| dual[0] = -dual[0]);
        assert!(check(&[0.6, 0.8], &wrong).unwrap().1.worst() > 0.1);
        assert!(matches!(
            check(&solution.x, &Duals::default()),
            Err(Error::InvalidProblem(_))
        ));
    }
}

#[test]
fn a_pattern_outside_the_variables_is_an_error() {
    let problem = Problem::new(2).inequalities(Ellipsoid::ball(&[0.0; 3], 1.0));
    let message = problem.validate().unwrap_err().to_string();
    assert!(message.contains("entry (0, 2)"), "{message}");
}

#[test]
fn the_gradient_check_stays_inside() {
    let ball = Ellipsoid::ball(&[5.0, 5.0], 1.0);
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        assert!(ball.value(x) < 0.0);
        gradient.copy_from_slice(&[x[1], x[0]]);
        x[0] * x[1]
    };
    let problem = Problem::new(2).inequalities(ball.clone());
    assert!(problem.check_gradient(&mut objective).unwrap().passed);
}
