//! The costs of a hierarchy's arcs, and the links that each arc stands for.

use super::NONE;
use super::hierarchy::Hierarchy;

/// Arcs of up to this many links are spelled out, so that tracing a path copies runs of links.
/// Longer ones are split when needed, which bounds the memory.
const LONGEST_RUN: u32 = 24;

/// What an arc stands for.
#[derive(Clone, Copy)]
enum Route {
    Missing,
    Link(u32),
    /// Two arcs, by way of a lower node.
    Joined(u32, u32),
    /// A range of `Shortcuts::runs`.
    Run {
        start: u32,
        length: u32,
    },
}

/// The cheapest route between the ends of each arc by way of lower nodes only.
#[derive(Default)]
pub(super) struct Shortcuts {
    /// The costs of each edge's rising and falling arc.
    pub cost: Vec<[f64; 2]>,
    route: Vec<Route>,
    runs: Vec<u32>,
    /// For the rank at hand, its edge to each higher rank.
    edge_to: Vec<u32>,
}

impl Shortcuts {
    pub fn update(&mut self, hierarchy: &Hierarchy, link_costs: &[f64]) {
        let edges = hierarchy.above.items.len();
        self.cost.clear();
        self.cost.resize(edges, [f64::INFINITY; 2]);
        self.route.clear();
        self.route.resize(2 * edges, Route::Missing);
        self.edge_to.resize(hierarchy.rank.len(), NONE);
        for &(link, arc) in &hierarchy.link_arcs {
            self.offer(arc as usize, link_costs[link as usize], Route::Link(link));
        }
        for rank in hierarchy.centroids..hierarchy.rank.len() {
            self.relax_lower_triangles(hierarchy, rank);
        }
        self.spell_out_short_arcs();
    }

    #[inline(always)]
    fn offer(&mut self, arc: usize, cost: f64, route: Route) {
        let known = &mut self.cost[arc / 2][arc % 2];
        if cost < *known {
            *known = cost;
            self.route[arc] = route;
        }
    }

    /// Offers each edge from `middle` to a higher rank the detours by way of lower ranks.
    fn relax_lower_triangles(&mut self, hierarchy: &Hierarchy, middle: usize) {
        let above = &hierarchy.above;
        for edge in above.range(middle) {
            self.edge_to[above.items[edge] as usize] = edge as u32;
        }
        for &(low, near) in hierarchy.below.get(middle) {
            let [to_middle, from_middle] = self.cost[near as usize];
            for far in near + 1..above.range(low as usize).end as u32 {
                let edge = self.edge_to[above.items[far as usize] as usize] as usize;
                let [to_high, from_high] = self.cost[far as usize];
                self.offer(
                    2 * edge,
                    from_middle + to_high,
                    Route::Joined(2 * near + 1, 2 * far),
                );
                self.offer(
                    2 * edge + 1,
                    from_high + to_middle,
                    Route::Joined(2 * far + 1, 2 * near),
                );
            }
        }
    }

    /// The parts of an arc have lower numbers than the arc, so one rising sweep suffices.
    fn spell_out_short_arcs(&mut self) {
        self.runs.clear();
        for arc in 0..self.route.len() {
            let start = self.runs.len() as u32;
            match self.route[arc] {
                Route::Link(link) => self.runs.push(link),
                Route::Joined(first, second) => {
                    let (Some(first), Some(second)) = (self.run(first), self.run(second)) else {
                        continue;
                    };
                    if first.len() + second.len() > LONGEST_RUN as usize {
                        continue;
                    }
                    self.runs.extend_from_within(first);
                    self.runs.extend_from_within(second);
                }
                Route::Missing | Route::Run { .. } => continue,
            }
            self.route[arc] = Route::Run {
                start,
                length: self.runs.len() as u32 - start,
            };
        }
    }

    #[inline]
    fn run(&self, arc: u32) -> Option<std::ops::Range<usize>> {
        match self.route[arc as usize] {
            Route::Run { start, length } => Some(start as usize..(start + length) as usize),
            _ => None,
        }
    }

    /// Appends the links of an arc, or puts its two parts on the stack of arcs still to come.
    #[inline]
    pub fn expand(&self, arc: u32, stack: &mut Vec<u32>, links: &mut Vec<u32>) {
        if let Some(run) = self.run(arc) {
            links.extend_from_slice(&self.runs[run]);
        } else if let Route::Joined(first, second) = self.route[arc as usize] {
            stack.extend([second, first]);
        }
    }
}
