//! A run that is cut short returns feasible flows and their true gap.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

use hessbar_traffic::{Problem, Status};

use crate::support::{grid, verify};

#[test]
fn limits_end_the_run() {
    let (network, demand) = grid(7, 1);
    let problem = Problem::new(&network, &demand);
    let cases = [
        (
            problem.clone().interrupt(Arc::new(true.into())),
            Status::Interrupted,
            0,
        ),
        (
            problem.clone().time_limit(Duration::ZERO),
            Status::TimeLimit,
            0,
        ),
        (problem.iteration_limit(2), Status::IterationLimit, 2),
    ];
    for (problem, status, iterations) in cases {
        let assignment = problem.solve().unwrap();
        assert_eq!(
            (assignment.status(), assignment.iterations()),
            (status, iterations)
        );
        assert!(assignment.gap() > 1e-4);
        verify(&assignment, &[(&demand, 1.0)]);
    }
}

#[test]
fn the_callback_sees_the_history_and_can_end_the_run() {
    let (network, demand) = grid(7, 2);
    let mut seen = Vec::new();
    let assignment = Problem::new(&network, &demand).solve_with_callback(|progress| {
        seen.push(*progress);
        if progress.iteration < 3 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let assignment = assignment.unwrap();
    assert_eq!(
        (assignment.status(), assignment.iterations()),
        (Status::Interrupted, 3)
    );
    assert_eq!(assignment.history(), seen);
    verify(&assignment, &[(&demand, 1.0)]);
}

#[test]
fn a_gap_of_zero_ends_at_the_rounding_error() {
    let (network, demand) = grid(7, 3);
    let assignment = Problem::new(&network, &demand).gap(0.0).solve().unwrap();
    assert!(assignment.gap() < 1e-14);
    assert_eq!(
        assignment.status(),
        if assignment.gap() == 0.0 {
            Status::Optimal
        } else {
            Status::Stalled
        }
    );
    verify(&assignment, &[(&demand, 1.0)]);
}
