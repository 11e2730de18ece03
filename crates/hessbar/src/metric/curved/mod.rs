//! The metric `barrier + curvature + Cᵀ (the cones' metric) C`, for inequalities and cones.

mod barrier;
mod secants;
mod system;

use hessbar_linalg::{SparseMatrix, vector};

pub(crate) use barrier::ConeBarrier;
use secants::Secants;
use system::System;
pub(crate) use system::{ConeMetric, Load, Step};

use super::ShiftedHessian;
use crate::Curvature;
use crate::evaluate::Hessian;
use crate::evaluate::constraints::Blocks;
use crate::prepare::StandardForm;
use crate::projection::WrongInertia;
use crate::threads::Threads;

/// Fill the barrier, the Hessian and the cones' metric before [`CurvedMetric::factor`].
pub(crate) struct CurvedMetric<'a> {
    pub barrier: Vec<f64>,
    structural: usize,
    shifted: ShiftedHessian,
    secants: Option<Secants<'a>>,
    system: System,
}

impl<'a> CurvedMetric<'a> {
    /// `missing` is the model for curvature that the Hessian lacks, if it lacks any.
    pub fn new(
        form: &'a StandardForm,
        blocks: &Blocks,
        (jacobian, hessian): (&SparseMatrix, Hessian),
        missing: Option<Curvature>,
        threads: &Threads,
    ) -> Self {
        let system = System::new(form, blocks, (jacobian, &hessian.matrix), threads);
        Self {
            barrier: vec![0.0; form.len()],
            structural: form.structural,
            shifted: ShiftedHessian::new(hessian, system.diagonal.len()),
            secants: missing.map(|curvature| Secants::new(form, curvature, &system)),
            system,
        }
    }

    /// Storage for a solution.
    pub fn blank_step(&self) -> Step {
        self.system.load.clone()
    }

    pub fn hessian(&mut self) -> &mut Hessian {
        &mut self.shifted.hessian
    }

    pub fn cones(&mut self) -> &mut ConeMetric {
        &mut self.system.cones
    }

    /// Whether the last factorisation showed the true Hessian to be positive on the rows.
    pub fn proves_minimum(&self) -> bool {
        self.secants.is_none() && !self.shifted.is_shifted()
    }

    /// Forgets what was learnt. `curvature` is a guess of its size: a gradient over a length.
    pub fn reset(&mut self, curvature: f64) {
        self.shifted.reset(curvature);
        self.secants.iter_mut().for_each(|s| s.reset(curvature));
    }

    /// Makes the next direction shorter and closer to the gradient's, after one that failed.
    pub fn distrust(&mut self) {
        match &mut self.secants {
            Some(secants) => secants.distrust(),
            None => self.shifted.distrust(),
        }
    }

    /// Factors the metric, making it positive definite on the rows if need be.
    pub fn factor(&mut self, jacobian: &SparseMatrix) -> Result<(), WrongInertia> {
        let system = &mut self.system;
        system.diagonal[..self.barrier.len()].copy_from_slice(&self.barrier);
        if let Some(secants) = &self.secants {
            secants.add_base(&mut system.diagonal[..self.structural]);
        }
        system.assemble(jacobian);
        self.shifted
            .factor(&system.diagonal, &mut system.projection)?;
        self.secants.iter_mut().for_each(|s| s.factor(system));
        Ok(())
    }

    pub fn solve(&mut self, load: Load<'_>, step: &mut Step) {
        self.system.solve(load, step);
        self.secants.iter().for_each(|s| s.correct(step));
    }

    /// Solves with the factored matrix alone, without the secants' pairs.
    pub fn precondition(&mut self, load: Load<'_>, step: &mut Step) {
        self.system.solve(load, step);
    }

    /// The diagonal by which the factored matrix exceeds the barriers and the Hessian.
    pub fn padding(&self) -> Vec<f64> {
        let mut padding = vec![0.0; self.barrier.len()];
        let inputs = [&self.system.diagonal[..], &self.barrier];
        vector::update(
            &mut padding[..self.structural],
            inputs,
            |_, [h, barrier]| h - barrier + self.shifted.shift(),
        );
        padding
    }

    /// Whether the last factorisation needed a shift.
    pub fn is_shifted(&self) -> bool {
        self.shifted.is_shifted()
    }

    /// Whether the Hessian or a secant has shown negative curvature.
    pub fn curves_downward(&self) -> bool {
        self.is_shifted() || self.secants.as_ref().is_some_and(|secants| secants.concave)
    }

    /// Whether it has a model of missing curvature.
    pub fn learns(&self) -> bool {
        self.secants.is_some()
    }

    /// Learns that the gradient of the missing functions changed by `change` between two points.
    pub fn observe(&mut self, ends: [&[f64]; 2], change: &[f64], overshot: bool) {
        if let Some(secants) = &mut self.secants {
            secants.observe(&self.system, ends, change, overshot);
        }
    }
}
