//! Nonlinear equalities hold in the limit, and bounds and rows at every call.

use hessbar::{Settings, Solver, Status};

use crate::models::function::{of, separable};
use crate::models::model::Model;
use crate::support::*;

/// Problem 63 of Hock and Schittkowski (1981), from its start off the row, and its least value.
fn hs63() -> (Model, f64) {
    let objective = of(|[a, b, c]| {
        (a.square() + b.square() * 2.0 + c.square() + a * b + a * c) * -1.0 + 1000.0
    });
    let model = Model::from_start(&[2.0; 3], objective)
        .bounds(0.0, f64::INFINITY)
        .row(56.0, &[8.0, 14.0, 7.0], 56.0)
        .equality(separable(3, |_, x| x.square()).plus(-25.0));
    (model, 961.715_172_1)
}

#[test]
fn bounds_and_rows_hold_at_every_call() {
    let (model, least) = hs63();
    let miss = |x: &Vec<f64>| (x.iter().map(|x| x * x).sum::<f64>() - 25.0).abs();
    assert!(miss(model.start.as_ref().unwrap()) > 1.0);
    for &level in model.levels() {
        let problem = model.problem(level);
        let solution = solve_watched(&problem, &mut *model.objective(level), Settings::new());
        assert_eq!(solution.status, Status::Optimal, "{level:?}");
        assert_close(solution.objective, least, 1e-6);
        assert!(miss(&solution.x) < 1e-4);
    }
}

#[test]
fn a_second_solve_starts_from_the_answer() {
    let (model, least) = hs63();
    for &level in model.levels() {
        let mut solver = Solver::new(model.problem(level), Settings::new()).unwrap();
        let [cold, warm] = [(); 2].map(|()| solver.solve(&mut *model.objective(level)).unwrap());
        assert_close(warm.objective, least, 1e-6);
        assert!(warm.iterations < cold.iterations, "{level:?}");
    }
}
