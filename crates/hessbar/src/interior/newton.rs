//! Primal-dual Newton steps from a point inside the bounds onto the rows.
//!
//! They aim at the Bregman projection of the point in the Burg kernel, so each variable changes in
//! proportion to its distance from its bounds. If the rows force some variables onto bounds, every
//! step is blocked by just those, and the row duals grow along a ray that proves it.

use hessbar_linalg::vector;

use super::forced::{self, ActiveBoundCandidate};
use crate::form::barrier::Barrier;
use crate::form::{ROW_TOLERANCE, StandardForm, boundary};
use crate::monitor::Limits;
use crate::projection::Projection;
use crate::scale::larger;
use crate::stall::StallDetector;

/// A relative residual that needs no further step.
pub(super) const ON_THE_ROWS: f64 = 1e-13;
const MOST_ITERATIONS: usize = 120;
/// The share of the way to the boundary that a blocked step goes.
const BOUNDARY_SHARE: f64 = 0.9;
/// A distance that shrinks to less than this share in one step may really be zero.
const CLEAR_OF_ROUNDING: f64 = 1e-9;
/// A shorter first step shows that the guess is too close to its bounds for the way ahead.
const SHORT_STEP: f64 = 0.1;
const MOST_WIDENINGS: usize = 4;
/// Forced variables are looked for each time the residual has fallen this much.
const CHECKPOINT_FALL: f64 = 20.0;
/// With a residual below this, a blocked step suggests variables that are forced to their bounds.
const SUSPICIOUS_RESIDUAL: f64 = 1e-3;
/// If the steps stall below this residual, the candidates are pinned unproven; the recheck still decides.
const HOPEFUL_RESIDUAL: f64 = 1e-6;
/// The search fails after this many steps in a row that remove little of the residual.
const MOST_IDLE_STEPS: usize = 12;

pub(super) enum Projected {
    Interior,
    /// The entries of `v` that are forced to a bound, and the row weights that prove it.
    Boundary {
        pinned: Vec<ActiveBoundCandidate>,
        ray: Vec<f64>,
    },
    Failed,
}

/// An earlier iterate with the size of its residual. Forced variables shrink with the residual.
struct Checkpoint {
    v: Vec<f64>,
    size: f64,
}

/// Moves `v` onto the rows.
pub(super) fn onto_rows(
    form: &StandardForm,
    projection: &mut Projection,
    v: &mut Vec<f64>,
    limits: &Limits,
) -> Projected {
    let zeros = |length: usize| vec![0.0; length];
    let (mut residual, mut duals) = (zeros(form.row_count()), zeros(form.row_count()));
    let (mut work, mut direction) = (zeros(form.len()), zeros(form.len()));
    projection.set_lengths(&form.typical);
    let mut barrier = Barrier::new(form);
    barrier.locate(v);
    barrier.centre_duals(1.0);
    let mut error = form.residual(v, &mut residual);
    let mut checkpoint = Checkpoint {
        v: v.clone(),
        size: vector::max_norm(&residual),
    };
    let (mut weights, mut unproven) = (zeros(form.row_count()), None);
    let (mut widenings, mut progress) = (0, StallDetector::new());

    for iteration in 0..MOST_ITERATIONS {
        if error <= ON_THE_ROWS {
            return Projected::Interior;
        }
        // A variable far from any bound moves as if one were at its own scale.
        barrier.diagonal(&mut work);
        vector::update(&mut work, [v, &form.typical], |h, [v, typical]| {
            larger(h, 1e-2 / (v * v + typical * typical))
        });
        if limits.reached().is_some() || projection.factor(&work, None).is_err() {
            return Projected::Failed;
        }
        work.fill(0.0);
        barrier.set_targets(1.0, &work, 0.0);
        barrier.add_barrier_gradient(&mut work);
        barrier.subtract_duals(&mut work);
        projection.solve(&work, &residual, &mut direction, &mut duals);
        if !vector::all_finite(&direction) {
            return Projected::Failed;
        }

        let length = step_length(&barrier, &direction);
        if length < SHORT_STEP && iteration == widenings && widenings < MOST_WIDENINGS {
            widenings += 1;
            widen(form, v, &direction);

            barrier.locate(v);
            barrier.centre_duals(1.0);
            error = form.residual(v, &mut residual);
            checkpoint = Checkpoint {
                v: v.clone(),
                size: vector::max_norm(&residual),
            };
            continue;
        }
        boundary::advance(form, v, &direction, length, &mut work);
        std::mem::swap(v, &mut work);
        // One step length for all duals keeps them equal to their values at the checkpoint less Aᵀ weights.
        let dual_length = (BOUNDARY_SHARE * barrier.max_dual_step(&direction)).min(1.0);
        barrier.step(&direction, dual_length, v);
        vector::add_scaled(dual_length, &duals, &mut weights);
        error = form.residual(v, &mut residual);

        let size = vector::max_norm(&residual);
        progress.observe([size], [0.1 * size]);
        let stuck = progress.idle
            >= if error <= ROW_TOLERANCE {
                2
            } else {
                MOST_IDLE_STEPS
            };
        if size * CHECKPOINT_FALL < checkpoint.size {
            let candidates = forced::candidates(form, &checkpoint.v, v);
            if length < 1.0 && error <= SUSPICIOUS_RESIDUAL && !candidates.is_empty() {
                if let Some((pinned, ray)) =
                    forced::prove(form, projection, v, candidates.clone(), &weights)
                {
                    return Projected::Boundary { pinned, ray };
                }
                unproven = Some((candidates, weights.clone()));
            }
            checkpoint.v.copy_from_slice(v);
            checkpoint.size = size;
            weights.fill(0.0);
        }
        if stuck {
            break;
        }
    }
    if error <= 0.1 * ROW_TOLERANCE {
        return Projected::Interior;
    }
    let hope = unproven
        .filter(|_| error <= HOPEFUL_RESIDUAL)
        .and_then(|(pinned, weights)| {
            let ray = forced::purified(form, projection, &pinned, &weights)?;
            Some(Projected::Boundary { pinned, ray })
        });
    hope.unwrap_or(Projected::Failed)
}

/// A step keeps clear of the bounds, unless all distances shrink alike, as they do onto a large simplex.
fn step_length(barrier: &Barrier<'_>, direction: &[f64]) -> f64 {
    let longest = barrier.max_step(direction);
    let (length, least_kept) = ((BOUNDARY_SHARE * longest).min(1.0), 1.0 - 1.0 / longest);
    let mean_kept = || 1.0 - barrier.slope(direction) / barrier.bound_count() as f64;
    match length < 1.0
        && least_kept > CLEAR_OF_ROUNDING
        && least_kept > BOUNDARY_SHARE * mean_kept()
    {
        true => 1.0,
        false => length,
    }
}

/// Gives each variable that `direction` would carry past a bound the room that it asks for.
fn widen(form: &StandardForm, v: &mut [f64], direction: &[f64]) {
    vector::update(
        v,
        [direction, &form.lower, &form.upper],
        |v, [d, low, high]| {
            let room = d.abs().min(0.5 * (high - low));
            if d < 0.0 {
                v.max(low + room)
            } else {
                v.min(high - room)
            }
        },
    );
}
