//! A primal-dual point and its residuals.
//!
//! Each bound has a distance `t > 0` and a dual `z > 0`, lower bounds first. The distances are
//! variables of their own, so `x` need not lie within its bounds until the end. The cones'
//! variables are always strictly inside their cones, and so are their duals.

use hessbar_linalg::vector;

use super::program::Units;
use super::standard::Standard;
use crate::solution::Residuals;

#[derive(Clone, Default)]
pub(super) struct Iterate {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub t: Vec<f64>,
    pub z: Vec<f64>,
    pub cone_z: Vec<f64>,
}

impl Iterate {
    pub fn zeros(standard: &Standard) -> Self {
        Self {
            x: vec![0.0; standard.size()],
            y: vec![0.0; standard.rhs.len()],
            t: vec![0.0; standard.limits.len()],
            z: vec![0.0; standard.limits.len()],
            cone_z: vec![0.0; standard.centre.len()],
        }
    }

    /// The cones' variables.
    pub fn cone_x(&self) -> &[f64] {
        &self.x[self.x.len() - self.cone_z.len()..]
    }

    /// Multiplies the duals of the bounds and of the cones.
    pub fn scale_duals(&mut self, factor: f64) {
        vector::scale(factor, &mut self.z);
        vector::scale(factor, &mut self.cone_z);
    }
}

/// How far an iterate is from the optimality conditions, in the scaled problem.
pub(super) struct ScaledResiduals {
    /// `b - A x`.
    pub rows: Vec<f64>,
    /// `±x - limit - t`.
    pub bounds: Vec<f64>,
    /// `c + Q x - Aᵀ y ∓ z`.
    pub dual: Vec<f64>,
    /// `Q x`, which each step keeps up to date.
    pub hessian_times_x: Vec<f64>,
    pub primal_norm: f64,
    pub dual_norm: f64,
    pub objective: f64,
    /// `t · z`.
    pub complementarity: f64,
    /// The mean of `t z`.
    pub mu: f64,
}

impl ScaledResiduals {
    pub fn new(standard: &Standard) -> Self {
        Self {
            rows: vec![0.0; standard.rhs.len()],
            bounds: vec![0.0; standard.limits.len()],
            dual: vec![0.0; standard.size()],
            hessian_times_x: vec![0.0; standard.size()],
            primal_norm: 0.0,
            dual_norm: 0.0,
            objective: 0.0,
            complementarity: 0.0,
            mu: 0.0,
        }
    }

    pub fn measure(&mut self, standard: &Standard, point: &Iterate) {
        let Iterate { x, y, t, z, cone_z } = point;
        self.measure_equations(standard, x, y);
        spread(standard, x, &mut self.bounds);
        vector::update(&mut self.bounds, [&standard.limits, t], |x, [limit, t]| {
            x - limit - t
        });
        collect(standard, [z], |[z]| -z, &mut self.dual);
        vector::add_scaled(-1.0, cone_z, &mut self.dual[standard.cone_start..]);
        self.primal_norm = vector::max_norm(&self.rows).max(vector::max_norm(&self.bounds));
        self.dual_norm = vector::max_norm(&self.dual);
        self.objective = vector::sum([x, &standard.cost, &self.hessian_times_x], |[x, c, qx]| {
            x * (c + 0.5 * qx)
        });
        self.complementarity = vector::dot(t, z) + vector::dot(point.cone_x(), cone_z);
        self.mu = self.complementarity / standard.degree.max(1) as f64;
    }

    /// Sets only `rows`, and `dual` to the reduced costs.
    pub fn measure_equations(&mut self, standard: &Standard, x: &[f64], y: &[f64]) {
        let gradient = [&standard.cost[..], &self.hessian_times_x];
        vector::update(&mut self.dual, gradient, |_, [c, qx]| c + qx);
        (standard.rows).multiply_both_ways((x, &mut self.rows), (y, &mut self.dual));
        vector::update(&mut self.rows, [&standard.rhs], |ax, [b]| b - ax);
    }

    /// Clears the bounds' duals, so that the dual residual is the reduced cost.
    pub fn measure_without_bounds(&mut self, standard: &Standard, point: &mut Iterate) {
        point.z.fill(0.0);
        standard.multiply_hessian(&point.x, &mut self.hessian_times_x);
        self.measure(standard, point);
    }

    /// The residuals as the recheck would see them, or somewhat smaller, without leaving the scaled form.
    pub fn estimate(&self, standard: &Standard, point: &Iterate, units: Units) -> Residuals {
        let scales = &standard.column_scales[..];
        let gradient = vector::largest(
            [&standard.cost, &self.hessian_times_x, scales],
            |[c, qx, scale]| ((c + qx) / scale).abs(),
        );
        let dual = vector::largest([&self.dual, scales], |[r, scale]| (r / scale).abs());
        let objective = standard.original_objective(self.objective).abs();
        Residuals {
            primal: self.primal_norm / (vector::max_norm(&point.x) + units.variable),
            dual: dual / gradient.max(units.gradient * standard.objective_scale),
            gap: self.complementarity / (objective.max(units.objective) * standard.objective_scale),
        }
    }
}

/// Gives each lower bound its variable's entry, and each upper bound the negative.
pub(super) fn spread(standard: &Standard, of_variables: &[f64], of_bounds: &mut [f64]) {
    let (lower, upper) = of_bounds.split_at_mut(standard.lower_count);
    lower.copy_from_slice(&of_variables[..lower.len()]);
    vector::update(upper, [of_variables], |_, [x]| -x);
}

/// The transpose of [`spread`]: adds `term` of each lower bound, and subtracts that of each upper.
#[inline(always)]
pub(super) fn collect<const N: usize>(
    standard: &Standard,
    of_bounds: [&[f64]; N],
    term: impl Fn([f64; N]) -> f64,
    of_variables: &mut [f64],
) {
    let split = standard.lower_count;
    let uppers = of_bounds.map(|values| &values[split..]);
    vector::update(&mut of_variables[..split], of_bounds, |old, v| {
        old + term(v)
    });
    vector::update(&mut of_variables[..uppers[0].len()], uppers, |old, v| {
        old - term(v)
    });
}
