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

/// What a search found, in vehicles times cost.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// The cost if every trip took a shortest path.
    pub shortest: f64,
    /// The cost beyond that.
    pub excess: f64,
}

impl Tally {
    pub fn times(self, weight: f64) -> Self {
        Self {
            shortest: weight * self.shortest,
            excess: weight * self.excess,
        }
    }

    pub fn gap(&self) -> f64 {
        if self.excess <= 0.0 {
            0.0
        } else {
            self.excess / self.shortest
        }
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), |sum, tally| Self {
            shortest: sum.shortest + tally.shortest,
            excess: sum.excess + tally.excess,
        })
    }
}

/// The shares of the shortest cost within which differences between paths are ignored.
#[derive(Clone, Copy)]
pub(super) struct Margins {
    /// A new path must save more than this.
    pub entry: f64,
    /// An empty path that costs more than this extra is dropped.
    pub exit: f64,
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

    /// Prices every path, drops the empty ones that lose, and adds the shortest where it is new.
    pub fn search(&mut self, trees: &mut Trees<'_>, lane: usize, margins: Margins) -> Tally {
        self.paths.compact();
        let costs = trees.link_costs();
        let PathStore { by_pair, arena } = &mut self.paths;
        let (kept, mut tally) = (&mut self.spare, Tally::default());
        kept.clear();
        self.choices.clear();
        for (index, pair) in self.pairs.iter().enumerate() {
            let shortest = trees.distance(lane, pair.destination);
            let first = kept.items.len();
            let mut least_excess = f64::INFINITY;
            for path in by_pair.get(index) {
                let excess = sum_over(path.links(arena), costs) - shortest;
                if path.flow > 0.0 || excess <= margins.exit * shortest {
                    kept.items.push(*path);
                    tally.excess += path.flow * excess;
                    least_excess = least_excess.min(excess);
                }
            }
            tally.shortest += pair.trips * shortest;
            if least_excess > margins.entry * shortest {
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
        tally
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

/// Adds a path to the pair whose paths start at `first`, unless it is there. In a full pair it
/// takes the place of an empty path, or waits for one to empty.
#[inline]
fn admit(path: HeldPath, paths: &mut Vec<HeldPath>, first: usize) {
    let held = &mut paths[first..];
    if held
        .iter()
        .any(|other| other.fingerprint == path.fingerprint)
    {
        return;
    }
    if held.len() < MOST_PATHS {
        paths.push(path);
    } else if let Some(empty) = held.iter_mut().find(|other| other.flow == 0.0) {
        *empty = path;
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
