//! The paths of one origin and class.

use crate::hashing::fingerprint;
use crate::lists::Lists;

/// The most paths that one pair holds: each has a bit in a word.
pub(crate) const MOST_PATHS: usize = 64;

/// A path, whose links lie in its store.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HeldPath {
    start: u32,
    length: u32,
    pub fingerprint: u64,
    /// In vehicles.
    pub flow: f64,
}

impl HeldPath {
    /// The path of the links from `start` to the end of the arena.
    #[inline]
    pub fn at_end_of(arena: &[u32], start: usize, flow: f64) -> Self {
        let links = &arena[start..];
        Self {
            start: start as u32,
            length: links.len() as u32,
            fingerprint: fingerprint(links),
            flow,
        }
    }

    #[inline(always)]
    pub fn links<'a>(&self, arena: &'a [u32]) -> &'a [u32] {
        &arena[self.start as usize..][..self.length as usize]
    }
}

/// Paths grouped by destination, in rising order of its number.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathStore {
    pub by_pair: Lists<HeldPath>,
    /// The links of all paths, with gaps where paths were dropped.
    pub arena: Vec<u32>,
}

impl PathStore {
    /// Each path that carries flow, with its links.
    pub fn used(&self) -> impl Iterator<Item = (f64, &[u32])> {
        let used = self.by_pair.items.iter().filter(|path| path.flow > 0.0);
        used.map(|path| (path.flow, path.links(&self.arena)))
    }

    /// Closes the gaps once they take up a third of the arena.
    pub fn compact(&mut self) {
        let paths = &mut self.by_pair.items;
        let live: usize = paths.iter().map(|path| path.length as usize).sum();
        if 2 * self.arena.len() <= 3 * live {
            return;
        }
        let mut arena = Vec::with_capacity(2 * live);
        for path in paths {
            let start = arena.len() as u32;
            arena.extend_from_slice(path.links(&self.arena));
            path.start = start;
        }
        self.arena = arena;
    }
}

/// The sum of a value over the links of a path.
#[inline]
pub(crate) fn sum_over(links: &[u32], values: &[f64]) -> f64 {
    // Four sums, so that the additions do not wait for each other.
    let (quads, rest) = links.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for quad in quads {
        for (sum, &link) in sums.iter_mut().zip(quad) {
            *sum += values[link as usize];
        }
    }
    let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    rest.iter()
        .fold(sum, |sum, &link| sum + values[link as usize])
}
