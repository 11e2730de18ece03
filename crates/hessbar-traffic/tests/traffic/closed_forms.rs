//! Networks whose equilibria are known.

use hessbar_traffic::{Demand, Link, Network, Principle, Problem, VehicleClass};

use crate::support::{assert_close, braess, linear, solved, verify};

#[test]
fn braess_s_extra_link_makes_every_trip_slower() {
    let (mut network, demand) = braess();
    let open = solved(Problem::new(&network, &demand));
    assert_close(open.link_flows(), &[4.0, 2.0, 2.0, 4.0, 2.0], 1e-9);
    assert_close(
        &[open.total_cost(), open.objective()],
        &[6.0 * 92.0, 386.0],
        1e-10,
    );
    let path_flows: Vec<f64> = open.paths().iter().map(|path| path.flow).collect();
    assert_close(&path_flows, &[2.0; 3], 1e-9);

    network.change_link(4, |link| link.closed = true).unwrap();
    let closed = solved(Problem::new(&network, &demand));
    assert_close(closed.link_flows(), &[3.0, 3.0, 3.0, 3.0, 0.0], 1e-9);
    assert_close(&[closed.total_cost()], &[6.0 * 83.0], 1e-10);
}

#[test]
fn the_system_optimum_leaves_braess_s_link_empty() {
    let (network, demand) = braess();
    let planned = solved(Problem::new(&network, &demand).principle(Principle::SystemOptimum));
    assert_close(planned.link_flows(), &[3.0, 3.0, 3.0, 3.0, 0.0], 1e-9);
    assert_close(&[planned.objective()], &[6.0 * 83.0], 1e-10);
}

/// Roughgarden (2003): with times 1 and x^p, the price of anarchy is 1 / (1 - p (p+1)^(-(p+1)/p)).
#[test]
fn pigou_s_network_has_the_greatest_price_of_anarchy() {
    for power in [0.5, 1.0, 2.5, 4.0, 16.0] {
        let links = [
            Link::new(1, 2, 1.0, 1.0).bpr(0.0, 0.0),
            Link::new(1, 2, 1e-30, 1.0).bpr(1e30, power),
        ];
        let (network, demand) = (
            Network::new(links).unwrap(),
            Demand::new([(1, 2, 1.0)]).unwrap(),
        );
        let problem = Problem::new(&network, &demand);
        let price = solved(problem.clone()).total_cost()
            / solved(problem.principle(Principle::SystemOptimum)).total_cost();
        let expected = 1.0 / (1.0 - power * (power + 1.0).powf(-(power + 1.0) / power));
        assert_close(&[price], &[expected], 1e-9);
    }
}

#[test]
fn parallel_links_of_equal_free_time_share_by_capacity() {
    for count in [3, 40, 150] {
        let capacities: Vec<f64> = (1..=count).map(f64::from).collect();
        let network = Network::new(
            capacities
                .iter()
                .map(|&capacity| Link::new(1, 2, 5.0, capacity)),
        )
        .unwrap();
        let demand = Demand::new([(1, 2, 2.0 * capacities.iter().sum::<f64>())]).unwrap();
        let expected: Vec<f64> = capacities.iter().map(|capacity| 2.0 * capacity).collect();
        assert_close(
            solved(Problem::new(&network, &demand)).link_flows(),
            &expected,
            1e-7,
        );
    }
}

#[test]
fn tolls_and_lengths_count_by_their_factors() {
    let network = Network::new([
        linear(1, 2, 10.0, 1.0).toll(100.0),
        linear(1, 2, 10.0, 1.0).length(4.0),
    ])
    .unwrap();
    let demand = Demand::new([(1, 2, 20.0)]).unwrap();
    let assignment = solved(
        Problem::new(&network, &demand)
            .toll_factor(0.08)
            .distance_factor(0.5),
    );
    assert_close(assignment.link_flows(), &[7.0, 13.0], 1e-10);
    assert_close(&assignment.link_costs(0), &[25.0, 25.0], 1e-10);
    assert_close(assignment.link_times(), &[17.0, 23.0], 1e-10);
    assert_close(&assignment.volume_over_capacity(), &[7.0, 13.0], 1e-10);
}

#[test]
fn the_class_that_minds_the_toll_less_takes_the_toll_road() {
    let network =
        Network::new([linear(1, 2, 10.0, 1.0).toll(1.0), linear(1, 2, 10.0, 1.0)]).unwrap();
    let (cars, trucks) = (
        Demand::new([(1, 2, 20.0)]).unwrap(),
        Demand::new([(1, 2, 2.0)]).unwrap(),
    );
    let classes = [
        VehicleClass::new("car", &cars),
        VehicleClass::new("truck", &trucks)
            .car_equivalent(3.0)
            .toll_factor(1.0),
    ];
    let assignment = solved(Problem::with_classes(&network, classes).toll_factor(4.0));
    // Cars are indifferent where 6 + x + 4 = 20 - x.
    assert_close(assignment.class_flows(0), &[5.0, 15.0], 1e-10);
    assert_close(assignment.class_flows(1), &[2.0, 0.0], 1e-10);
    assert_close(assignment.link_flows(), &[11.0, 15.0], 1e-10);
    verify(&assignment, &[(&cars, 1.0), (&trucks, 3.0)]);
}

#[test]
fn no_path_runs_through_a_centroid() {
    let links = [
        linear(5, 1, 1.0, 0.0),
        linear(1, 6, 1.0, 0.0),
        linear(5, 6, 9.0, 0.0),
    ];
    let demand = Demand::new([(5, 6, 1.0), (5, 1, 2.0), (1, 6, 4.0), (1, 1, 8.0)]).unwrap();
    let open = Network::new(links).unwrap();
    assert_eq!(
        solved(Problem::new(&open, &demand)).link_flows(),
        [3.0, 5.0, 0.0]
    );
    for network in [open.clone().first_through_node(2), open.centroids([1])] {
        assert_eq!(
            solved(Problem::new(&network, &demand)).link_flows(),
            [2.0, 4.0, 1.0]
        );
    }
}

#[test]
fn pairs_with_the_same_choice_split_in_the_same_proportions() {
    let links = [
        linear(1, 3, 1.0, 0.0),
        linear(2, 3, 1.0, 0.0),
        linear(3, 4, 1.0, 3.0),
        linear(3, 4, 1.0, 1.0),
    ];
    let (network, demand) = (
        Network::new(links).unwrap(),
        Demand::new([(1, 4, 40.0), (2, 4, 8.0)]).unwrap(),
    );
    let users = solved(Problem::new(&network, &demand))
        .demand_through(2)
        .unwrap();
    assert_eq!(
        users
            .iter()
            .map(|trips| (trips.origin, trips.destination))
            .collect::<Vec<_>>(),
        [(1, 4), (2, 4)]
    );
    assert_close(&[users[0].flow, users[1].flow], &[10.0, 2.0], 1e-10);
}

#[test]
fn skims_follow_the_cheapest_path() {
    let links = [
        linear(1, 3, 2.0, 1.0).length(5.0).toll(1.0),
        linear(3, 2, 1.0, 0.0).length(2.0),
        linear(1, 2, 30.0, 0.0),
    ];
    let (network, demand) = (
        Network::new(links).unwrap(),
        Demand::new([(1, 2, 4.0)]).unwrap(),
    );
    let assignment = solved(Problem::new(&network, &demand).toll_factor(10.0));
    assert_eq!(assignment.zones(), [1, 2]);
    let skims = assignment.skims(0, &[1, 2]).unwrap();
    let values: Vec<_> = skims
        .iter()
        .map(|skim| {
            (
                skim.origin,
                skim.destination,
                [skim.cost, skim.time, skim.length, skim.toll],
            )
        })
        .collect();
    assert_eq!(
        values,
        [
            (1, 1, [0.0; 4]),
            (1, 2, [17.0, 7.0, 7.0, 1.0]),
            (2, 1, [f64::INFINITY; 4]),
            (2, 2, [0.0; 4])
        ]
    );
}

#[test]
fn without_trips_or_costs_the_gap_is_zero() {
    let network = Network::new([Link::new(1, 2, 0.0, 0.0)]).unwrap();
    for trips in [0.0, 5.0] {
        let assignment = solved(Problem::new(
            &network,
            &Demand::new([(1, 2, trips), (7, 7, 1.0)]).unwrap(),
        ));
        assert_eq!(
            (assignment.gap(), assignment.link_flows()),
            (0.0, &[trips][..])
        );
    }
}
