//! Seeded networks, whose answers are checked independently and must not depend on how they are
//! written down.

use hessbar_traffic::{Demand, Link, Network, Principle, Problem, VehicleClass};
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use crate::support::{assert_close, distances, grid, random, solved, verify};

/// Free and constant links, odd powers, loops, parallel and closed links, and trips of every size.
fn awkward(seed: u64) -> (Network, [Demand; 2]) {
    let mut random = random(seed);
    let nodes = random.random_range(4..40);
    let links: Vec<Link> = (0..4 * nodes)
        .map(|_| {
            let (from, to) = (random.random_range(0..nodes), random.random_range(0..nodes));
            let time = *[0.0, 1.0, 1.0, 2.0, 3.7, 10.0].choose(&mut random).unwrap();
            let b = *[0.0, 1e-71, 0.15, 0.15, 2.0].choose(&mut random).unwrap();
            let power = *[0.0, 0.5, 1.0, 1.5, 4.0, 4.0, 8.3]
                .choose(&mut random)
                .unwrap();
            let link = Link::new(from, to, time, random.random_range(20.0..200.0)).bpr(b, power);
            link.toll(f64::from(random.random_range(0..2)))
                .closed(random.random_bool(0.05))
        })
        .collect();
    let network = Network::new(links)
        .unwrap()
        .first_through_node(random.random_range(0..3));
    let demands = [(); 2].map(|()| {
        let mut trips = Vec::new();
        for origin in 0..nodes {
            for &destination in distances(&network, &vec![1.0; 4 * nodes as usize], origin).keys() {
                if random.random_bool(0.3) {
                    trips.push((
                        origin,
                        destination,
                        10f64.powf(random.random_range(-3.0..2.0)),
                    ));
                }
            }
        }
        Demand::new(trips).unwrap()
    });
    (network, demands)
}

#[test]
fn awkward_networks_reach_a_true_gap() {
    for seed in 0..200 {
        let (network, [cars, trucks]) = awkward(seed);
        let classes = [
            VehicleClass::new("car", &cars),
            VehicleClass::new("truck", &trucks)
                .car_equivalent(2.5)
                .toll_factor(0.7),
        ];
        let principle = [Principle::UserEquilibrium, Principle::SystemOptimum][seed as usize % 2];
        println!("seed {seed}");
        let assignment = solved(Problem::with_classes(&network, classes).principle(principle));
        verify(&assignment, &[(&cars, 1.0), (&trucks, 2.5)]);
    }
}

#[test]
fn jammed_grids_reach_a_true_gap() {
    for (seed, factor) in [1.0, 3.0, 10.0, 100.0].into_iter().enumerate() {
        let (network, demand) = grid(7, seed as u64);
        let demand = demand.scaled(factor).unwrap();
        verify(&solved(Problem::new(&network, &demand)), &[(&demand, 1.0)]);
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    // A smaller network would run on one thread in any case.
    let (network, demand) = grid(14, 5);
    let [one, others @ ..] = [1, 2, 5].map(|threads| {
        Problem::new(&network, &demand)
            .threads(threads)
            .solve()
            .unwrap()
    });
    for other in others {
        assert_eq!(
            (other.gap(), other.link_flows()),
            (one.gap(), one.link_flows())
        );
        assert_eq!(other.paths().to_bytes(), one.paths().to_bytes());
    }
}

#[test]
fn units_numbers_and_order_do_not_matter() {
    for (seed, (time_unit, flow_unit)) in [(1e-6, 1e6), (1e9, 1e-7), (1.0, 1.0)]
        .into_iter()
        .enumerate()
    {
        let (network, demand) = grid(6, seed as u64);
        let expected = solved(Problem::new(&network, &demand));
        let mut order: Vec<usize> = (0..network.links().len()).collect();
        order.shuffle(&mut random(seed as u64));
        let rename = |node: u64| node.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let links = order.iter().map(|&index| network.links()[index]);
        let links = links.map(|link| {
            Link::new(
                rename(link.from),
                rename(link.to),
                link.free_flow_time * time_unit,
                link.capacity * flow_unit,
            )
        });
        let trips = demand
            .iter()
            .map(|(from, to, trips)| (rename(from), rename(to), trips * flow_unit));
        let changed = solved(Problem::new(
            &Network::new(links).unwrap(),
            &Demand::new(trips).unwrap(),
        ));
        assert_close(
            &[changed.objective() / time_unit / flow_unit],
            &[expected.objective()],
            1e-11,
        );
        for (&index, flow) in order.iter().zip(changed.link_flows()) {
            assert_close(&[flow / flow_unit], &[expected.link_flows()[index]], 1e-5);
        }
    }
}

#[test]
fn one_pair_may_need_a_hundred_paths() {
    let (network, _) = grid(12, 6);
    let demand = Demand::new([(0, 143, 3000.0)]).unwrap();
    let assignment = solved(Problem::new(&network, &demand));
    assert!(assignment.paths().iter().count() > 100);
    verify(&assignment, &[(&demand, 1.0)]);
}
