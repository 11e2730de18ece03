//! Primal-dual Newton steps from a point inside the bounds onto the rows.
//!
//! They aim at the Bregman projection of the point in the Burg kernel, so each variable changes in
//! proportion to its distance from its bounds. If the rows force some variables onto bounds, every
//! step is blocked by just those, and the row duals grow along a ray that proves it.

use hessbar_linalg::vector;

use super::guess::typical_size;
use crate::metric::barrier::{Barrier, larger};
use crate::monitor::Limits;
use crate::prepare::standard_form::{ROW_TOLERANCE, StandardForm};
use crate::projection::Projection;
use crate::step::boundary;

/// A relative residual that needs no further step.
pub(super) const ON_THE_ROWS: f64 = 1e-13;
const MOST_ITERATIONS: usize = 120;
/// The share of the way to the boundary that a blocked step goes.
const BOUNDARY_SHARE: f64 = 0.95;
/// A shorter first step shows that the guess is too close to its bounds for the way ahead.
const SHORT_STEP: f64 = 0.1;
const MOST_WIDENINGS: usize = 4;
/// Once the residual is this small, a variable that still blocks the step is forced to its bound.
const PINNING_RESIDUAL: f64 = 1e-10;
/// A forced variable's distance has shrunk at least this much.
const PINNED_SHRINKAGE: f64 = 1e-5;
/// The search fails after this many steps in a row that remove little of the residual.
const MOST_IDLE_STEPS: usize = 12;

pub(super) enum Arrival {
    Interior,
    /// The entries of `v` that are forced to their lower (true) or upper bound, and the proof.
    Boundary {
        pinned: Vec<(usize, bool)>,
        ray: Vec<f64>,
    },
    Failed,
}

/// Moves `v` onto the rows.
pub(super) fn onto_rows(
    form: &StandardForm,
    projection: &mut Projection,
    v: &mut Vec<f64>,
    limits: &Limits,
) -> Arrival {
    let zeros = |length: usize| vec![0.0; length];
    let (mut residual, mut duals) = (zeros(form.row_count()), zeros(form.row_count()));
    let (mut work, mut direction) = (zeros(form.len()), zeros(form.len()));
    let mut barrier = Barrier::new(form);
    barrier.locate(v);
    barrier.centre_duals(1.0);
    let mut origin = v.clone();
    let mut error = form.residual(v, &mut residual);
    let (mut widenings, mut idle_steps, mut least_residual) = (0, 0, f64::INFINITY);

    for iteration in 0..MOST_ITERATIONS {
        if error <= ON_THE_ROWS {
            return Arrival::Interior;
        }
        // A variable far from any bound moves as if one were at its own scale.
        let scale = typical_size(v);
        barrier.diagonal(&mut work);
        vector::update(&mut work, [v], |h, [v]| {
            larger(h, 1e-2 / (v * v + scale * scale))
        });
        if limits.reached().is_some() || projection.factor(&work, None).is_err() {
            return Arrival::Failed;
        }
        work.fill(0.0);
        barrier.aim(1.0, &work, 0.0);
        barrier.add_push(&mut work);
        barrier.subtract_duals(&mut work);
        projection.solve(&work, &residual, &mut direction, &mut duals);
        if !vector::all_finite(&direction) {
            return Arrival::Failed;
        }

        let length = (BOUNDARY_SHARE * barrier.longest_step(&direction)).min(1.0);
        if length < SHORT_STEP && iteration == widenings && widenings < MOST_WIDENINGS {
            widenings += 1;
            widen(form, v, &direction);
            origin.copy_from_slice(v);
            barrier.locate(v);
            barrier.centre_duals(1.0);
            error = form.residual(v, &mut residual);
            continue;
        }
        boundary::advance(form, v, &direction, length, &mut work);
        std::mem::swap(v, &mut work);
        barrier.step(&direction, 1.0, v, 0.1);
        error = form.residual(v, &mut residual);

        let size = vector::max_norm(&residual);
        idle_steps = if size < 0.9 * least_residual {
            0
        } else {
            idle_steps + 1
        };
        least_residual = if idle_steps == 0 {
            size
        } else {
            least_residual
        };
        let stuck = idle_steps
            >= if error <= ROW_TOLERANCE {
                2
            } else {
                MOST_IDLE_STEPS
            };
        if (length < 1.0 && error <= PINNING_RESIDUAL) || stuck {
            let pinned = find_pinned(form, &origin, v, (!stuck).then_some(&work[..]));
            if !pinned.is_empty() && error <= PINNED_SHRINKAGE {
                return Arrival::Boundary { pinned, ray: duals };
            }
        }
        if stuck {
            break;
        }
    }
    if error <= 0.1 * ROW_TOLERANCE {
        Arrival::Interior
    } else {
        Arrival::Failed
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

/// The entries that have all but reached a bound and, if `previous` is given, still approach it.
fn find_pinned(
    form: &StandardForm,
    origin: &[f64],
    v: &[f64],
    previous: Option<&[f64]>,
) -> Vec<(usize, bool)> {
    let pinned = |j: usize| {
        let at_lower = v[j] - form.lower[j] < form.upper[j] - v[j];
        let bound = if at_lower {
            form.lower[j]
        } else {
            form.upper[j]
        };
        let distance = |point: &[f64]| (point[j] - bound).abs();
        let unresolved = distance(v) <= 16.0 * f64::EPSILON * bound.abs();
        let approaching = previous.is_none_or(|previous| distance(v) < 0.5 * distance(previous));
        let shrunk = distance(v) <= PINNED_SHRINKAGE * distance(origin);
        (bound.is_finite() && (unresolved || shrunk && approaching)).then_some((j, at_lower))
    };
    (0..v.len()).filter_map(pinned).collect()
}
