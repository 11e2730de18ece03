//! From any suggestion to a point strictly inside the bounds.

use hessbar_linalg::vector;

use crate::Problem;
use crate::prepare::StandardForm;

/// A start on or beyond a bound is moved this share of its scale inside.
pub(super) const MARGIN: f64 = 0.01;
/// A start closer to a bound than this share of the margin counts as on it.
const ON_THE_BOUND: f64 = 1e-6;

/// The suggestion within the bounds, or without one a point near zero and clear of them.
pub(crate) fn clipped(problem: &Problem, suggestion: Option<&[f64]>) -> Vec<f64> {
    let bounds = problem.lower.iter().zip(&problem.upper);
    match suggestion {
        Some(x) => bounds
            .zip(x)
            .map(|((&low, &high), x)| x.clamp(low, high))
            .collect(),
        None => bounds
            .map(|(&low, &high)| {
                let clearance = (0.5 * (high - low)).min(1.0);
                0.0_f64.max(low + clearance).min(high - clearance)
            })
            .collect(),
    }
}

/// The mean magnitude, or one if all entries are zero.
pub(crate) fn typical_size(x: &[f64]) -> f64 {
    let total = vector::sum([x], |[x]| x.abs());
    if total > 0.0 {
        total / x.len() as f64
    } else {
        1.0
    }
}

/// Lifts `x`, and moves every variable and slack that is not clearly inside its bounds, by
/// the share `margin` of its scale.
pub(super) fn pushed_inside(form: &StandardForm, x: &[f64], margin: f64) -> Vec<f64> {
    let scale = typical_size(x);
    let mut v = vec![0.0; form.len()];
    form.gather(x, &mut v);
    let push = |j: usize, value: f64| {
        let (low, high) = (form.lower[j], form.upper[j]);
        let (bound, inward) = if value - low < high - value {
            (low, 1.0)
        } else {
            (high, -1.0)
        };
        let margin = margin * scale.max(bound.abs()).min(high - low);
        if bound.is_infinite() || inward * (value - bound) > ON_THE_BOUND * margin {
            return value;
        }
        bound + inward * margin.max(4.0 * f64::EPSILON * bound.abs())
    };
    (0..form.structural).for_each(|j| v[j] = push(j, v[j]));
    form.set_slacks(&mut v);
    (form.structural..form.len()).for_each(|j| v[j] = push(j, v[j]));
    v
}
