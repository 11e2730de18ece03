//! The papers' methods: their formulas, their theorems and their published figures.

mod barrier_flows;
mod flow_examples;
mod formulas;
mod least_squares;
mod options;
mod table;
mod theorems;

use std::ops::ControlFlow;

use hessbar::{Objective, Problem, Progress, Settings, Solution, Solver};

use crate::support::Watched;

/// Settings from text such as `"method=hba kernel=burg"`.
fn named(options: &str) -> Settings {
    let pairs = options
        .split_whitespace()
        .map(|o| o.split_once('=').unwrap());
    pairs.fold(Settings::new(), |settings, (name, value)| {
        settings.set(name, value).unwrap()
    })
}

/// Solves with every call watched, and keeps every iterate.
fn trace(
    problem: &Problem,
    objective: &mut dyn Objective,
    settings: Settings,
) -> (Solution, Vec<(Progress, Vec<f64>)>) {
    let mut watched = Watched {
        problem,
        inner: objective,
        strictly_inside: true,
    };
    let mut iterates = Vec::new();
    let solution = Solver::new(problem.clone(), settings)
        .unwrap()
        .solve_with_callback(&mut watched, |progress, x| {
            iterates.push((*progress, x.unwrap().to_vec()));
            ControlFlow::Continue(())
        });
    (solution.unwrap(), iterates)
}
