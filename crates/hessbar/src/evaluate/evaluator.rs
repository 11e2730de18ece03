//! Evaluates points, and calls the objective only at those that are feasible.

use hessbar_linalg::vector;
use rand::RngExt;

use super::constraints::Constraints;
use super::differences::Differences;
use super::noise::Noise;
use super::objective::MinimisedObjective;
use super::point::Point;
use crate::error::Error;
use crate::form::boundary::advance;
use crate::form::{ROW_TOLERANCE, StandardForm};
use crate::interior::Region;
use crate::monitor::Limits;
use crate::problem::{Objective, Problem};
use crate::random::random_stream;
use crate::scale::Scale;

pub(crate) struct Evaluator<'a> {
    pub problem: &'a Problem,
    pub region: &'a Region,
    pub form: &'a StandardForm,
    pub limits: Limits,
    pub objective: MinimisedObjective<'a>,
    pub constraints: Constraints<'a>,
    pub scale: Scale,
    pub noise: Noise,
    /// `None` if the objective has a gradient.
    pub differences: Option<Box<Differences>>,
    /// The form's row floors, raised to match the scale's typical lengths.
    row_floors: Vec<f64>,
    /// For calls beside a point; made when first needed.
    probe: Option<Box<Point>>,
}

impl<'a> Evaluator<'a> {
    /// Returns room for a point too, at the region's own.
    pub fn new(
        problem: &'a Problem,
        region: &'a Region,
        objective: &'a mut dyn Objective,
        limits: &Limits,
    ) -> Result<(Self, Point), Error> {
        let form = &region.form;
        let objective = MinimisedObjective::new(problem, form, objective);
        let differences = match objective.user.has_gradient() {
            true => None,
            false => Some(Box::new(Differences::new(form, objective.residual_count)?)),
        };
        let (constraints, values) = Constraints::new(problem, Some(form), &region.relaxed);
        let mut point = Point::new(form, values);
        point.v.copy_from_slice(&region.interior);
        let evaluator = Self {
            problem,
            region,
            form,
            limits: limits.clone(),
            objective,
            constraints,
            scale: Scale::new(&form.typical),
            noise: Noise::default(),
            differences,
            row_floors: form.row_floors.clone(),
            probe: None,
        };
        Ok((evaluator, point))
    }

    /// Fits the lengths to the evaluated start. Rows are then held in the same lengths as they are solved in.
    pub fn measure_lengths(&mut self, start: &Point) {
        let bounds = [&self.form.lower[..], &self.form.upper];
        self.scale.update(&start.v);
        self.scale
            .lengthen_by_slopes((start.value, &start.gradient), &self.form.rows, bounds);
        self.form
            .raise_floors(&self.scale.typical, &mut self.row_floors);
    }

    pub fn has_gradient(&self) -> bool {
        self.objective.user.has_gradient()
    }

    /// Evaluates all at `point.v`. False if that is not feasible, or something is undefined there.
    pub fn evaluate(&mut self, point: &mut Point) -> bool {
        self.constrain(point) && self.call_objective(point) && self.differentiate(point)
    }

    /// Moves `point` to `v + length * direction`, and evaluates the constraints but not the objective.
    ///
    /// False if that is off the rows, or a constraint is undefined there.
    pub fn place(&mut self, v: &[f64], direction: &[f64], length: f64, point: &mut Point) -> bool {
        advance(self.form, v, direction, length, &mut point.v);
        self.constrain(point)
    }

    /// Evaluates the constraints at `point.v`. The slacks of relaxed ones are left to the caller.
    pub fn constrain(&mut self, point: &mut Point) -> bool {
        point.infeasibility =
            self.form
                .residual_over(&self.row_floors, &point.v, &mut point.residual);
        let defined = point.infeasibility <= ROW_TOLERANCE
            && vector::all_finite(&point.v)
            && (self.constraints).evaluate_values(&point.v, &mut point.constraints);
        for span in self.constraints.layout.enforced() {
            point.slacks[span.clone()].copy_from_slice(&point.constraints.values[span]);
        }
        defined
    }

    /// One call of the objective at a constrained point, if that is strictly feasible.
    pub fn call_objective(&mut self, point: &mut Point) -> bool {
        point.value = match self.constraints.layout.admits(&point.constraints.values) {
            true => self.objective.call(&point.v, &mut point.gradient),
            false => f64::NAN,
        };
        if point.value.is_finite() {
            self.noise.observe(point.value);
        }
        let comes_later = !self.has_gradient() || self.objective.residual_count.is_some();
        point.value.is_finite() && (comes_later || vector::all_finite(&point.gradient))
    }

    /// Completes the derivatives at the point where the objective was last called.
    pub fn differentiate(&mut self, point: &mut Point) -> bool {
        if !self.complete_jacobian(point) {
            return false;
        }
        if let Some(mut differences) = self.differences.take() {
            let found = self.difference(&mut differences, point);
            self.differences = Some(differences);
            return found;
        }
        if self.objective.residual_count.is_none() {
            return true;
        }
        (self.objective).differentiate_squares(&point.v, &mut point.gradient, |_| &[]);
        vector::all_finite(&point.gradient)
    }

    pub fn complete_jacobian(&mut self, point: &mut Point) -> bool {
        point.constraints.has_jacobian
            || self.constraints.evaluate(&point.v, &mut point.constraints)
    }

    fn difference(&mut self, differences: &mut Differences, point: &mut Point) -> bool {
        let is_squares = self.objective.residual_count.is_some();
        match is_squares {
            true => differences
                .centre
                .copy_from_slice(self.objective.residuals()),
            false => differences.centre[0] = point.value,
        }
        let mut found = self.difference_outputs(differences, point);
        // A function that looks flat at short steps may be rounded, and the other slopes wrong too.
        if found && differences.saw_plateau && !self.noise.is_measured() {
            self.measure_noise(point, differences);
            if self.noise.is_coarse() {
                found = self.difference_outputs(differences, point);
            }
        }
        if is_squares {
            self.objective
                .residuals()
                .copy_from_slice(&differences.centre);
            let row = |i: usize| differences.gradient(i);
            (self.objective).differentiate_squares(&point.v, &mut point.gradient, row);
        } else {
            point.gradient.copy_from_slice(differences.gradient(0));
        }
        found && vector::all_finite(&point.gradient)
    }

    fn difference_outputs(&mut self, differences: &mut Differences, point: &Point) -> bool {
        differences.prepare(self.form, point, &self.scale, &self.noise);
        let form = self.form;
        differences.differentiate(form, &point.v, |direction, length, outputs| {
            self.outputs_near(point, direction, length, outputs)
        })
    }

    /// Sets `outputs` to the residuals, or else the value, at a step from `point`. False if that is
    /// not feasible, or the time is up.
    pub fn outputs_near(
        &mut self,
        point: &Point,
        direction: &[f64],
        length: f64,
        outputs: &mut [f64],
    ) -> bool {
        let value = self.value_near(point, direction, length);
        match self.objective.residual_count {
            Some(count) if count == outputs.len() => {
                outputs.copy_from_slice(self.objective.residuals())
            }
            _ => outputs[0] = value,
        }
        value.is_finite()
    }

    /// The objective at a step from `point`. NaN if that is not feasible, or the time is up.
    pub fn value_near(&mut self, point: &Point, direction: &[f64], length: f64) -> f64 {
        let mut probe = (self.probe.take()).unwrap_or_else(|| Box::new(point.clone()));
        advance(self.form, &point.v, direction, length, &mut probe.v);
        // Relaxed constraints cannot keep the objective from being called.
        let has_enforced = self.constraints.layout.enforced().next().is_some();
        let is_feasible = match has_enforced {
            true => self.constrain(&mut probe),
            false => {
                self.form
                    .residual_over(&self.row_floors, &probe.v, &mut probe.residual)
                    <= ROW_TOLERANCE
            }
        };
        probe.value = f64::NAN;
        if is_feasible && self.limits.reached().is_none() {
            self.call_objective(&mut probe);
        }
        let value = probe.value;
        self.probe = Some(probe);
        value
    }

    /// Measures the noise of the objective along a feasible `line` through `point`.
    pub fn measure_noise_along(&mut self, point: &Point, line: &[f64]) {
        let inputs = [line, &point.v, &self.form.lower, &self.form.upper];
        let to_bounds = vector::largest(inputs, |[d, v, low, high]| {
            d / (if d < 0.0 { low } else { high } - v)
        });
        let unit = 1.0 / self.scale.norm(line).max(to_bounds);
        let (rounding, mut noise) = (Noise::rounding(point, &self.scale), self.noise);
        if unit.is_finite() {
            noise.measure(rounding, |share| {
                self.value_near(point, line, share * unit) - point.value
            });
        }
        self.noise = noise;
    }

    /// Along a line that moves every variable by a random share of its room.
    pub fn measure_noise(&mut self, point: &Point, differences: &Differences) {
        let mut random = random_stream(0, 0);
        let line = differences.feasible_line(|| random.random::<f64>() - 0.5);
        self.measure_noise_along(point, &line);
    }

    /// Moves `point` toward the region's own until it is well inside the inequalities and cones.
    pub fn pull_inside(&mut self, point: &mut Point) {
        const SHRINK: f64 = 0.7;
        const MOST_PULLS: usize = 100;
        for pulls in 0..MOST_PULLS {
            let defined = (self.constraints).evaluate_values(&point.v, &mut point.constraints);
            let inside = defined && self.constraints.layout.admits(&point.constraints.values);
            if inside && pulls == 0 {
                return;
            }
            let anchor = [&self.region.interior[..]];
            vector::update(&mut point.v, anchor, |v, [anchor]| {
                anchor + SHRINK * (v - anchor)
            });
            if inside {
                return;
            }
        }
    }
}
