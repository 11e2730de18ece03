//! Solving again after a change gives the new optimum, sooner.

use hessbar::{Settings, Solver, Status};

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
