//! Checks that a ray stays inside the inequalities and cones.

use hessbar_linalg::vector;

use super::Walk;
use crate::method::feasible::ray;
use crate::metric::cone;

/// The ray may leave a constraint by this share of the constraint's terms.
const RAY_TOLERANCE: f64 = 1e-9;
/// A convex function's slope only rises along a ray, so it is read this many times further out.
const FURTHER: f64 = 1e3;

/// The way that the iterates have come, if it is a feasible ray along which the objective still falls.
pub(super) fn checked_ray(walk: &mut Walk<'_>) -> Option<Vec<f64>> {
    let ray = ray::checked_ray(walk.problem, walk.region, &walk.here.point)?;
    let mut way = vec![0.0; walk.form.len()];
    walk.form.gather(&ray, &mut way);
    let mut beyond = walk.here.point.v.clone();
    vector::add_scaled(FURTHER * vector::max_norm(&beyond), &way, &mut beyond);
    let slacks = &mut walk.there.slacks;
    if !walk.constraints.evaluate(&beyond, slacks) || walk.constraints.nonconvex.is_some() {
        return None;
    }
    let recedes = |block: std::ops::Range<usize>| {
        let change = |k: usize| slacks.jacobian.row_dot_and_magnitude(k, &way);
        let (changes, terms): (Vec<f64>, Vec<f64>) = block.map(change).unzip();
        cone::depth(&changes) >= -RAY_TOLERANCE * vector::max_norm(&terms)
    };
    walk.constraints.blocks.iter().all(recedes).then_some(ray)
}
