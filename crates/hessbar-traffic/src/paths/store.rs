//! The paths of one origin and class.

use crate::hashing::fingerprint;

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

    /// The half of the fingerprint that trees know.
    #[inline(always)]
    pub fn tag(&self) -> u32 {
        self.fingerprint as u32
    }

    #[inline(always)]
    pub fn links<'a>(&self, arena: &'a [u32]) -> &'a [u32] {
        &arena[self.start as usize..][..self.length as usize]
    }
}

/// The paths of each pair, in rising order of its destination's number.
///
/// Paths and links are added at the end and dropped in place, so both vectors have gaps.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathStore {
    /// Each pair's range in `paths`.
    ranges: Vec<(u32, u32)>,
    paths: Vec<HeldPath>,
    /// The links of all paths.
    pub arena: Vec<u32>,
    /// How many links of the arena belong to a path that is held.
    live_links: usize,
}

impl PathStore {
    /// A store of pairs that have no paths.
    pub fn with_pairs(count: usize) -> Self {
        Self {
            ranges: vec![(0, 0); count],
            paths: Vec::with_capacity(count),
            ..Self::default()
        }
    }

    /// Adds a pair that has no paths.
    pub fn add_pair(&mut self) {
        self.ranges.push((0, 0));
    }

    pub fn pair_count(&self) -> usize {
        self.ranges.len()
    }

    #[inline(always)]
    pub fn of(&self, pair: usize) -> &[HeldPath] {
        let (start, end) = self.ranges[pair];
        &self.paths[start as usize..end as usize]
    }

    #[inline(always)]
    pub fn of_mut(&mut self, pair: usize) -> &mut [HeldPath] {
        let (start, end) = self.ranges[pair];
        &mut self.paths[start as usize..end as usize]
    }

    /// Gives a pair a path whose links are in the arena.
    #[inline]
    pub fn add(&mut self, pair: usize, path: HeldPath) {
        let (mut start, end) = self.ranges[pair];
        if end as usize != self.paths.len() {
            let old = start as usize..end as usize;
            start = self.paths.len() as u32;
            old.for_each(|index| self.paths.push(self.paths[index]));
        }
        self.paths.push(path);
        self.ranges[pair] = (start, self.paths.len() as u32);
        self.live_links += path.length as usize;
    }

    /// Drops the paths of a pair that fail the test.
    #[inline(always)]
    pub fn retain(&mut self, pair: usize, keep: impl Fn(&HeldPath) -> bool) {
        let (start, end) = self.ranges[pair];
        let mut kept = start;
        for index in start..end {
            let path = self.paths[index as usize];
            let keep = keep(&path);
            self.paths[kept as usize] = path;
            kept += u32::from(keep);
            self.live_links -= if keep { 0 } else { path.length as usize };
        }
        self.ranges[pair].1 = kept;
    }

    /// Each path that carries flow, with its links.
    pub fn used(&self) -> impl Iterator<Item = (f64, &[u32])> {
        let used = (0..self.ranges.len())
            .flat_map(|pair| self.of(pair))
            .filter(|path| path.flow > 0.0);
        used.map(|path| (path.flow, path.links(&self.arena)))
    }

    /// Adds the flow of each of a pair's paths to the flows of its links.
    #[inline]
    pub fn load(&self, pair: usize, link_flows: &mut [f64]) {
        for path in self.of(pair) {
            path.links(&self.arena)
                .iter()
                .for_each(|&link| link_flows[link as usize] += path.flow);
        }
    }

    /// Closes the gaps once they take up two fifths of the arena.
    pub fn compact(&mut self) {
        if 3 * self.arena.len() <= 5 * self.live_links {
            return;
        }
        // Room to grow until the next time.
        let mut arena = Vec::with_capacity(2 * self.live_links);
        let mut paths = Vec::with_capacity(self.paths.len());
        for (start, end) in &mut self.ranges {
            let old = &self.paths[*start as usize..*end as usize];
            *start = paths.len() as u32;
            for path in old {
                paths.push(HeldPath {
                    start: arena.len() as u32,
                    ..*path
                });
                arena.extend_from_slice(path.links(&self.arena));
            }
            *end = paths.len() as u32;
        }
        (self.paths, self.arena) = (paths, arena);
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
