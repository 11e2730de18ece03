//! The Newton system of the perturbed optimality conditions.
//!
//! With `θ = z / t` and a wanted change `r` of the products `t z`:
//!
//! ```text
//! (Q + Σ θ + ρ) dx - Aᵀ dy = -dual + Σ ±(r / t - θ bounds)
//!                    A dx  = rows
//! dt = ±dx + bounds,   dz = r / t - θ dt
//! ```
//!
//! `ρ` is a proximal term centred on the iterate, so it changes the path and not the optimum.

use hessbar_linalg::vector;

use super::iterate::{Defects, Iterate, collect, spread};
use super::standard::Standard;
use crate::method::primal_dual::knob;
use crate::projection::sparse::{Augmented, Refinement, Regularisation};
use crate::threads::Threads;

pub(super) struct Direction {
    /// `dx`, then `-dy`.
    pub xy: Vec<f64>,
    pub t: Vec<f64>,
    pub z: Vec<f64>,
    /// The wanted change of each product `t z`, over `t`.
    pub aim: Vec<f64>,
    /// The steps, primal and dual, at which a distance or a dual reaches zero.
    pub longest: [f64; 2],
}

impl Direction {
    pub fn new(standard: &Standard) -> Self {
        let bounds = || vec![0.0; standard.limits.len()];
        Self {
            xy: vec![0.0; standard.size() + standard.rhs.len()],
            t: bounds(),
            z: bounds(),
            aim: bounds(),
            longest: [0.0; 2],
        }
    }
}

pub(super) struct Newton {
    pub factor: Augmented,
    refinement: Refinement,
    pub diagonal: Vec<f64>,
    pub inverse_t: Vec<f64>,
    inverse_z: Vec<f64>,
    /// The error that a direction may leave in the rows.
    pub row_tolerance: f64,
    /// Whether some direction of this factor needed refinement, or none was checked yet.
    suspect: bool,
    pub row_error: f64, pub first_size: f64, pub stiffness: f64, pub typical: f64, pub least_curvature: f64,
}

impl Newton {
    pub fn new(standard: &Standard, threads: &Threads) -> Option<Self> {
        let mut factor = Augmented::new(&standard.rows, standard.couplings.as_ref(), threads)?;
        if let Some(couplings) = &standard.couplings {
            factor.set_hessian(couplings);
        }
        Some(Self {
            factor,
            refinement: Refinement::new(&standard.rows),
            diagonal: vec![0.0; standard.size()],
            inverse_t: vec![0.0; standard.limits.len()],
            inverse_z: vec![0.0; standard.limits.len()],
            row_tolerance: 0.0,
            suspect: false,
            row_error: 0.0, first_size: 0.0, stiffness: 1.0, typical: 0.0, least_curvature: 0.0,
        })
    }

    /// Factors with `diagonal` as it stands.
    pub fn factor_diagonal(&mut self, absolute: f64) -> usize {
        let shift = Regularisation {
            relative: knob("rel", 1e-15),
early: knob("early", 1e-10), least_curvature: self.least_curvature, absolute,
        };
        self.factor
            .factor(&self.diagonal, &self.diagonal, shift, true)
    }

    pub fn factor_at(&mut self, standard: &Standard, point: &Iterate, mu: f64) -> usize {
        vector::update(&mut self.inverse_t, [&point.t], |_, [t]| 1.0 / t);
        vector::update(&mut self.inverse_z, [&point.z], |_, [z]| 1.0 / z);
        let split = standard.lower_count;
        let typical = ((vector::sum([&point.x[split..]], |[x]| x.abs().sqrt()) + vector::sum([&point.x[..split], &point.t], |[x, t]| x.abs().max(t.min(1e-300)).sqrt())) / point.x.len() as f64).powi(2) + 1e-30;
let typical = typical.max(knob("tf", 1e-3) * self.first_size);
if self.first_size == 0.0 { self.first_size = typical.max(vector::reduce([&point.t], f64::INFINITY, |[t]| t, f64::min)); }
let typical = typical.max(knob("tf", 1e-3) * self.first_size);

        self.least_curvature = knob("lc", 0.1) * self.stiffness.sqrt() / typical; self.typical = typical;
        let (least, most) = (self.stiffness * knob("rho", 1e-12) / typical, knob("rhof", 1e-6) / typical);
        let (kf, kb) = (knob("kf", 1e-2) * mu, knob("kb", 0.0) * mu);
        let (bounded, free) = self.diagonal.split_at_mut(split);
        let inputs = [&standard.curvature[..], &point.z, &self.inverse_t];
        let least_b = least + kb / (typical * typical);
        vector::update(bounded, inputs, |_, [q, z, inverse]| {
            q * (1.0 + 1e-13) + z * inverse + if q > 0.0 { least_b.min(1e-6 * q) } else { least_b }
        });
        let uppers = [&point.z[split..], &self.inverse_t[split..]];
        vector::update(
            &mut bounded[..uppers[0].len()],
            uppers,
            |old, [z, inverse]| old + z * inverse,
        );
        let inputs = [&standard.curvature[split..], &point.x[split..]];
        vector::update(free, inputs, |_, [q, x]| {
            let size = x.abs() + typical;
            q * (1.0 + 1e-13) + (kf / (size * size)).min(most).max(least).min(if q > 0.0 { 1e-8 * q } else { 1e300 })
        });
        self.factor_diagonal(knob("delta", 0.0) * typical)
    }

    /// Computes the direction for its `aim`. With `check`, it is refined until it meets the rows.
    pub fn solve(
        &mut self,
        (standard, point, defects): (&Standard, &Iterate, &Defects),
        direction: &mut Direction,
        check: bool,
    ) {
        let Direction { xy, t, z, aim, .. } = direction;
        let (top, bottom) = xy.split_at_mut(standard.size());
        vector::update(top, [&defects.dual], |_, [dual]| -dual);
        let inputs = [&aim[..], &point.z, &self.inverse_t, &defects.bounds];
        collect(
            standard,
            inputs,
            |[aim, z, inverse, r]| aim - z * inverse * r,
            top,
        );
        bottom.copy_from_slice(&defects.rows);
        self.factor.solve(xy);
        if check || self.suspect {
            let system = (&mut self.factor, &standard.rows);
            let passes = knob("ref", 4.0) as usize;
            self.row_error =
                (self.refinement).run(system, &defects.rows, xy, self.row_tolerance, passes);
            self.suspect = self.refinement.passes > 0;
        }
        spread(standard, xy, t);
        vector::add_scaled(1.0, &defects.bounds, t);
        let inputs = [&aim[..], &point.z, &self.inverse_t, t];
        vector::update(z, inputs, |_, [aim, z, inverse, dt]| aim - z * inverse * dt);
        let longest = |change: &[f64], inverse: &[f64]| {
            1.0 / vector::largest([change, inverse], |[change, inverse]| -change * inverse)
        };
        direction.longest = [longest(t, &self.inverse_t), longest(z, &self.inverse_z)];
    }

    /// Solves `[H Aᵀ; A 0]` for a right side of the caller's.
    pub fn solve_plain(&mut self, xy: &mut [f64]) {
        self.factor.solve(xy);
    }
}
