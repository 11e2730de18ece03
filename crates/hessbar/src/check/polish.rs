//! Turns a guess into a certificate, by projecting it onto the equations that it nearly meets.

use std::cell::LazyCell;
use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::certificate::{EXACT, candidate_rays, candidate_weights, contradiction, is_ray, limit};
use crate::cone::Cones;
use crate::problem::{Problem, Quadratic};
use crate::projection::sparse::SparseSystem;
use crate::solution::Certificate;
use crate::threads::Threads;

/// A sum below this share of its terms is taken to be meant as zero.
const NEARLY_CANCELLED: f64 = 1e-6;

const ROUNDS: usize = 4;

/// Turns approximate weights into a checked proof that no point is feasible.
///
/// It spends a few factorisations before it gives up.
pub(crate) fn polished_proof(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    screened_proof(problem, weights).or_else(|| projected_proof(problem, weights))
}

/// Like [`polished_proof`], but cheap unless the weights are nearly a proof.
pub(crate) fn screened_proof(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    screen(problem, weights, usize::MAX)
}

/// Like [`screened_proof`], for weights that the next iteration will improve. Only the sparsest
/// guess that is nearly a proof is projected, since the denser ones add little but noise.
pub(crate) fn early_proof(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    screen(problem, weights, 1)
}

fn screen(problem: &Problem, weights: &[f64], mut projections: usize) -> Option<Certificate> {
    let columns = LazyCell::new(|| constraint_rows(problem).transpose());
    candidate_weights(problem, weights).find_map(|guess| {
        let exact = contradiction(problem, &guess, EXACT).map(Certificate::Infeasible);
        exact.or_else(|| {
            contradiction(problem, &guess, NEARLY_CANCELLED)?;
            projections = projections.checked_sub(1)?;
            project_weights(problem, &columns, guess)
        })
    })
}

/// A proof in which the sums that nearly cancel do so exactly, and so need no bound.
pub(crate) fn projected_proof(problem: &Problem, weights: &[f64]) -> Option<Certificate> {
    let columns = constraint_rows(problem).transpose();
    candidate_weights(problem, weights).find_map(|guess| project_weights(problem, &columns, guess))
}

fn project_weights(
    problem: &Problem,
    columns: &SparseMatrix,
    guess: Vec<f64>,
) -> Option<Certificate> {
    let allowed = |j: usize, sum: f64| limit(-sum, problem.lower[j], problem.upper[j]).is_finite();
    let exact = |better: Vec<f64>| {
        candidate_weights(problem, &better).find_map(|guess| contradiction(problem, &guess, EXACT))
    };
    let proof = projections(columns, allowed, guess, Some(&problem.cones)).find_map(exact);
    proof.map(Certificate::Infeasible)
}

/// Turns an approximate direction into a checked ray along which the objective improves for ever.
///
/// The caller must also hold a feasible point. It spends a few factorisations before it gives up.
pub(crate) fn polished_ray(
    problem: &Problem,
    objective: &Quadratic,
    direction: &[f64],
) -> Option<Certificate> {
    screened_ray(problem, objective, direction).or_else(|| {
        candidate_rays(problem, direction).find_map(|guess| project_ray(problem, objective, guess))
    })
}

/// Like [`polished_ray`], but cheap unless the direction is nearly a ray.
pub(crate) fn screened_ray(
    problem: &Problem,
    objective: &Quadratic,
    direction: &[f64],
) -> Option<Certificate> {
    candidate_rays(problem, direction).find_map(|guess| {
        if is_ray(problem, objective, &guess, EXACT) {
            return Some(Certificate::Unbounded(guess));
        }
        is_ray(problem, objective, &guess, NEARLY_CANCELLED)
            .then(|| project_ray(problem, objective, guess))?
    })
}

fn project_ray(problem: &Problem, objective: &Quadratic, guess: Vec<f64>) -> Option<Certificate> {
    let mut rows = constraint_rows(problem);
    let constraint_count = rows.row_count();
    objective.append_hessian_rows(&mut rows);
    let allowed = |i: usize, sum: f64| match i < problem.row_count() {
        true => limit(-sum, problem.row_lower[i], problem.row_upper[i]).is_infinite(),
        false => i < constraint_count,
    };
    let exact = |better: Vec<f64>| {
        candidate_rays(problem, &better).find(|ray| is_ray(problem, objective, ray, EXACT))
    };
    let ray = projections(&rows, allowed, guess, None).find_map(exact);
    ray.map(Certificate::Unbounded)
}

/// The rows, and then the cones' rows.
fn constraint_rows(problem: &Problem) -> SparseMatrix {
    let (mut rows, of_cones) = (SparseMatrix::clone(&problem.rows), &problem.cones.rows);
    (0..of_cones.row_count()).for_each(|k| rows.push_row(of_cones.entries(k)));
    rows
}

/// A projection may zero some entries or upset other sums, so it is repeated a few times.
fn projections(
    rows: &SparseMatrix,
    allowed: impl Fn(usize, f64) -> bool + Copy,
    mut values: Vec<f64>,
    cones: Option<&Cones>,
) -> impl Iterator<Item = Vec<f64>> {
    (0..ROUNDS).map_while(move |_| {
        values = project(rows, allowed, std::mem::take(&mut values), cones)?;
        Some(values.clone())
    })
}

/// The least relative change of `values` that makes each row's product with them zero, unless it is
/// clearly nonzero and `allowed`. The last values are duals of the `cones`, if any, and stay in them.
fn project(
    rows: &SparseMatrix,
    allowed: impl Fn(usize, f64) -> bool,
    mut values: Vec<f64>,
    cones: Option<&Cones>,
) -> Option<Vec<f64>> {
    let unknowns = values.len() + cones.map_or(0, Cones::len);
    let (mut equations, mut excess) = (SparseMatrix::new(unknowns), Vec::new());
    // Each cone's margin is one more value, whose relative change counts like the others'.
    let first = values.len() - cones.map_or(0, |cones| cones.constants.len());
    for ((kind, span), margin) in cones.into_iter().flat_map(Cones::iter).zip(values.len()..) {
        let z = &mut values[first..][span.clone()];
        kind.move_into_dual(z);
        let terms = kind.dual_margin_terms(z);
        let [sum, size] = vector::sums([&terms], |[term]| [term, term.abs()]);
        if size > 0.0 {
            let entries = (first + span.start..).zip(terms).chain([(margin, -sum)]);
            equations.push_row(entries.map(|(j, term)| (j, term / size)));
            excess.push(0.0);
        }
    }
    for i in 0..rows.row_count() {
        let (sum, terms) = rows.row_dot_and_magnitude(i, &values);
        if terms > 0.0 && !(allowed(i, sum) && sum.abs() > NEARLY_CANCELLED * terms) {
            let used = rows.entries(i).filter(|&(j, _)| values[j] != 0.0);
            equations.push_row(used.map(|(j, a)| (j, a * values[j] / terms)));
            excess.push(-sum / terms);
        }
    }
    let mut system = SparseSystem::new(Arc::new(equations), None, &Threads::single());
    system.factor(&vec![1.0; unknowns], None).ok()?;
    let zeros = vec![0.0; unknowns];
    let (mut change, mut duals) = (zeros.clone(), excess.clone());
    system.solve(&zeros, &excess, &mut change, &mut duals);
    for (value, change) in values.iter_mut().zip(change) {
        // An entry that all but vanishes was noise.
        *value *= if 1.0 + change > NEARLY_CANCELLED {
            1.0 + change
        } else {
            0.0
        };
    }
    Some(values)
}
