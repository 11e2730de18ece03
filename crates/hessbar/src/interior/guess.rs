//! From any suggestion to a point strictly inside the bounds.

use hessbar_linalg::vector;

use crate::form::StandardForm;
use crate::form::boundary::held_inside;
use crate::problem::Problem;

/// A start on or beyond a bound is moved this share of its length inside.
pub(super) const MARGIN: f64 = 0.01;
/// A length that only reflects an offset may be far too long, so a shorter one of the other
/// variables takes its place, down to this share.
const LEAST_SHARE: f64 = 1e-4;
/// A start this close to a bound, relative to the bound, is on it.
const ON_THE_BOUND: f64 = 16.0 * f64::EPSILON;
/// So is one this close to a bound of zero: its barrier would overflow.
const UNDERFLOW: f64 = 1e-100;
/// A distance, in lengths, that is clear of rounding and far below the rows' tolerance.
const BARELY: f64 = 1e-12;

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

/// Moves what is on a bound inside by so little that the rows hardly notice.
pub(super) fn barely_inside(problem: &Problem, mut x: Vec<f64>, typical: &[f64]) -> Vec<f64> {
    let inputs = [&problem.lower[..], &problem.upper, typical];
    vector::update(&mut x, inputs, |x, [low, high, typical]| {
        let clearance = (BARELY * typical.max(x.abs())).min(0.5 * (high - low));
        x.max(low + clearance).min(high - clearance)
    });
    x
}

/// Lifts `x`, and moves every variable and slack that is not strictly inside its bounds, by the
/// share `margin` of its length.
pub(super) fn pushed_inside(form: &StandardForm, x: &[f64], margin: f64) -> Vec<f64> {
    let mut v = vec![0.0; form.len()];
    form.gather(x, &mut v);
    let mut short = None;
    let mut push = |j: usize, value: f64| {
        let (low, high) = (form.lower[j], form.upper[j]);
        let (bound, inward) = if value - low < high - value {
            (low, 1.0)
        } else {
            (high, -1.0)
        };
        let rounding = ON_THE_BOUND * bound.abs();
        if bound.is_infinite() || inward * (value - bound) > rounding + UNDERFLOW {
            return value;
        }
        let short = *short.get_or_insert_with(|| lower_quartile(&form.typical[..form.structural]));
        let length = match bound == 0.0 {
            true => form.typical[j],
            false => short.clamp(LEAST_SHARE * form.typical[j], form.typical[j]),
        };
        let distance = (margin * length.min(high - low)).max(rounding.min(0.25 * (high - low)));
        held_inside(bound + inward * distance, low, high)
    };
    (0..form.structural).for_each(|j| v[j] = push(j, v[j]));
    form.set_slacks(&mut v);
    (form.structural..form.len()).for_each(|j| v[j] = push(j, v[j]));
    v
}

fn lower_quartile(values: &[f64]) -> f64 {
    let quarter = values.len() / 4;
    *values
        .to_vec()
        .select_nth_unstable_by(quarter, f64::total_cmp)
        .1
}
