//! Checking an answer, a pattern and a gradient.

use hessbar::{Duals, Error, Problem, Quadratic, Settings};

use super::Ellipsoid;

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
