//! Smaller graphs that keep the separators of a large one (Karypis and Kumar, 1998).

use super::graph::{Graph, NONE, bucket};

/// A graph whose nodes and edges each stand for several.
pub(super) struct Weighted {
    pub graph: Graph,
    pub node_weights: Vec<u32>,
    /// One for each entry of the graph's lists.
    edge_weights: Vec<u32>,
}

impl Weighted {
    pub fn new(graph: Graph) -> Self {
        Self {
            node_weights: vec![1; graph.size()],
            edge_weights: vec![1; graph.neighbours.len()],
            graph,
        }
    }

    /// Merges pairs of neighbours up to a weight of `heaviest`, and returns each node's new number.
    pub fn coarsened(&self, heaviest: u32) -> (Self, Vec<u32>) {
        let partners = self.matching(heaviest);
        let leaders = (0..partners.len()).filter(|&node| node <= partners[node] as usize);
        let (mut numbers, mut node_weights) = (vec![0; partners.len()], Vec::new());
        for node in leaders.clone() {
            let (partner, number) = (partners[node] as usize, node_weights.len() as u32);
            (numbers[node], numbers[partner]) = (number, number);
            let other = if partner == node {
                0
            } else {
                self.node_weights[partner]
            };
            node_weights.push(self.node_weights[node] + other);
        }
        let (mut starts, mut neighbours) = (vec![0], Vec::with_capacity(self.edge_weights.len()));
        let mut edge_weights: Vec<u32> = Vec::with_capacity(self.edge_weights.len());
        // One past the place of the latest edge to each node.
        let mut ends = vec![0; node_weights.len()];
        for node in leaders {
            let (start, pair) = (neighbours.len() as u32, [node, partners[node] as usize]);
            for &member in &pair[usize::from(pair[0] == pair[1])..] {
                for (other, weight) in self.edges(member) {
                    let number = numbers[other];
                    if ends[number as usize] > start {
                        edge_weights[ends[number as usize] as usize - 1] += weight;
                    } else if number != numbers[node] {
                        neighbours.push(number);
                        edge_weights.push(weight);
                        ends[number as usize] = neighbours.len() as u32;
                    }
                }
            }
            starts.push(neighbours.len() as u32);
        }
        let graph = Graph { starts, neighbours };
        (
            Self {
                graph,
                node_weights,
                edge_weights,
            },
            numbers,
        )
    }

    /// Each node's partner along its heaviest free edge, or the node itself. Nodes with few
    /// neighbours choose first, in a scattered order.
    fn matching(&self, heaviest: u32) -> Vec<u32> {
        /// A prime above any count of nodes, so that its multiples visit them all.
        const STRIDE: u64 = 4_294_967_311;
        let size = self.graph.size();
        let stride = STRIDE % size as u64;
        let cap = self.graph.neighbours.len() / size + 1;
        let scattered = (0..size).map(|k| (k as u64 * stride % size as u64) as u32);
        let scattered: Vec<u32> = scattered.collect();
        let by_degree = scattered
            .iter()
            .map(|&node| (self.graph.of(node as usize).len().min(cap) as u32, node));
        let mut partners = vec![NONE; size];
        for node in bucket(cap + 1, by_degree).1 {
            if partners[node as usize] != NONE {
                continue;
            }
            let room = heaviest.saturating_sub(self.node_weights[node as usize]);
            let mut best = (node as usize, 0);
            for (other, weight) in self.edges(node as usize) {
                if weight > best.1 && partners[other] == NONE && self.node_weights[other] <= room {
                    best = (other, weight);
                }
            }
            (partners[node as usize], partners[best.0]) = (best.0 as u32, node);
        }
        partners
    }

    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, u32)> {
        let weights = &self.edge_weights[self.graph.starts[node] as usize..];
        (self.graph.of(node).iter().zip(weights)).map(|(&other, &weight)| (other as usize, weight))
    }
}
