//! Re-solves from the last optimum's active set (Hintermüller, Ito and Kunisch, 2002).
//!
//! Each round holds the active variables at their bounds and minimises over the rest. It then
//! activates the violated bounds and releases those whose duals have the wrong sign. After a small
//! change of the data a few rounds give the exact optimum, but nothing guarantees it.

use hessbar_linalg::vector;

use super::iterate::{Iterate, ScaledResiduals, spread};
use super::newton::{Newton, regularised};
use super::proximal::typical_sizes;
use super::standard::Standard;

/// The curvatures that hold an active variable, and that stand in for none, in units of a typical
/// dual over a typical variable.
const ACTIVE_CURVATURE: f64 = 1e18;
const PROXIMAL: f64 = 1e-9;
/// Duals that grow by this factor are held back only by the regularisation.
const RUNAWAY: f64 = 1e4;
/// A violation of this share of the largest variable or dual is rounding error.
pub(super) const ROUNDING: f64 = 1e-11;

pub(super) struct ActiveSet<'a> {
    standard: &'a Standard,
    newton: &'a mut Newton,
    pub point: Iterate,
    pub residuals: ScaledResiduals,
    active: Vec<bool>,
    unit: f64,
    /// The largest dual of the last optimum.
    dual_size: f64,
    xy: Vec<f64>,
    factored: bool,
}

impl<'a> ActiveSet<'a> {
    pub fn new(standard: &'a Standard, newton: &'a mut Newton, point: Iterate) -> Self {
        let [variable, dual] = typical_sizes(&point);
        let unit = Some(dual / variable)
            .filter(|unit| unit.is_normal())
            .unwrap_or(1.0);
        Self {
            active: point
                .t
                .iter()
                .zip(&point.z)
                .map(|(t, z)| *z > unit * t)
                .collect(),
            residuals: ScaledResiduals::new(standard),
            xy: vec![0.0; standard.size() + standard.rhs.len()],
            factored: false,
            dual_size: vector::max_norm(&point.y)
                .max(vector::max_norm(&point.z))
                .max(vector::max_norm(&standard.cost)),
            standard,
            newton,
            point,
            unit,
        }
    }

    /// One round. Returns the number of bounds that changed sides.
    pub fn advance(&mut self) -> usize {
        self.hold_active_variables();
        self.residuals
            .measure_without_bounds(self.standard, &mut self.point);
        let (standard, size) = (self.standard, self.standard.size());
        vector::update(&mut self.xy[..size], [&self.residuals.dual], |_, [dual]| {
            -dual
        });
        self.xy[size..].copy_from_slice(&self.residuals.rows);
        self.newton.factor.solve(&mut self.xy);
        let tolerance = 0.01 * ROUNDING * vector::max_norm(&self.point.x);
        self.newton.refine(
            standard,
            Some(&self.residuals.rows),
            &mut self.xy,
            tolerance,
        );
        vector::add_scaled(1.0, &self.xy[..size], &mut self.point.x);
        vector::add_scaled(-1.0, &self.xy[size..], &mut self.point.y);
        self.residuals
            .measure_without_bounds(self.standard, &mut self.point);
        let changes =
            split_reduced_costs(standard, &mut self.point, &self.residuals, &mut self.active);
        self.factored = changes == 0;
        changes
    }

    /// Whether the held bounds leave no way to meet the rows. Later rounds rarely recover from that.
    pub fn contradicts_rows(&self) -> bool {
        vector::max_norm(&self.point.y) > RUNAWAY * self.dual_size
    }

    fn hold_active_variables(&mut self) {
        let (standard, proximal) = (self.standard, PROXIMAL * self.unit);
        let diagonal = &mut self.newton.diagonal;
        vector::update(diagonal, [&standard.curvature], |_, [q]| {
            regularised(q, proximal)
        });
        for k in (0..self.active.len()).filter(|&k| self.active[k]) {
            let (j, value) = bound_of(standard, k);
            self.point.x[j] = value;
            diagonal[j] += ACTIVE_CURVATURE * self.unit;
        }
        if !self.factored {
            self.newton.factor_diagonal(self.unit, 0.0);
        }
    }
}

/// The variable of bound `k`, and the bound's value.
pub(super) fn bound_of(standard: &Standard, k: usize) -> (usize, f64) {
    match k.checked_sub(standard.lower_count) {
        None => (k, standard.limits[k]),
        Some(j) => (j, -standard.limits[k]),
    }
}

/// Gives each active bound its reduced cost and each other its distance, and switches those that
/// are negative. Returns their number.
pub(super) fn split_reduced_costs(
    standard: &Standard,
    point: &mut Iterate,
    residuals: &ScaledResiduals,
    active: &mut [bool],
) -> usize {
    let Iterate { x, y, t, z, .. } = point;
    spread(standard, x, t);
    vector::add_scaled(-1.0, &standard.limits, t);
    spread(standard, &residuals.dual, z);
    let least_t = -ROUNDING * vector::max_norm(x);
    let least_z = -ROUNDING * vector::max_norm(&residuals.dual).max(vector::max_norm(y));
    let mut changes = 0;
    for ((active, t), z) in active.iter_mut().zip(t).zip(z) {
        let switches = if *active { *z < least_z } else { *t < least_t };
        *(if *active { t } else { z }) = 0.0;
        *active ^= switches;
        changes += usize::from(switches);
    }
    changes
}
