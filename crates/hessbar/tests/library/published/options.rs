//! Options that are out of range, or that do not suit the method or the problem.

use hessbar::{Kernel, Method, Problem, Quadratic, Settings, Status};

use super::named;
use crate::support::simplex;

#[test]
fn a_bad_value_is_named_with_its_rule() {
    for (name, value, rule) in [
        ("kernel", "shannon", "gibbs, burg, hellinger"),
        ("kernel", "gamma", "gamma:0.8"),
        ("kernel", "gibbs,gamma:0", "above 0"),
        ("kernel", "tsallis:2.5", "from 1 to 2"),
        ("beta", "-1", "zero or more"),
        ("step_size", "nan", "above 0"),
        ("armijo_shrink", "1", "between 0 and 1"),
        ("sigma", "1", "below 1"),
        ("transform", "log", "exp"),
        ("transform", "exp:-2", "above 0"),
    ] {
        let message = Settings::new().set(name, value).unwrap_err().to_string();
        assert!(
            message.contains(name) && message.contains(rule),
            "{message}"
        );
    }
}

#[test]
fn what_a_method_would_ignore_is_refused() {
    let boxed = || Problem::new(3).lower_bounds(0.0).upper_bounds(1.0);
    for (problem, options, cause) in [
        (boxed(), "sigma=0.5", "does not apply to method auto"),
        (
            boxed(),
            "method=feasible kernel=burg",
            "does not apply to method feasible",
        ),
        (boxed(), "method=hba starts=5", "starts"),
        (boxed(), "method=hba curvature=lbfgs", "curvature"),
        (boxed(), "kernel=gibbs,burg", "each of the 3 variables"),
        (boxed(), "method=hba step_rule=fixed", "step_size"),
        (
            boxed(),
            "method=mirror-descent step_rule=exact",
            "armijo or fixed",
        ),
        (boxed(), "method=replicator", "simplex"),
        (boxed(), "method=hba transform=exp", "simplex"),
        (boxed(), "method=regularized-newton", "Hessian"),
        (boxed(), "method=potential-reduction", "Hessian"),
        (simplex(3), "method=lotka-volterra", "without rows"),
        (simplex(3), "method=hba step_rule=classical", "replicator"),
        (
            simplex(3),
            "method=replicator step_rule=classical beta=1",
            "Gibbs",
        ),
    ] {
        let mut function =
            |_: &[f64], _: &mut [f64]| -> f64 { panic!("{options} was not refused") };
        let message = problem
            .solve(&mut function, named(options))
            .unwrap_err()
            .to_string();
        assert!(message.contains(cause), "{options}: {message}");
    }
}

#[test]
fn a_kernel_alone_chooses_the_published_algorithm() {
    let solution = simplex(2).solve(&mut Quadratic::linear([1.0, 2.0]), named("kernel=burg"));
    assert_eq!(solution.unwrap().method, Method::Hba);
}

#[test]
fn a_kernel_that_is_not_convex_stalls_and_says_so() {
    let settings = Settings::new().kernel(Kernel::custom(|t| -t, |_| -1.0));
    let solution = simplex(2)
        .solve(&mut Quadratic::linear([1.0, 2.0]), settings)
        .unwrap();
    assert_eq!(solution.status, Status::Stalled);
    assert!(solution.message.contains("kernel's second derivative"));
}
