//! Linear and convex quadratic programs.

mod certificates;
mod extremes;
mod frontier;
mod known;
mod planted;
mod polish;
mod substitution;

use hessbar::{Method, Problem, Quadratic, Settings, Solution, Status};

fn solve(problem: &Problem, objective: &Quadratic) -> Solution {
    let solution = problem
        .clone()
        .solve(&mut objective.clone(), Settings::new());
    solution.unwrap()
}

#[track_caller]
fn optimum(problem: &Problem, objective: &Quadratic) -> Solution {
    let solution = solve(problem, objective);
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    assert_eq!(solution.method, Method::PrimalDual);
    solution
}
