//! Bad input is an error that names the entry.

use hessbar::{Curvature, Method, Problem, Quadratic, Settings};

use crate::support::*;

#[track_caller]
fn expect_error(problem: Problem, words: &str) {
    let message = problem
        .minimize(|_, _| unreachable!())
        .unwrap_err()
        .to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn names_the_bad_entry_of_a_problem() {
    let new = || Problem::new(2);
    expect_error(
        new().lower_bounds([0.0, f64::NAN]),
        "variable 1: the lower bound is NaN",
    );
    expect_error(
        new().lower_bounds([0.0, 2.0]).upper_bounds(1.0),
        "variable 1: the lower bound 2 is above the upper bound 1",
    );
    expect_error(
        new().upper_bounds([1.0; 3]),
        "upper bounds: 3 entries given where 2 are needed",
    );
    expect_error(
        simplex(2).equality([1.0], 1.0),
        "row 1: 1 entries given where 2 are needed",
    );
    expect_error(
        new().at_most([1.0, INF], 1.0),
        "row 0: the coefficient of variable 1 is inf",
    );
    expect_error(
        new().at_most([(5, 1.0)], 1.0),
        "row 0: variable 5 is outside the 2 variables",
    );
    expect_error(
        new().row(2.0, [1.0, 1.0], 1.0),
        "row 0: the lower bound 2 is above",
    );
    expect_error(
        new().equality([1.0, 1.0], INF),
        "row 0: the lower bound is inf",
    );
    expect_error(new().start([0.0, f64::NAN]), "start: entry 1 is NaN");
}

#[test]
fn names_the_bad_entry_of_a_quadratic() {
    let message = |mut objective: Quadratic| {
        simplex(2)
            .solve(&mut objective, Settings::new())
            .unwrap_err()
            .to_string()
    };
    assert!(message(Quadratic::linear([1.0, f64::NAN])).contains("linear part: entry 1 is NaN"));
    assert!(message(Quadratic::linear([1.0])).contains("1 entries given where 2"));
    assert!(
        message(Quadratic::linear([1.0; 2]).hessian([(0, 2, 1.0)]))
            .contains("entry (0, 2) is outside")
    );
    assert!(
        message(Quadratic::linear([1.0; 2]).hessian([(1, 0, INF)])).contains("entry (1, 0) is inf")
    );
}

#[test]
fn names_the_option_its_value_and_the_rule() {
    let message = |name, value| Settings::new().set(name, value).unwrap_err().to_string();
    assert_eq!(
        message("tol", "-1"),
        "option tol is \"-1\"; it must be a number between 0 and 1"
    );
    assert!(message("curvature", "bfgs").contains("one of auto, exact, lbfgs"));
    assert!(message("time-limit", "soon").contains("option time_limit is \"soon\""));
    assert!(message("tolerance", "1").contains("unknown option \"tolerance\""));
}

#[test]
fn refuses_a_method_that_does_not_apply() {
    let mut closure = |_: &[f64], _: &mut [f64]| 0.0;
    for settings in [
        Settings::new().method(Method::PrimalDual),
        Settings::new().curvature(Curvature::Exact),
    ] {
        let error = simplex(2).solve(&mut closure, settings).unwrap_err();
        assert!(matches!(error, hessbar::Error::Unsupported(_)), "{error}");
    }
}
