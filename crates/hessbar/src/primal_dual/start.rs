//! Starting points, well inside the bounds.

use std::f64::consts::FRAC_1_SQRT_2;

use hessbar_linalg::vector;

use super::iterate::{Iterate, ScaledResiduals, spread};
use super::newton::Newton;
use super::standard::Standard;
use crate::cone::{self, ConeKind};

/// The estimates need few digits, and this shift keeps nearly dependent rows from spoiling them.
const ROW_SHIFT: f64 = 1e-10;
/// Moving a free variable brings it no nearer to a bound, so it weighs next to nothing.
const FREE_WEIGHT: f64 = 1e-6;
/// No bound absorbs the gradient of a free variable. It adds up along the rows, and so the duals of
/// a problem that is half free start this much larger.
const FREE_AMPLIFICATION: f64 = 100.0;
/// The worst violation of a bound is made up this many times over.
const OVERSHOOT: f64 = 1.2;
/// Every distance and every dual is at least this share of the typical one.
const MARGIN: f64 = 0.1;
/// The share of the mean product that a second shift adds to each one, to even them out.
const BALANCE: f64 = 0.2;
/// A bound this many times further away than any variable's size is as good as absent.
const FAR: f64 = 1e3;
/// Boxes more than this many times wider than the estimate of x say nothing about its size.
const WIDEST_BOX: f64 = 1e6;
/// An old optimum is moved inward by at least this share of the mean distance and of the mean dual.
const WARM_MARGIN: f64 = 0.01;
/// The product of the two shares for each unit of relative residual.
const WARM_RESPONSE: f64 = 0.5;
/// Distances get this many times that share, and duals this many times less: primal steps block first.
const WARM_SKEW: f64 = 2.0;

/// Least-squares estimates of the variables and the duals, shifted inward (Mehrotra, 1992).
pub(super) fn cold(standard: &Standard, newton: &mut Newton) -> Iterate {
    let mut point = Iterate::zeros(standard);
    if standard.degree == 0 {
        return point;
    }
    newton.scale_cones(&standard.centre, &standard.centre, 0.0);
    let diagonal = &mut newton.diagonal[..standard.cone_start];
    diagonal.copy_from_slice(&standard.curvature[..standard.cone_start]);
    let (bounded, free) = diagonal.split_at_mut(standard.lower_count);
    vector::update(bounded, [], |q, []| q + 1.0);
    vector::update(free, [], |q, []| q + FREE_WEIGHT);
    let free_share = (2.0 * free.len() as f64 / standard.size() as f64).min(1.0);
    newton.factor_diagonal(1.0, ROW_SHIFT);
    let mut xy = vec![0.0; newton.order()];
    estimate_variables(standard, newton, &mut point, &mut xy);
    let gradient_size = estimate_duals(standard, newton, &mut point, &mut xy);
    let variable_size = variable_size(standard, &point.x, &xy[..standard.size()]);
    let dual_size = gradient_size * FREE_AMPLIFICATION.powf(free_share);
    move_inside(standard, &mut point, [variable_size, dual_size]);
    point
}

/// The last optimum, moved far enough from its bounds to let the active set change.
///
/// Each distance and its dual keep their scaled difference and get the same product,
/// so the point is perfectly centred. That product is in proportion to the new residuals.
pub(super) fn warm(standard: &Standard, mut point: Iterate) -> Iterate {
    let far = FAR * vector::max_norm(&point.x);
    let mean_with = |of_bounds: f64, of_cones: &[f64]| {
        (of_bounds + vector::dot(&standard.centre, of_cones)) / standard.degree.max(1) as f64
    };
    let distance = mean_with(
        vector::sum([&point.t], |[t]| t.min(far).max(0.0)),
        point.cone_x(),
    );
    let dual = mean_with(vector::sum([&point.z], |[z]| z.max(0.0)), &point.cone_z);
    let dual = dual.max(mean([&point.y], |[y]| y.abs()));
    let sizes = [distance, dual].map(or_one);
    let residual = relative_residual(standard, &point, sizes);
    let margin = (WARM_MARGIN + (WARM_RESPONSE * residual).sqrt()).min(1.0);
    let (distance, dual) = (margin * sizes[0] * WARM_SKEW, margin * sizes[1] / WARM_SKEW);
    for (t, z) in point.t.iter_mut().zip(&mut point.z) {
        let difference = *t / distance - *z / dual;
        let larger = 0.5 * (difference.abs() + difference.hypot(2.0));
        let share = if difference > 0.0 {
            larger
        } else {
            1.0 / larger
        };
        (*t, *z) = (distance * share, dual / share);
    }
    vector::add_scaled(
        distance,
        &standard.centre,
        &mut point.x[standard.cone_start..],
    );
    vector::add_scaled(dual, &standard.centre, &mut point.cone_z);
    point
}

/// The mean primal residual over the first size, plus the mean dual residual over the second.
fn relative_residual(standard: &Standard, point: &Iterate, sizes: [f64; 2]) -> f64 {
    let mut residuals = ScaledResiduals::new(standard);
    standard.multiply_hessian(&point.x, &mut residuals.hessian_times_x);
    residuals.measure(standard, point);
    let [rows, bounds, dual] =
        [&residuals.rows, &residuals.bounds, &residuals.dual].map(|r| mean([r], |[r]| r.abs()));
    (rows + bounds) / sizes[0] + dual / sizes[1]
}

/// The point of the rows nearest to the point of the bounds nearest to zero.
fn estimate_variables(
    standard: &Standard,
    newton: &mut Newton,
    point: &mut Iterate,
    xy: &mut [f64],
) {
    let (lowers, uppers) = standard.limits.split_at(standard.lower_count);
    vector::update(&mut xy[..lowers.len()], [lowers], |_, [lower]| {
        lower.max(0.0)
    });
    vector::update(&mut xy[..uppers.len()], [uppers], |x, [negated]| {
        x.min(-negated)
    });
    xy[standard.size()..][..standard.rhs.len()].copy_from_slice(&standard.rhs);
    newton.solve_in_place(standard, xy);
    point.x.copy_from_slice(&xy[..standard.size()]);
    spread(standard, &point.x, &mut point.t);
    vector::add_scaled(-1.0, &standard.limits, &mut point.t);
}

/// The duals that leave the least of the gradient. Returns the gradient's size, and leaves the
/// projected gradient in `xy`.
fn estimate_duals(
    standard: &Standard,
    newton: &mut Newton,
    point: &mut Iterate,
    xy: &mut [f64],
) -> f64 {
    let size = standard.size();
    let mut gradient = vec![0.0; size];
    standard.multiply_hessian(&point.x, &mut gradient);
    vector::add_scaled(1.0, &standard.cost, &mut gradient);
    let gradient_size = mean([&gradient], |[g]| g.abs());
    xy[..size].copy_from_slice(&gradient);
    xy[size..].fill(0.0);
    newton.solve_in_place(standard, xy);
    point.y.copy_from_slice(&xy[size..][..standard.rhs.len()]);
    standard.rows.add_transposed(-1.0, &point.y, &mut gradient);
    spread(standard, &gradient, &mut point.z);
    (point.cone_z).copy_from_slice(&gradient[standard.cone_start..]);
    // In a box, one bound or the other takes the reduced cost, whatever its sign.
    let (lowers, uppers) = point.z.split_at_mut(standard.lower_count);
    for duals in [&mut lowers[..uppers.len()], uppers] {
        vector::update(duals, [], |z, []| z.max(0.0));
    }
    gradient_size
}

/// With a zero right side the estimate of x is zero, so the boxes and the curvature have a say too.
fn variable_size(standard: &Standard, x: &[f64], descent: &[f64]) -> f64 {
    let (lowers, uppers) = standard.limits.split_at(standard.lower_count);
    let estimate = mean([x], |[x]| x.abs());
    let curved = mean([descent, &standard.curvature], |[d, q]| {
        d.abs() * q / (q + 1.0)
    });
    let root_width = vector::sum([uppers, lowers], |[u, l]| (-u - l).sqrt()) / x.len() as f64;
    estimate + curved + root_width.powi(2).min(WIDEST_BOX * (1.0 + estimate))
}

fn move_inside(standard: &Standard, point: &mut Iterate, sizes: [f64; 2]) {
    let (centre, largest) = (&standard.centre[..], vector::max_norm(&point.x));
    let Iterate {
        x, t, z, cone_z, ..
    } = point;
    let cone_x = &mut x[standard.cone_start..];
    let shift = |values: &mut [f64], conic: &mut [f64], size: f64| {
        let violation = vector::largest([values], |[value]| -value).max(shortfall(standard, conic));
        let amount = OVERSHOOT * violation + MARGIN * or_one(size);
        vector::update(values, [], |value, []| value + amount);
        vector::add_scaled(amount, centre, conic);
        amount
    };
    let far = FAR * (shift(t, cone_x, sizes[0]) + largest);
    shift(z, cone_z, sizes[1]);
    let product = vector::sum([t, z], |[t, z]| t.min(far) * z) + vector::dot(cone_x, cone_z);
    let t_shift = BALANCE * product / (vector::sum([z], |[z]| z) + vector::dot(centre, cone_z));
    let z_shift =
        BALANCE * product / (vector::sum([t], |[t]| t.min(far)) + vector::dot(centre, cone_x));
    vector::update(t, [], |t, []| t + t_shift);
    vector::update(z, [t], |z, [t]| (z + z_shift) * (far / t).min(1.0));
    vector::add_scaled(t_shift, centre, cone_x);
    vector::add_scaled(z_shift, centre, cone_z);
}

/// The multiple of the centre that brings estimates of the cones' variables, or of their duals,
/// into the cones. Those of a cone that is not symmetric only tell their size, and become zero: its
/// scaling is poor far from the central path.
fn shortfall(standard: &Standard, values: &mut [f64]) -> f64 {
    let of_cone = |(kind, span): (ConeKind, std::ops::Range<usize>)| {
        let s = &mut values[span];
        match kind {
            ConeKind::SecondOrder => -FRAC_1_SQRT_2 * cone::min_eigenvalue(s),
            ConeKind::Rotated => {
                let radius = (0.5 * (s[0] - s[1])).hypot(FRAC_1_SQRT_2 * cone::radius(&s[1..]));
                radius - 0.5 * (s[0] + s[1])
            }
            _ => s
                .iter_mut()
                .map(|s| std::mem::take(s).abs())
                .fold(0.0, f64::max),
        }
    };
    standard.cone_spans().map(of_cone).fold(0.0, f64::max)
}

fn mean<const N: usize>(inputs: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    vector::sum(inputs, term) / inputs[0].len().max(1) as f64
}

fn or_one(size: f64) -> f64 {
    if size > 0.0 { size } else { 1.0 }
}
