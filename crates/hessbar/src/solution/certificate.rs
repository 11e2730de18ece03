//! Checks proofs of infeasibility and of unboundedness on the user's original problem.
//!
//! Each sum that should vanish must do so relative to its own terms. An accepted proof is
//! therefore exact for a matrix whose entries differ from the given ones in the ninth digit,
//! whatever the units of the rows and the variables.

use hessbar_linalg::{SparseMatrix, vector};

use super::{Certificate, Duals};
use crate::{Problem, Quadratic};

/// A sum that should vanish may be this share of its terms.
const CANCELLED: f64 = 1e-9;
/// A sum that should be positive must be this share of its terms, well clear of their rounding.
const CLEARLY_POSITIVE: f64 = 1e-11;
/// An iterate has noise where the exact proof has zeros. Entries below each of these shares of the
/// largest are dropped in turn, so the sparsest valid proof is found first.
const NOISE_LEVELS: [f64; 5] = [1e-4, 1e-7, 1e-10, 1e-13, 0.0];

/// Turns approximate weights of the rows into a checked proof that no point is feasible.
pub(crate) fn prove_infeasible(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    let sizes: Vec<f64> = (0..weights.len())
        .map(|i| weights[i].abs() * vector::max_norm(problem.rows.row(i).1).max(f64::MIN_POSITIVE))
        .collect();
    let usable =
        |i: usize| limit(weights[i], problem.row_lower[i], problem.row_upper[i]).is_finite();
    without_noise(weights, &sizes, usable)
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
    let sizes: Vec<f64> = direction.iter().map(|entry| entry.abs()).collect();
    let usable = |j: usize| limit(-direction[j], problem.lower[j], problem.upper[j]).is_infinite();
    without_noise(direction, &sizes, usable)
        .find(|ray| improves(problem, objective, ray) && stays_feasible(problem, ray))
        .map(Certificate::Unbounded)
}

/// Ever denser copies of `values`, each with a largest magnitude of one.
fn without_noise<'a>(
    values: &'a [f64],
    sizes: &'a [f64],
    usable: impl Fn(usize) -> bool + 'a,
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let largest = vector::max_norm(sizes);
    NOISE_LEVELS.into_iter().filter_map(move |level| {
        let keep = |k: usize| usable(k) && sizes[k] >= level * largest;
        let mut kept: Vec<f64> = (0..values.len())
            .map(|k| if keep(k) { values[k] } else { 0.0 })
            .collect();
        let norm = vector::max_norm(&kept);
        vector::update(&mut kept, [], |value, []| value / norm);
        (norm > 0.0 && vector::all_finite(&kept)).then_some(kept)
    })
}

/// The limit that a weight of this sign takes.
fn limit(weight: f64, lower: f64, upper: f64) -> f64 {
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
        if bound.is_finite() && weight.abs() > f64::EPSILON * terms[j] {
            (total, size) = (total + *weight * bound, size + (*weight * bound).abs());
        } else if weight.abs() <= CANCELLED * terms[j] {
            *weight = 0.0;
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
