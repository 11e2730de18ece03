//! The elimination tree and the column counts of a factor (Liu, 1990).

use super::graph::{Graph, NONE, invert};

/// Indexed by position in the elimination order.
#[derive(Debug, Clone)]
pub(super) struct Tree {
    pub parents: Vec<u32>,
    /// Entries in each column of the factor, the diagonal included.
    pub heights: Vec<u32>,
}

impl Tree {
    pub fn new(graph: &Graph, order: &[u32]) -> Self {
        Self::with_links(graph, order, &[])
    }

    /// As if the graph had these edges too: pairs of positions, which form ascending chains.
    pub fn with_links(graph: &Graph, order: &[u32], links: &[[u32; 2]]) -> Self {
        let position = invert(order);
        // For each position, the one before it in a chain and the one after it.
        let mut linked = vec![[NONE; 2]; if links.is_empty() { 0 } else { order.len() }];
        for &[earlier, later] in links {
            (linked[later as usize][0], linked[earlier as usize][1]) = (earlier, later);
        }
        let neighbours = |at: u32, side: usize| {
            let nodes = graph.of(order[at as usize] as usize).iter();
            let link = linked.get(at as usize).map(|ends| ends[side]);
            (nodes.map(|&node| position[node as usize])).chain(link.filter(|&end| end != NONE))
        };
        let parents = parents(order.len(), |row| neighbours(row, 0));
        let heights = heights(&parents, |column| neighbours(column, 1));
        Self { parents, heights }
    }

    /// Edges that chain tall columns which have the same parent and most of its rows, as the columns
    /// of a dense matrix do. Each would update its ancestors alone; in a chain they form a panel.
    pub fn sibling_links(&self, tallest_leaf: u32) -> Vec<[u32; 2]> {
        /// The zeros of a chain grow with the square of its length.
        const LONGEST_CHAIN: u32 = 24;
        const LEAST_OVERLAP: f64 = 0.6;
        let size = self.parents.len();
        let (mut has_tall_child, mut last_child) = (vec![false; size], vec![(NONE, 0); size]);
        let mut links = Vec::new();
        for (column, (&parent, &height)) in self.parents.iter().zip(&self.heights).enumerate() {
            if parent == NONE || height <= tallest_leaf {
                continue;
            }
            has_tall_child[parent as usize] = true;
            let overlap = f64::from(height) / f64::from(self.heights[parent as usize]);
            if has_tall_child[column] || overlap < LEAST_OVERLAP {
                continue;
            }
            let (last, count) = &mut last_child[parent as usize];
            if *count % LONGEST_CHAIN > 0 {
                links.push([*last, column as u32]);
            }
            (*last, *count) = (column as u32, *count + 1);
        }
        links
    }
}

/// Makes each row the parent of the roots of its earlier neighbours.
fn parents<I: Iterator<Item = u32>>(size: usize, neighbours: impl Fn(u32) -> I) -> Vec<u32> {
    let (mut parents, mut ancestors) = (vec![NONE; size], vec![NONE; size]);
    for row in 0..size as u32 {
        neighbours(row).for_each(|mut column| {
            while column < row {
                let ancestor = std::mem::replace(&mut ancestors[column as usize], row);
                if ancestor == NONE {
                    parents[column as usize] = row;
                }
                column = ancestor;
            }
        });
    }
    parents
}

/// Counts the rows whose subtree holds each column, without visiting the factor's entries (Gilbert,
/// Ng and Peyton, 1994). A row adds one at each of its neighbours, and takes one away where the
/// paths from two consecutive ones meet, and above itself. A height is the sum over a subtree.
fn heights<I: Iterator<Item = u32>>(parents: &[u32], neighbours: impl Fn(u32) -> I) -> Vec<u32> {
    let size = parents.len();
    let mut counts = vec![0i32; size];
    let mut last_neighbour = vec![NONE; size];
    // Leads from a finished column to its lowest unfinished ancestor.
    let mut ancestors = vec![NONE; size];
    for column in postorder(parents) {
        let own = column as usize;
        let mut count = i32::from(last_neighbour[own] == NONE);
        neighbours(column)
            .filter(|&row| row > column)
            .for_each(|row| {
                count += 1;
                let last = std::mem::replace(&mut last_neighbour[row as usize], column);
                if last != NONE {
                    counts[find_root(&mut ancestors, last)] -= 1;
                }
            });
        counts[own] += count;
        ancestors[own] = parents[own];
        if parents[own] != NONE {
            counts[parents[own] as usize] += counts[own] - 1;
        }
    }
    counts.into_iter().map(|count| count as u32).collect()
}

/// Follows `ancestors` to their end, and halves the path on the way.
#[inline]
fn find_root(ancestors: &mut [u32], start: u32) -> usize {
    let mut at = start as usize;
    while let Some(&above) = ancestors.get(ancestors[at] as usize) {
        if above == NONE {
            return ancestors[at] as usize;
        }
        ancestors[at] = above;
        at = above as usize;
    }
    at
}

/// The columns, each right after its descendants.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let size = parents.len();
    // Index `size` stands for the parent of all roots.
    let parent_of = |column: usize| (parents[column] as usize).min(size);
    let mut spans = vec![1u32; size + 1];
    (0..size).for_each(|column| spans[parent_of(column)] += spans[column]);
    // From the top down, each column's span turns into the end of the room left for its children.
    spans[size] = size as u32;
    let mut order = vec![0; size];
    for column in (0..size).rev() {
        let (span, place) = (spans[column], spans[parent_of(column)] - 1);
        spans[parent_of(column)] -= span;
        (order[place as usize], spans[column]) = (column as u32, place);
    }
    order
}
