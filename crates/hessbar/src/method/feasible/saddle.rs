//! Leaving a stationary point that is a saddle or a maximum.

use hessbar_linalg::vector;
use rand::RngExt;

use crate::evaluate::{Evaluator, Point};
use crate::metric::Metric;
use crate::monitor::Limits;
use crate::prepare::typical_size;
use crate::random::random_stream;
use crate::step::backtracking::Trial;
use crate::step::boundary::distance_to_boundary;

/// Conjugate gradient steps, when each is a sparse product and when each calls the objective.
const MOST_PRODUCTS: usize = 40;
const MOST_DIFFERENCES: usize = 10;
const MOST_TRIALS: usize = 8;

/// Vectors that the caller can spare. `direction` is the result.
pub(crate) struct Scratch<'a> {
    pub residual: &'a mut [f64],
    pub product: &'a mut [f64],
    pub direction: &'a mut [f64],
    pub duals: &'a mut [f64],
}

/// Looks for a feasible direction in which `∇²f + barrier` curves downward.
///
/// Conjugate gradients from a random right-hand side, preconditioned by the factored metric, break
/// down on such a direction as soon as their Krylov space holds one.
pub(crate) fn find_negative_curvature(
    evaluator: &mut Evaluator<'_>,
    metric: &mut Metric,
    point: &Point,
    trial: &mut Trial,
    limits: &Limits,
    Scratch {
        residual,
        product,
        direction,
        duals,
    }: Scratch<'_>,
) -> bool {
    let form = evaluator.form();
    let mut random = random_stream(0, 0);
    residual.fill(0.0);
    residual[..form.structural].fill_with(|| random.random::<f64>() - 0.5);
    direction.fill(0.0);
    let (mut first, mut previous) = (0.0, f64::INFINITY);
    let most = if metric.is_exact() {
        MOST_PRODUCTS
    } else {
        MOST_DIFFERENCES
    };
    for step in 0..most.min(form.structural) {
        trial.residual.fill(0.0);
        metric.solve(residual, &trial.residual, product, duals);
        form.rows.add_transposed(1.0, duals, residual);
        let size = vector::dot(residual, product);
        first = if step == 0 { size } else { first };
        // One downward direction among n holds about 1/n of the first residual, and never shrinks.
        if size.is_nan()
            || size <= 1e-3 * first / form.structural as f64
            || limits.reached().is_some()
        {
            return false;
        }
        vector::update(direction, [product], |old, [new]| {
            new + size / previous * old
        });
        previous = size;

        if !curvature_along(evaluator, metric, point, trial, direction, product) {
            return false;
        }
        vector::update(
            product,
            [&metric.barrier, direction],
            |sum, [barrier, d]| sum + barrier * d,
        );
        let curvature = vector::dot(direction, product);
        if curvature <= 0.0 {
            return true;
        }
        vector::add_scaled(-size / curvature, product, residual);
    }
    false
}

/// Sets `product` to `∇²f direction`, by a difference of gradients if there is no better way.
fn curvature_along(
    evaluator: &mut Evaluator<'_>,
    metric: &Metric,
    point: &Point,
    trial: &mut Trial,
    direction: &[f64],
    product: &mut [f64],
) -> bool {
    if metric.hessian_product(direction, product)
        || evaluator.hessian_product(&point.v, direction, product)
    {
        return true;
    }
    let relative_step = if evaluator.has_gradient() { 1e-6 } else { 1e-3 };
    let length = natural_length(evaluator, point, direction, relative_step);
    if !(trial.attempt(evaluator, &point.v, direction, length)
        && evaluator.finish_gradient(&mut trial.point))
    {
        return false;
    }
    vector::update(
        product,
        [&trial.point.gradient, &point.gradient],
        |_, [there, here]| (there - here) / length,
    );
    true
}

/// The step that changes no variable by more than `share` of its size, and stays inside the bounds.
fn natural_length(evaluator: &Evaluator<'_>, point: &Point, direction: &[f64], share: f64) -> f64 {
    let form = evaluator.form();
    let floor = typical_size(&point.v[..form.structural]).max(evaluator.typical_length());
    let change = vector::largest([&direction[..form.structural], &point.v], |[d, v]| {
        d.abs() / (v.abs() + floor)
    });
    (share / change).min(0.9 * distance_to_boundary(form, &point.v, direction))
}

/// Moves `trial` along either sense of `direction` to a value below `to_beat`, if there is one.
pub(crate) fn escape(
    evaluator: &mut Evaluator<'_>,
    point: &Point,
    trial: &mut Trial,
    direction: &mut [f64],
    to_beat: f64,
) -> bool {
    for _sense in 0..2 {
        let mut length = natural_length(evaluator, point, direction, 1.0);
        for _ in 0..MOST_TRIALS {
            let defined = trial.attempt(evaluator, &point.v, direction, length);
            if defined && trial.point.value < to_beat && evaluator.finish_gradient(&mut trial.point)
            {
                return true;
            }
            // Shorter steps would change the value by less than what must be gained.
            if defined && (trial.point.value - point.value).abs() < 0.1 * (point.value - to_beat) {
                break;
            }
            length *= 0.25;
        }
        vector::scale(-1.0, direction);
    }
    false
}
