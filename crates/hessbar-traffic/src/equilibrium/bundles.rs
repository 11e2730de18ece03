//! Pairs that face the same choice, merged into one.
//!
//! Most pairs with several paths differ only in the links that lead to and from the stretch where
//! their paths part. Such pairs act as one simplex, so flow is moved in a few thousand bundles of
//! short alternatives, however many pairs there are.

use super::class::Class;
use crate::hashing::IntegerMap;
use crate::lists::Lists;
use crate::paths::HeldPath;
use crate::workers::Workers;

/// How many bundles a thread describes at a time.
const BUNDLES_PER_TASK: usize = 512;

/// Links that belong to the same alternatives of a bundle.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// Bit j is set if alternative j runs along these links.
    pub members: u64,
    start: u32,
    end: u32,
}

/// The links in which the alternatives of some bundles differ.
#[derive(Default)]
struct Shapes {
    segments: Lists<Segment>,
    links: Vec<u32>,
    /// The tolls and distance costs of each alternative.
    fixed_costs: Lists<f64>,
}

/// One bundle's alternatives, without the links common to all.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    segments: &'a [Segment],
    links: &'a [u32],
    pub fixed_costs: &'a [f64],
}

impl<'a> Shape<'a> {
    /// `(members, links)` of each segment.
    #[inline(always)]
    pub fn segments(self) -> impl Iterator<Item = (u64, &'a [u32])> {
        self.segments.iter().map(move |segment| {
            (
                segment.members,
                &self.links[segment.start as usize..segment.end as usize],
            )
        })
    }

    /// The segments that only one of two alternatives has: with +1 those of `gaining`, and with -1
    /// those of `losing`.
    #[inline(always)]
    pub fn difference(
        self,
        gaining: usize,
        losing: usize,
    ) -> impl Iterator<Item = (f64, &'a [u32])> {
        self.segments().filter_map(move |(members, links)| {
            let sign = (members >> gaining & 1) as i32 - (members >> losing & 1) as i32;
            (sign != 0).then_some((f64::from(sign), links))
        })
    }
}

/// The shapes of all bundles.
pub(super) struct Bundles {
    parts: Vec<Shapes>,
}

/// The first pair of a bundle, which stands for all of them.
struct Example<'a> {
    paths: &'a [HeldPath],
    arena: &'a [u32],
    fixed_costs: &'a [f64],
}

impl Bundles {
    /// Puts every choice into a bundle. Also returns each alternative's flow in car equivalents.
    pub fn gather(classes: &mut [Class], workers: &Workers) -> (Self, Lists<f64>) {
        let mut flows = Lists::default();
        let mut examples = Vec::new();
        for Class { costs, origins, .. } in classes {
            let mut known: IntegerMap<u64, u32> = IntegerMap::default();
            for origin in origins {
                for choice in &mut origin.choices {
                    let paths = origin.paths.by_pair.get(choice.pair as usize);
                    choice.bundle = *known.entry(choice.signature).or_insert_with(|| {
                        examples.push(Example {
                            paths,
                            arena: &origin.paths.arena,
                            fixed_costs: &costs.fixed,
                        });
                        flows.push(paths.iter().map(|_| 0.0));
                        flows.len() as u32 - 1
                    });
                    for (flow, path) in flows.get_mut(choice.bundle as usize).iter_mut().zip(paths)
                    {
                        *flow += costs.car_equivalent * path.flow;
                    }
                }
            }
        }
        let parts = workers.map(examples.chunks(BUNDLES_PER_TASK), |examples, _| {
            let mut shapes = Shapes::default();
            let mut members = vec![0; examples[0].fixed_costs.len()];
            examples
                .iter()
                .for_each(|example| shapes.describe(example, &mut members));
            shapes
        });
        (Self { parts }, flows)
    }

    /// The tolls and distance costs that these flows pay on the links that bundles describe.
    pub fn fixed_cost(&self, flows: &Lists<f64>) -> f64 {
        let costs = self.parts.iter().flat_map(|part| &part.fixed_costs.items);
        costs
            .zip(&flows.items)
            .map(|(cost, flow)| cost * flow)
            .sum()
    }

    #[inline(always)]
    pub fn shape(&self, bundle: usize) -> Shape<'_> {
        let (part, index) = (
            &self.parts[bundle / BUNDLES_PER_TASK],
            bundle % BUNDLES_PER_TASK,
        );
        Shape {
            segments: part.segments.get(index),
            links: &part.links,
            fixed_costs: part.fixed_costs.get(index),
        }
    }
}

impl Shapes {
    /// Appends a bundle. `members` has a zero for every link, before and after.
    fn describe(&mut self, example: &Example<'_>, members: &mut [u64]) {
        let (before, after) = common_ends(example);
        let paths = example.paths.iter().map(|path| {
            let links = path.links(example.arena);
            &links[before..(links.len() - after).max(before)]
        });
        for (index, links) in paths.clone().enumerate() {
            links
                .iter()
                .for_each(|&link| members[link as usize] |= 1 << index);
        }
        let all = u64::MAX >> (64 - example.paths.len());
        let first_segment = self.segments.items.len();
        for links in paths {
            let mut fixed_cost = 0.0;
            for &link in links {
                fixed_cost += example.fixed_costs[link as usize];
                let members = std::mem::take(&mut members[link as usize]);
                if members != 0 && members != all {
                    self.extend_segment(first_segment, members, link);
                }
            }
            self.fixed_costs.items.push(fixed_cost);
        }
        self.segments.end_list();
        self.fixed_costs.end_list();
    }

    #[inline]
    fn extend_segment(&mut self, first_segment: usize, members: u64, link: u32) {
        let start = self.links.len() as u32;
        self.links.push(link);
        match self.segments.items[first_segment..].last_mut() {
            Some(last) if last.members == members => last.end += 1,
            _ => self.segments.items.push(Segment {
                members,
                start,
                end: start + 1,
            }),
        }
    }
}

/// How many links all paths of a pair share at their start, and how many at their end.
fn common_ends(example: &Example<'_>) -> (usize, usize) {
    let first = example.paths[0].links(example.arena);
    example.paths[1..]
        .iter()
        .fold((usize::MAX, usize::MAX), |(before, after), path| {
            let links = path.links(example.arena);
            let shared_start = first.iter().zip(links).take_while(|(a, b)| a == b).count();
            let shared_end = first
                .iter()
                .rev()
                .zip(links.iter().rev())
                .take_while(|(a, b)| a == b)
                .count();
            (before.min(shared_start), after.min(shared_end))
        })
}
