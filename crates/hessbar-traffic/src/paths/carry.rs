//! Carrying the paths of an earlier run over to a changed network and demand.

use super::{HeldPath, PathFlows, PathStore};
use crate::hashing::IntegerMap;
use crate::network::Network;

/// Earlier paths, with what became of their links.
pub(crate) struct Carrier<'a> {
    earlier: &'a PathFlows,
    /// The present position of each earlier link.
    position: Vec<u32>,
    /// What keeps paths off each earlier link: `GONE`, `FIRST_ONLY` or nothing.
    hindrance: Vec<u8>,
    positions_changed: bool,
}

/// The link is closed or removed.
const GONE: u8 = 1;
/// The link leaves a centroid, so it can only start a path.
const FIRST_ONLY: u8 = 2;

impl<'a> Carrier<'a> {
    /// Links are matched by their ends, and parallel links in their order.
    pub fn new(earlier: &'a PathFlows, network: &Network) -> Self {
        let links = network.links();
        let mut unmatched: IntegerMap<(u64, u64), Vec<u32>> = IntegerMap::default();
        let positions_changed = earlier.link_ends.len() > links.len()
            || earlier
                .link_ends
                .iter()
                .zip(links)
                .any(|(&ends, link)| ends != (link.from, link.to));
        if positions_changed {
            for (index, link) in links.iter().enumerate().rev() {
                unmatched
                    .entry((link.from, link.to))
                    .or_default()
                    .push(index as u32);
            }
        }
        let fates = earlier.link_ends.iter().enumerate().map(|(index, ends)| {
            let position = if positions_changed {
                unmatched.get_mut(ends).and_then(Vec::pop)
            } else {
                Some(index as u32)
            };
            match position.filter(|&position| !links[position as usize].closed) {
                Some(position) if network.is_centroid(ends.0) => (position, FIRST_ONLY),
                Some(position) => (position, 0),
                None => (0, GONE),
            }
        });
        let (position, hindrance) = fates.unzip();
        Self {
            earlier,
            position,
            hindrance,
            positions_changed,
        }
    }

    /// The earlier stores of the class with this name, by origin.
    pub fn stores_of(&self, class: &str) -> IntegerMap<u64, &'a PathStore> {
        let earlier = self.earlier;
        let stores = earlier
            .classes
            .iter()
            .filter(|paths| paths.name == class)
            .flat_map(|paths| &paths.origins);
        stores
            .filter_map(|store| Some((earlier.ends(store.used().next()?.1).0, store)))
            .collect()
    }

    /// Splits each `(destination, trips)` over the paths of `store` that are still open.
    /// A pair with none is left without paths.
    pub fn carry(&self, store: &PathStore, pairs: impl Iterator<Item = (u64, f64)>) -> PathStore {
        let mut carried = PathStore::default();
        if !self.positions_changed {
            carried.arena.clone_from(&store.arena);
        }
        let destination_of = |paths: &[HeldPath]| self.earlier.ends(paths[0].links(&store.arena)).1;
        let mut earlier_pairs = (0..store.by_pair.len())
            .map(|pair| store.by_pair.get(pair))
            .peekable();
        for (pair, (destination, trips)) in pairs.enumerate() {
            while earlier_pairs
                .next_if(|paths| destination_of(paths) < destination)
                .is_some()
            {}
            let paths = earlier_pairs.next_if(|paths| destination_of(paths) == destination);
            for path in paths.unwrap_or_default() {
                let links = path.links(&store.arena);
                if path.flow > 0.0 && self.is_open(links) {
                    let path = self.renumbered(path, links, &mut carried.arena);
                    carried.by_pair.items.push(path);
                }
            }
            carried.by_pair.end_list();
            let paths = carried.by_pair.get_mut(pair);
            let total: f64 = paths.iter().map(|path| path.flow).sum();
            paths
                .iter_mut()
                .for_each(|path| path.flow = path.flow / total * trips);
        }
        carried
    }

    fn is_open(&self, links: &[u32]) -> bool {
        let hindrance = |&link: &u32| self.hindrance[link as usize];
        links[1..]
            .iter()
            .map(hindrance)
            .fold(hindrance(&links[0]) & GONE, |a, b| a | b)
            == 0
    }

    fn renumbered(&self, path: &HeldPath, links: &[u32], arena: &mut Vec<u32>) -> HeldPath {
        if !self.positions_changed {
            return *path;
        }
        let start = arena.len();
        arena.extend(links.iter().map(|&link| self.position[link as usize]));
        HeldPath::at_end_of(arena, start, path.flow)
    }
}
