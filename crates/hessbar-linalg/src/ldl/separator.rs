//! A light set of nodes that splits a graph in two: found on a coarse graph, and improved on each
//! finer one by moving single nodes (Ashcraft and Liu, 1994).

use std::collections::{BinaryHeap, VecDeque};

use super::coarsen::Weighted;

/// The side of the separator's own nodes; the others are on side 0 or 1.
pub(super) const SEPARATOR: u8 = 2;

/// Coarsening ends at this many nodes, or when a level keeps this share of them.
const COARSEST: usize = 100;
const LEAST_SHRINKAGE: f64 = 0.9;
/// The first separators that are tried.
const TRIALS: usize = 4;
/// The most weight on one side, as a share of the whole.
const LARGEST_SIDE: f64 = 0.6;
const MOST_PASSES: usize = 8;
/// A pass ends after this many moves that found nothing better, or three for each separator node.
const PATIENCE: usize = 1000;

#[derive(Clone)]
pub(super) struct Separation {
    pub sides: Vec<u8>,
    /// The weight of each side, and of the separator.
    pub weights: [u32; 3],
}

impl Separation {
    pub fn new(fine: &Weighted) -> Self {
        let size = fine.graph.size();
        let total: u32 = fine.node_weights.iter().sum();
        let coarse = (size > COARSEST).then(|| fine.coarsened(2 * total / COARSEST as u32));
        let shrinks =
            |coarse: &Weighted| (coarse.graph.size() as f64) < LEAST_SHRINKAGE * size as f64;
        let Some((coarse, numbers)) = coarse.filter(|(coarse, _)| shrinks(coarse)) else {
            let grown =
                |trial: usize| Self::grown(fine, trial * size / TRIALS, total).refined(fine);
            let first = grown(0);
            return (1..TRIALS)
                .map(grown)
                .fold(first, |a, b| std::cmp::min_by_key(a, b, Self::rank));
        };
        let Self { sides, weights } = Self::new(&coarse);
        let sides = numbers
            .iter()
            .map(|&number| sides[number as usize])
            .collect();
        Self { sides, weights }.refined(fine)
    }

    /// Grows side 0 breadth first until it is as heavy as side 1. Its frontier is the separator.
    fn grown(graph: &Weighted, start: usize, total: u32) -> Self {
        let size = graph.graph.size();
        let mut grown = Self {
            sides: vec![1; size],
            weights: [0, total, 0],
        };
        let (mut frontier, mut starts) = (VecDeque::new(), (start..size).chain(0..start));
        while grown.weights[0] < grown.weights[1] {
            let next = frontier
                .pop_front()
                .or_else(|| starts.find(|&node| grown.sides[node] == 1));
            let Some(node) = next else { break };
            grown.place(graph, node, 0);
            for &other in graph.graph.of(node) {
                if grown.sides[other as usize] == 1 {
                    grown.place(graph, other as usize, SEPARATOR);
                    frontier.push_back(other as usize);
                }
            }
        }
        grown
    }

    fn place(&mut self, graph: &Weighted, node: usize, side: u8) {
        let old = std::mem::replace(&mut self.sides[node], side);
        self.weights[usize::from(old)] -= graph.node_weights[node];
        self.weights[usize::from(side)] += graph.node_weights[node];
    }

    /// The lighter separator is better, and then the more even split.
    fn rank(&self) -> (u32, u32) {
        (self.weights[2], self.weights[0].abs_diff(self.weights[1]))
    }

    /// Passes move nodes to each side in turn, the lighter first, until both fail.
    fn refined(mut self, graph: &Weighted) -> Self {
        let mut gains = vec![0; self.sides.len()];
        let (mut side, mut failures) = (u8::from(self.weights[1] < self.weights[0]), 0);
        for _ in 0..MOST_PASSES {
            let before = self.weights[2];
            self.push_toward(graph, side, &mut gains);
            failures = if self.weights[2] < before {
                0
            } else {
                failures + 1
            };
            if failures == 2 {
                break;
            }
            side = 1 - side;
        }
        self
    }

    /// Moves separator nodes to `side`, best first, and keeps the moves up to the best separator.
    /// Each move pulls the node's neighbours on the other side into the separator.
    fn push_toward(&mut self, graph: &Weighted, side: u8, gains: &mut [i32]) {
        let (weight, other_side) = (
            |node: u32| graph.node_weights[node as usize] as i32,
            1 - side,
        );
        let neighbours = |node: u32| graph.graph.of(node as usize).iter().copied();
        let pulled = |sides: &[u8], node: u32| -> i32 {
            let is_pulled = |other: u32| i32::from(sides[other as usize] == other_side);
            neighbours(node)
                .map(|other| is_pulled(other) * weight(other))
                .sum()
        };
        // Among equal gains the latest comes first, so that moves follow on from each other.
        let (mut heap, mut clock) = (Vec::new(), 0u32);
        for node in
            (0..self.sides.len() as u32).filter(|&node| self.sides[node as usize] == SEPARATOR)
        {
            gains[node as usize] = weight(node) - pulled(&self.sides, node);
            heap.push((gains[node as usize], clock, node));
        }
        let patience = PATIENCE.min(3 * heap.len());
        let mut heap = BinaryHeap::from(heap);
        let largest = (LARGEST_SIDE * f64::from(self.weights.iter().sum::<u32>())) as u32;
        let (mut moves, mut best, mut kept, mut idle) = (Vec::new(), self.rank(), 0, 0);
        while let Some((_, _, node)) = heap.pop().filter(|_| idle < patience) {
            // Gains only rise, so a node's outdated entries come after it has moved.
            if self.sides[node as usize] != SEPARATOR {
                continue;
            }
            if self.weights[usize::from(side)] + weight(node) as u32 > largest {
                break;
            }
            self.place(graph, node as usize, side);
            moves.push((node, SEPARATOR));
            for near in neighbours(node) {
                if self.sides[near as usize] != other_side {
                    continue;
                }
                self.place(graph, near as usize, SEPARATOR);
                moves.push((near, other_side));
                clock += 1;
                let mut gain = weight(near);
                for far in neighbours(near) {
                    if self.sides[far as usize] == other_side {
                        gain -= weight(far);
                    } else if self.sides[far as usize] == SEPARATOR {
                        gains[far as usize] += weight(near);
                        heap.push((gains[far as usize], clock, far));
                    }
                }
                gains[near as usize] = gain;
                heap.push((gain, clock, near));
            }
            idle += 1;
            if self.rank() < best {
                (best, kept, idle) = (self.rank(), moves.len(), 0);
            }
        }
        (moves[kept..].iter().rev()).for_each(|&(node, old)| self.place(graph, node as usize, old));
    }
}
