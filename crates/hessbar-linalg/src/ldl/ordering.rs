//! Fill-reducing orders and what they cost.

use feral_amf::{AmfOptions, CscPattern};
use pulp::bytemuck::cast_slice;

use super::bit_graph::BitGraph;
use super::dissection::dissection;
use super::graph::{Graph, invert};
use super::partition::CHILDLESS_LEAF_HEIGHT;
use super::tree::Tree;

/// Nested dissection takes about as long for each edge as this many multiplications in each of
/// the twenty or so factorisations of a solve; below that it cannot pay for itself.
const DISSECTION_COST_PER_EDGE: f64 = 4000.0;
/// A matrix of bits beats lists of neighbours while it takes no more than a few times their memory.
const MOST_BITS_PER_NEIGHBOUR: f64 = 256.0;
/// A node is dense only with this many times the mean degree.
const DENSE_DEGREE_RATIO: f64 = 30.0;
/// An entry of the factor is cleared, scaled and read by several solves, which together take as
/// long as this many multiplications in a dense kernel.
const ENTRY_COST: f64 = 60.0;

/// Below this many multiplications (a few milliseconds), waking a thread and moving the factor
/// between the cores' caches cost more than they save.
const LEAST_THREADED_WORK: f64 = 8e7;

/// An elimination order with the shape of its factor.
#[derive(Debug, Clone)]
pub struct Ordering {
    pub(super) order: Vec<u32>,
    pub(super) tree: Tree,
    /// Zeros that are stored as if they were entries.
    pub(super) links: Vec<[u32; 2]>,
}

impl Ordering {
    /// Eliminates the nodes in this `order`, which holds each of them once.
    pub fn given(graph: &Graph, order: Vec<u32>) -> Self {
        Self {
            tree: Tree::new(graph, &order),
            order,
            links: Vec::new(),
        }
    }

    /// Eliminates the nodes marked `first`, no two of which may be adjacent, and then the rest by
    /// approximate minimum fill (Rothberg and Eisenstat, 1998).
    pub fn minimum_fill(graph: &Graph, first: &[bool]) -> Self {
        let (leading, rest) = split(first);
        let inner = minimum_fill_of(graph, &rest);
        Self::join(graph, leading, &rest, &inner)
    }

    /// Returns nested dissection of the nodes not marked `first` where that is worth trying and
    /// turns out cheaper, and otherwise this order.
    pub fn or_dissection(self, graph: &Graph, first: &[bool]) -> Self {
        self.or_dissection_on(graph, first, 1)
    }

    /// With `threads > 1`, dissects on the current rayon pool; the result does not depend on the count.
    pub fn or_dissection_on(self, graph: &Graph, first: &[bool], threads: usize) -> Self {
        let pays = |graph: &Graph| {
            self.cost() > DISSECTION_COST_PER_EDGE * graph.neighbours.len() as f64 / 2.0
        };
        if !pays(graph) {
            return self;
        }
        let (leading, rest) = split(first);
        let reduced = graph.reduced_to(&rest);
        if !pays(&reduced) {
            return self;
        }
        let other = Self::join(graph, leading, &rest, &dissection(reduced, threads > 1));
        if other.cost() < self.cost() {
            other
        } else {
            self
        }
    }

    /// Moves each node marked `late` behind those of its neighbours that are marked `awaited`.
    pub fn postponing(&self, graph: &Graph, late: &[bool], awaited: &[bool]) -> Self {
        let (position, mut order) = (invert(&self.order), self.order.clone());
        order.sort_by_cached_key(|&node| {
            let is_late = late[node as usize];
            let neighbours = graph
                .of(node as usize)
                .iter()
                .filter(|&&other| is_late && awaited[other as usize]);
            let last = neighbours
                .chain([&node])
                .map(|&other| position[other as usize])
                .max();
            (last, is_late)
        });
        Self::given(graph, order)
    }

    /// The same order, with zeros stored where they let a dense kernel take many columns at once.
    pub fn amalgamated(self, graph: &Graph) -> Self {
        let links = self.tree.sibling_links(CHILDLESS_LEAF_HEIGHT);
        let work = |link: &[u32; 2]| f64::from(self.tree.heights[link[0] as usize]).powi(2);
        // The tree is built anew, which visits every entry.
        if links.iter().map(work).sum::<f64>() < self.entries() {
            return self;
        }
        Self {
            tree: Tree::with_links(graph, &self.order, &links),
            links: Vec::from_iter(
                links
                    .iter()
                    .map(|link| link.map(|at| self.order[at as usize])),
            ),
            order: self.order,
        }
    }

    /// The number of entries in the factor.
    pub fn entries(&self) -> f64 {
        self.tree.heights.iter().map(|&h| f64::from(h)).sum()
    }

    /// The multiplications of one factorisation.
    pub fn multiplications(&self) -> f64 {
        let heights = self.tree.heights.iter().map(|&h| f64::from(h));
        heights.map(|height| 0.5 * height * height).sum()
    }

    /// The time of one factorisation and its solves, in multiplications of a dense kernel.
    pub fn cost(&self) -> f64 {
        self.multiplications() + ENTRY_COST * self.entries()
    }

    /// The cost over that of a factor with as many entries and no multiplications; at least one.
    pub fn heaviness(&self) -> f64 {
        1.0 + self.multiplications() / (ENTRY_COST * self.entries().max(1.0))
    }

    /// Whether the factorisation is heavy enough to gain from threads.
    pub fn wants_threads(&self) -> bool {
        self.multiplications() >= LEAST_THREADED_WORK
    }

    fn join(graph: &Graph, mut order: Vec<u32>, rest: &[u32], inner: &[u32]) -> Self {
        order.extend(inner.iter().map(|&node| rest[node as usize]));
        Self::given(graph, order)
    }
}

fn split(first: &[bool]) -> (Vec<u32>, Vec<u32>) {
    (0..first.len() as u32).partition(|&node| first[node as usize])
}

/// The order of the places in `kept`, once all other nodes are eliminated.
pub(super) fn minimum_fill_of(graph: &Graph, kept: &[u32]) -> Vec<u32> {
    let bits = (kept.len() as f64).powi(2);
    match bits <= MOST_BITS_PER_NEIGHBOUR * graph.neighbours.len() as f64 {
        true => BitGraph::new(graph, kept).minimum_fill(),
        false => by_quotient_graph(&graph.reduced_to(kept))
            .unwrap_or_else(|| (0..kept.len() as u32).collect()),
    }
}

fn by_quotient_graph(graph: &Graph) -> Option<Vec<u32>> {
    let size = graph.size() as f64;
    let mean_degree = graph.neighbours.len() as f64 / size;
    // Nodes of a degree above this multiple of √n are set aside, which is wrong where all are dense.
    let options = AmfOptions {
        dense_alpha: AmfOptions::default()
            .dense_alpha
            .max(DENSE_DEGREE_RATIO * mean_degree / size.sqrt()),
    };
    i32::try_from(graph.neighbours.len()).ok()?;
    let Graph { starts, neighbours } = graph.sorted();
    let pattern = CscPattern::new(graph.size(), cast_slice(&starts), cast_slice(&neighbours))?;
    let (order, _) = feral_amf::amf_order_opts(&pattern, &options).ok()?;
    Some(order.into_iter().map(|node| node as u32).collect())
}
