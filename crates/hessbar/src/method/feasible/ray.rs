//! Recognising an unbounded objective from iterates that run away.

use hessbar_linalg::vector;

use super::convergence::Sizes;
use crate::Problem;
use crate::evaluate::{Evaluator, Point};
use crate::prepare::{Region, StandardForm};
use crate::step::backtracking::Trial;

/// Beyond this multiple of the problem's own lengths, the rows' limits are lost in rounding.
const FAR: f64 = 1e15;
/// The checked ray may leave a row by this share of the row's terms.
const RAY_TOLERANCE: f64 = 1e-9;

/// Iterates this far out, or values this low, will soon overflow.
const END_OF_RANGE: f64 = 1e130;

pub(crate) const NO_RAY: &str = "The objective seems to improve without limit, but no feasible ray could be followed to prove it; add bounds.";

/// What an iterate is compared with to see whether it has run away.
pub(crate) struct Horizon {
    length: f64,
    start_value: f64,
    value_size: f64,
}

impl Horizon {
    pub fn new(form: &StandardForm, start: &Point, sizes: &Sizes) -> Self {
        let finite = |limits: &[f64]| {
            vector::largest([limits], |[limit]| {
                if limit.abs() < f64::INFINITY {
                    limit.abs()
                } else {
                    0.0
                }
            })
        };
        let length = [&start.v, &form.lower, &form.upper, &form.rhs]
            .into_iter()
            .map(|limits| finite(limits))
            .fold(1.0, f64::max);
        Self {
            length,
            start_value: start.value,
            value_size: sizes.objective,
        }
    }

    /// Moves beyond a point that crossed without proof. False if there is no room left.
    pub fn recede(&mut self, point: &Point) -> bool {
        let reached = vector::max_norm(&point.v);
        self.length = self.length.max(1e3 * reached / FAR);
        reached < END_OF_RANGE && !self.is_crossed(point)
    }

    /// Whether the point is out of all proportion, in its place or in its value, and still improving.
    pub fn is_crossed(&self, point: &Point) -> bool {
        let fall = self.start_value - point.value;
        fall > END_OF_RANGE * self.value_size.max(1.0)
            || fall > self.value_size && vector::max_norm(&point.v) > FAR * self.length
    }
}

/// The way that the iterates have come, if it is a feasible ray along which the objective still falls.
pub(crate) fn checked_ray(problem: &Problem, region: &Region, point: &Point) -> Option<Vec<f64>> {
    let form = &region.form;
    let mut way = vec![0.0; form.len()];
    vector::update(
        &mut way,
        [&point.v, &region.interior, &form.lower, &form.upper],
        |_, [v, start, low, high]| {
            let open = if v > start { high } else { low }.is_infinite();
            if open { v - start } else { 0.0 }
        },
    );
    let length = vector::max_norm(&way[..form.structural]);
    // An objective that overflows nearby, as an exponential or a pole does, cannot be followed along a ray.
    if RAY_TOLERANCE * length < vector::max_norm(&region.interior).max(1.0) {
        return None;
    }
    vector::update(&mut way, [], |entry, []| {
        if entry.abs() > RAY_TOLERANCE * length {
            entry / length
        } else {
            0.0
        }
    });
    let mut ray = vec![0.0; problem.variable_count()];
    form.scatter(&way, &mut ray);
    let stays_feasible = (0..problem.row_count()).all(|i| {
        let (change, terms) = problem.rows.row_dot_and_magnitude(i, &ray);
        let limit = if change > 0.0 {
            problem.row_upper[i]
        } else {
            problem.row_lower[i]
        };
        limit.is_infinite() || change.abs() <= RAY_TOLERANCE * terms
    });
    (stays_feasible && vector::dot(&way, &point.gradient) < 0.0).then_some(ray)
}

/// Whether the objective keeps falling far along `ray`, until it overflows.
pub(super) fn keeps_falling(
    evaluator: &mut Evaluator<'_>,
    point: &Point,
    trial: &mut Trial,
    ray: &[f64],
) -> bool {
    let way = evaluator.form().lift(ray);
    let reached = vector::max_norm(&point.v);
    let mut last = point.value;
    [1.0, 1e3, 1e6].into_iter().all(|multiple| {
        !trial.attempt(evaluator, &point.v, &way, multiple * reached)
            || trial.point.value < std::mem::replace(&mut last, trial.point.value)
    })
}
