//! The network with its nodes numbered from zero.

use crate::hashing::IntegerMap;
use crate::lists::Lists;
use crate::network::Network;

/// Which links join which nodes.
pub(crate) struct Graph {
    index: IntegerMap<u64, u32>,
    pub tail: Vec<u32>,
    pub head: Vec<u32>,
    pub is_centroid: Vec<bool>,
    /// The open links that leave each node.
    pub leaving: Lists<u32>,
}

impl Graph {
    pub fn new(network: &Network) -> Self {
        let links = network.links();
        let mut index = IntegerMap::default();
        index.reserve(links.len() / 2);
        let mut is_centroid = Vec::new();
        let mut number = |node: u64| {
            *index.entry(node).or_insert_with(|| {
                is_centroid.push(network.is_centroid(node));
                is_centroid.len() as u32 - 1
            })
        };
        let tail: Vec<u32> = links.iter().map(|link| number(link.from)).collect();
        let head: Vec<u32> = links.iter().map(|link| number(link.to)).collect();
        let open = (0..links.len()).filter(|&link| !links[link].closed && tail[link] != head[link]);
        let leaving = Lists::grouped(
            is_centroid.len(),
            open.map(|link| (tail[link], link as u32)),
        );
        Self {
            index,
            tail,
            head,
            is_centroid,
            leaving,
        }
    }

    pub fn node_count(&self) -> usize {
        self.is_centroid.len()
    }

    /// The index of the node that the user knows by this number.
    #[inline]
    pub fn node(&self, number: u64) -> Option<u32> {
        self.index.get(&number).copied()
    }

    /// `(link, tail, head)` of every open link.
    pub fn open_links(&self) -> impl Iterator<Item = (u32, u32, u32)> + Clone + '_ {
        let ends = |&link: &u32| (link, self.tail[link as usize], self.head[link as usize]);
        self.leaving.items.iter().map(ends)
    }

    /// The open links that may lie in the middle of a path.
    pub fn through_links(&self) -> impl Iterator<Item = (u32, u32, u32)> + Clone + '_ {
        self.open_links().filter(|&(_, tail, head)| {
            !self.is_centroid[tail as usize] && !self.is_centroid[head as usize]
        })
    }
}
