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

use super::iterate::{Defects, Iterate, collect};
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
    pub refinement: Refinement,
    pub diagonal: Vec<f64>,
    pub inverse_t: Vec<f64>,
    inverse_z: Vec<f64>,
    /// The error that a direction may leave in the rows.
    pub row_tolerance: f64,
    right_side: Vec<f64>, pub first_size: f64, pub first_dual: f64, pub stiffness: f64, pub typical: f64, pub least_curvature: f64,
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
            right_side: vec![0.0; standard.size() + standard.rhs.len()],
             first_size: 0.0, first_dual: 0.0, stiffness: 1.0, typical: 0.0, least_curvature: 0.0,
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
        let sizes = [typical_size(&point.x), typical_size(&point.y).max(typical_size(&point.z))];
        if self.first_size == 0.0 { self.first_size = sizes[0].max(vector::reduce([&point.t], f64::INFINITY, |[t]| t, f64::min)); self.first_dual = sizes[1]; }
        let typical = sizes[0].max(knob("tf", 1e-3) * self.first_size);
        let unit = sizes[1].max(knob("df", 1e-2) * self.first_dual) / typical;
        self.typical = typical;
        self.least_curvature = knob("lc", 1.0) * self.stiffness.sqrt() * unit;
        let (least, most) = (self.stiffness * knob("rho", 1e-11) * unit, knob("rhof", 1e-5) * unit);
        let kf = knob("kf", 1e-2) * mu;
        let (bounded, free) = self.diagonal.split_at_mut(split);
        let inputs = [&standard.curvature[..], &point.z, &self.inverse_t];
        let least_b = least;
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

    /// Computes the direction for its `aim`. With `refine`, it is refined until it meets the rows.
    pub fn solve(
        &mut self,
        (standard, point, defects): (&Standard, &Iterate, &Defects),
        direction: &mut Direction,
        refine: bool,
    ) {
        let Direction { xy, t, z, aim, .. } = direction;
        let (size, split) = (standard.size(), standard.lower_count);
        xy[split..].copy_from_slice(&self.right_side[split..]);
        vector::update(&mut xy[..split], [&self.right_side, aim], |_, [fixed, aim]| fixed + aim);
        vector::update(&mut xy[..aim.len() - split], [&aim[split..]], |old, [aim]| old - aim);
        self.factor.solve(xy);
        if refine {
            let system = (&mut self.factor, &standard.rows);
            let passes = knob("ref", 4.0) as usize;
            (self.refinement).run(system, &defects.rows, xy, self.row_tolerance, passes);
        }
        let (lower, upper) = (0..split, split..t.len());
        let mut worst = [0.0f64; 2];
        for (sign, range) in [(1.0, lower), (-1.0, upper)] {
            let inputs = [&defects.bounds[..], aim, &point.z, &self.inverse_t, &self.inverse_z];
            let inputs = inputs.map(|values| &values[range.clone()]);
            let found = complete(sign, &xy[..size], inputs, &mut t[range.clone()], &mut z[range]);
            worst = [worst[0].max(found[0]), worst[1].max(found[1])];
        }
        direction.longest = worst.map(|shrinkage| 1.0 / shrinkage);
    }

    /// The part of the right side that all directions from this iterate share.
    pub fn set_right_side(&mut self, (standard, point, defects): (&Standard, &Iterate, &Defects)) {
        let (top, bottom) = self.right_side.split_at_mut(standard.size());
        vector::update(top, [&defects.dual], |_, [dual]| -dual);
        let inputs = [&point.z[..], &self.inverse_t, &defects.bounds];
        collect(standard, inputs, |[z, inverse, r]| -z * inverse * r, top);
        bottom.copy_from_slice(&defects.rows);
    }

    /// Solves `[H Aᵀ; A 0]` for a right side of the caller's.
    pub fn solve_plain(&mut self, xy: &mut [f64]) {
        self.factor.solve(xy);
    }
}

/// Sets `dt` and `dz` of one side's bounds, and returns the largest `-dt / t` and `-dz / z`.
fn complete(sign: f64, dx: &[f64], inputs: [&[f64]; 5], dt: &mut [f64], dz: &mut [f64]) -> [f64; 2] {
    vector::vectorized(
        #[inline(always)]
        || {
            let count = dt.len();
            let [defect, aim, z, inverse_t, inverse_z] = inputs;
            let (defect, aim, z) = (&defect[..count], &aim[..count], &z[..count]);
            let (inverse_t, inverse_z) = (&inverse_t[..count], &inverse_z[..count]);
            let (dx, dz) = (&dx[..count], &mut dz[..count]);
            // Positive numbers are ordered like their bits, whose maximum the compiler can vectorise.
            let (mut primal, mut dual) = (0i64, 0i64);
            for k in 0..count {
                let change = sign * dx[k] + defect[k];
                let shrinkage = -change * inverse_t[k];
                let dual_change = aim[k] + z[k] * shrinkage;
                (dt[k], dz[k]) = (change, dual_change);
                primal = primal.max(shrinkage.to_bits() as i64);
                dual = dual.max((-dual_change * inverse_z[k]).to_bits() as i64);
            }
            [f64::from_bits(primal as u64), f64::from_bits(dual as u64)]
        },
    )
}

/// A mean magnitude that a few huge entries do not dominate, from a sample of the entries.
fn typical_size(values: &[f64]) -> f64 {
    const SAMPLE: usize = 256;
    let sample = values.iter().step_by(values.len() / SAMPLE + 1);
    let count = sample.len().max(1) as f64;
    (sample.map(|value| value.abs().sqrt()).sum::<f64>() / count).powi(2)
}
