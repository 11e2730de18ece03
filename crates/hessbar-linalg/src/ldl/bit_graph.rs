//! Approximate minimum fill on an adjacency matrix of bits.
//!
//! Joining a pivot's neighbours takes one operation for 64 nodes, and gives their exact degrees. On
//! graphs whose matrix is small that is several times faster than a quotient graph.

use super::graph::{Graph, NONE};
use crate::vector::vectorized;

const WORD: usize = u64::BITS as usize;
/// The score of a node that is eliminated, or merged into another.
const RETIRED: u32 = u32::MAX;

/// Nodes with the same neighbours form a *supervariable*, for which its first node stands.
#[derive(Clone, Copy)]
struct Node {
    /// The bits in its row, its own included.
    count: u32,
    /// The nodes of its supervariable, which are chained by `next` up to `last`.
    weight: u32,
    next: u32,
    last: u32,
    /// At least the number of pairs of its neighbours that are not adjacent.
    fill: f32,
    /// A linear function of its row, so that a change of one word updates it.
    hash: u64,
}

/// The graph that is left at some stage of an elimination.
pub(super) struct BitGraph {
    words: usize,
    rows: Vec<u64>,
    nodes: Vec<Node>,
    /// The nodes that stand for a supervariable.
    principal: Vec<u64>,
    /// The bits of each node's score, which are ordered as the scores are, and each word's least.
    scores: Vec<[u32; WORD]>,
    least_scores: Vec<u32>,
    /// The last node seen with each value of the hash's leading bits.
    seen: Vec<u32>,
}

impl BitGraph {
    /// The graph left on `kept` when all other nodes, no two of them adjacent, are eliminated.
    pub fn new(graph: &Graph, kept: &[u32]) -> Self {
        let (size, words, label) = (kept.len(), kept.len().div_ceil(WORD), graph.labels(kept));
        let mut rows = vec![0; size * words];
        let mut cliques = vec![1; size];
        let mut clique: Vec<(usize, u64)> = Vec::new();
        for (node, &own) in label.iter().enumerate() {
            let neighbours = graph.of(node).iter();
            let neighbours = neighbours.map(|&other| label[other as usize] as usize);
            if own != NONE {
                let row = &mut rows[own as usize * words..][..words];
                let kept = neighbours.filter(|&other| other < size);
                (kept.chain([own as usize])).for_each(|at| row[at / WORD] |= 1 << (at % WORD));
                continue;
            }
            clique.clear();
            for member in neighbours.clone() {
                match clique.last_mut() {
                    Some((word, bits)) if *word == member / WORD => *bits |= 1 << (member % WORD),
                    _ => clique.push((member / WORD, 1 << (member % WORD))),
                }
            }
            for member in neighbours {
                let row = &mut rows[member * words..][..words];
                clique.iter().for_each(|&(word, bits)| row[word] |= bits);
                cliques[member] = cliques[member].max(graph.of(node).len() as u32);
            }
        }
        let mut bits = Self {
            words,
            rows,
            nodes: Vec::with_capacity(size),
            principal: vec![0; words],
            scores: vec![[RETIRED; WORD]; words],
            least_scores: vec![RETIRED; words],
            seen: vec![NONE; (2 * size).next_power_of_two()],
        };
        vectorized(
            #[inline(always)]
            || bits.list_nodes(&cliques),
        );
        bits
    }

    /// `cliques` has the size of the largest known clique that each node is in.
    #[inline(always)]
    fn list_nodes(&mut self, cliques: &[u32]) {
        for (node, &clique) in cliques.iter().enumerate() {
            let (mut count, mut hash) = (0, 0u64);
            for (word, &bits) in self.row(node).iter().enumerate() {
                count += bits.count_ones();
                hash = hash.wrapping_add(hash_of(word, bits));
            }
            self.nodes.push(Node {
                count,
                weight: 1,
                next: NONE,
                last: node as u32,
                fill: f32::INFINITY,
                hash,
            });
            self.principal[node / WORD] |= 1 << (node % WORD);
            self.merge_and_score(node, clique);
        }
        (0..self.words).for_each(|word| self.find_least_score(word));
    }

    /// The order of elimination.
    pub fn minimum_fill(mut self) -> Vec<u32> {
        let (mut order, mut clique) = (Vec::with_capacity(self.nodes.len()), Vec::new());
        vectorized(
            #[inline(always)]
            || {
                while let Some(pivot) = self.best_pivot() {
                    self.eliminate(pivot, &mut clique, &mut order);
                }
            },
        );
        order
    }

    #[inline(always)]
    fn row(&self, node: usize) -> &[u64] {
        &self.rows[node * self.words..][..self.words]
    }

    #[inline(always)]
    fn best_pivot(&self) -> Option<usize> {
        let least = self.least_scores.iter().fold(RETIRED, |a, &b| a.min(b));
        let word = (self.least_scores.iter()).position(|&s| s == least && s != RETIRED)?;
        let mut found = 0u64;
        for (bit, &score) in self.scores[word].iter().enumerate() {
            found |= u64::from(score == least) << bit;
        }
        Some(word * WORD + found.trailing_zeros() as usize)
    }

    #[inline(always)]
    fn find_least_score(&mut self, word: usize) {
        self.least_scores[word] = self.scores[word].iter().fold(RETIRED, |a, &b| a.min(b));
    }

    /// Joins the pivot's neighbours. `clique` is room for the nonzero words of its row, each with
    /// the bits that remain and those that leave.
    #[inline(always)]
    fn eliminate(
        &mut self,
        pivot: usize,
        clique: &mut Vec<(usize, u64, u64)>,
        order: &mut Vec<u32>,
    ) {
        self.retire(pivot);
        clique.clear();
        let words = self.row(pivot).iter().enumerate();
        clique.extend((words.filter(|word| *word.1 != 0)).map(|(word, &bits)| (word, bits, 0)));
        let (mut member, own) = (pivot as u32, pivot * self.words);
        while member != NONE {
            order.push(member);
            self.rows[own + member as usize / WORD] ^= 1 << (member as usize % WORD);
            member = self.nodes[member as usize].next;
        }
        for (word, remaining, leaving) in clique.iter_mut() {
            *leaving = *remaining ^ self.rows[own + *word];
            *remaining ^= *leaving;
        }
        let Node { count, weight, .. } = self.nodes[pivot];
        for &(word, remaining, _) in clique.iter() {
            let mut members = remaining & self.principal[word];
            while members != 0 {
                let member = word * WORD + members.trailing_zeros() as usize;
                members &= members - 1;
                let row = &mut self.rows[member * self.words..][..self.words];
                let (mut added, mut hash) = (0, self.nodes[member].hash);
                for &(word, remaining, leaving) in clique.iter() {
                    let old = row[word];
                    row[word] = (old | remaining) ^ leaving;
                    added += (remaining & !old).count_ones();
                    hash = hash.wrapping_add(hash_of(word, row[word].wrapping_sub(old)));
                }
                let node = &mut self.nodes[member];
                // The neighbours outside the clique lose the pivot, and may miss all that are added.
                let outside = node.count + added - count;
                node.fill += outside as f32 * (added as f32 - weight as f32);
                (node.count, node.hash) = (node.count + added - weight, hash);
                self.merge_and_score(member, count - weight);
            }
        }
        (clique.iter()).for_each(|&(word, ..)| self.find_least_score(word));
    }

    #[inline(always)]
    fn retire(&mut self, node: usize) {
        self.principal[node / WORD] &= !(1 << (node % WORD));
        self.scores[node / WORD][node % WORD] = RETIRED;
    }

    /// Merges a node into one with the same row, if that was seen, and scores the supervariable.
    #[inline(always)]
    fn merge_and_score(&mut self, mut node: usize, clique: u32) {
        let own = self.nodes[node];
        let mixed = (own.hash ^ own.hash >> 32).wrapping_mul(MIXER);
        let slot = (mixed >> 32) as usize & (self.seen.len() - 1);
        let twin = self.seen[slot] as usize;
        let is_twin = self
            .nodes
            .get(twin)
            .is_some_and(|twin| twin.hash == own.hash)
            && twin != node
            && self.scores[twin / WORD][twin % WORD] != RETIRED
            && self.row(twin) == self.row(node);
        if is_twin {
            self.retire(node);
            let last = std::mem::replace(&mut self.nodes[twin].last, own.last);
            self.nodes[last as usize].next = node as u32;
            self.nodes[twin].weight += own.weight;
            node = twin;
        }
        self.seen[slot] = node as u32;
        let Node { weight, fill, .. } = &mut self.nodes[node];
        let [degree, joined] =
            [own.count, clique].map(|count| count.saturating_sub(*weight) as f32);
        let outside_clique = 0.5 * (degree * (degree - 1.0) - joined * (joined - 1.0));
        *fill = fill.min(own.fill).min(outside_clique).max(0.0);
        // Mean fill: a supervariable eliminates several nodes for the same fill.
        self.scores[node / WORD][node % WORD] = (*fill / (*weight as f32).sqrt()).abs().to_bits();
        if is_twin {
            self.find_least_score(node / WORD);
        }
    }
}

/// 2⁶⁴ over the golden ratio, whose multiples spread evenly (Knuth).
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
fn hash_of(word: usize, bits: u64) -> u64 {
    bits.wrapping_mul(MIXER.wrapping_mul(2 * word as u64 + 1).rotate_left(29) | 1)
}
