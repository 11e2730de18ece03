//! Checks proofs of infeasibility and of unboundedness on the user's original problem.
//!
//! Each sum that should vanish must do so to the rounding of its own terms, whatever the units of
//! the rows and the variables. A proof's weights are those of the rows, and then of the cones' rows.

use hessbar_linalg::{SparseMatrix, vector};

use super::limits::size_of_terms;
use crate::cone::Cones;
use crate::problem::{Problem, Quadratic};
use crate::solution::Duals;

/// In a proof, a sum that should vanish may be this share of its terms.
pub(super) const EXACT: f64 = 8.0 * f64::EPSILON;
/// A slope that is known only from a function counts as zero at this share of its terms.
pub(crate) const CANCELLED: f64 = 1e-9;
/// A sum that should be positive must be this share of its terms, well clear of their rounding.
const CLEARLY_POSITIVE: f64 = 1e-11;
/// Dependent rows cancel with any weights, and noise on a third row could then pass for a proof. So
/// what is left of the cancelled sums must not matter at this many times the size of the limits.
const SAFETY: f64 = 1e4;
/// The same for their rounding error, which no certificate can avoid.
const ROUNDING_SAFETY: f64 = 8.0;
/// An iterate has noise where the exact proof has zeros. Entries below each of these shares of the
/// largest are dropped in turn, so the sparsest valid proof is found first.
pub(crate) const NOISE_LEVELS: [f64; 5] = [1e-4, 1e-7, 1e-10, 1e-13, 0.0];

/// The multipliers of the rows and of the cones, as one vector of weights.
pub(crate) fn weights_of(duals: &Duals) -> Vec<f64> {
    let of_cones = duals.cones.iter().flatten();
    duals.rows.iter().chain(of_cones).copied().collect()
}

/// Guesses at the exact weights, with signs that the limits and the cones allow. Missing weights
/// of cones are zero.
pub(super) fn candidate_weights<'a>(
    problem: &'a Problem,
    weights: &'a [f64],
) -> impl Iterator<Item = Vec<f64>> + 'a {
    let (count, cones) = (problem.row_count(), &problem.cones);
    let size = |i: usize| {
        let norm = match i.checked_sub(count) {
            Some(k) => vector::max_norm(cones.rows.row(k).1).max(cones.constants[k].abs()),
            None if limit(weights[i], problem.row_lower[i], problem.row_upper[i]).is_finite() => {
                vector::max_norm(problem.rows.row(i).1)
            }
            None => return -1.0,
        };
        weights[i].abs() * norm.max(f64::MIN_POSITIVE)
    };
    without_noise(weights, (0..weights.len()).map(size).collect()).map(move |mut guess| {
        guess.resize(count + cones.constants.len(), 0.0);
        (cones.iter()).for_each(|(kind, span)| kind.move_into_dual(&mut guess[count..][span]));
        guess
    })
}

/// Guesses at the exact ray, with signs that the bounds allow.
pub(crate) fn candidate_rays<'a>(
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
pub(crate) fn limit(weight: f64, lower: f64, upper: f64) -> f64 {
    if weight > 0.0 { lower } else { upper }
}

/// A sum of weights times limits that should be positive, and the grounds for doubting it.
#[derive(Default)]
struct Balance {
    /// The share of its terms to which a sum must vanish.
    cancelled: f64,
    total: f64,
    /// The sum of the terms' magnitudes.
    size: f64,
    /// The largest limit in use, which suggests how large a point that refutes the proof would be.
    reach: f64,
    /// What the sums that should vanish would add at a point of size one, with its safety factor.
    leftover: f64,
}

impl Balance {
    fn new(cancelled: f64) -> Self {
        Self {
            cancelled,
            ..Self::default()
        }
    }

    /// `norm` is the largest coefficient that the limit belongs to.
    fn add(&mut self, weight: f64, limit: f64, norm: f64) {
        self.total += weight * limit;
        self.size += (weight * limit).abs();
        if norm > 0.0 {
            self.reach = self.reach.max(limit.abs() / norm);
        }
    }

    /// Books a sum that should vanish. False if it does not.
    fn cancel(&mut self, sum: f64, terms: f64) -> bool {
        let rounding = 2.0 * f64::EPSILON * terms;
        self.leftover += SAFETY * (sum.abs() - rounding).max(0.0) + ROUNDING_SAFETY * rounding;
        sum.abs() <= self.cancelled * terms
    }

    fn is_positive(&self) -> bool {
        self.total > (CLEARLY_POSITIVE * self.size).max(self.leftover * self.reach)
    }
}

/// Adds the bounds' weights that cancel a guess, if the limits then sum to a positive number.
pub(super) fn contradiction(problem: &Problem, weights: &[f64], cancelled: f64) -> Option<Duals> {
    let (rows, of_cones) = weights.split_at(problem.row_count());
    let mut bounds = vec![0.0; problem.variable_count()];
    let mut terms = bounds.clone();
    let mut balance = Balance::new(cancelled);
    let mut add = |matrix: &SparseMatrix, i: usize, weight: f64, limit: f64| {
        if weight != 0.0 {
            for (j, a) in matrix.entries(i) {
                bounds[j] -= weight * a;
                terms[j] += (weight * a).abs();
            }
            balance.add(weight, limit, vector::max_norm(matrix.row(i).1));
        }
    };
    for (i, &weight) in rows.iter().enumerate() {
        add(
            &problem.rows,
            i,
            weight,
            limit(weight, problem.row_lower[i], problem.row_upper[i]),
        );
    }
    for (k, &weight) in of_cones.iter().enumerate() {
        add(&problem.cones.rows, k, weight, -problem.cones.constants[k]);
    }
    for (j, weight) in bounds.iter_mut().enumerate() {
        let bound = limit(*weight, problem.lower[j], problem.upper[j]);
        if bound.is_finite() && weight.abs() > cancelled * terms[j] {
            balance.add(*weight, bound, 1.0);
        } else if !balance.cancel(std::mem::take(weight), terms[j]) {
            return None;
        }
    }
    balance.is_positive().then(|| Duals {
        rows: rows.to_vec(),
        bounds,
        cones: (problem.cones.spans())
            .map(|span| of_cones[span].to_vec())
            .collect(),
        ..Duals::default()
    })
}

/// By how much, at least, every point misses some limit of a proof. `None` if the proof fails once
/// each limit gives way by the relative `tolerance`.
pub(crate) fn proven_miss(problem: &Problem, proof: &Duals, tolerance: f64) -> Option<f64> {
    let (weights, count, cones) = (weights_of(proof), problem.row_count(), &problem.cones);
    let of_rows = weights
        .iter()
        .enumerate()
        .map(|(i, &weight)| match i.checked_sub(count) {
            Some(k) => (weight, -cones.constants[k], cones.rows.row(k).1),
            None => {
                let limit = limit(weight, problem.row_lower[i], problem.row_upper[i]);
                (weight, limit, problem.rows.row(i).1)
            }
        });
    let of_bounds = proof.bounds.iter().enumerate().map(|(j, &weight)| {
        (
            weight,
            limit(weight, problem.lower[j], problem.upper[j]),
            &[][..],
        )
    });
    let (mut excess, mut allowed, mut total) = (0.0, 0.0, 0.0);
    for (weight, limit, entries) in of_rows.chain(of_bounds).filter(|term| term.0 != 0.0) {
        excess += weight * limit;
        allowed += tolerance * weight.abs() * size_of_terms(limit.abs(), vector::max_norm(entries));
        total += weight.abs();
    }
    (excess > allowed).then_some(excess / total)
}

/// Whether a ray from a point in the cones stays in them.
fn stays_in_cones(cones: &Cones, ray: &[f64], cancelled: f64) -> bool {
    let change = |k: usize| cones.rows.row_dot_and_magnitude(k, ray);
    let (changes, terms): (Vec<f64>, Vec<f64>) = (0..cones.constants.len()).map(change).unzip();
    (cones.iter()).all(|(kind, span)| {
        kind.is_near(&changes[span.clone()], |k| {
            cancelled * terms[span.start + k]
        })
    })
}

/// A ray is a proof that no duals are feasible, in which the costs are the limits.
pub(super) fn is_ray(
    problem: &Problem,
    objective: &Quadratic,
    ray: &[f64],
    cancelled: f64,
) -> bool {
    let mut norms = vec![0.0f64; ray.len()];
    let mut balance = Balance::new(cancelled);
    let stays_feasible = (0..problem.row_count()).all(|i| {
        let (change, terms) = problem.rows.row_dot_and_magnitude(i, ray);
        (problem.rows.entries(i)).for_each(|(j, a)| norms[j] = norms[j].max(a.abs()));
        let ahead = limit(-change, problem.row_lower[i], problem.row_upper[i]);
        (ahead.is_infinite() && change.abs() > cancelled * terms) || balance.cancel(change, terms)
    });
    if !(stays_feasible && stays_in_cones(&problem.cones, ray, cancelled)) {
        return false;
    }
    let mut curvatures = vec![[0.0; 2]; ray.len()];
    for (i, j, q) in objective.hessian.triplets() {
        for (k, other) in [(i, j), (j, i)].into_iter().take(1 + usize::from(i != j)) {
            curvatures[k] = [
                curvatures[k][0] + q * ray[other],
                curvatures[k][1] + (q * ray[other]).abs(),
            ];
            norms[k] = norms[k].max(q.abs());
        }
    }
    for j in (0..ray.len()).filter(|&j| ray[j] != 0.0) {
        balance.add(-problem.sense.sign() * ray[j], objective.cost[j], norms[j]);
    }
    curvatures
        .iter()
        .all(|&[sum, terms]| balance.cancel(sum, terms))
        && balance.is_positive()
}
