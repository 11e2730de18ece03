//! Section 6.2 of Bomze et al. (2019): the least total latency on a Barabási-Albert graph.

use std::path::Path;

use hessbar::{Method, Objective, Problem, Settings, Status, StepRule};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::plot::{Axis, Panel, write_figure};
use crate::{Failure, Trace};

const NODES: usize = 50;
/// The edges that each new node brings. The paper does not give it.
const ATTACHMENTS: usize = 2;
const PATHS_PER_PAIR: usize = 20;
/// The paper speaks of "a few hundred".
const COMPARED_AT: usize = 300;

const HEADER: &str = "\
| pairs | variables | uniform start | HBA | mirror descent, HBA's mean step | mirror descent, Armijo | optimum | HBA below the start |
|---|---|---|---|---|---|---|---|
";

pub fn run(plots: &Path) -> Result<String, Failure> {
    let (mut table, mut panels) = (HEADER.to_owned(), Vec::new());
    for pairs in [100, 500] {
        let (problem, mut latency) = draw_problem(pairs);
        let mut trace = |settings| Trace::new(&problem, &mut latency, settings);
        let published = |method| Settings::new().method(method).iteration_limit(999);
        let (hba, default) = (trace(published(Method::Hba))?, trace(Settings::new())?);
        let mirror = published(Method::MirrorDescent);
        let same_step = trace(
            mirror
                .clone()
                .step_rule(StepRule::Fixed)
                .step_size(hba.mean_step),
        )?;
        let searching = trace(mirror)?;
        if default.solution.status != Status::Optimal {
            return Err(default.solution.message.into());
        }
        let (start, optimum) = (hba.values[0], default.solution.objective);
        let reached = [&hba, &same_step, &searching].map(|run| {
            *run.values
                .get(COMPARED_AT)
                .unwrap_or(&run.solution.objective)
        });
        let (variables, gain) = (problem.variable_count(), 100.0 * (1.0 - reached[0] / start));
        let reached = reached.map(|value| format!("{value:.2}")).join(" | ");
        table += &format!(
            "| {pairs} | {variables} | {start:.2} | {reached} | {optimum:.2} | {gain:.1}% |\n"
        );

        let title = format!("{pairs} pairs: latency/optimum − 1");
        let mut panel = Panel::new(&title, Axis::decades(0, 3, 1), Axis::decades(-7, 1, 2));
        for (entry, run) in [hba, searching, default].iter().enumerate() {
            panel.line(entry, &run.convergence(optimum, optimum));
        }
        panels.push(panel);
    }
    let legend = ["HBA", "mirror descent", "default method"];
    write_figure(
        &plots.join("routing.svg"),
        &legend,
        "iteration + 1",
        &panels,
    )?;
    Ok(table)
}

/// `Σ w (a + b w)` over the links, where a link's load `w` is the sum of its paths' flows.
struct Latency {
    /// `a` and `b` for each link.
    costs: Vec<(f64, f64)>,
    /// The links of each path.
    paths: Vec<Vec<usize>>,
}

impl Objective for Latency {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let mut loads = vec![0.0; self.costs.len()];
        for (path, flow) in self.paths.iter().zip(x) {
            path.iter().for_each(|&link| loads[link] += flow);
        }
        let marginal = |&link: &usize| self.costs[link].0 + 2.0 * self.costs[link].1 * loads[link];
        for (path, slope) in self.paths.iter().zip(gradient) {
            *slope = path.iter().map(marginal).sum();
        }
        self.costs
            .iter()
            .zip(&loads)
            .map(|((a, b), w)| w * (a + b * w))
            .sum()
    }

    fn is_convex(&self) -> bool {
        true
    }
}

/// The same graph for any number of pairs, with each pair's demand spread evenly as the start.
fn draw_problem(pairs: usize) -> (Problem, Latency) {
    let mut random = Random::seed_from_u64(1);
    let links = draw_links(&mut random);
    let costs = links
        .iter()
        .map(|_| (random.random_range(0.0..10.0), random.random()))
        .collect();
    let mut problem = Problem::new(pairs * PATHS_PER_PAIR).lower_bounds(0.0);
    let (mut paths, mut start) = (Vec::new(), Vec::new());
    for _ in 0..pairs {
        let origin = random.random_range(0..NODES);
        let destination = (origin + random.random_range(1..NODES)) % NODES;
        let demand: f64 = random.random();
        problem = problem.equality((0..PATHS_PER_PAIR).map(|k| (paths.len() + k, 1.0)), demand);
        paths.extend(fewest_hops(&links, origin, destination));
        start.extend([demand / PATHS_PER_PAIR as f64; PATHS_PER_PAIR]);
    }
    (problem.start(start), Latency { costs, paths })
}

/// Preferential attachment to a first triangle. Each edge is a link `(tail, head)` either way.
fn draw_links(random: &mut Random) -> Vec<(usize, usize)> {
    let mut links = vec![(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2)];
    for node in 3..NODES {
        let earlier = links.len();
        while links.len() < earlier + 2 * ATTACHMENTS {
            let other = links[random.random_range(0..earlier)].0;
            if !links.contains(&(node, other)) {
                links.extend([(node, other), (other, node)]);
            }
        }
    }
    links
}

/// The paths without a loop that have the fewest links, by breadth-first search.
fn fewest_hops(links: &[(usize, usize)], origin: usize, destination: usize) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    let mut open = std::collections::VecDeque::from([(origin, Vec::new())]);
    while let Some((node, path)) = open.pop_front().filter(|_| found.len() < PATHS_PER_PAIR) {
        if node == destination {
            found.push(path);
            continue;
        }
        for (link, &(tail, head)) in links.iter().enumerate() {
            if tail == node && path.iter().all(|&used: &usize| links[used].0 != head) {
                open.push_back((head, [&path[..], &[link]].concat()));
            }
        }
    }
    found
}
