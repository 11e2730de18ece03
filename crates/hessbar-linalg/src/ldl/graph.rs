//! The pattern of a symmetric matrix, as a list of pairs and as a graph.

/// Marks an absent index.
pub(super) const NONE: u32 = u32::MAX;

/// The off-diagonal entries of a symmetric matrix, each listed in one triangle. Repeats are summed.
#[derive(Debug, Clone, Default)]
pub struct Pattern {
    /// The number of rows and of columns.
    pub size: usize,
    /// The two distinct indices of each entry.
    pub pairs: Vec<[u32; 2]>,
}

/// The neighbours of each index of a [`Pattern`].
#[derive(Debug, Clone)]
pub struct Graph {
    pub(super) starts: Vec<u32>,
    pub(super) neighbours: Vec<u32>,
}

impl Graph {
    /// Lists each pair at both of its ends.
    pub fn new(pattern: &Pattern) -> Self {
        let both_ways = pattern.pairs.iter().flat_map(|&[i, j]| [(i, j), (j, i)]);
        let (starts, neighbours) = bucket(pattern.size, both_ways);
        Self { starts, neighbours }
    }

    pub(super) fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn of(&self, node: usize) -> &[u32] {
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Each node's place in `kept`, or `NONE`.
    pub(super) fn labels(&self, kept: &[u32]) -> Vec<u32> {
        let mut label = vec![NONE; self.size()];
        for (new, &old) in kept.iter().enumerate() {
            label[old as usize] = new as u32;
        }
        label
    }

    /// The graph left on `kept` when all other nodes, no two of them adjacent, are eliminated.
    pub(super) fn reduced_to(&self, kept: &[u32]) -> Self {
        let label = self.labels(kept);
        let mut seen_from = vec![NONE; kept.len()];
        let mut starts = Vec::with_capacity(kept.len() + 1);
        let mut neighbours = Vec::with_capacity(self.neighbours.len());
        // One spare place, since a repeat is written and then not counted.
        let mut found = vec![0; kept.len() + 1];
        starts.push(0);
        for (new, &old) in kept.iter().enumerate() {
            seen_from[new] = new as u32;
            let mut count = 0;
            for near in self.of(old as usize) {
                let reached = match label[*near as usize] {
                    NONE => self.of(*near as usize),
                    _ => std::slice::from_ref(near),
                };
                for &far in reached {
                    let far = label[far as usize];
                    found[count] = far;
                    count += usize::from(seen_from[far as usize] != new as u32);
                    seen_from[far as usize] = new as u32;
                }
                if count + 1 == kept.len() {
                    break;
                }
            }
            neighbours.extend_from_slice(&found[..count]);
            starts.push(neighbours.len() as u32);
        }
        Self { starts, neighbours }
    }

    /// The nodes `kept` and the edges among them.
    pub(super) fn restricted_to(&self, kept: &[u32]) -> Self {
        let (label, mut starts, mut neighbours) = (self.labels(kept), vec![0], Vec::new());
        for &node in kept {
            let labels = self
                .of(node as usize)
                .iter()
                .map(|&other| label[other as usize]);
            neighbours.extend(labels.filter(|&other| other != NONE));
            starts.push(neighbours.len() as u32);
        }
        Self { starts, neighbours }
    }

    /// The same graph with each list in increasing order.
    pub(super) fn sorted(&self) -> Self {
        let mut next = self.starts.clone();
        let mut neighbours = vec![0; self.neighbours.len()];
        for node in 0..self.size() {
            for &other in self.of(node) {
                neighbours[next[other as usize] as usize] = node as u32;
                next[other as usize] += 1;
            }
        }
        let starts = self.starts.clone();
        Self { starts, neighbours }
    }
}

/// Stable counting sort: the start of each key's items, and the items.
pub(super) fn bucket<T: Copy + Default>(
    keys: usize,
    items: impl Iterator<Item = (u32, T)> + Clone,
) -> (Vec<u32>, Vec<T>) {
    let mut starts = vec![0u32; keys + 2];
    items
        .clone()
        .for_each(|(key, _)| starts[key as usize + 2] += 1);
    for key in 2..starts.len() {
        starts[key] += starts[key - 1];
    }
    let mut sorted = vec![T::default(); starts[keys + 1] as usize];
    items.for_each(|(key, item)| {
        let next = &mut starts[key as usize + 1];
        sorted[*next as usize] = item;
        *next += 1;
    });
    starts.pop();
    (starts, sorted)
}

/// The inverse of a permutation.
pub(super) fn invert(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        position[old as usize] = new as u32;
    }
    position
}
