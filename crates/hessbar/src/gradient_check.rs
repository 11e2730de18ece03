//! Compares a user's gradient with differences, at a feasible point and along feasible directions.

use hessbar_linalg::vector;

use crate::context::Context;
use crate::error::Error;
use crate::evaluate::Evaluator;
use crate::evaluate::differences::Differences;
use crate::method::phase_one::{Policy, feasible_region};
use crate::method::start::defined_start;
use crate::monitor::Monitor;
use crate::problem::{Objective, Problem, ValueOnly};
use crate::settings::Settings;
use crate::threads::Threads;

/// Differences of a smooth function are good to about this share of the gradient.
const AGREEMENT: f64 = 1e-5;

/// How well a gradient agrees with differences of the objective's values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GradientCheck {
    /// Whether the largest error is small enough to be that of the differences.
    pub passed: bool,
    /// The largest error along any direction, as a share of the largest slope.
    pub error: f64,
    /// The feasible point of the check.
    pub x: Vec<f64>,
    /// The direction with the largest error, as `(variable, change)`. One of these entries is wrong.
    pub direction: Vec<(usize, f64)>,
    /// The slope along that direction, by the gradient.
    pub given: f64,
    /// The slope along that direction, by differences.
    pub differenced: f64,
}

impl Problem {
    /// Checks the objective's gradient at an interior point near the start.
    ///
    /// It takes about two calls for each variable, all at feasible points.
    ///
    /// # Errors
    /// If the problem is invalid, or no feasible point is found at which the objective is defined.
    pub fn check_gradient(&self, objective: &mut dyn Objective) -> Result<GradientCheck, Error> {
        self.validate()?;
        self.prepare_objective(objective)?;
        let refuse =
            |cause: &str| Error::Unsupported(format!("the gradient cannot be checked: {cause}"));
        if !objective.has_gradient() {
            return Err(refuse("the objective has none"));
        }
        let problem = &*self.without_huge_limits();
        let (settings, threads) = (Settings::new(), Threads::single());
        let context = Context {
            problem,
            settings: &settings,
            threads: &threads,
        };
        let monitor = Monitor::new(&settings, self.sense, None);
        // The start leaves as much room as it would for an objective without a gradient.
        let region = feasible_region(
            context,
            &ValueOnly::new(|_: &[f64]| 0.0),
            Policy::Prefer,
            None,
            &monitor,
        )?
        .map_err(|_| refuse("no feasible point was found"))?;
        let (mut evaluator, mut point) =
            Evaluator::new(problem, &region, objective, &monitor.limits)?;
        if !defined_start(context, &mut evaluator, &mut point) {
            return Err(refuse("it is not finite at any point tried"));
        }
        let form = &region.form;
        (evaluator.scale).lengthen_by_slopes(
            (point.value, &point.gradient),
            &form.rows,
            [&form.lower, &form.upper],
        );
        let mut differences = Differences::new(form, None)?;
        (differences.central, differences.centre[0]) = (true, point.value);
        differences.prepare(form, &point, &evaluator.scale, &evaluator.noise);
        evaluator.measure_noise(&point, &differences);
        differences.prepare(form, &point, &evaluator.scale, &evaluator.noise);
        let noise = evaluator.noise.at(&point, &evaluator.scale);
        let mut call = |direction: &[f64], length: f64, value: &mut [f64]| {
            value[0] = evaluator.value_near(&point, direction, length);
            value[0].is_finite()
        };
        let x = form.to_user(&point.v);
        let mut check = GradientCheck {
            passed: true,
            error: 0.0,
            x,
            direction: Vec::new(),
            given: 0.0,
            differenced: 0.0,
        };
        let mut largest_slope = f64::MIN_POSITIVE;
        for column in 0..form.len() {
            let is_free = differences.set_direction(column);
            let Some((slope, step)) = is_free
                .then(|| differences.slope(form, &point.v, &mut call))
                .flatten()
            else {
                continue;
            };
            let (given, terms) =
                vector::dot_and_magnitude(&point.gradient, differences.direction());
            largest_slope = largest_slope.max(terms).max(slope.abs());
            let error = (given - slope).abs() - 80.0 * noise / step;
            if error > check.error {
                let mut direction = vec![0.0; check.x.len()];
                form.scatter(differences.direction(), &mut direction);
                check.direction = direction
                    .into_iter()
                    .enumerate()
                    .filter(|&(_, change)| change != 0.0)
                    .collect();
                (check.error, check.given, check.differenced) =
                    (error, self.sense.sign() * given, self.sense.sign() * slope);
            }
        }
        check.error /= largest_slope;
        check.passed = check.error <= AGREEMENT;
        Ok(check)
    }
}
