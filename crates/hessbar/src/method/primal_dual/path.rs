//! One iteration along the central path: Mehrotra's (1992) predictor and corrector, then
//! Gondzio's (1996) centrality correctors.

use hessbar_linalg::vector;

use super::iterate::{Defects, Iterate};
use super::newton::{Direction, Newton};
use super::standard::Standard;
use super::start;
use crate::method::primal_dual::knob;

pub(super) struct Path<'a> {
    pub standard: &'a Standard,
    pub newton: &'a mut Newton,
    pub point: Iterate,
    pub defects: Defects,
    /// The last direction, and the primal and dual steps taken along it.
    pub direction: Direction,
    pub steps: [f64; 2],
    trial: Direction,
    /// `Q dx`.
    pull_change: Vec<f64>,
    correctors: usize,
    factored: bool,
    pub replaced: usize,
 pub row_error: f64, expected_rows: Vec<f64>, refine: bool,
}

impl<'a> Path<'a> {
    pub fn new(standard: &'a Standard, newton: &'a mut Newton) -> Self {
        let mut direction = Direction::new(standard);
        let point = match standard.limits.is_empty() {
            true => Iterate::zeros(standard),
            false => start::cold(standard, newton, &mut direction.xy),
        };
        let mut defects = Defects::new(standard);
        standard.multiply_hessian(&point.x, &mut defects.pull);
        defects.measure(standard, &point);
        let ratio = newton.factor.cost() / (60.0 * newton.factor.entries() as f64);
        let correctors = knob("c0", 1.0) + knob("c1", 1.0) * ratio.log2();
        Self {
            correctors: correctors as usize,
            standard,
            newton,
            point,
            defects,
            direction,
            steps: [0.0; 2],
            trial: Direction::new(standard),
            pull_change: vec![
                0.0;
                if standard.is_linear {
                    0
                } else {
                    standard.size()
                }
            ],
            factored: false,
replaced: 0, row_error: 0.0, expected_rows: vec![0.0; standard.rhs.len()], refine: false,
        }
    }

    pub fn advance(&mut self, least_gap: f64) {
        let size = vector::max_norm(&self.point.x);
        self.newton.row_tolerance =
            (knob("rt", 1e-2) * self.defects.primal_norm).max(knob("ra", 1e-14) * size);
        if self.point.t.is_empty() {
            self.solve_equalities();
        } else {
            self.replaced = (self.newton).factor_at(self.standard, &self.point, self.defects.mu);
            self.newton.set_right_side((self.standard, &self.point, &self.defects));
self.refine = self.row_error * knob("chk", 100.0) > self.newton.row_tolerance || self.replaced > 0 || self.newton.refinement.passes > 0;
let target = self.predict().max(least_gap / self.point.t.len() as f64);
            self.correct(target);
            for _ in 0..self.correctors {
                if !self.recentre(target) {
                    break;
                }
            }
            self.steps = self.step_lengths();
        }
        let before = self.defects.primal_norm;
        std::mem::swap(&mut self.expected_rows, &mut self.defects.rows);
        self.take_step();
        let left = 1.0 - self.steps[0];
        self.row_error = vector::largest([&self.defects.rows, &self.expected_rows], |[new, old]| (new - left * old).abs()) / self.steps[0].max(0.01);
        let newton = &mut *self.newton;
        if self.refine && self.row_error > (knob("se", 0.3) * before).max(knob("sa", 1e-10) * newton.typical).max(newton.row_tolerance) {
            newton.stiffness = (newton.stiffness * knob("su", 30.0)).min(knob("sm", 1e6));
        } else { newton.stiffness = (newton.stiffness * knob("sd", 0.5)).max(1.0); }
    }

    /// Without bounds the system never changes, and each step is a proximal-point iteration.
    fn solve_equalities(&mut self) {
        if !std::mem::replace(&mut self.factored, true) {
            let curvature = [&self.standard.curvature[..]];
            let least = knob("eq", 1e-9);
            vector::update(&mut self.newton.diagonal, curvature, |_, [q]| {
                if q > 0.0 { q * (1.0 + 1e-12) } else { least }
            });
            self.newton.factor_diagonal(0.0);
        }
        let state = (self.standard, &self.point, &self.defects);
self.newton.set_right_side(state);
        self.newton.solve(state, &mut self.direction, self.row_error > 0.0);
        self.steps = [1.0; 2];
    }

    /// Tries for zero complementarity, and returns the product `t z` to aim at instead.
    fn predict(&mut self) -> f64 {
        let (point, affine) = (&self.point, &mut self.trial);
        vector::update(&mut affine.aim, [&point.z], |_, [z]| -z);
        (self.newton).solve((self.standard, point, &self.defects), affine, false);
        let [primal, dual] = affine.longest.map(|step| step.min(1.0));
        let reached = vector::sum(
            [&point.t, &affine.t, &point.z, &affine.z],
            |[t, dt, z, dz]| (t + primal * dt) * (z + dual * dz),
        );
        let centring = (reached / self.defects.complementarity).powf(knob("pow", 3.0));
        centring.clamp(knob("smin", 1e-6), knob("smax", 1.0)) * self.defects.mu
    }

    fn correct(&mut self, target: f64) {
        let (point, affine) = (&self.point, &self.trial);
        let inputs = [&point.z[..], &self.newton.inverse_t, &affine.t, &affine.z];
        let shortest = affine.longest[0].min(affine.longest[1]);
        let weight = (shortest / knob("damp", 1e-9)).min(1.0);
        vector::update(
            &mut self.direction.aim,
            inputs,
            |_, [z, inverse, dt, dz]| (target - weight * dt * dz) * inverse - z,
        );
        let state = (self.standard, point, &self.defects);
        self.newton.solve(state, &mut self.direction, self.refine);
    }

    /// Pulls the outlying products of a longer step towards the target. False if more is useless.
    fn recentre(&mut self, target: f64) -> bool {
        let (point, direction) = (&self.point, &self.direction);
        let before = direction.longest.map(|step| step.min(1.0));
        if before[0].min(before[1]) > knob("enough", 0.9) {
            return false;
        }
        let [primal, dual] = before.map(|step| (knob("gm", 1.5) * step + knob("ga", 0.1)).min(1.0));
        let (low, high) = (knob("lo", 0.1) * target, knob("hi", 10.0) * target);
        let inputs = [
            &point.t[..],
            &direction.t,
            &point.z,
            &direction.z,
            &direction.aim,
            &self.newton.inverse_t,
        ];
        vector::update(
            &mut self.trial.aim,
            inputs,
            |_, [t, dt, z, dz, aim, inverse]| {
                let product = (t + primal * dt) * (z + dual * dz);
                aim + (product.max(low).min(high) - product).max(-high) * inverse
            },
        );
        let state = (self.standard, point, &self.defects);
        let refine = self.newton.refinement.passes > 0;
self.newton.solve(state, &mut self.trial, refine);
        let after = self.trial.longest.map(|step| step.min(1.0));
        let gain = (after[0] * after[1]) / (before[0] * before[1]);
        if gain > 1.0 {
            std::mem::swap(&mut self.direction, &mut self.trial);
        }
        gain > knob("gain", 1.1)
    }

    /// Mehrotra's rule: the blocking product keeps a small share of the mean that a full step gives.
    fn step_lengths(&self) -> [f64; 2] {
        let (Iterate { t, z, .. }, direction) = (&self.point, &self.direction);
        let [primal, dual] = direction.longest.map(|step| step.min(1.0));
        let mean = vector::sum([t, &direction.t, z, &direction.z], |[t, dt, z, dz]| {
            (t + primal * dt) * (z + dual * dz)
        }) / t.len() as f64;
        let kept = knob("keep", 0.05) * mean;
        let (least, most) = (knob("fmin", 0.9), knob("fmax", 0.99999));
        let length = |inputs: [&[f64]; 4], longest: f64, other_step: f64| {
            if least * longest >= 1.0 {
                return 1.0;
            }
            let blocking = vector::largest(inputs, |[own, change, other, other_change]| {
                let blocks = own + longest * change <= 1e-12 * own;
                if blocks {
                    own * (other + other_step * other_change)
                } else {
                    0.0
                }
            });
            ((1.0 - kept / blocking).max(least).min(most) * longest).min(1.0)
        };
        [
            length(
                [t, &direction.t, z, &direction.z],
                direction.longest[0],
                dual,
            ),
            length(
                [z, &direction.z, t, &direction.t],
                direction.longest[1],
                primal,
            ),
        ]
    }

    fn take_step(&mut self) {
        let (dx, negated_dy) = self.direction.xy.split_at(self.standard.size());
        if !self.standard.is_linear {
            self.standard.multiply_hessian(dx, &mut self.pull_change);
            // Unequal steps add (primal - dual) Q dx to the dual residual.
            let [primal, dual] = self.steps;
            let unequal = vector::largest([&self.defects.dual, &self.pull_change], |[r, qd]| {
                ((1.0 - dual) * r + (primal - dual) * qd).abs()
            });
            let common = primal.min(dual);
            let drift =
                (primal - dual).abs() * vector::sum([dx, &self.pull_change], |[d, qd]| d * qd);
            if unequal > knob("uneq", 1e30) * (1.0 - common + 1e-9) * (self.defects.dual_norm + 1e-20)
                && drift > knob("drift", 0.0) * self.defects.complementarity
            {
                self.steps = [common; 2];
            }
            vector::add_scaled(self.steps[0], &self.pull_change, &mut self.defects.pull);
        }
        let ([primal, dual], point) = (self.steps, &mut self.point);
        vector::add_scaled(primal, dx, &mut point.x);
        vector::add_scaled(primal, &self.direction.t, &mut point.t);
        vector::add_scaled(-dual, negated_dy, &mut point.y);
        vector::add_scaled(dual, &self.direction.z, &mut point.z);
        self.defects.measure(self.standard, point);
    }
}
