//! Fill-reducing orders and what they cost.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::graph::Graph;
use super::tree::Tree;

/// Nested dissection takes about as long for each edge as this many multiplications in each of
/// the twenty or so factorisations of a solve; below that it cannot pay for itself.
const DISSECTION_COST_PER_EDGE: f64 = 1500.0;
/// An entry of the factor is cleared, scaled and read by several solves, which together take as
/// long as this many multiplications in a dense kernel.
const ENTRY_COST: f64 = 60.0;

/// Below this many multiplications (about a millisecond), waking a thread costs more than it saves.
const LEAST_THREADED_WORK: f64 = 2e7;

/// An elimination order with the shape of its factor.
#[derive(Debug, Clone)]
pub struct Ordering {
    pub(super) order: Vec<u32>,
    pub(super) tree: Tree,
}

impl Ordering {
    /// Eliminates the nodes marked `first`, no two of which may be adjacent, and then the rest by
    /// approximate minimum degree (Amestoy, Davis and Duff, 1996).
    pub fn minimum_degree(graph: &Graph, first: &[bool]) -> Self {
        let (leading, rest) = split(first);
        let inner = minimum_degree(&graph.reduced_to(&rest).sorted());
        Self::join(graph, leading, &rest, &inner)
    }

    /// Returns nested dissection of the nodes not marked `first` where that is worth trying and
    /// turns out cheaper, and otherwise this order.
    pub fn or_dissection(self, graph: &Graph, first: &[bool]) -> Self {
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
        dissection(&reduced.sorted())
            .map(|inner| Self::join(graph, leading, &rest, &inner))
            .filter(|other| other.cost() < self.cost())
            .unwrap_or(self)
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

    /// Whether the factorisation is heavy enough to gain from threads.
    pub fn wants_threads(&self) -> bool {
        self.multiplications() >= LEAST_THREADED_WORK
    }

    fn join(graph: &Graph, mut order: Vec<u32>, rest: &[u32], inner: &[u32]) -> Self {
        let independent = order.len();
        order.extend(inner.iter().map(|&node| rest[node as usize]));
        let tree = Tree::new(graph, &order, independent);
        Self { order, tree }
    }
}

fn split(first: &[bool]) -> (Vec<u32>, Vec<u32>) {
    (0..first.len() as u32).partition(|&node| first[node as usize])
}

fn minimum_degree(graph: &Graph) -> Vec<u32> {
    let size = graph.size();
    let mut order: Vec<u32> = (0..size as u32).collect();
    let mut inverse = vec![0; size];
    let pattern =
        SymbolicSparseColMatRef::new_checked(size, size, &graph.starts, None, &graph.neighbours);
    let mut memory = MemBuffer::new(amd::order_scratch::<u32>(size, graph.neighbours.len()));
    let stack = MemStack::new(&mut memory);
    // It fails only when indices overflow, before writing: the natural order then stands.
    let _ = amd::order(&mut order, &mut inverse, pattern, Default::default(), stack);
    order
}

fn dissection(graph: &Graph) -> Option<Vec<u32>> {
    let signed = |list: &[u32]| -> Option<Vec<i32>> {
        list.iter().map(|&i| i32::try_from(i).ok()).collect()
    };
    let (starts, neighbours) = (signed(&graph.starts)?, signed(&graph.neighbours)?);
    let pattern = feral_metis::CscPattern::new(graph.size(), &starts, &neighbours)?;
    let order = feral_metis::metis_order(&pattern).ok()?;
    Some(order.into_iter().map(|node| node as u32).collect())
}
