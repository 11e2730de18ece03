//! The cold start (Mehrotra, 1992): least-squares estimates, shifted well inside their bounds.

use hessbar_linalg::vector;

use super::iterate::{Iterate, spread};
use super::newton::Newton;
use super::standard::Standard;
use crate::method::primal_dual::knob;

pub(super) fn cold(standard: &Standard, newton: &mut Newton, xy: &mut [f64]) -> Iterate {
    let (size, split) = (standard.size(), standard.lower_count);
    let mut point = Iterate::zeros(standard);
    let (w, wf) = (knob("w", 1.0), knob("wf", 1.0)); newton.first_size = 0.0; newton.stiffness = 1.0; newton.least_curvature = 0.0;
    vector::update(&mut newton.diagonal, [&standard.curvature], |_, [q]| q + w);
    vector::update(
        &mut newton.diagonal[split..],
        [&standard.curvature[split..]],
        |_, [q]| q + w * wf,
    );
    newton.factor_diagonal(knob("d0", 1e-10));

    // The point of the rows nearest to the point of the bounds nearest to zero.
    let (lowers, uppers) = standard.limits.split_at(split);
    vector::update(&mut point.x[..split], [lowers], |_, [lower]| lower.max(0.0));
    vector::update(&mut point.x[..uppers.len()], [uppers], |x, [u]| x.min(-u));
    vector::update(&mut xy[..size], [&point.x], |_, [x]| w * x);
    xy[size..].copy_from_slice(&standard.rhs);
    newton.solve_plain(xy);
    point.x.copy_from_slice(&xy[..size]);
    spread(standard, &point.x, &mut point.t);
    vector::add_scaled(-1.0, &standard.limits, &mut point.t);

    // The duals that leave the least of the gradient.
    let mut gradient = vec![0.0; size];
    standard.multiply_hessian(&point.x, &mut gradient);
    vector::add_scaled(1.0, &standard.cost, &mut gradient);
    xy[..size].copy_from_slice(&gradient);
    xy[size..].fill(0.0);
    newton.solve_plain(xy);
    point.y.copy_from_slice(&xy[size..]);
    let curved = vector::sum([&xy[..size], &standard.curvature], |[d, q]| d.abs() * q / (q + w));
    let widths = vector::sum([uppers, lowers], |[u, l]| (-u - l).sqrt()) / size as f64;
    let mean = vector::sum([&point.x], |[x]| x.abs()) / size as f64;
    let variable_size = mean + knob("cv", 1.0) * curved / size as f64 + knob("wd", 1.0) * (widths * widths).min(knob("wcap", 1e6) * (1.0 + mean));
    let gradient_size = vector::sum([&gradient], |[g]| g.abs()) / size as f64;
    standard.rows.add_transposed(-1.0, &point.y, &mut gradient);
    spread(standard, &gradient, &mut point.z);
    for j in 0..uppers.len() {
        let (a, b) = (point.z[j], point.z[split + j]);
        (point.z[j], point.z[split + j]) = (a.max(0.0), b.max(0.0));
    }
    if !point.t.is_empty() {
        move_inside(&mut point, variable_size, gradient_size, (vector::sum([&standard.curvature], |[q]| q.sqrt()) / size as f64).powi(2));
    }
    point
}

fn move_inside(Iterate { x, t, z, .. }: &mut Iterate, variable_size: f64, gradient_size: f64, curvature: f64) {
    let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
    let variable_size = or_one(variable_size);
    let violation = |values: &[f64]| vector::largest([values], |[value]| -value);
    let t_shift = knob("sh", 1.5) * violation(t) + knob("tm", 0.1) * variable_size;
    let z_shift = knob("shz", 1.5) * violation(z) + knob("zm", 0.1) * or_one(gradient_size);
    let z_shift = z_shift + knob("zq", 0.0) * curvature * t_shift;
 let mode = knob("mode", 0.0);
    if mode == 0.0 {
        vector::update(t, [], |t, []| t + t_shift);
        vector::update(z, [], |z, []| z + z_shift);
    } else {
        vector::update(t, [], |t, []| t.max(t_shift));
        vector::update(z, [], |z, []| z.max(z_shift));
    }
    // A bound far beyond the size of the variables must not set the scale of the others.
    let far = knob("far", 1e3) * (vector::max_norm(x) + t_shift);
    let product = vector::sum([t, z], |[t, z]| t.min(far) * z);
    let t_shift = knob("b", 0.5) * product / vector::sum([z], |[z]| z);
    let z_shift = knob("bz", 0.5) * product / vector::sum([t], |[t]| t.min(far));
    vector::update(t, [], |t, []| t + t_shift);
    vector::update(z, [t], |z, [t]| (z + z_shift) * (far / t).min(1.0));
}
