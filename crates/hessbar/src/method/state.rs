//! What every feasible method holds: the iterate with its multipliers, a trial, and the best so far.

use hessbar_linalg::vector;

use crate::check::functions::Functions;
use crate::check::limits::size_of_terms;
use crate::check::{Candidate, ROUNDING, Source};
use crate::context::Context;
use crate::evaluate::{Evaluator, Layout, Point};
use crate::form::StandardForm;
use crate::scale::Scale;
use crate::solution::Status;

/// A change of the objective under this many times its rounding is taken from the gradients, since
/// a long sum loses more than one rounding.
const ROUNDINGS: f64 = 5e4;
/// A change under this many standard deviations of the noise tells nothing.
pub(crate) const DEVIATIONS: f64 = 8.0;
/// A relaxed constraint that is missed by less than this, relatively, holds as well as the rows do.
const FEASIBLE: f64 = 1e-9;
/// The constraints' rounding counts up to this many times the objective's.
const MOST_CANCELLATION: f64 = 1e4;

/// Why a run ends, with a sentence for the user.
#[derive(Clone, Copy)]
pub(crate) struct StopReason(pub Status, pub &'static str);

impl From<Status> for StopReason {
    fn from(status: Status) -> Self {
        Self(status, "")
    }
}

pub(crate) const BREAKDOWN: StopReason =
    StopReason(Status::Stalled, "The metric could not be factored.");

pub(crate) struct State<'a> {
    pub context: Context<'a>,
    pub form: &'a StandardForm,
    pub layout: Layout,
    pub evaluator: Evaluator<'a>,
    pub current: Point,
    pub trial: Point,
    /// A barrier can raise the objective, so a point that was left may still be the best.
    best: Point,
    /// `y` of the rows, and `z` of the nonlinear constraints.
    pub duals: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// `∇f - Aᵀy - Cᵀz`.
    pub reduced_cost: Vec<f64>,
    /// For each nonlinear entry, the most that it changes over the length of one variable.
    pub entry_lengths: Vec<f64>,
    /// The error of the objective at the current point.
    pub noise: f64,
}

impl<'a> State<'a> {
    /// Begins at an evaluated point.
    pub fn new(context: Context<'a>, mut evaluator: Evaluator<'a>, start: Point) -> Self {
        let form = evaluator.form;
        evaluator.measure_lengths(&start);
        let mut state = Self {
            context,
            form,
            layout: evaluator.constraints.layout.clone(),
            evaluator,
            duals: vec![0.0; form.row_count()],
            multipliers: vec![0.0; start.slacks.len()],
            reduced_cost: start.gradient.clone(),
            entry_lengths: vec![0.0; start.slacks.len()],
            noise: 0.0,
            trial: Point::new(form, start.constraints.clone()),
            best: Point::new(form, start.constraints.clone()),
            current: start,
        };
        state.measure_current();
        state
    }

    pub fn scale(&self) -> &Scale {
        &self.evaluator.scale
    }

    /// The most that the objective changes over the length of one variable.
    pub fn objective_scale(&self) -> f64 {
        let scale = self.scale();
        let slopes = scale.variation(&self.current.gradient);
        let curving = vector::largest([&scale.curvature, &scale.lengths], |[h, s]| h * s * s);
        // Where the objective is flat, any unit will do.
        if slopes > 0.0 {
            slopes.max(1e-6 * curving)
        } else {
            1.0
        }
    }

    /// Whether some constraint holds only in the limit.
    pub fn is_relaxed(&self) -> bool {
        self.layout.relaxed_entries().next().is_some()
    }

    pub fn update_reduced_cost(&mut self) {
        self.reduced_cost.copy_from_slice(&self.current.gradient);
        (self.form.rows).add_transposed(-1.0, &self.duals, &mut self.reduced_cost);
        let jacobian = &self.current.constraints.jacobian;
        jacobian.add_transposed(-1.0, &self.multipliers, &mut self.reduced_cost);
    }

    /// Moves the trial along `direction`, and evaluates its constraints but not the objective.
    pub fn place(&mut self, direction: &[f64], length: f64) -> bool {
        self.trial.slacks.copy_from_slice(&self.current.slacks);
        (self.evaluator).place(&self.current.v, direction, length, &mut self.trial)
    }

    /// Calls the objective this far along `direction`. False if that is infeasible or undefined.
    pub fn attempt(&mut self, direction: &[f64], length: f64) -> bool {
        self.place(direction, length) && self.call_objective()
    }

    /// Calls the objective at the placed trial.
    pub fn call_objective(&mut self) -> bool {
        self.evaluator.call_objective(&mut self.trial)
    }

    /// Completes the derivatives at the trial.
    pub fn differentiate(&mut self) -> bool {
        self.evaluator.differentiate(&mut self.trial)
    }

    /// The size below which a change of the objective may be rounding or noise.
    pub fn resolution(&self) -> f64 {
        self.noise * DEVIATIONS.max(ROUNDINGS / self.evaluator.noise.excess())
    }

    /// The objective's change from the current point to the trial, less what only comes from
    /// returning to the rows.
    ///
    /// The trapezoidal rule keeps the digits that the values have lost (Hager and Zhang, 2005).
    pub fn value_change(&mut self) -> f64 {
        let (from, to) = (&self.current, &self.trial);
        let inputs = [&self.duals[..], &from.residual, &to.residual];
        let returned = vector::sum(inputs, |[y, from, to]| y * (from - to));
        let change = to.value - from.value - returned;
        if change.abs() > self.resolution()
            || !self.evaluator.has_gradient()
            || !self.differentiate()
        {
            return change;
        }
        let (from, to) = (&self.current, &self.trial);
        let inputs = [&from.v[..], &to.v, &from.gradient, &to.gradient];
        let curving = vector::sum(inputs, |[v, next, g, next_g]| (next - v) * (next_g - g));
        self.linear_change() + 0.5 * curving
    }

    /// The first-order part of [`Self::value_change`].
    pub fn linear_change(&self) -> f64 {
        let (from, to) = (&self.current.v, &self.trial.v);
        let jacobian = &self.current.constraints.jacobian;
        let constrained = self.multipliers.iter().enumerate().map(|(k, z)| {
            z * (jacobian.entries(k).map(|(j, a)| a * (to[j] - from[j]))).sum::<f64>()
        });
        vector::sum([from, to, &self.reduced_cost], |[v, next, r]| {
            (next - v) * r
        }) + constrained.sum::<f64>()
    }

    /// The curvature between the current point and the trial, in the variables' lengths.
    pub fn secant_curvature(&self) -> f64 {
        let (from, to) = (&self.current, &self.trial);
        let inputs = [
            &from.v[..],
            &to.v,
            &from.gradient,
            &to.gradient,
            &self.scale().lengths,
        ];
        let [steps, changes] = vector::sums(inputs, |[v, next, g, next_g, length]| {
            [
                ((next - v) / length).powi(2),
                ((next_g - g) * length).powi(2),
            ]
        });
        (changes / steps).sqrt()
    }

    /// Sums `term` of each reduced cost's size, the distance to the bound that it presses on, and the
    /// step that its curvature suggests.
    ///
    /// The size is what exceeds the gradient's last digit, since no iteration can remove that.
    pub fn sum_over_pressed_bounds(&self, term: impl Fn(f64, f64, f64) -> f64) -> f64 {
        let (form, point, scale) = (self.form, &self.current, self.scale());
        let inputs = [
            &self.reduced_cost[..],
            &point.v,
            &form.lower,
            &form.upper,
            &point.gradient,
            &scale.curvature,
            &scale.lengths,
        ];
        vector::sum(inputs, |[r, v, low, high, g, curvature, length]| {
            let size = (r.abs() - f64::EPSILON * g.abs()).max(0.0);
            term(
                size,
                if r > 0.0 { v - low } else { high - v },
                (size / curvature).min(length),
            )
        })
    }

    /// What is left to gain, for a method without a model of the curvature.
    pub fn first_order_gain(&self) -> f64 {
        self.sum_over_pressed_bounds(|size, distance, step| size * distance.min(step))
            + vector::dot(&self.multipliers, &self.current.slacks).abs()
    }

    /// The rounding error of `z · c`.
    pub fn constraint_rounding(&self) -> f64 {
        let Point { v, constraints, .. } = &self.current;
        let terms = |(k, z): (usize, &f64)| {
            let limit = self
                .layout
                .sides
                .get(k)
                .map_or(0.0, |side| side.limit.abs());
            z.abs() * (constraints.jacobian.row_dot_and_magnitude(k, v).1 + limit)
        };
        let rounding = ROUNDING * self.multipliers.iter().enumerate().map(terms).sum::<f64>();
        // Multipliers that have run away must not excuse a gain.
        rounding.min(MOST_CANCELLATION * self.noise + FEASIBLE * self.current.value.abs())
    }

    /// Makes the differentiated trial the current point.
    pub fn accept(&mut self) {
        let ends = [&self.current, &self.trial].map(Point::constrained);
        self.evaluator.constraints.watch_convexity(ends[0], ends[1]);
        std::mem::swap(&mut self.current, &mut self.trial);
        self.evaluator.scale.update(&self.current.v);
        self.measure_current();
        if is_better(&self.trial, &self.current, 0.0) && is_better(&self.trial, &self.best, 0.0) {
            std::mem::swap(&mut self.trial, &mut self.best);
        }
    }

    /// Goes back to the best point, if that is better by more than `margin`.
    pub fn return_to_best(&mut self, margin: f64) -> bool {
        let goes_back = is_better(&self.best, &self.current, margin);
        if goes_back {
            std::mem::swap(&mut self.best, &mut self.current);
            self.evaluator.scale.update(&self.current.v);
            self.measure_current();
        }
        goes_back
    }

    /// Sets all that follows from the current point.
    pub fn measure_current(&mut self) {
        self.update_reduced_cost();
        let (point, scale) = (&mut self.current, &self.evaluator.scale);
        self.noise = self.evaluator.noise.at(point, scale);
        point.violation = 0.0;
        for (k, length) in self.entry_lengths.iter_mut().enumerate() {
            let (mut magnitude, value) = (0.0, point.constraints.values[k]);
            *length = 0.0;
            for (j, slope) in point.constraints.jacobian.entries(k) {
                magnitude += (slope * point.v[j]).abs();
                *length = length.max(slope.abs() * point.v[j].abs().max(scale.typical[j]));
            }
            if let Some(side) = self.layout.sides.get(k) {
                let missed = if k < self.layout.relaxed.len() {
                    -value
                } else {
                    value.abs()
                };
                let missed = missed - ROUNDING * magnitude.max(side.limit.abs());
                point.violation = point
                    .violation
                    .max(missed / size_of_terms(magnitude, *length));
            }
        }
    }

    /// States the current point in the user's terms, without its multipliers.
    pub fn describe_point(&mut self, candidate: &mut Candidate) {
        let (form, objective) = (self.form, &mut self.evaluator.objective);
        candidate
            .x
            .copy_from_slice(objective.user_x(&self.current.v));
        candidate.value = self.current.value;
        if !objective.user.has_gradient() {
            candidate.source = Source::Differences;
        } else if form.fixed_values().is_some() {
            // The slopes at the fixed variables are not kept from one call to the next.
            objective.evaluations += 1;
            objective
                .user
                .evaluate(&candidate.x, &mut candidate.gradient);
            vector::scale(objective.sign, &mut candidate.gradient);
        }
        form.scatter(&self.current.gradient, &mut candidate.gradient);
        form.scatter(&self.evaluator.scale.typical, &mut candidate.typical);
        form.scatter(&self.evaluator.scale.curvature, &mut candidate.curvature);
    }

    /// States these multipliers in the user's terms, for a candidate whose point is described.
    pub fn describe_duals(&self, duals: &[f64], multipliers: &[f64], candidate: &mut Candidate) {
        let (problem, region) = (self.context.problem, self.evaluator.region);
        self.form.duals_to_user(duals, &mut candidate.duals.rows);
        self.layout.split(multipliers, &mut candidate.duals);
        if region.has_implied_equalities() {
            // The duals of forced rows and bounds must balance the nonlinear constraints too.
            let mut gradient = candidate.gradient.clone();
            if let Some(functions) = Functions::at(problem, &candidate.x) {
                let duals = [
                    &candidate.duals.inequalities[..],
                    &candidate.duals.constraints,
                ]
                .concat();
                functions
                    .jacobian
                    .add_transposed(-1.0, &duals, &mut gradient);
            }
            let cones = &multipliers[self.layout.sides.len()..];
            problem
                .cones
                .rows
                .add_transposed(-1.0, cones, &mut gradient);
            region.repair_duals(problem, &gradient, &mut candidate.duals.rows);
        }
    }
}

/// Ranks feasible points by their value, and before the others.
fn is_better(point: &Point, other: &Point, margin: f64) -> bool {
    match point.violation.max(other.violation) <= FEASIBLE {
        _ if other.value.is_nan() || point.value.is_nan() => {
            other.value.is_nan() && point.violation <= FEASIBLE
        }
        true => point.value < other.value - margin,
        false => margin == 0.0 && point.violation <= FEASIBLE,
    }
}
