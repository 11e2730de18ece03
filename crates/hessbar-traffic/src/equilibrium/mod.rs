//! The assignment: searches for shortest paths alternate with balancing the paths that are held.

mod balance;
mod bundles;
mod class;
mod loads;
mod newton;
mod origin;
mod step;

use std::ops::ControlFlow;
use std::time::Instant;

use hessbar::Status;

use crate::assignment::{Assignment, Outcome};
use crate::class_costs::ClassCosts;
use crate::cost::Curve;
use crate::error::{Error, Rule};
use crate::paths::{Carrier, ClassPaths, PathFlows};
use crate::problem::{Principle, Problem, Progress};
use crate::routing::{Graph, Router};
use crate::workers::Workers;
use bundles::Bundles;
use class::{Class, trips_by_origin};
use loads::Loads;

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The relative rounding error of a path's cost.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A run has stalled when this many iterations have not lowered the gap.
const PATIENCE: usize = 50;

pub(crate) fn solve(
    problem: &Problem<'_>,
    callback: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
) -> Result<Assignment, Error> {
    let mut monitor = Monitor::new(problem)?;
    let mut state = State::start(problem)?;
    let mut gap = 1.0;
    loop {
        let tally = state.search(
            (tune("ENTRY", 0.5) * f64::min(gap, tune("CAP", 0.01)))
                .max(0.1 * problem.gap)
                .max(ROUNDING),
        );
        gap = tally.gap();
        let stop = monitor.record(gap, callback);
        if gap <= problem.gap || stop.is_some() {
            // Only flows summed afresh from the paths, and priced by a search of their own, count.
            let class_flows = state.reload();
            let gap = state.tally(Class::shortest_cost).gap();
            if let Some(status) = (gap <= problem.gap).then_some(Status::Optimal).or(stop) {
                let outcome = Outcome {
                    status,
                    gap,
                    history: monitor.history,
                    elapsed: monitor.started.elapsed(),
                };
                let (costs, paths) = state.finish(problem);
                return Assignment::new(problem, costs, class_flows, paths, outcome);
            }
        }
        let target = (tune("SHARE", 0.03) * tally.excess)
            .max(tune("FINAL", 0.3) * problem.gap * tally.shortest);
        state.balance(target, monitor.deadline);
    }
}

/// Keeps the history of a run, and says when a limit is reached.
struct Monitor {
    started: Instant,
    deadline: Option<Instant>,
    iteration_limit: usize,
    history: Vec<Progress>,
    best: usize,
}

impl Monitor {
    fn new(problem: &Problem<'_>) -> Result<Self, Error> {
        Rule::NotNegative.require("the gap", problem.gap)?;
        let started = Instant::now();
        Ok(Self {
            started,
            deadline: started.checked_add(problem.time_limit),
            iteration_limit: problem.iteration_limit,
            history: Vec::new(),
            best: 0,
        })
    }

    fn record(
        &mut self,
        gap: f64,
        callback: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Option<Status> {
        let iteration = self.history.len();
        let progress = Progress {
            iteration,
            gap,
            elapsed: self.started.elapsed(),
        };
        self.history.push(progress);
        if gap < self.history[self.best].gap {
            self.best = iteration;
        }
        if callback(&progress).is_break() {
            Some(Status::Interrupted)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Some(Status::TimeLimit)
        } else if iteration >= self.iteration_limit {
            Some(Status::IterationLimit)
        } else {
            (iteration >= self.best + PATIENCE).then_some(Status::Stalled)
        }
    }
}

/// Costs in all, in car equivalents.
struct Tally {
    /// The cost if every trip took a shortest path.
    shortest: f64,
    /// The cost beyond that.
    excess: f64,
}

impl Tally {
    fn gap(&self) -> f64 {
        if self.excess <= 0.0 {
            0.0
        } else {
            self.excess / self.shortest
        }
    }
}

/// Feasible path flows, with the link flows that they cause.
struct State {
    classes: Vec<Class>,
    loads: Loads,
    /// The tolls and distance costs that all flows pay.
    fixed_cost: f64,
    router: Router,
    workers: Workers,
}

impl State {
    /// Carries over the earlier paths, if any, and puts the other trips on shortest paths.
    fn start(problem: &Problem<'_>) -> Result<Self, Error> {
        let costs = ClassCosts::of_all(problem)?;
        let workers = Workers::new(problem.threads)?;
        let origins = problem
            .classes
            .iter()
            .map(|class| trips_by_origin(class).count());
        let router = Router::new(Graph::new(problem.network), origins.max().unwrap_or(0));
        let carrier = problem
            .start
            .map(|paths| Carrier::new(paths, problem.network));
        let classes = problem.classes.iter().zip(costs);
        let classes = classes
            .map(|(class, costs)| Class::new(class, costs, carrier.as_ref(), &router, &workers));
        let curves = problem
            .network
            .links()
            .iter()
            .map(Curve::travel_time)
            .map(|curve| match problem.principle {
                Principle::UserEquilibrium => curve,
                Principle::SystemOptimum => curve.marginal(),
            });
        let mut state = Self {
            classes: classes.collect::<Result<_, _>>()?,
            loads: Loads::empty(curves.collect()),
            fixed_cost: 0.0,
            router,
            workers,
        };
        if carrier.is_some() {
            state.reload();
        }
        let times = state.loads.times();
        for class in &mut state.classes {
            class.route_pairs_without_path(&times, &mut state.router, &state.workers);
        }
        state.refuse_stranded_trips(problem)?;
        state.reload();
        Ok(state)
    }

    fn refuse_stranded_trips(&self, problem: &Problem<'_>) -> Result<(), Error> {
        let classes = self.classes.iter().zip(&problem.classes);
        let stranded: Vec<_> = classes
            .flat_map(|(class, given)| class.stranded(given))
            .collect();
        stranded.first().map_or(Ok(()), |first| {
            Err(Error::NoPath {
                origin: first.origin,
                destination: first.destination,
                trips: first.amount,
                pairs: stranded.len(),
                total_trips: stranded.iter().map(|trips| trips.amount).sum(),
            })
        })
    }

    /// Sums the link flows from the paths, and returns those of each class in vehicles.
    fn reload(&mut self) -> Vec<Vec<f64>> {
        let flows: Vec<_> = self
            .classes
            .iter()
            .map(|class| class.link_flows(&self.workers))
            .collect();
        let costs = self.classes.iter().map(|class| &class.costs);
        self.fixed_cost = costs
            .clone()
            .zip(&flows)
            .map(|(costs, flows)| costs.fixed_total(flows))
            .sum();
        self.loads
            .set_flows(ClassCosts::in_car_equivalents(costs, &flows).into_iter());
        flows
    }

    /// Adds the shortest paths that save more than the share `margin` of a trip's cost.
    fn search(&mut self, margin: f64) -> Tally {
        self.tally(|class, times, router, workers| class.search(times, router, workers, margin))
    }

    fn tally(
        &mut self,
        shortest_cost: impl Fn(&mut Class, &[f64], &mut Router, &Workers) -> f64,
    ) -> Tally {
        let times = self.loads.times();
        let shortest = self
            .classes
            .iter_mut()
            .map(|class| shortest_cost(class, &times, &mut self.router, &self.workers))
            .sum();
        Tally {
            shortest,
            excess: self.loads.total_time() + self.fixed_cost - shortest,
        }
    }

    /// Moves flow between the paths that are held until their excess cost is down to `target`.
    fn balance(&mut self, target: f64, deadline: Option<Instant>) {
        let t0 = Instant::now();
        let (bundles, mut flows) = Bundles::gather(&mut self.classes, &self.workers);
        let t1 = Instant::now();
        let fixed_cost = bundles.fixed_cost(&flows);
        balance::balance_all(&bundles, &mut flows, &mut self.loads, target, deadline);
        if tune("TRACE", 0.0) > 0.0 {
            eprintln!(
                "   choices {} gather {:?} balance {:?}",
                self.classes[0]
                    .origins
                    .iter()
                    .map(|o| o.choices.len())
                    .sum::<usize>(),
                t1 - t0,
                t1.elapsed()
            );
        }
        self.fixed_cost += bundles.fixed_cost(&flows) - fixed_cost;
        for bundle in 0..flows.len() {
            let shares = flows.get_mut(bundle);
            let total: f64 = shares.iter().sum();
            let total = total.max(f64::MIN_POSITIVE);
            shares.iter_mut().for_each(|flow| *flow /= total);
        }
        self.classes
            .iter_mut()
            .for_each(|class| class.split_trips(&flows, &self.workers));
    }

    fn finish(self, problem: &Problem<'_>) -> (Vec<ClassCosts>, PathFlows) {
        let classes = self
            .classes
            .into_iter()
            .zip(&problem.classes)
            .map(|(class, given)| {
                let origins = class
                    .origins
                    .into_iter()
                    .map(|origin| origin.paths)
                    .collect();
                (
                    class.costs,
                    ClassPaths {
                        name: given.name.clone(),
                        origins,
                    },
                )
            });
        let (costs, classes) = classes.unzip();
        let link_ends = problem
            .network
            .links()
            .iter()
            .map(|link| (link.from, link.to))
            .collect();
        (costs, PathFlows { link_ends, classes })
    }
}
