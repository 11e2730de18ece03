//! One local solve: predictor, corrector and a search along an arc, all at feasible points.

use hessbar_linalg::vector;

use super::Walk;
use super::arc::Arc;
use crate::evaluate::lagrangian::Lagrangian;
use crate::method::Context;
use crate::method::feasible::convergence::{Measures, Watchdog};
use crate::method::feasible::ray::Horizon;
use crate::method::feasible::schedule::{Probe, Schedule};
use crate::method::feasible::tolerance_for;
use crate::metric::barrier::Barrier;
use crate::metric::curved::{ConeBarrier, CurvedMetric, Load, Step};
use crate::monitor::{Limits, Monitor};
use crate::prepare::typical_size;
use crate::settings::Tolerance;
use crate::solution::Outcome;
use crate::solution::recheck::{Candidate, recheck};
use crate::{Curvature, Error, Status};

/// Default iteration limits, and how long a run may go without progress.
const MOST_NEWTON_ITERATIONS: usize = 3_000;
const MOST_SECANT_ITERATIONS: usize = 50_000;
const NEWTON_PATIENCE: usize = 30;
const SECANT_PATIENCE: usize = 200;
/// Failed searches in a row before the run counts as stalled.
const MOST_FAILURES: usize = 4;
/// The share of the way to the boundary that a step may go: a short step, and a full one.
const TO_BOUNDARY: [f64; 2] = [0.9, 0.99];
/// A shifted Hessian makes the predictor look better than it is; a step then leaves this share of the gap.
const SHIFTED_CENTRING: f64 = 0.3;
/// A gap below this share of the tolerance would only bring the slacks closer to rounding.
const NEGLIGIBLE_GAP: f64 = 0.03;
/// The dual of a bound or an inequality is held above this share of its central value.
const DUAL_FLOOR: f64 = 0.1;
/// The cones' misalignment may be this many tolerances, which leaves about six digits of `x`.
const MISALIGNMENT: f64 = 100.0;
/// Every variable gets this share of the objective's size over the square of its own as curvature.
const TRACE_OF_CURVATURE: f64 = 1e-9;
/// A point is near its cone's surface if its depth is below this share of its first entry.
const NEAR_THE_SURFACE: f64 = 0.3;
/// A variable that the objective ignores comes to rest this many lengths from its bound.
const REST: f64 = 100.0;

/// The state of a local solve.
pub(super) struct Descent<'a> {
    pub walk: Walk<'a>,
    pub lagrangian: Lagrangian<'a>,
    pub metric: CurvedMetric<'a>,
    pub bounds: Barrier<'a>,
    pub cones: ConeBarrier,
    pub schedule: Schedule,
    pub duals: Vec<f64>,
    /// `∇f - Aᵀy - Cᵀz`.
    pub reduced_cost: Vec<f64>,
    pub step: Step,
    /// `C d`.
    pub slack_step: Vec<f64>,
    pub arc: Arc,
    force: Vec<f64>,
    /// The decrease of the objective that the predictor promises.
    decrement: f64,
    pub tolerance: Tolerance,
    /// The last point that passed the recheck with the accepted tolerance.
    acceptable: Option<Candidate>,
}

impl<'a> Descent<'a> {
    pub fn new(context: Context<'_>, mut walk: Walk<'a>) -> Result<Self, Error> {
        let Context {
            settings, threads, ..
        } = context;
        let (lagrangian, hessian) = Lagrangian::new(
            &mut walk.evaluator,
            matches!(settings.curvature, Curvature::Auto | Curvature::Exact),
            &mut walk.constraints,
            walk.here.constrained(),
        )?;
        if settings.curvature == Curvature::Exact && !lagrangian.has_objective() {
            let message = "curvature exact needs an objective with a Hessian";
            return Err(Error::Unsupported(message.to_owned()));
        }
        let (form, blocks) = (walk.form, &walk.constraints.blocks);
        let missing = (!lagrangian.is_complete()).then_some(settings.curvature);
        let patterns = (&walk.here.slacks.jacobian, hessian);
        let metric = CurvedMetric::new(form, blocks, patterns, missing, threads);
        Ok(Self {
            tolerance: tolerance_for(settings, walk.evaluator.has_gradient(), missing.is_none()),
            lagrangian,
            bounds: Barrier::new(form),
            cones: ConeBarrier::new(blocks, &walk.here.slacks.jacobian),
            schedule: Schedule::new(0.0, 0),
            duals: vec![0.0; form.row_count()],
            reduced_cost: vec![0.0; form.len()],
            step: metric.blank_step(),
            slack_step: vec![0.0; blocks.entry_count()],
            arc: Arc::new(&metric, blocks),
            force: vec![0.0; form.len()],
            decrement: 0.0,
            acceptable: None,
            metric,
            walk,
        })
    }

    /// Descends from the walk's point. `mu` is the first barrier's weight.
    pub fn run(&mut self, mu: f64, convex: bool, monitor: &mut Monitor<'_>) -> Outcome {
        self.recentre(mu);
        let mut status = self.iterate(convex, monitor);
        let candidate = match self.acceptable.take() {
            Some(candidate) if matches!(status, Status::Optimal | Status::Stalled) => {
                status = Status::Optimal;
                candidate
            }
            _ => self.walk.describe(&self.duals, &self.cones.duals),
        };
        self.walk.conclude(status, candidate, self.tolerance)
    }

    fn iterate(&mut self, convex: bool, monitor: &mut Monitor<'_>) -> Status {
        let (limit, patience) = match self.lagrangian.is_complete() {
            true => (MOST_NEWTON_ITERATIONS, NEWTON_PATIENCE),
            false => (MOST_SECANT_ITERATIONS, SECANT_PATIENCE),
        };
        let horizon = Horizon::new(self.walk.form, &self.walk.here.point, &self.walk.sizes);
        let (mut watchdog, mut failures) = (Watchdog::new(), 0);
        loop {
            let Some(measures) = self.predict(&monitor.limits) else {
                return Status::Stalled;
            };
            watchdog.observe(self.walk.here.point.value, &measures, self.schedule.mu);
            let struggling = failures > 0 || watchdog.idle > patience / 6;
            if self.is_optimal(&measures) || struggling && self.acceptable.is_some() {
                if !self.leave_saddle(convex, &monitor.limits) {
                    return monitor.limits.reached().unwrap_or(Status::Optimal);
                }
                (watchdog, failures, self.acceptable) = (Watchdog::new(), 0, None);
                continue;
            }
            let stuck = failures >= MOST_FAILURES || watchdog.idle > patience;
            if let Some(status) = monitor
                .exhausted(limit)
                .or(stuck.then_some(Status::Stalled))
            {
                return status;
            }

            self.choose_mu();
            let slope = self.correct();
            self.schedule.last_promise = -slope;
            let length = self.advance(slope, &monitor.limits);
            failures = if length > 0.0 { 0 } else { failures + 1 };
            if let Some(status) = self.walk.report(&measures, length, &horizon, monitor) {
                return status;
            }
        }
    }

    /// The number of bounds, inequalities and cones.
    pub fn degree(&self) -> f64 {
        (self.bounds.bound_count() as f64 + self.cones.degree()).max(1.0)
    }

    /// The sum of the products of duals and slacks.
    fn gap(&self) -> f64 {
        self.bounds.complementarity() * self.bounds.bound_count() as f64
            + vector::dot(&self.cones.duals, &self.walk.here.slacks.values)
    }

    /// The barrier whose gap is what the objective gains if each variable moves by its own size.
    pub fn natural_mu(&self) -> f64 {
        let Walk {
            here, form, sizes, ..
        } = &self.walk;
        let inputs = [
            &here.point.gradient[..],
            &here.point.v,
            &form.lower,
            &form.upper,
        ];
        let gain = vector::sum(inputs, |[g, v, low, high]| {
            g.abs() * (v.abs() + sizes.variable).min(high - low)
        });
        gain.max(1e-6 * sizes.objective) / self.degree()
    }

    /// Starts the barrier and the curvature afresh at the current point.
    pub fn recentre(&mut self, mu: f64) {
        let here = &self.walk.here;
        let gap = (mu * self.degree()).max(f64::MIN_POSITIVE.sqrt().sqrt());
        self.schedule = Schedule::new(gap, self.degree() as usize);
        self.bounds.locate(&here.point.v);
        self.bounds.centre_duals(self.schedule.mu);
        self.bounds.rest = REST * self.walk.length();
        self.cones
            .centre_duals(&here.slacks.values, self.schedule.mu);
        self.metric.reset(self.walk.typical_curvature());
    }

    /// Factors the metric and finds the direction that aims straight at the boundary.
    fn predict(&mut self, limits: &Limits) -> Option<Measures> {
        self.factor(limits)?;
        // A concave objective cancels much of the cones' curvature, which must then be exact. So
        // from here on they are treated as smooth inequalities.
        self.arc.follows_cones |=
            self.metric.curves_downward() && !self.walk.problem.cones.is_empty();
        self.walk
            .reduce(&self.duals, &self.cones.duals, &mut self.reduced_cost);
        self.cones.aim_at_zero();
        vector::update(&mut self.force, [&self.reduced_cost], |_, [r]| -r);
        self.solve();
        self.decrement = -self.objective_slope();
        let Walk {
            form, here, sizes, ..
        } = &self.walk;
        let cone_gap = vector::dot(&self.cones.duals, &here.slacks.values);
        let decrement = self.decrement.abs().max(cone_gap);
        Some(Measures::new(
            form,
            &here.point,
            &self.reduced_cost,
            decrement,
            sizes.units(),
        ))
    }

    pub fn factor(&mut self, limits: &Limits) -> Option<()> {
        let Walk {
            evaluator,
            constraints,
            here,
            sizes,
            form,
            ..
        } = &mut self.walk;
        let (weights, hessian) = (&self.cones.duals, self.metric.hessian());
        self.lagrangian.update(
            (evaluator, constraints),
            here.constrained(),
            weights,
            hessian,
            limits,
        );
        if self.arc.follows_cones {
            self.cones
                .align_duals(&here.slacks.values, NEAR_THE_SURFACE);
        }
        self.cones.scale(&here.slacks.values, self.metric.cones());
        self.bounds.diagonal(&mut self.metric.barrier);
        // A variable that only cones hold has no diagonal of its own, and the factor needs one.
        let typical = typical_size(&here.point.v[..form.structural]).max(sizes.variable);
        let inputs = [&here.point.gradient[..], &here.point.v];
        let gain = vector::largest(inputs, |[g, v]| g.abs() * (v.abs() + 0.01 * typical));
        let trace = TRACE_OF_CURVATURE * gain.max(1e-6 * sizes.objective).max(self.schedule.mu);
        let structural = &mut self.metric.barrier[..form.structural];
        vector::update(structural, [&here.point.v], |h, [v]| {
            h + trace / (v.abs() + typical).powi(2)
        });
        self.metric.factor(&here.slacks.jacobian).ok()
    }

    fn solve(&mut self) {
        let load = Load {
            force: &self.force,
            residual: &self.walk.here.residual,
            pressure: &self.cones.pressure,
            bend: &[],
        };
        self.metric.solve(load, &mut self.step);
        let jacobian = &self.walk.here.slacks.jacobian;
        jacobian.multiply(self.step.direction(), &mut self.slack_step);
    }

    /// The objective's derivative along the step, less what only comes from returning to the rows.
    fn objective_slope(&self) -> f64 {
        vector::dot(&self.reduced_cost, self.step.direction())
            + vector::dot(&self.cones.duals, &self.slack_step)
    }

    /// Mehrotra's rule, held back so that the barrier does not outrun the objective.
    ///
    /// Along a curved boundary the steps are as short as the slacks allow, so a barrier that is
    /// far weaker than the decrease still to come makes the iterates crawl.
    fn choose_mu(&mut self) {
        let (longest, along_cones) = (self.longest_step(), self.arc.follows_cones);
        let (z, s) = (&self.cones.duals[..], &self.walk.here.slacks.values);
        let primal = longest.min(1.0);
        let dual = match along_cones {
            true => primal,
            false => self.cones.longest_step(z, self.step.cone_duals()).min(1.0),
        };
        let inputs = [z, self.step.cone_duals(), s, &self.slack_step];
        let after = vector::sum(inputs, |[z, dz, s, ds]| (z + dual * dz) * (s + primal * ds))
            + self.bounds.complementarity_after(self.step.direction())
                * self.bounds.bound_count() as f64;
        let gap = self.gap();
        // The shorter the predictor, the more the step must centre (Toh, Todd and Tütüncü, 1999).
        let reach = primal.min(dual);
        let mut probe = Probe {
            gap,
            reachable_gap: after.max((1.0 - reach) * gap),
            power: (3.0 * reach * reach).max(1.0),
            true_gap: self.true_gap(),
            predicted_decrease: self.decrement.abs(),
            negligible: NEGLIGIBLE_GAP * self.tolerance.target * self.walk.value_size(),
        };
        if self.metric.is_shifted() {
            probe.reachable_gap = probe.reachable_gap.max(SHIFTED_CENTRING * gap);
            (probe.power, probe.predicted_decrease) = (1.0, f64::INFINITY);
        }
        self.schedule.update(&probe);
    }

    /// Reduced costs times the room to move, which the duals' own gap only estimates.
    fn true_gap(&self) -> f64 {
        let Walk {
            here, form, sizes, ..
        } = &self.walk;
        let inputs = [
            &self.reduced_cost[..],
            &here.point.v,
            &form.lower,
            &form.upper,
        ];
        vector::sum(inputs, |[r, v, low, high]| {
            r.abs() * (v - low).min(high - v).min(v.abs() + sizes.variable)
        })
    }

    /// Turns the predictor into a descent direction of the barrier function, and returns its slope.
    fn correct(&mut self) -> f64 {
        // The second-order term is dropped if it spoils the descent.
        let mut weight = 1.0;
        loop {
            let slacks = &self.walk.here.slacks.values;
            let predictor = [&self.slack_step[..], self.step.cone_duals()];
            self.cones.aim(slacks, self.schedule.mu, predictor, weight);
            self.bounds
                .aim(self.schedule.mu, self.step.direction(), weight);
            vector::update(&mut self.force, [&self.reduced_cost], |_, [r]| -r);
            self.bounds.add_push(&mut self.force);
            self.solve();
            let slacks = &self.walk.here.slacks.values;
            let barrier = self.bounds.slope(self.step.direction())
                + self.cones.slope(slacks, &self.slack_step);
            let slope = self.objective_slope() + self.schedule.mu * barrier;
            let own_slope = -vector::dot(&self.force, self.step.direction())
                - vector::dot(&self.cones.pressure, &self.slack_step);
            if slope < 0.1 * own_slope.min(0.0) || weight == 0.0 {
                return slope;
            }
            weight = 0.0;
        }
    }

    /// Searches along the direction and moves. Returns the step's length, or zero if there was none.
    fn advance(&mut self, slope: f64, limits: &Limits) -> f64 {
        let (longest, along_cones) = (short_of(self.longest_step()), self.arc.follows_cones);
        let found = self
            .step
            .is_finite()
            .then(|| self.search(longest, slope, limits));
        let Some(length) = found.flatten() else {
            self.metric.distrust();
            self.bounds.centre_duals(self.schedule.mu);
            self.bounds
                .raise_duals(&self.reduced_cost, self.schedule.mu);
            return 0.0;
        };
        self.step.add_scaled(1.0, &self.arc.correction);
        let dual = match along_cones {
            true => 1.0,
            false => short_of(self.cones.longest_dual_step(self.step.cone_duals())),
        };
        let (there, floor) = (&self.walk.there, DUAL_FLOOR * self.schedule.mu);
        self.bounds
            .step(self.step.direction(), dual, &there.point.v);
        self.cones.step(
            self.step.cone_duals(),
            dual,
            &there.slacks.values,
            floor,
            along_cones,
        );
        vector::add_scaled(dual, self.step.row_duals(), &mut self.duals);
        self.accept(length < longest);
        self.walk
            .reduce(&self.duals, &self.cones.duals, &mut self.reduced_cost);
        self.bounds.raise_duals(&self.reduced_cost, floor);
        length
    }

    /// Moves to the tried point.
    pub fn accept(&mut self, overshot: bool) {
        self.walk.accept_and_learn(
            &mut self.lagrangian,
            &mut self.metric,
            &self.cones.duals,
            overshot,
        );
    }

    /// Runs the recheck where it may pass, and keeps the point if it is at least acceptable.
    fn is_optimal(&mut self, measures: &Measures) -> bool {
        let Tolerance { target, accepted } = self.tolerance;
        if measures.decrement > accepted {
            return false;
        }
        let mut candidate = self.walk.describe(&self.duals, &self.cones.duals);
        let mut passes =
            |tolerance| recheck(self.walk.problem, &mut candidate, tolerance).worst() <= tolerance;
        let misalignment = self.cones.misalignment(&self.walk.here.slacks.values);
        let allowed = target * self.walk.value_size();
        let optimal = self.decrement.abs() <= allowed
            && misalignment <= MISALIGNMENT * allowed
            && passes(target);
        if optimal || passes(accepted) {
            self.acceptable = Some(candidate);
        }
        optimal
    }
}

/// The step to take, of at most one, when the boundary is met at `longest`.
fn short_of(longest: f64) -> f64 {
    let [short, full] = TO_BOUNDARY;
    ((short + (full - short) * longest.min(1.0)) * longest).min(1.0)
}
