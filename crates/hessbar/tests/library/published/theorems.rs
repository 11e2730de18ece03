//! What the papers' theorems promise, on seeded random problems. Every call is watched.

use hessbar::{Objective, Problem, Quadratic, Solution, Status, ValueOnly};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{named, trace};
use crate::support::{INF, Separable, assert_close, entropy, simplex};

const SIZE: usize = 8;

/// A kernel steeper than Gibbs's converges sublinearly, and is asked for less.
const DESCENDING: [&str; 12] = [
    "method=hba",
    "method=hba step_rule=exact",
    "method=hba kernel=tsallis:1.3 beta=0.5 tol=1e-5",
    "method=hba kernel=hellinger tol=1e-4",
    "method=hba kernel=gamma:0.6 armijo_decrease=1e-4 armijo_shrink=0.3 tol=1e-5",
    "method=affine-scaling tol=1e-3",
    "method=regularized-newton beta=0.01",
    "method=mirror-descent",
    "method=mirror-descent kernel=burg tol=1e-3",
    "method=mirror-descent kernel=hellinger beta=0.5 tol=1e-4",
    "method=flow",
    "method=flow kernel=gamma:0.6 beta=0.5 tol=1e-5",
];

struct Random(Xoshiro256PlusPlus);

impl Random {
    fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn vector(&mut self, low: f64, high: f64) -> Vec<f64> {
        (0..SIZE).map(|_| self.0.random_range(low..high)).collect()
    }

    /// A convex problem built around its optimum, with every kind of bound and row, and no start.
    fn planted(&mut self) -> (Problem, Quadratic, f64) {
        let x = self.vector(0.5, 1.5);
        let lower = [x[0], x[1], 0.0, 0.0, -INF, -INF, 0.0, x[7]];
        let upper = [INF, 3.0, x[2], INF, x[4], INF, 2.0, x[7]];
        let mut gradient = [1.0, 0.5, -0.7, 0.0, -1.2, 0.0, 0.0, 0.3];
        let mut problem = Problem::new(SIZE).lower_bounds(lower).upper_bounds(upper);
        for (dual, below, above) in [(0.4, 0.0, 0.0), (0.6, 0.0, INF), (0.0, 1.0, 1.0)] {
            let row = self.vector(-1.0, 1.0);
            let activity: f64 = row.iter().zip(&x).map(|(a, x)| a * x).sum();
            (0..SIZE).for_each(|j| gradient[j] += dual * row[j]);
            problem = problem.row(activity - below, row, activity + above);
        }
        let hessian = self.hessian(2.0, 3.0);
        let mut product = vec![0.0; SIZE];
        Quadratic::linear([0.0; SIZE])
            .hessian(hessian.clone())
            .evaluate(&x, &mut product);
        let cost: Vec<f64> = (0..SIZE).map(|j| gradient[j] - product[j]).collect();
        let mut objective = Quadratic::linear(cost).hessian(hessian);
        let optimum = objective.evaluate(&x, &mut product);
        (problem, objective, optimum)
    }

    /// With a diagonal from 2 up it is diagonally dominant, and so convex.
    fn hessian(&mut self, least: f64, most: f64) -> Vec<(usize, usize, f64)> {
        let diagonal = self.vector(least, most);
        let mut entries: Vec<_> = (0..SIZE).map(|i| (i, i, diagonal[i])).collect();
        for i in 0..SIZE {
            let row = self.vector(-0.25, 0.25);
            entries.extend((0..i).map(|j| (i, j, row[j])));
        }
        entries
    }

    fn indefinite(&mut self) -> Quadratic {
        Quadratic::linear(self.vector(-0.2, 0.2)).hessian(self.hessian(-0.3, 1.0))
    }
}

/// Expects an optimum, reached without a rise beyond rounding.
#[track_caller]
fn descend(problem: &Problem, objective: &mut dyn Objective, options: &str) -> Solution {
    let (solution, iterates) = trace(problem, objective, named(options));
    assert_eq!(
        solution.status,
        Status::Optimal,
        "{options}: {}",
        solution.message
    );
    let values: Vec<f64> = iterates
        .iter()
        .map(|(progress, _)| progress.objective)
        .collect();
    for pair in values.windows(2) {
        assert!(
            pair[1] <= pair[0] + 1e-10 * (1.0 + pair[0].abs()),
            "{options}: {pair:?}"
        );
    }
    solution
}

#[track_caller]
fn assert_reaches(solution: &Solution, optimum: f64) {
    let allowed = 2.0 * solution.tolerance * (1.0 + optimum.abs());
    assert_close(solution.objective - optimum, 0.0, allowed);
}

#[test]
fn convex_problems_are_solved_by_strictly_feasible_descent() {
    for seed in 0..6 {
        let (problem, mut objective, optimum) = Random::new(seed).planted();
        for options in DESCENDING {
            assert_reaches(&descend(&problem, &mut objective, options), optimum);
        }
    }
}

#[test]
fn potential_reduction_finds_its_own_primal_dual_start() {
    for seed in 0..20 {
        let (problem, mut objective, optimum) = Random::new(seed).planted();
        for options in ["", "sigma=0", "sigma=0.7", "step_size=1"] {
            let settings = named(&format!("method=potential-reduction {options}"));
            let (solution, _) = trace(&problem, &mut objective, settings);
            assert_eq!(
                solution.status,
                Status::Optimal,
                "{seed} {options}: {}",
                solution.message
            );
            assert_reaches(&solution, optimum);
        }
    }
}

#[test]
fn potential_reduction_reaches_an_optimum_far_beyond_its_stand_in_bounds() {
    let term = |_, x: f64| [(x - 1e5).powi(2), 2.0 * (x - 1e5), 2.0];
    let problem = Problem::new(2).lower_bounds([0.0, -INF]);
    let (solution, _) = trace(
        &problem,
        &mut Separable { size: 2, term },
        named("method=potential-reduction"),
    );
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    solution.x.iter().for_each(|&x| assert_close(x, 1e5, 1e-9));
}

#[test]
fn nonconvex_problems_on_a_simplex_reach_a_kkt_point() {
    let on_simplices = [
        "method=replicator step_rule=classical",
        "method=replicator transform=exp:5",
        "method=hba kernel=gamma:0.8 transform=exp tol=1e-4",
    ];
    for seed in 3..7 {
        let mut objective = Random::new(seed).indefinite();
        for options in DESCENDING.iter().chain(&on_simplices) {
            // The wrapper hides the data, from which the classical step takes its shift.
            if options.contains("classical") {
                let solution = simplex(SIZE).solve(&mut objective, named(options)).unwrap();
                assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
            } else {
                descend(&simplex(SIZE), &mut objective, options);
            }
        }
    }
}

/// Theorem 5.1: with `θ'' ≤ M/t^(2ω)`, the error is `O(k^-ρ)` for `ρ = 1/(2 max{1, ω} - 1)`.
#[test]
fn the_error_on_a_quadratic_falls_at_the_rate_of_its_kernel() {
    for seed in 0..3 {
        let mut objective = Random::new(seed).indefinite();
        for omega in [0.5, 0.75, 1.0, 1.25] {
            // The theorem's own step: no longer than 2β/L, where 3 bounds the Hessian's norm.
            let options =
                format!("method=hba kernel=gamma:{omega} beta=3 lipschitz=3 iteration_limit=16000");
            let (solution, iterates) = trace(&simplex(SIZE), &mut objective, named(&options));
            let rest = simplex(SIZE)
                .start(solution.x)
                .solve(&mut objective, named("method=hba tol=1e-12"));
            let limit = rest.unwrap().objective;
            let rho = 1.0 / (2.0 * f64::max(omega, 1.0) - 1.0);
            let scaled = |k: usize| (iterates[k - 1].0.objective - limit) * (k as f64).powf(rho);
            let worst = |from: usize, to: usize| {
                (from..=to.min(iterates.len()))
                    .map(scaled)
                    .fold(0.0, f64::max)
            };
            // The constant of the first 2000 iterations serves for eight times as many.
            assert!(
                worst(2000, 16000) <= 1.5 * worst(1, 2000),
                "seed {seed}, ω = {omega}"
            );
        }
    }
}

#[test]
fn entropy_is_minimised_without_a_guard_and_without_a_gradient() {
    let problem = simplex(3)
        .equality([1.0, 2.0, 3.0], 2.0)
        .start([1.0, 0.0, 0.0]);
    for options in DESCENDING.iter().chain(&["method=potential-reduction"]) {
        let (solution, _) = trace(
            &problem,
            &mut Separable {
                size: 3,
                term: entropy,
            },
            named(options),
        );
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{options}: {}",
            solution.message
        );
        assert_reaches(&solution, -(3f64.ln()));
    }
    for options in [
        "method=hba",
        "method=hba step_rule=exact",
        "method=mirror-descent",
        "method=flow",
    ] {
        let objective = &mut ValueOnly::new(|x: &[f64]| x.iter().map(|x| x * x.ln()).sum());
        let (solution, _) = trace(&problem, objective, named(options));
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{options}: {}",
            solution.message
        );
        assert_reaches(&solution, -(3f64.ln()));
    }
}

#[test]
fn a_start_at_a_maximum_is_not_called_an_optimum() {
    let term = |_, x: f64| [-x * x, -2.0 * x, -2.0];
    let (problem, objective) = (simplex(4).start(0.25), &mut Separable { size: 4, term });
    for options in [
        "method=hba",
        "method=mirror-descent",
        "method=regularized-newton",
    ] {
        assert_close(descend(&problem, objective, options).objective, -1.0, 1e-6);
    }
    let (solution, _) = trace(&problem, objective, named("method=flow"));
    assert_eq!(solution.status, Status::Stalled);
    assert!(solution.message.contains("saddle"));
}

#[test]
fn infeasible_and_unbounded_problems_get_their_certificates() {
    for options in [
        "method=hba",
        "method=affine-scaling",
        "method=mirror-descent",
        "method=flow",
        "method=potential-reduction",
    ] {
        let objective = &mut Quadratic::linear([-1.0, 0.5]);
        let open = Problem::new(2).lower_bounds(0.0).equality([1.0, -1.0], 1.0);
        for (problem, status) in [
            (open, Status::Unbounded),
            (simplex(2).at_least([1.0, 1.0], 2.0), Status::Infeasible),
        ] {
            let solution = problem.solve(objective, named(options)).unwrap();
            assert_eq!(solution.status, status, "{options}: {}", solution.message);
            assert!(solution.certificate.is_some());
        }
    }
}

#[test]
fn a_limit_returns_the_best_point_of_a_run_that_does_not_descend() {
    let term = |_, x: f64| [x * x, 2.0 * x, 2.0];
    let settings = named("method=hba step_rule=fixed step_size=1.5 iteration_limit=4");
    let (solution, iterates) = trace(
        &Problem::new(1).start(1.0),
        &mut Separable { size: 1, term },
        settings,
    );
    assert_eq!(iterates[3].1, [16.0]);
    assert_eq!(
        (solution.status, solution.x[0]),
        (Status::IterationLimit, 1.0)
    );
}

#[test]
fn a_problem_with_nothing_to_move_is_optimal_at_once() {
    let problem = Problem::new(2).lower_bounds(1.0).upper_bounds(1.0);
    for options in DESCENDING.iter().chain(&["method=potential-reduction"]) {
        let (solution, _) = trace(&problem, &mut Quadratic::linear([1.0, 2.0]), named(options));
        assert_eq!(
            (solution.status, solution.objective),
            (Status::Optimal, 3.0),
            "{options}"
        );
    }
}
