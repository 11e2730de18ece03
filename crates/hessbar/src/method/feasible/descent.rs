//! One local solve: predictor, corrector and line search, from a feasible point to a stationary one.

use hessbar_linalg::vector;
use rand::RngExt;

use super::convergence::{Measures, Sizes, Watchdog};
use super::ray::{Horizon, checked_ray};
use super::saddle::{self, Scratch};
use crate::evaluate::{Evaluator, Point};
use crate::metric::Metric;
use crate::metric::barrier::Barrier;
use crate::monitor::{Limits, Monitor};
use crate::prepare::start::random_stream;
use crate::prepare::{Region, StandardForm};
use crate::settings::Tolerance;
use crate::solution::Outcome;
use crate::solution::recheck::{Candidate, recheck};
use crate::step::backtracking::{Line, Trial};
use crate::{Certificate, Problem, Progress, Status, tune};

/// Default iteration limits. Iterations without a Hessian are cheap, and many more are needed.
const MOST_NEWTON_ITERATIONS: usize = 5_000;
const MOST_SECANT_ITERATIONS: usize = 200_000;
/// Failed line searches in a row before the run counts as stalled.
const MOST_FAILURES: usize = 4;

/// How much the first steps may make of the start.
pub(crate) enum Beginning {
    /// The barrier is as strong as the objective, and first draws the point away from the bounds.
    Centred,
    /// The barrier is weak, so that the start decides which optimum is reached.
    InPlace,
    /// The start is close to an earlier optimum, with these row duals.
    Warm(Vec<f64>),
}

/// The state of a local solve.
pub(crate) struct Descent<'a> {
    problem: &'a Problem,
    region: &'a Region,
    form: &'a StandardForm,
    convex: bool,
    metric: Metric,
    barrier: Barrier<'a>,
    mu: f64,
    /// The decrease of the barrier function that the last direction promised.
    last_gain: f64,
    rise_budget: f64,
    sizes: Sizes,
    point: Point,
    /// The point's row residual, and its worst relative entry.
    residual: Vec<f64>,
    infeasibility: f64,
    duals: Vec<f64>,
    /// The duals do not come from the last step, so the predictor's replace them.
    duals_stale: bool,
    reduced_cost: Vec<f64>,
    force: Vec<f64>,
    direction: Vec<f64>,
    dual_step: Vec<f64>,
    trial: Trial,
    /// The best point that the run has moved on from, if it is better than the current one.
    best: Point,
    candidate: Candidate,
}

impl<'a> Descent<'a> {
    pub fn new(problem: &'a Problem, region: &'a Region, metric: Metric, convex: bool) -> Self {
        let form = &region.form;
        let (columns, rows) = (|| vec![0.0; form.len()], || vec![0.0; form.row_count()]);
        Self {
            problem,
            region,
            form,
            convex,
            metric,
            barrier: Barrier::new(form),
            mu: 0.0,
            last_gain: f64::INFINITY,
            rise_budget: tune("BUDGET", 1e6),
            sizes: Sizes::default(),
            point: Point::at(Vec::new()),
            residual: rows(),
            infeasibility: 0.0,
            duals: rows(),
            duals_stale: true,
            reduced_cost: columns(),
            force: columns(),
            direction: columns(),
            dual_step: rows(),
            trial: Trial::new(form),
            best: Point::at(columns()),
            candidate: Candidate::unevaluated(problem, vec![0.0; problem.variable_count()]),
        }
    }

    /// Descends from an evaluated interior point.
    pub fn run(
        mut self,
        start: Point,
        beginning: Beginning,
        evaluator: &mut Evaluator<'_>,
        tolerance: Tolerance,
        monitor: &mut Monitor<'_>,
    ) -> Outcome {
        self.begin(start, beginning);
        let status = self.iterate(evaluator, tolerance, monitor);
        self.conclude(status, evaluator, tolerance)
    }

    fn iterate(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        tolerance: Tolerance,
        monitor: &mut Monitor<'_>,
    ) -> Status {
        let exact = self.metric.is_exact();
        let (limit, patience) = if exact {
            (MOST_NEWTON_ITERATIONS, 30)
        } else {
            (MOST_SECANT_ITERATIONS, 200)
        };
        let horizon = Horizon::new(self.form, &self.point, &self.sizes);
        let (mut watchdog, mut failures) = (Watchdog::new(), 0);
        loop {
            let Some(measures) = self.predict(evaluator) else {
                return Status::Stalled;
            };
            watchdog.observe(self.point.value, &measures, self.mu);
            let stuck = failures >= MOST_FAILURES || watchdog.idle > patience;
            let converged = self.is_optimal(evaluator, &measures, tolerance.target)
                || (failures > 0 || watchdog.idle > patience / 6)
                    && self.is_optimal_but_for_rounding(
                        evaluator,
                        &measures,
                        tolerance.accepted,
                        stuck,
                    );
            if converged {
                if !self.leave_saddle(evaluator, tolerance.target, &monitor.limits) {
                    return monitor.limits.reached().unwrap_or(Status::Optimal);
                }
                (watchdog, failures) = (Watchdog::new(), 0);
                continue;
            }
            if let Some(status) = monitor
                .exhausted(limit)
                .or(stuck.then_some(Status::Stalled))
            {
                return status;
            }

            self.choose_mu(tolerance.target);
            let slope = self.correct();
            self.last_gain = -slope;
            let length = self.step(evaluator, slope, &monitor.limits);
            failures = if length > 0.0 { 0 } else { failures + 1 };
            if tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "{:4} f {:.10e} mu {:.1e} st {:.1e} dec {:.1e} len {:.1e} slope {:.1e} inf {:.1e} ev {} pd {} |d| {:.1e}",
                    monitor.iterations,
                    self.point.value,
                    self.mu,
                    measures.stationarity,
                    measures.decrement,
                    length,
                    slope,
                    self.infeasibility,
                    evaluator.evaluations,
                    self.metric.proves_minimum(),
                    vector::max_norm(&self.direction)
                );
            }

            let progress = Progress {
                evaluations: evaluator.evaluations,
                objective: self.point.value,
                residuals: measures.residuals(self.infeasibility),
                step_length: length,
                ..Progress::default()
            };
            if let Some(status) = monitor.record(progress, Some(evaluator.user_x(&self.point.v))) {
                return status;
            }
            if horizon.is_crossed(&self.point) {
                return Status::Unbounded;
            }
        }
    }

    fn begin(&mut self, start: Point, beginning: Beginning) {
        self.sizes = Sizes::at(self.form, &start);
        self.point = start;
        self.best.value = f64::NAN;
        self.infeasibility = self.form.residual(&self.point.v, &mut self.residual);
        match beginning {
            Beginning::Centred => self.recentre(tune("MU0", 1.0)),
            Beginning::InPlace => self.recentre(tune("MU1", 0.01)),
            Beginning::Warm(duals) => {
                self.duals = duals;
                self.recentre(1.0);
                self.barrier.raise_duals(&self.reduced_cost, self.mu);
            }
        }
    }

    /// Starts the barrier and the curvature afresh at the current point.
    fn recentre(&mut self, strength: f64) {
        self.update_reduced_cost();
        let floor = 1e-6 * self.sizes.objective / self.barrier.bound_count().max(1) as f64;
        self.mu = (strength * self.true_complementarity())
            .max(floor)
            .max(f64::MIN_POSITIVE.sqrt());
        self.barrier.locate(&self.point.v);
        self.barrier.centre_duals(self.mu);
        let length =
            vector::max_norm(&self.point.v[..self.form.structural]).max(self.sizes.variable);
        self.barrier.rest = tune("REST", 100.0) * length;
        let slope = vector::max_norm(&self.point.gradient).max(1e-3 * self.sizes.gradient);
        self.metric.reset(if slope > 0.0 {
            tune("CURV0", 1.0) * slope / length
        } else {
            1.0
        });
    }

    fn update_reduced_cost(&mut self) {
        self.reduced_cost.copy_from_slice(&self.point.gradient);
        self.form
            .rows
            .add_transposed(-1.0, &self.duals, &mut self.reduced_cost);
    }

    /// The mean of reduced cost times distance to the nearer bound, which the duals only estimate.
    fn true_complementarity(&self) -> f64 {
        let typical = self.sizes.variable;
        let inputs = [
            &self.reduced_cost[..],
            &self.point.v,
            &self.form.lower,
            &self.form.upper,
        ];
        let total = vector::sum(inputs, |[r, v, low, high]| {
            let distance = if v - low < high - v {
                v - low
            } else {
                high - v
            };
            // A bound far beyond the variable's own size is a stand-in for none.
            let reach = v.abs() + typical;
            if distance == f64::INFINITY {
                0.0
            } else {
                r.abs() * if distance < reach { distance } else { reach }
            }
        });
        total / self.barrier.bound_count().max(1) as f64
    }

    /// Factors the metric and finds the direction that aims straight at the bounds, with its duals.
    fn predict(&mut self, evaluator: &mut Evaluator<'_>) -> Option<Measures> {
        self.barrier.diagonal(&mut self.metric.barrier);
        self.metric.factor(evaluator, &self.point.v).ok()?;
        vector::update(&mut self.force, [&self.reduced_cost], |_, [r]| -r);
        self.metric.solve(
            &self.force,
            &self.residual,
            &mut self.direction,
            &mut self.dual_step,
        );
        if std::mem::take(&mut self.duals_stale) {
            self.take_dual_step();
            self.update_reduced_cost();
        }
        let decrement = vector::dot(&self.reduced_cost, &self.direction);
        Some(Measures::new(
            self.form,
            &self.point,
            &self.reduced_cost,
            decrement,
            self.sizes.units(),
        ))
    }

    /// Mehrotra's rule, held back so that the barrier does not outrun the objective.
    fn choose_mu(&mut self, tolerance: f64) {
        if self.barrier.bound_count() == 0 {
            self.mu = 0.0;
            return;
        }
        let now = self.barrier.complementarity();
        let reachable = self.barrier.complementarity_after(&self.direction) / now;
        let centring = reachable
            .powf(tune("POW", 3.0))
            .clamp(tune("SMIN", 1e-4), tune("SMAX", 0.8));
        let predicted =
            -vector::dot(&self.reduced_cost, &self.direction) / self.barrier.bound_count() as f64;
        let floor = tune("FLOOR", 0.01)
            * self
                .true_complementarity()
                .min(tune("DECF", 10.0) * predicted.abs());
        // Once the barrier problem is solved, it must move on.
        let ceiling = self.mu
            * if self.last_gain < tune("SOLVED", 0.1) * self.mu * self.barrier.bound_count() as f64
            {
                tune("FM", 0.3)
            } else {
                tune("RISE", 4.0).min(self.rise_budget)
            };
        let negligible = tune("NEGL", 1e-6) * tolerance * self.sizes.units().objective
            / self.barrier.bound_count() as f64;
        let next = (centring * now).max(floor).min(ceiling).max(negligible);
        self.rise_budget = (self.rise_budget * (self.mu / next).min(1.0)).max(1.0);
        self.mu = next;
    }

    /// Turns the predictor into a descent direction of the barrier function, and returns its slope.
    fn correct(&mut self) -> f64 {
        let slope = |this: &Self| {
            vector::dot(&this.reduced_cost, &this.direction)
                + this.mu * this.barrier.slope(&this.direction)
        };
        if self.barrier.bound_count() == 0 {
            return slope(self);
        }
        // The second-order term is trusted only as far as the predictor can go.
        let reach = self.barrier.longest_step(&self.direction).min(1.0);
        for weight in [tune("CORR", 1.0) * reach.powf(tune("CPOW", 1.0)), 0.0] {
            self.barrier.aim(self.mu, &self.direction, weight);
            vector::update(&mut self.force, [&self.reduced_cost], |_, [r]| -r);
            self.barrier.add_push(&mut self.force);
            self.metric.solve(
                &self.force,
                &self.residual,
                &mut self.direction,
                &mut self.dual_step,
            );
            let own_slope = -vector::dot(&self.force, &self.direction);
            if slope(self) < tune("DESC", 0.1) * own_slope.min(0.0) || weight == 0.0 {
                break;
            }
        }
        slope(self)
    }

    /// Searches along the direction and moves. Returns the step's length, or zero if there was none.
    fn step(&mut self, evaluator: &mut Evaluator<'_>, slope: f64, limits: &Limits) -> f64 {
        let found = (slope < 0.0).then(|| {
            let line = Line {
                from: &self.point,
                direction: &self.direction,
                reduced_cost: &self.reduced_cost,
                barrier: &self.barrier,
                mu: self.mu,
                slope,
                row_slope: vector::dot(&self.duals, &self.residual),
                value_size: self
                    .point
                    .value
                    .abs()
                    .max(1e-3 * self.sizes.units().objective),
                longest: tune("TAU", 0.995) * self.barrier.longest_step(&self.direction),
            };
            line.search(evaluator, &mut self.trial, limits)
        });
        let Some(length) = found.flatten() else {
            self.metric.distrust();
            self.duals_stale = true;
            self.barrier.centre_duals(self.mu);
            self.barrier.raise_duals(&self.reduced_cost, self.mu);
            return 0.0;
        };
        self.metric
            .observe(evaluator, &self.point, &self.trial.point);
        if length < tune("SHORT", 1e-3) * self.barrier.longest_step(&self.direction).min(1.0)
            && self.metric.is_exact()
        {
            self.metric.distrust();
        }
        self.barrier.step(
            &self.direction,
            length.max(tune("ZLEN", 1.0)),
            &self.trial.point.v,
            tune("ZFLOOR", 0.1) * self.mu,
        );
        self.take_dual_step();
        self.accept_trial();
        self.update_reduced_cost();
        if tune("RAISE", 1.0) > 0.0 {
            self.barrier.raise_duals(&self.reduced_cost, 0.0);
        }
        length
    }

    fn take_dual_step(&mut self) {
        // Dependent rows contradict each other by rounding, and correcting that takes huge duals that cancel.
        let plausible =
            || 1e3 * (vector::max_norm(&self.duals) + vector::max_norm(&self.point.gradient));
        let spurious = vector::max_norm(&self.residual) > 0.0
            && vector::max_norm(&self.dual_step) > plausible();
        if vector::all_finite(&self.dual_step) && !spurious {
            vector::add_scaled(1.0, &self.dual_step, &mut self.duals);
        }
    }

    fn accept_trial(&mut self) {
        std::mem::swap(&mut self.point, &mut self.trial.point);
        std::mem::swap(&mut self.residual, &mut self.trial.residual);
        self.infeasibility = self.trial.infeasibility;
        self.sizes.include(&self.point);
        let left = &mut self.trial.point;
        if left.value < self.point.value.min(self.best.value) {
            std::mem::swap(left, &mut self.best);
        }
    }

    fn is_optimal(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        measures: &Measures,
        tolerance: f64,
    ) -> bool {
        measures.within(tolerance) && {
            self.describe(evaluator);
            let r = recheck(self.problem, &mut self.candidate, tolerance);
            if tune("TRACE", 0.0) > 0.0 {
                eprintln!(
                    "0 f {r:?} {:e} {:e}",
                    vector::max_norm(&self.duals),
                    vector::max_norm(&self.point.gradient)
                );
            }
            r.worst() <= tolerance
        }
    }

    /// The test for a run that has stopped improving. It discounts the gradient's rounding error.
    fn is_optimal_but_for_rounding(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        measures: &Measures,
        tolerance: f64,
        stuck: bool,
    ) -> bool {
        if self.is_optimal(evaluator, measures, tolerance) {
            return true;
        }
        if measures.decrement > tolerance || !stuck {
            return false;
        }
        self.describe(evaluator);
        if evaluator.has_gradient() {
            self.measure_noise(evaluator);
        }
        recheck(self.problem, &mut self.candidate, tolerance).worst() <= tolerance
    }

    /// Sees how much the gradient changes when the point moves by a few units in the last place.
    fn measure_noise(&mut self, evaluator: &mut Evaluator<'_>) {
        const PROBES: usize = 4;
        // Anything larger is a kink, not rounding.
        let most = 1e-9 * self.sizes.gradient;
        let mut random = random_stream(0, 0);
        self.force.fill(0.0);
        for _ in 0..PROBES {
            for (nudge, v) in self.direction.iter_mut().zip(&self.point.v) {
                *nudge = v * (random.random::<f64>() - 0.5);
            }
            if self.trial.attempt(
                evaluator,
                &self.point.v,
                &self.direction,
                16.0 * f64::EPSILON,
            ) {
                let gradients = [&self.point.gradient[..], &self.trial.point.gradient];
                vector::update(&mut self.force, gradients, |noise, [here, there]| {
                    noise.max((there - here).abs()).min(most)
                });
            }
        }
        self.candidate
            .gradient_noise
            .resize(self.problem.variable_count(), 0.0);
        self.form
            .scatter(&self.force, &mut self.candidate.gradient_noise);
    }

    fn describe(&mut self, evaluator: &mut Evaluator<'_>) {
        self.candidate.gradient_noise.clear();
        self.candidate.units = self.sizes.units();
        evaluator.describe(&self.point, &self.duals, &mut self.candidate);
    }

    /// Moves to a clearly lower point if the stationary one is a saddle or a maximum.
    fn leave_saddle(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        tolerance: f64,
        limits: &Limits,
    ) -> bool {
        if self.convex {
            return false;
        }
        // A run that began at a stationary point still has a strong barrier, whose curvature would hide the objective's.
        let allowed = tolerance * self.point.value.abs().max(self.sizes.units().objective);
        if self.barrier.complementarity() * self.barrier.bound_count() as f64 > 1e3 * allowed {
            self.mu = allowed / self.barrier.bound_count() as f64;
            self.barrier.centre_duals(self.mu);
            self.barrier.raise_duals(&self.reduced_cost, self.mu);
            self.barrier.diagonal(&mut self.metric.barrier);
            if self.metric.factor(evaluator, &self.point.v).is_err() {
                return false;
            }
        }
        if self.metric.proves_minimum() {
            return false;
        }
        let scratch = Scratch {
            residual: &mut self.force,
            product: &mut self.reduced_cost,
            direction: &mut self.direction,
            duals: &mut self.dual_step,
        };
        let to_beat = self.point.value - 10.0 * allowed;
        let escaped = saddle::find_negative_curvature(
            evaluator,
            &mut self.metric,
            &self.point,
            &mut self.trial,
            limits,
            scratch,
        ) && saddle::escape(
            evaluator,
            &self.point,
            &mut self.trial,
            &mut self.direction,
            to_beat,
        );
        if escaped {
            // A barrier as strong as the gain would push the point back onto the saddle.
            let weak = 0.01 * (self.point.value - self.trial.point.value)
                / self.barrier.bound_count().max(1) as f64;
            self.accept_trial();
            self.duals_stale = true;
            self.recentre(1.0);
            self.mu = self.mu.min(weak);
            self.barrier.centre_duals(self.mu);
            self.barrier.raise_duals(&self.reduced_cost, self.mu);
        }
        escaped
    }

    fn conclude(
        mut self,
        mut status: Status,
        evaluator: &mut Evaluator<'_>,
        tolerance: Tolerance,
    ) -> Outcome {
        let (mut certificate, mut remark) = (None, None);
        if status == Status::Unbounded {
            certificate =
                checked_ray(self.problem, self.region, &self.point).map(Certificate::Unbounded);
            if certificate.is_none() {
                status = Status::Stalled;
                remark = Some(
                    "The objective seems to improve without limit, but not along a feasible ray.",
                );
            }
        } else if status == Status::Stalled {
            remark = Some(
                "Check the gradient with check_gradient, and that the objective is smooth here.",
            );
        }
        if status != Status::Optimal {
            if self.best.value < self.point.value {
                std::mem::swap(&mut self.point, &mut self.best);
            }
            self.describe(evaluator);
        }
        let remark = remark.map(str::to_owned);
        Outcome {
            certificate,
            remark,
            convex: self.convex,
            ..Outcome::new(status, self.candidate, tolerance)
        }
    }
}
