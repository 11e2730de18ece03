//! Limits and callbacks return the best feasible point, and a wrong gradient is never optimal.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hessbar::{Duals, Objective, Problem, Settings, Solver, Status};

use crate::support::*;

fn problem() -> Problem {
    simplex(30).at_most((0..30).map(f64::from), 3.0)
}

fn objective() -> impl Objective {
    Separable {
        size: 30,
        term: entropy,
    }
}

#[test]
fn an_iteration_limit_returns_the_best_iterate() {
    let mut solver = Solver::new(problem(), Settings::new().iteration_limit(3)).unwrap();
    let mut least = INF;
    let watch = |progress: &hessbar::Progress, _: Option<&[f64]>| {
        least = least.min(progress.objective);
        ControlFlow::Continue(())
    };
    let solution = solver.solve_with_callback(&mut objective(), watch).unwrap();
    assert_eq!(
        (solution.status, solution.iterations),
        (Status::IterationLimit, 3)
    );
    assert!(solution.objective <= least);
    assert_feasible(&problem(), &solution.x, true);
}

#[test]
fn a_callback_stops_the_run() {
    let mut solver = Solver::new(problem(), Settings::new()).unwrap();
    let stop = |progress: &hessbar::Progress, x: Option<&[f64]>| {
        assert_feasible(&problem(), x.unwrap(), true);
        if progress.iteration == 2 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let solution = solver.solve_with_callback(&mut objective(), stop).unwrap();
    assert_eq!(
        (solution.status, solution.iterations),
        (Status::Interrupted, 2)
    );
}

#[test]
fn the_objective_can_interrupt_and_is_not_called_again() {
    let flag = Arc::new(AtomicBool::new(false));
    let (mut inner, mut calls) = (objective(), 0);
    let mut failing = |x: &[f64], gradient: &mut [f64]| {
        calls += 1;
        flag.store(calls >= 3, Ordering::Relaxed);
        if calls < 3 {
            inner.evaluate(x, gradient)
        } else {
            f64::NAN
        }
    };
    let solution = problem()
        .solve(&mut failing, Settings::new().interrupt(flag.clone()))
        .unwrap();
    assert_eq!((solution.status, calls), (Status::Interrupted, 3));
    assert!(solution.objective.is_finite());
}

#[test]
fn a_time_limit_of_zero_returns_a_feasible_start() {
    let start: Vec<f64> = (1..=4).map(|k| f64::from(k) / 10.0).collect();
    let mut objective = Separable {
        size: 4,
        term: entropy,
    };
    let solution = simplex(4)
        .start(&start)
        .solve(&mut objective, Settings::new().time_limit(Duration::ZERO))
        .unwrap();
    assert_eq!((solution.status, solution.x), (Status::TimeLimit, start));
}

#[test]
fn a_wrong_gradient_stalls_and_the_checker_names_it() {
    let mut wrong = |x: &[f64], gradient: &mut [f64]| {
        gradient.copy_from_slice(&[2.0 * (x[0] - 1.0), -2.0 * (x[1] - 1.0)]);
        (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2)
    };
    let problem = Problem::new(2).start([0.0, 3.0]);
    let solution = problem.clone().minimize(wrong).unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(
        solution.message.contains("check_gradient"),
        "{}",
        solution.message
    );

    let check = problem.check_gradient(&mut wrong).unwrap();
    assert!(!check.passed);
    assert_eq!(check.direction, [(1, 1.0)]);
    assert_close(check.differenced, 4.0, 1e-8);
}

#[test]
fn the_checker_passes_a_right_gradient_without_leaving_the_rows() {
    let problem = problem();
    let mut watched = Watched {
        problem: &problem,
        inner: &mut objective(),
        strictly_inside: true,
    };
    let check = problem.check_gradient(&mut watched).unwrap();
    assert!(check.passed, "{check:?}");
}

#[test]
fn an_answer_from_elsewhere_is_rechecked() {
    let mut objective = Separable {
        size: 2,
        term: entropy,
    };
    let duals = Duals::from_rows([1.0 - 2f64.ln()]);
    let mut worst = |x: [f64; 2]| {
        simplex(2)
            .check(&mut objective, &x, &duals, 1e-8)
            .unwrap()
            .1
            .worst()
    };
    assert!(worst([0.5, 0.5]) < 1e-14);
    assert!(worst([0.4, 0.6]) > 1e-2);
    assert!(worst([0.5, 0.6]).is_infinite());
}
