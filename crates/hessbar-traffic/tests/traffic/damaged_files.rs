//! Seeded damage to files never causes a panic or a false answer.

use hessbar_traffic::{Demand, Network, Nodes, PathFlows, Problem, Status};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::support::{braess, grid, random, solved, verify};
use crate::{scenarios, tables, tntp};

const PIECES: [&str; 16] = [
    "\n",
    "\t",
    ";",
    ":",
    ",",
    "~",
    "<",
    "\"",
    "-",
    "0",
    "e99",
    "e-320",
    "99999999999999999999",
    "é",
    "Origin",
    "nan",
];

/// Every truncation of a file, and then copies with up to three small changes.
fn damaged(original: &[u8], seed: u64) -> impl Iterator<Item = Vec<u8>> {
    let mut random = random(seed);
    let changed = (0..1000).map(move |_| {
        let mut bytes = original.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..bytes.len());
            match random.random_range(0..4) {
                0 => drop(bytes.remove(at)),
                1 => bytes[at] = random.random(),
                2 => bytes[at] ^= 1 << random.random_range(0..8),
                _ => drop(bytes.splice(at..at, PIECES.choose(&mut random).unwrap().bytes())),
            }
        }
        bytes
    });
    (0..original.len())
        .map(|length| original[..length].to_vec())
        .chain(changed)
}

/// Whether the problem was accepted, in which case it must have been solved.
fn is_solved(
    network: Result<Network, hessbar_traffic::Error>,
    demand: Result<Demand, hessbar_traffic::Error>,
) -> bool {
    let assignment =
        network.and_then(|network| Problem::new(&network, &demand?).threads(1).solve());
    assignment
        .inspect(|assignment| assert_eq!(assignment.status(), Status::Optimal))
        .is_ok()
}

#[test]
fn damaged_networks_and_trips_are_solved_or_refused() {
    let by_node = "origin,destination,trips\n10,30,2000\n30,20,7.5\n";
    for (links, trips) in [(tntp::NETWORK, tntp::TRIPS), (tables::LINKS, by_node)] {
        let with_links = damaged(links.as_bytes(), 1)
            .map(|bytes| is_solved(Network::parse("n", bytes), Demand::parse("t", trips)));
        let with_trips = damaged(trips.as_bytes(), 2)
            .map(|bytes| is_solved(Network::parse("n", links), Demand::parse("t", bytes)));
        let outcomes: Vec<bool> = with_links.chain(with_trips).collect();
        assert!(outcomes.contains(&true) && outcomes.contains(&false));
    }
}

#[test]
fn damaged_node_files_are_read_or_refused_by_name() {
    for bytes in damaged(tntp::NODES.as_bytes(), 3).chain(damaged(tables::NODES.as_bytes(), 4)) {
        let placed = Nodes::parse("nodes", bytes)
            .and_then(|nodes| nodes.place(Demand::parse("t", tables::TRIPS)?));
        match placed {
            Ok(demand) => assert_eq!(demand.total(), 124.5),
            Err(error) => assert!(error.to_string().starts_with("nodes:"), "{error}"),
        }
    }
}

#[test]
fn damaged_path_flows_are_refused_or_are_a_harmless_start() {
    let (streets, trips) = grid(3, 1);
    let saved = solved(Problem::new(&streets, &trips)).paths().to_bytes();
    for ((network, demand), original) in
        [(braess(), scenarios::VERSION_1), ((streets, trips), &saved)]
    {
        for paths in damaged(original, 5).filter_map(|bytes| PathFlows::from_bytes(&bytes).ok()) {
            verify(
                &solved(Problem::new(&network, &demand).start_from(&paths)),
                &[(&demand, 1.0)],
            );
        }
    }
}
