//! Input that cannot be assigned is refused with its cause.

use hessbar_traffic::{Demand, Error, Link, Network, Problem, VehicleClass};

use crate::support::{braess, solved};

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, expected: &str) {
    let message = result.err().expect("the input was accepted").to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

#[test]
fn bad_numbers_are_named() {
    let link = Link::new(1, 2, 1.0, 1.0);
    assert_refused(Network::new([]), "no links");
    assert_refused(
        Network::new([link, Link::new(3, 4, 1.0, 0.0)]),
        "from 3 to 4 (index 1): the capacity is 0",
    );
    assert_refused(
        Network::new([Link::new(1, 2, f64::NAN, 1.0)]),
        "the free-flow time is NaN",
    );
    assert_refused(Network::new([link.bpr(0.15, -1.0)]), "the power is -1");
    assert_refused(Network::new([link.length(1e300)]), "beyond the limit");
    assert_refused(Demand::new([(1, 2, -3.0)]), "from 1 to 2: the demand is -3");
}

#[test]
fn a_refused_change_leaves_the_network_as_it_was() {
    let (mut network, _) = braess();
    assert_refused(
        network.change_link(0, |link| link.capacity = -1.0),
        "the capacity is -1",
    );
    assert_refused(network.change_link(5, |_| ()), "no link at index 5");
    assert_eq!(network.links(), braess().0.links());
}

#[test]
fn bad_settings_are_named() {
    let (network, demand) = braess();
    let (problem, class) = (
        Problem::new(&network, &demand),
        VehicleClass::new("bus", &demand),
    );
    assert_refused(problem.clone().gap(f64::NAN).solve(), "the gap is NaN");
    assert_refused(
        problem.clone().toll_factor(-1.0).solve(),
        "the toll factor of class \"car\" is -1",
    );
    assert_refused(Problem::with_classes(&network, []).solve(), "no class");
    assert_refused(
        Problem::with_classes(&network, [class.clone(), class.clone()]).solve(),
        "two classes",
    );
    assert_refused(
        Problem::with_classes(&network, [class.car_equivalent(0.0)]).solve(),
        "car equivalent",
    );
    let assignment = solved(problem);
    assert_refused(assignment.demand_through(9), "no link at index 9");
    assert_refused(assignment.skims(1, &[1]), "no class at index 1");
    assert_refused(assignment.skims(0, &[1; 10_001]), "beyond the limit");
    assert_refused(assignment.skims(0, &[8]), "no link touches node 8");
}

#[test]
fn demand_without_a_path_is_never_dropped() {
    let (network, _) = braess();
    let solve = |trips: &[(u64, u64, f64)]| {
        Problem::new(&network, &Demand::new(trips.to_vec()).unwrap()).solve()
    };
    assert_refused(
        solve(&[(1, 4, 1.0), (4, 1, 2.5), (3, 2, 7.0)]),
        "from 3 to 2, which has 7 trips (2 pairs with 9.5",
    );
    assert_refused(
        solve(&[(1, 9, 3.0)]),
        "3 trips from 1 to 9, but no link touches node 9",
    );
    assert_refused(solve(&[(9, 1, 3.0)]), "no link touches node 9");
}

#[test]
fn costs_that_are_negative_or_overflow_are_refused() {
    let demand = Demand::new([(1, 2, 1000.0)]).unwrap();
    let solve = |link: Link| {
        Problem::new(&Network::new([link]).unwrap(), &demand)
            .toll_factor(1.0)
            .solve()
    };
    assert_refused(
        solve(Link::new(1, 2, 1.0, 1.0).toll(-2.0)),
        "free-flow cost of class \"car\" is -1",
    );
    assert_refused(
        solve(Link::new(1, 2, 1.0, 1.0).bpr(1.0, 400.0)),
        "overflows",
    );
}
