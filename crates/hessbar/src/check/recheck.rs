//! The KKT conditions, measured on the user's original problem. Only this decides `optimal`.

use hessbar_linalg::{SparseMatrix, vector};

use super::candidate::{Candidate, Source};
use super::cones::{self, ROUNDING};
use super::functions::Functions;
use super::limits::Limited;
use crate::problem::Problem;
use crate::scale::{LEAST_LENGTH, geometric_mean, larger};
use crate::solution::Residuals;

/// A limit this many lengths away is no limit here, and its multiplier counts as zero.
pub(crate) const FAR: f64 = 1e3;
/// An objective within this many times what is left to gain may have a least value of zero.
pub(crate) const VANISHING: f64 = 10.0;
/// The gain that a Hessian's diagonal shows is too small by at most its condition. Where nothing
/// else is known, this much is assumed.
const ASSUMED_CONDITION: f64 = 1e4;
/// A slope below this, and below this share of the steepest, is taken for rounding.
const ROUNDED_SLOPE: f64 = 1e-11;

/// The size against which an objective that vanishes at its optimum is measured.
///
/// It is a mean change over one length, and so tests how well the variables are known. `effects`
/// yields the change through each variable's slope, and through its curvature.
pub(crate) fn vanishing_size(effects: impl Iterator<Item = [f64; 2]>, tolerance: f64) -> f64 {
    let changes = effects.map(|[slope, curvature]| slope + tolerance * curvature);
    geometric_mean(changes).unwrap_or(1.0)
}

/// Leaves out the variables whose slope is none, or only the rounding of the others. They are no
/// part of the objective, and their curvature is the constraints'.
pub(crate) fn clear_effects(
    effects: impl Iterator<Item = [f64; 2]> + Clone,
) -> impl Iterator<Item = [f64; 2]> + Clone {
    let steepest = effects
        .clone()
        .fold(0.0, |most: f64, [slope, _]| most.max(slope));
    let least = ROUNDED_SLOPE * steepest.min(1.0);
    effects.filter(move |[slope, _]| *slope > least)
}

/// Sums of multipliers times distances to their limits.
#[derive(Default)]
struct Gap {
    sum: f64,
    /// The terms that may cancel: those of equalities and of violated limits.
    signed: f64,
}

/// Measures the candidate and sets its bound duals. With only bounds and rows it does not allocate.
///
/// `tolerance` only decides which small reduced costs count as dual residual rather than as gap.
pub(crate) fn recheck(problem: &Problem, candidate: &mut Candidate, tolerance: f64) -> Residuals {
    if !vector::all_finite(&candidate.x) {
        return Residuals::UNKNOWN;
    }
    let (primal, gap) = measure_constraints(problem, candidate);
    let movable = |j: &usize| problem.lower[*j] < problem.upper[*j];
    let variables = (0..candidate.x.len()).filter(movable);
    let is_known = (variables.clone()).all(|j| candidate.duals.bounds[j].is_finite());
    if !(is_known && (candidate.value + gap.sum + gap.signed).is_finite()) {
        return Residuals {
            primal,
            ..Residuals::UNKNOWN
        };
    }
    candidate.size = objective_size(problem, candidate, &gap, tolerance);
    let (dual, gain) = measure_reduced_costs(problem, candidate, gap, tolerance);
    Residuals {
        primal,
        dual,
        gap: (gain - candidate.noise).max(0.0) / candidate.size,
    }
}

/// Returns the worst relative violation, and the gap of all but the bounds. Sets the reduced costs.
fn measure_constraints(problem: &Problem, candidate: &mut Candidate) -> (f64, Gap) {
    candidate.duals.bounds.clone_from(&candidate.gradient);
    vector::update(&mut candidate.terms, [&candidate.gradient], |_, [g]| {
        g.abs()
    });
    let (mut primal, mut gap) = (0.0_f64, Gap::default());
    let mut account = |limited: Limited, dual: f64| {
        primal = primal.max(limited.violation().2);
        let slack = limited.slack(usize::from(dual < 0.0));
        if limited.is_equality() || slack < 0.0 {
            gap.signed += dual.abs() * slack;
        } else if slack > FAR * limited.length.max(limited.value.abs()) && dual.is_finite() {
            return 0.0;
        } else {
            gap.sum += dual.abs() * slack;
        }
        dual
    };
    for i in 0..problem.row_count() {
        let dual = account(Limited::row(problem, i, candidate), candidate.duals.rows[i]);
        subtract_row(&problem.rows, i, dual, candidate);
    }
    if let Some(functions) = Functions::at(problem, &candidate.x) {
        for i in 0..functions.values.len() {
            let limited = Limited::function(problem, &functions, i, candidate);
            let dual = account(limited, candidate.duals.of_function(i));
            subtract_row(&functions.jacobian, i, dual, candidate);
        }
    }
    if !problem.cones.is_empty() {
        let length = geometric_mean(candidate.typical.iter().copied()).unwrap_or(1.0);
        let excess = cones::measure(&problem.cones, &candidate.x, &mut candidate.duals, length);
        (primal, gap.sum) = (primal.max(excess.primal), gap.sum + excess.gap);
        for (span, duals) in problem.cones.spans().zip(&candidate.duals.cones) {
            // Each multiplier of a cone is known only as well as the largest.
            let size = vector::max_norm(duals);
            let entries = span.flat_map(|k| problem.cones.rows.entries(k));
            entries.for_each(|(j, a)| candidate.terms[j] += size * a.abs());
        }
    }
    for (j, &x) in candidate.x.iter().enumerate() {
        if x < problem.lower[j] || x > problem.upper[j] {
            primal = primal.max(Limited::variable(problem, j, candidate).violation().2);
        }
    }
    (primal, gap)
}

fn subtract_row(rows: &SparseMatrix, i: usize, dual: f64, candidate: &mut Candidate) {
    if dual != 0.0 {
        for (j, a) in rows.entries(i) {
            candidate.duals.bounds[j] -= dual * a;
            candidate.terms[j] += (dual * a).abs();
        }
    }
}

/// The distance to the bound that a variable's reduced cost presses on, less its rounding.
#[inline]
fn room(problem: &Problem, candidate: &Candidate, j: usize) -> f64 {
    let x = candidate.x[j];
    let distance = match candidate.duals.bounds[j] > 0.0 {
        true => x - problem.lower[j],
        false => problem.upper[j] - x,
    };
    larger(distance - ROUNDING * x.abs(), 0.0)
}

/// The objective's magnitude, but no more than its terms change over one length of each variable,
/// which an added constant leaves alone.
fn objective_size(problem: &Problem, candidate: &Candidate, gap: &Gap, tolerance: f64) -> f64 {
    let variables = (0..candidate.x.len()).filter(|&j| problem.lower[j] < problem.upper[j]);
    let (mut variation, mut gain) = (0.0, gap.sum + gap.signed.abs() + candidate.decrement);
    for j in variables.clone() {
        let length = candidate.length(j);
        variation += (candidate.terms[j] + candidate.curvature[j] * length) * length;
        gain += candidate.duals.bounds[j].abs() * room(problem, candidate, j).min(length);
        // A value that is only the rounding of its terms vanishes too.
        gain += ROUNDING * candidate.terms[j] * candidate.x[j].abs();
    }
    let value = candidate.value.abs();
    let mut size = value.min(variation);
    let effects = |share: f64| {
        variables.clone().map(move |j| {
            let length = candidate.x[j].abs().max(share * candidate.typical[j]);
            [candidate.gradient[j].abs(), candidate.curvature[j] * length].map(|g| g * length)
        })
    };
    let vanishes = size <= VANISHING * gain;
    match candidate.source {
        // Most solvers stop on an absolute error where the objective is under one.
        Source::Foreign if vanishes => {
            let changes = effects(1.0).map(|[slope, curvature]| slope + curvature);
            size = size.max(changes.sum::<f64>().max(variation).min(1.0));
        }
        Source::Foreign => size = size.max(variation.min(1.0)),
        // Costs are exact, so the least counts even where most are prohibitive.
        Source::Data if vanishes => {
            let changes = effects(1.0).map(|[slope, curvature]| slope + LEAST_LENGTH * curvature);
            let least = changes.filter(|change| *change > 0.0).reduce(f64::min);
            size = size.max(least.unwrap_or(1.0));
        }
        _ if vanishes => {
            size = size.max(vanishing_size(clear_effects(effects(1.0)), tolerance));
        }
        _ => {}
    }
    size.max(f64::MIN_POSITIVE)
}

/// Returns the largest relative reduced cost that nothing accounts for, and what is left to gain.
fn measure_reduced_costs(
    problem: &Problem,
    candidate: &Candidate,
    mut gap: Gap,
    tolerance: f64,
) -> (f64, f64) {
    let is_data = candidate.source == Source::Data;
    let condition = match candidate.source {
        Source::Foreign => ASSUMED_CONDITION,
        _ => 1.0,
    };
    let (mut dual, mut decrement) = (0.0_f64, 0.0_f64);
    for j in (0..candidate.x.len()).filter(|&j| problem.lower[j] < problem.upper[j]) {
        let (r, x) = (candidate.duals.bounds[j], candidate.x[j]);
        let room = room(problem, candidate, j);
        let relative = r.abs() / (candidate.terms[j] + candidate.size / candidate.length(j));
        let at_bound = r.abs() * room;
        // A duality gap holds for reduced costs that vanish, whatever their curvature.
        let by_curvature = match is_data {
            true => f64::INFINITY,
            false => condition * 0.5 * r * r / candidate.curvature[j],
        };
        let is_negligible = relative <= tolerance && !(is_data && room <= x.abs());
        if is_negligible || !at_bound.min(by_curvature).is_finite() {
            dual = dual.max(relative);
            gap.signed += if is_data { r * x } else { 0.0 };
        } else if at_bound <= by_curvature {
            gap.sum += at_bound;
        } else {
            decrement = decrement.max(by_curvature);
        }
    }
    let gain = gap.sum + gap.signed.abs() + decrement;
    (dual, gain.max(candidate.decrement))
}
