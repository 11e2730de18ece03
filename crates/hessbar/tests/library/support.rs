//! Objectives and assertions that several test modules share.

use hessbar::{Curvature, Objective, Problem, Settings, Solution, Status};

pub const INF: f64 = f64::INFINITY;

/// `Σ term(j, x[j])`, where `term` gives a value and its first two derivatives.
#[derive(Clone)]
pub struct Separable<F> {
    pub size: usize,
    pub term: F,
}

impl<F: Fn(usize, f64) -> [f64; 3]> Objective for Separable<F> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for j in 0..self.size {
            let [value, slope, _] = (self.term)(j, x[j]);
            total += value;
            gradient[j] = slope;
        }
        total
    }

    fn hessian_pattern(&mut self) -> Option<Vec<(usize, usize)>> {
        Some((0..self.size).map(|j| (j, j)).collect())
    }

    fn hessian(&mut self, x: &[f64], values: &mut [f64]) {
        (0..self.size).for_each(|j| values[j] = (self.term)(j, x[j])[2]);
    }
}

pub fn entropy(_: usize, x: f64) -> [f64; 3] {
    [x * x.ln(), x.ln() + 1.0, 1.0 / x]
}

pub fn simplex(size: usize) -> Problem {
    Problem::new(size)
        .lower_bounds(0.0)
        .equality(vec![1.0; size], 1.0)
}

/// Passes calls on, and panics at one that breaks the promise of feasibility.
pub struct Watched<'a> {
    pub problem: &'a Problem,
    pub inner: &'a mut dyn Objective,
    pub strictly_inside: bool,
}

impl Objective for Watched<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        assert_feasible(self.problem, x, self.strictly_inside);
        self.inner.evaluate(x, gradient)
    }

    fn has_gradient(&self) -> bool {
        self.inner.has_gradient()
    }

    fn hessian_pattern(&mut self) -> Option<Vec<(usize, usize)>> {
        self.inner.hessian_pattern()
    }

    fn hessian(&mut self, x: &[f64], values: &mut [f64]) {
        assert_feasible(self.problem, x, self.strictly_inside);
        self.inner.hessian(x, values);
    }
}

pub fn assert_feasible(problem: &Problem, x: &[f64], strictly_inside: bool) {
    let (lower, upper) = problem.bounds();
    for j in 0..x.len() {
        assert!(
            lower[j] <= x[j] && x[j] <= upper[j],
            "x[{j}] = {} is out of bounds",
            x[j]
        );
        let touches = x[j] == lower[j] || x[j] == upper[j];
        assert!(
            !(strictly_inside && touches && lower[j] < upper[j]),
            "x[{j}] is on a bound"
        );
    }
    let mut sums = vec![(0.0, 1.0); problem.row_count()];
    for (i, j, a) in problem.row_entries() {
        sums[i] = (sums[i].0 + a * x[j], sums[i].1 + (a * x[j]).abs());
    }
    let (lower, upper) = problem.row_bounds();
    for (i, (activity, size)) in sums.into_iter().enumerate() {
        let excess = (lower[i] - activity).max(activity - upper[i]);
        assert!(excess <= 1e-9 * size, "row {i} is off by {excess:e}");
    }
}

/// Solves with every call watched.
pub fn solve_watched(
    problem: &Problem,
    objective: &mut dyn Objective,
    settings: Settings,
) -> Solution {
    let mut watched = Watched {
        problem,
        inner: objective,
        strictly_inside: true,
    };
    problem.clone().solve(&mut watched, settings).unwrap()
}

/// Solves with each kind of curvature, and expects `value` every time. Returns the exact run.
#[track_caller]
pub fn expect_optimum(problem: &Problem, objective: &mut dyn Objective, value: f64) -> Solution {
    let mut solutions = [Curvature::Auto, Curvature::Lbfgs, Curvature::Spectral].map(|curvature| {
        (
            curvature,
            solve_watched(problem, objective, Settings::new().curvature(curvature)),
        )
    });
    for (curvature, solution) in &solutions {
        assert_eq!(
            solution.status,
            Status::Optimal,
            "{curvature}: {}",
            solution.message
        );
        assert_close(solution.objective, value, 1e-6);
    }
    solutions.reverse();
    let [_, _, (_, exact)] = solutions;
    exact
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let scale = if expected == 0.0 { 1.0 } else { expected.abs() };
    assert!(
        (found - expected).abs() <= tolerance * scale,
        "found {found:e}, expected {expected:e}"
    );
}
