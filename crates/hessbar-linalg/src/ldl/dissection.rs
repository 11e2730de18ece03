//! Nested dissection (George, 1973): both sides of a separator, each ordered alike, and then the separator.

use super::coarsen::Weighted;
use super::graph::Graph;
use super::ordering::minimum_fill_of;
use super::separator::{SEPARATOR, Separation};

/// Nearly all the work lies in the first separators, so a part this many times smaller than the
/// whole, or with this few nodes, is ordered by minimum fill.
const FINEST: usize = 20;
const SMALLEST: usize = 200;

/// The order does not depend on whether the sides are taken in parallel, on the current rayon pool.
pub(super) fn dissection(graph: Graph, is_parallel: bool) -> Vec<u32> {
    let smallest = (graph.size() / FINEST).max(SMALLEST);
    dissect(graph, smallest, is_parallel)
}

fn dissect(graph: Graph, smallest: usize, is_parallel: bool) -> Vec<u32> {
    let nodes = 0..graph.size() as u32;
    let by_minimum_fill = |graph: &Graph| minimum_fill_of(graph, &Vec::from_iter(nodes.clone()));
    if graph.size() <= smallest {
        return by_minimum_fill(&graph);
    }
    let whole = Weighted::new(graph);
    let Separation { sides, weights } = Separation::new(&whole);
    if weights[0].min(weights[1]) == 0 {
        return by_minimum_fill(&whole.graph);
    }
    let on = |side: u8| Vec::from_iter(nodes.clone().filter(|&node| sides[node as usize] == side));
    let order_of = |side: u8| {
        let part = on(side);
        let order = dissect(whole.graph.restricted_to(&part), smallest, is_parallel);
        Vec::from_iter(order.into_iter().map(|node| part[node as usize]))
    };
    let (first, second) = match is_parallel {
        true => rayon::join(|| order_of(0), || order_of(1)),
        false => (order_of(0), order_of(1)),
    };
    [first, second, on(SEPARATOR)].concat()
}
