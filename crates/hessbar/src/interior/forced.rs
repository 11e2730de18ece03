//! Proving that the rows force some variables onto their bounds.
//!
//! If weights `w` make `t = -Aᵀw` vanish on the other variables and point inward on these, then
//! `Σ |t| distance` is the same at every feasible point. If that sum is zero, so is each distance.

use hessbar_linalg::vector;

use crate::form::StandardForm;
use crate::projection::Projection;

/// A candidate's distance has shrunk at least this much since the last checkpoint.
const CANDIDATE_SHRINKAGE: f64 = 0.3;
/// The barrier keeps `|t| distance` near one on a forced variable, and near zero on any other.
const LEAST_WEIGHT: f64 = 1e-3;
/// An interior this thin, relative to the rows' terms, is rounding in the data.
const NO_THICKNESS: f64 = 1e-11;
const MOST_ATTEMPTS: usize = 3;

/// An entry of `v` with the bound that it approaches.
#[derive(Clone, Copy)]
pub(super) struct ActiveBoundCandidate {
    pub column: usize,
    pub at_lower: bool,
}

impl ActiveBoundCandidate {
    fn bound(self, form: &StandardForm) -> f64 {
        if self.at_lower {
            form.lower[self.column]
        } else {
            form.upper[self.column]
        }
    }
}

/// The entries of `v` that have come far closer to a bound than they were at `origin`.
pub(super) fn candidates(
    form: &StandardForm,
    origin: &[f64],
    v: &[f64],
) -> Vec<ActiveBoundCandidate> {
    let nearer = |column: usize| ActiveBoundCandidate {
        column,
        at_lower: v[column] - form.lower[column] < form.upper[column] - v[column],
    };
    let shrunk = |candidate: &ActiveBoundCandidate| {
        let (j, bound) = (candidate.column, candidate.bound(form));
        bound.is_finite() && (v[j] - bound).abs() <= CANDIDATE_SHRINKAGE * (origin[j] - bound).abs()
    };
    (0..v.len()).map(nearer).filter(shrunk).collect()
}

/// Turns the approximate `weights` into exact ones for some of the candidates, and returns both.
pub(super) fn prove(
    form: &StandardForm,
    projection: &mut Projection,
    v: &[f64],
    mut candidates: Vec<ActiveBoundCandidate>,
    weights: &[f64],
) -> Option<(Vec<ActiveBoundCandidate>, Vec<f64>)> {
    let mut force = vec![0.0; form.len()];
    let keep_pressed =
        |candidates: &mut Vec<ActiveBoundCandidate>, weights: &[f64], force: &mut [f64]| {
            force.fill(0.0);
            form.rows.add_transposed(-1.0, weights, force);
            candidates.retain(|s| force[s.column] * (v[s.column] - s.bound(form)) >= LEAST_WEIGHT);
        };
    keep_pressed(&mut candidates, weights, &mut force);
    for _ in 0..MOST_ATTEMPTS {
        let count = candidates.len();
        let exact = (count > 0).then(|| purified(form, projection, &candidates, weights))??;
        keep_pressed(&mut candidates, &exact, &mut force);
        if candidates.len() == count {
            let mut face = v.to_vec();
            let pressure = vector::max_norm(&force);
            for candidate in &candidates {
                (face[candidate.column], force[candidate.column]) = (candidate.bound(form), 0.0);
            }
            let pure = vector::max_norm(&force) <= NO_THICKNESS * pressure;
            return (pure && thickness(form, &face, &exact) <= NO_THICKNESS)
                .then_some((candidates, exact));
        }
    }
    None
}

/// The weights nearest to the given ones whose combination vanishes outside the candidates.
pub(super) fn purified(
    form: &StandardForm,
    projection: &mut Projection,
    candidates: &[ActiveBoundCandidate],
    weights: &[f64],
) -> Option<Vec<f64>> {
    const IMMOVABLE: f64 = 1e100;
    let (mut work, mut direction) = (vec![1.0; form.len()], vec![0.0; form.len()]);
    candidates
        .iter()
        .for_each(|candidate| work[candidate.column] = IMMOVABLE);
    projection.factor(&work, None).ok()?;
    let zeros = vec![0.0; weights.len()];
    let (mut exact, mut correction) = (weights.to_vec(), zeros.clone());
    for _pass in 0..2 {
        work.fill(0.0);
        form.rows.add_transposed(1.0, &exact, &mut work);
        candidates
            .iter()
            .for_each(|candidate| work[candidate.column] = 0.0);
        projection.solve(&work, &zeros, &mut direction, &mut correction);
        vector::add_scaled(1.0, &correction, &mut exact);
    }
    Some(exact)
}

/// The weighted rows' residual on the face, relative to their terms.
fn thickness(form: &StandardForm, face: &[f64], weights: &[f64]) -> f64 {
    let (mut residual, mut terms) = (0.0, f64::MIN_POSITIVE);
    for (row, weight) in weights.iter().enumerate() {
        let (activity, magnitude) = form.rows.row_dot_and_magnitude(row, face);
        residual += weight * (form.rhs[row] - activity);
        terms += weight.abs() * (magnitude + form.row_floors[row]);
    }
    residual.abs() / terms
}
