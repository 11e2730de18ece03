//! One origin's pairs, and the search that gives them new paths.

use crate::hashing::scatter;
use crate::lists::Lists;
use crate::paths::{HeldPath, MOST_PATHS, PathStore, sum_over};
use crate::routing::Trees;

/// The demand to one destination.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub destination: u32,
    pub trips: f64,
}

/// A pair that holds several paths.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub pair: u32,
    /// The bundle that it has been put in.
    pub bundle: u32,
    /// Equal for pairs whose paths differ from each other in the same links.
    pub signature: u64,
}

/// The trips of one class from one origin.
#[derive(Default)]
pub(super) struct Origin {
    pub pairs: Vec<Pair>,
    pub paths: PathStore,
    pub choices: Vec<Choice>,
    /// The buffer into which the next search writes the paths.
    spare: Lists<HeldPath>,
}

impl Origin {
    pub fn new(pairs: Vec<Pair>, paths: PathStore) -> Self {
        Self {
            pairs,
            paths,
            ..Self::default()
        }
    }

    pub fn has_pair_without_path(&self) -> bool {
        let by_pair = &self.paths.by_pair;
        by_pair.len() < self.pairs.len()
            || (0..by_pair.len()).any(|pair| by_pair.range(pair).is_empty())
    }

    /// Puts the trips of each pair that has no path on its shortest one, if there is any.
    pub fn route_pairs_without_path(&mut self, trees: &mut Trees<'_>, lane: usize) {
        let PathStore { by_pair, arena } = &mut self.paths;
        self.spare.clear();
        self.spare.items.reserve(self.pairs.len());
        for (index, pair) in self.pairs.iter().enumerate() {
            if index < by_pair.len() && !by_pair.range(index).is_empty() {
                self.spare.items.extend_from_slice(by_pair.get(index));
            } else if trees.distance(lane, pair.destination).is_finite() {
                let start = arena.len();
                trees.trace(lane, pair.destination, arena);
                self.spare
                    .items
                    .push(HeldPath::at_end_of(arena, start, pair.trips));
            }
            self.spare.end_list();
        }
        std::mem::swap(by_pair, &mut self.spare);
    }

    /// Drops the paths that have emptied, and gives each pair its shortest path if that saves more
    /// than the share `margin` of the cost. Returns the cost if every trip took a shortest path.
    pub fn search(&mut self, trees: &mut Trees<'_>, lane: usize, margin: f64) -> f64 {
        self.paths.compact();
        let PathStore { by_pair, arena } = &mut self.paths;
        let (kept, costs, mut total) = (&mut self.spare, trees.link_costs(), 0.0);
        kept.clear();
        self.choices.clear();
        for (index, pair) in self.pairs.iter().enumerate() {
            let (shortest, tag) = (
                trees.distance(lane, pair.destination),
                trees.tag(lane, pair.destination),
            );
            total += pair.trips * shortest;
            let (first, mut holds_shortest) = (kept.items.len(), false);
            for path in by_pair.get(index) {
                let is_shortest = path.fingerprint as u32 == tag;
                holds_shortest |= is_shortest;
                if is_shortest || path.flow > 0.0 {
                    kept.items.push(*path);
                }
            }
            let is_dear =
                |path: &HeldPath| sum_over(path.links(arena), costs) - shortest > margin * shortest;
            if !holds_shortest && kept.items[first..].iter().all(is_dear) {
                let start = arena.len();
                trees.trace(lane, pair.destination, arena);
                admit(
                    HeldPath::at_end_of(arena, start, 0.0),
                    &mut kept.items,
                    first,
                );
            }
            if kept.items.len() > first + 1 {
                let signature = sort_and_sign(&mut kept.items[first..]);
                self.choices.push(Choice {
                    pair: index as u32,
                    bundle: 0,
                    signature,
                });
            }
            kept.end_list();
        }
        std::mem::swap(by_pair, kept);
        total
    }

    /// The cost if every trip took a shortest path.
    pub fn shortest_cost(&self, trees: &Trees<'_>, lane: usize) -> f64 {
        self.pairs
            .iter()
            .map(|pair| pair.trips * trees.distance(lane, pair.destination))
            .sum()
    }

    /// Splits the trips of each pair with a choice by the shares of its bundle.
    pub fn split_trips(&mut self, shares: &Lists<f64>) {
        for choice in &self.choices {
            let trips = self.pairs[choice.pair as usize].trips;
            let paths = self.paths.by_pair.get_mut(choice.pair as usize);
            for (path, share) in paths.iter_mut().zip(shares.get(choice.bundle as usize)) {
                path.flow = trips * share;
            }
        }
    }
}

/// Adds a path to the pair whose paths start at `first`, unless it is there. A full pair must first
/// empty one of its paths.
#[inline]
fn admit(path: HeldPath, paths: &mut Vec<HeldPath>, first: usize) {
    let held = &paths[first..];
    if held.len() < MOST_PATHS
        && held
            .iter()
            .all(|other| other.fingerprint != path.fingerprint)
    {
        paths.push(path);
    }
}

/// Orders a pair's paths, and hashes them, in a way that ignores the links common to all.
#[inline]
fn sort_and_sign(paths: &mut [HeldPath]) -> u64 {
    let count = paths.len() as u64;
    let sum = paths
        .iter()
        .fold(0, |sum: u64, path| sum.wrapping_add(path.fingerprint));
    let centred = |path: &HeldPath| path.fingerprint.wrapping_mul(count).wrapping_sub(sum);
    paths.sort_unstable_by_key(centred);
    paths[1..]
        .iter()
        .fold(count, |hash, path| scatter(hash ^ centred(path)))
}
