//! The same problems given to the general solver, with every simple path listed.

use hessbar_traffic::{Demand, Network, Principle, Problem, Status};

use crate::support::{assert_close, grid, solved};

fn simple_paths(
    network: &Network,
    nodes: &mut Vec<u64>,
    links: &mut Vec<usize>,
    end: u64,
    found: &mut Vec<Vec<usize>>,
) {
    let at = nodes[nodes.len() - 1];
    if at == end {
        return found.push(links.clone());
    }
    for (index, link) in network.links().iter().enumerate() {
        if link.from == at && !nodes.contains(&link.to) {
            nodes.push(link.to);
            links.push(index);
            simple_paths(network, nodes, links, end, found);
            nodes.pop();
            links.pop();
        }
    }
}

fn link_flows(network: &Network, paths: &[Vec<usize>], path_flows: &[f64]) -> Vec<f64> {
    let mut flows = vec![0.0; network.links().len()];
    for (path, flow) in paths.iter().zip(path_flows) {
        path.iter().for_each(|&link| flows[link] += flow);
    }
    flows
}

/// The least objective and its link flows.
fn minimize_over_all_paths(
    network: &Network,
    demand: &Demand,
    principle: Principle,
) -> (f64, Vec<f64>) {
    let (mut paths, mut simplices) = (Vec::new(), Vec::new());
    for (origin, destination, trips) in demand.iter() {
        let first = paths.len();
        simple_paths(
            network,
            &mut vec![origin],
            &mut Vec::new(),
            destination,
            &mut paths,
        );
        simplices.push((first..paths.len(), trips));
    }
    let mut problem = hessbar::Problem::new(paths.len()).lower_bounds(0.0);
    for (members, trips) in simplices {
        problem = problem.equality(members.map(|path| (path, 1.0)), trips);
    }
    let weight = if principle == Principle::SystemOptimum {
        5.0
    } else {
        1.0
    };
    let solution = problem.minimize(|x, gradient| {
        let (mut objective, mut costs) = (0.0, Vec::new());
        for (link, flow) in network.links().iter().zip(link_flows(network, &paths, x)) {
            let term = weight * 0.15 * (flow / link.capacity).powi(4);
            objective += link.free_flow_time * flow * (1.0 + term / 5.0);
            costs.push(link.free_flow_time * (1.0 + term));
        }
        for (slope, path) in gradient.iter_mut().zip(&paths) {
            *slope = path.iter().map(|&link| costs[link]).sum();
        }
        objective
    });
    let solution = solution.unwrap();
    assert_eq!(solution.status, Status::Optimal);
    (solution.objective, link_flows(network, &paths, &solution.x))
}

#[test]
fn both_principles_agree_with_the_general_solver() {
    let (network, _) = grid(3, 1);
    let demand = Demand::new([(0, 8, 300.0), (2, 6, 250.0), (7, 1, 200.0), (3, 2, 150.0)]).unwrap();
    for principle in [Principle::UserEquilibrium, Principle::SystemOptimum] {
        let assignment = solved(Problem::new(&network, &demand).principle(principle));
        let (objective, flows) = minimize_over_all_paths(&network, &demand, principle);
        assert_close(&[assignment.objective()], &[objective], 1e-6);
        assert_close(assignment.link_flows(), &flows, 1e-2);
    }
}
