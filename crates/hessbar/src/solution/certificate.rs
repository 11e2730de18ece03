//! Checks proofs of infeasibility and of unboundedness on the user's original problem.
//!
//! Each sum that should vanish must do so relative to its own terms. An accepted proof is
//! therefore exact for a matrix whose entries differ from the given ones in the ninth digit,
//! whatever the units of the rows and the variables.

use hessbar_linalg::{SparseMatrix, vector};

use super::{Certificate, Duals};
use crate::{Problem, Quadratic};

/// A sum that should vanish may be this share of its terms.
pub(crate) const CANCELLED: f64 = 1e-9;
/// A sum that should be positive must be this share of its terms, well clear of their rounding.
const CLEARLY_POSITIVE: f64 = 1e-11;
/// An iterate has noise where the exact proof has zeros. Entries below each of these shares of the
/// largest are dropped in turn, so the sparsest valid proof is found first.
pub(crate) const NOISE_LEVELS: [f64; 5] = [1e-4, 1e-7, 1e-10, 1e-13, 0.0];

/// Turns approximate weights of the rows into a checked proof that no point is feasible.
pub(crate) fn prove_infeasible(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    candidate_weights(problem, weights)
        .find_map(|rows| contradiction(problem, rows))
        .map(Certificate::Infeasible)
}

/// Turns an approximate direction into a checked ray along which the objective improves for ever.
///
/// The caller must also hold a feasible point.
pub(crate) fn prove_unbounded(
    problem: &Problem,
    objective: &Quadratic,
    direction: &[f64],
) -> Option<Certificate> {
    candidate_rays(problem, direction)
        .find(|ray| improves(problem, objective, ray) && stays_feasible(problem, ray))
        .map(Certificate::Unbounded)
}

/// Guesses at the exact weights, with signs that the rows' limits allow.
pub(super) fn candidate_weights<'a>(
    problem: &'a Problem,
    weights: &'a [f64],
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let size = |i: usize| {
        let usable = limit(weights[i], problem.row_lower[i], problem.row_upper[i]).is_finite();
        let norm = vector::max_norm(problem.rows.row(i).1).max(f64::MIN_POSITIVE);
        if usable {
            weights[i].abs() * norm
        } else {
            -1.0
        }
    };
    without_noise(weights, (0..weights.len()).map(size).collect())
}

/// Guesses at the exact ray, with signs that the bounds allow.
pub(super) fn candidate_rays<'a>(
    problem: &'a Problem,
    direction: &'a [f64],
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let size = |j: usize| {
        let usable = limit(-direction[j], problem.lower[j], problem.upper[j]).is_infinite();
        if usable { direction[j].abs() } else { -1.0 }
    };
    without_noise(direction, (0..direction.len()).map(size).collect())
}

/// Ever denser copies of `values`, each with a largest magnitude of one. A negative size bars an entry.
fn without_noise(values: &[f64], sizes: Vec<f64>) -> impl Iterator<Item = Vec<f64>> {
    let largest = vector::largest([&sizes], |[size]| size);
    let mut last_count = 0.0;
    NOISE_LEVELS.into_iter().filter_map(move |level| {
        let least = level * largest;
        let count = vector::sum([&sizes], |[size]| f64::from(size >= least));
        if count == std::mem::replace(&mut last_count, count) {
            return None;
        }
        let mut kept = values.to_vec();
        vector::update(
            &mut kept,
            [&sizes],
            |value, [size]| if size >= least { value } else { 0.0 },
        );
        let norm = vector::max_norm(&kept);
        vector::update(&mut kept, [], |value, []| value / norm);
        (norm > 0.0 && vector::all_finite(&kept)).then_some(kept)
    })
}

/// The limit that a weight of this sign takes.
pub(super) fn limit(weight: f64, lower: f64, upper: f64) -> f64 {
    if weight > 0.0 { lower } else { upper }
}

/// Adds the bounds' weights that cancel the rows, if the limits then sum to a positive number.
fn contradiction(problem: &Problem, rows: Vec<f64>) -> Option<Duals> {
    let mut bounds = vec![0.0; problem.variable_count()];
    let mut terms = bounds.clone();
    let (mut total, mut size) = (0.0, 0.0);
    for (i, &weight) in rows.iter().enumerate().filter(|(_, w)| **w != 0.0) {
        for (j, a) in problem.rows.entries(i) {
            bounds[j] -= weight * a;
            terms[j] += (weight * a).abs();
        }
        let term = weight * limit(weight, problem.row_lower[i], problem.row_upper[i]);
        (total, size) = (total + term, size + term.abs());
    }
    for (j, weight) in bounds.iter_mut().enumerate() {
        let bound = limit(*weight, problem.lower[j], problem.upper[j]);
        let term = *weight * bound;
        if weight.abs() <= CANCELLED * terms[j] {
            // What is left may count against the proof, but not for it.
            if bound.is_finite() && weight.abs() > f64::EPSILON * terms[j] {
                total += term.min(0.0);
            }
            *weight = 0.0;
        } else if bound.is_finite() {
            (total, size) = (total + term, size + term.abs());
        } else {
            return None;
        }
    }
    (total > CLEARLY_POSITIVE * size).then(|| Duals {
        rows,
        bounds,
        ..Duals::default()
    })
}

fn stays_feasible(problem: &Problem, ray: &[f64]) -> bool {
    (0..problem.row_count()).all(|i| {
        let (change, terms) = problem.rows.row_dot_and_magnitude(i, ray);
        let ahead = limit(-change, problem.row_lower[i], problem.row_upper[i]);
        ahead.is_infinite() || change.abs() <= CANCELLED * terms
    })
}

fn improves(problem: &Problem, objective: &Quadratic, ray: &[f64]) -> bool {
    let (slope, terms) = vector::dot_and_magnitude(&objective.cost, ray);
    -problem.sense.sign() * slope > CANCELLED * terms && is_flat(&objective.hessian, ray)
}

/// Whether `Q ray = 0`.
fn is_flat(hessian: &SparseMatrix, ray: &[f64]) -> bool {
    let mut sums = vec![[0.0; 2]; ray.len()];
    let mut add = |k: usize, term: f64| sums[k] = [sums[k][0] + term, sums[k][1] + term.abs()];
    for (i, j, value) in hessian.triplets() {
        add(i, value * ray[j]);
        if i != j {
            add(j, value * ray[i]);
        }
    }
    sums.iter()
        .all(|[sum, terms]| sum.abs() <= CANCELLED * terms)
}
