//! The KKT matrix with its curvature: the Hessians that are known, and a model of the others.

use hessbar_linalg::{SparseMatrix, vector};

use super::dense_bfgs::DenseBfgs;
use super::kkt::{Kkt, KktRhs, Step};
use super::limited_memory::LimitedMemory;
use super::shifted::Shift;
use crate::evaluate::{Evaluator, Lagrangian, Point};
use crate::projection::WrongInertia;
use crate::scale::Scale;
use crate::settings::Curvature;
use crate::threads::Threads;

/// How the curvature that no Hessian gives is modelled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ModelKind {
    /// It is left out.
    Omitted,
    Dense,
    Limited(Curvature),
}

#[derive(Clone)]
pub(crate) enum Model {
    None,
    Dense(Box<DenseBfgs>),
    Limited(Box<LimitedMemory>),
}

/// Fill `barrier` and the cones' metric before [`Metric::factor`]. Clones share the analysis.
#[derive(Clone)]
pub(crate) struct Metric {
    /// The bounds' part of the diagonal.
    pub barrier: Vec<f64>,
    pub kkt: Kkt,
    pub lagrangian: Lagrangian,
    pub model: Model,
    pub shift: Shift,
    /// The most that the objective changes over one length, which sizes the first shift.
    gain: f64,
    /// The KKT matrix has no entries of a Hessian.
    is_diagonal: bool,
}

impl Metric {
    /// `kind` is used only if the Lagrangian lacks some curvature.
    pub fn new(
        evaluator: &Evaluator<'_>,
        point: &Point,
        lagrangian: Lagrangian,
        kind: ModelKind,
        threads: &Threads,
    ) -> Self {
        let (form, is_linear) = (evaluator.form, point.slacks.is_empty());
        let kind = if lagrangian.is_complete() {
            ModelKind::Omitted
        } else {
            kind
        };
        let dense = (kind == ModelKind::Dense).then(|| DenseBfgs::new(form.structural, !is_linear));
        let is_diagonal = is_linear && matches!(kind, ModelKind::Limited(_));
        let hessian = dense
            .as_ref()
            .map_or(&lagrangian.matrix, |dense| &dense.total);
        let kkt = Kkt::new(evaluator, point, (!is_diagonal).then_some(hessian), threads);
        let model = match (dense, kind) {
            (Some(dense), _) => Model::Dense(Box::new(dense)),
            (_, ModelKind::Limited(curvature)) => Model::Limited(Box::new(LimitedMemory::new(
                form,
                curvature,
                &kkt,
                is_diagonal,
            ))),
            _ => Model::None,
        };
        Self {
            barrier: vec![0.0; form.len()],
            kkt,
            lagrangian,
            model,
            shift: Shift::default(),
            gain: 1.0,
            is_diagonal,
        }
    }

    /// Whether it holds a Hessian of every function.
    pub fn is_complete(&self) -> bool {
        self.lagrangian.is_complete()
    }

    /// Whether the Hessian or a secant has shown negative curvature.
    pub fn is_indefinite(&self) -> bool {
        self.shift.is_indefinite
            || matches!(&self.model, Model::Dense(dense) if dense.is_indefinite)
    }

    /// Forgets what was learnt, and guesses that slopes change by `gain / length` over a length.
    pub fn reset(&mut self, gain: f64, gradient: &[f64], scale: &Scale) {
        self.shift = Shift::default();
        if !matches!(self.model, Model::None) {
            let diagonal = first_guess(gain, gradient, &scale.lengths);
            match &mut self.model {
                Model::Dense(model) => model.reset(&diagonal),
                Model::Limited(model) => model.reset(&diagonal, &scale.lengths),
                Model::None => {}
            }
        }
    }

    /// Makes the next direction shorter and closer to the gradient's, after one that failed.
    pub fn regularize(&mut self) {
        match &mut self.model {
            Model::Limited(model) => model.regularize(),
            _ => self.shift.regularize(self.gain),
        }
    }

    /// Factors the matrix at `point`, making it positive definite on the rows if need be, and tells
    /// the scale its diagonal. `gain` is the most that a step of one length may gain.
    pub fn factor(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        point: &mut Point,
        multipliers: &[f64],
        gain: f64,
    ) -> Result<(), WrongInertia> {
        self.gain = gain;
        self.lagrangian.update(evaluator, point, multipliers);
        self.kkt
            .assemble(&point.constraints.jacobian, &evaluator.scale.lengths);
        if let Model::Dense(model) = &mut self.model {
            model.assemble(&self.lagrangian.matrix);
        }
        let curvature = &mut evaluator.scale.curvature;
        match &self.model {
            Model::Limited(model) => model.initial_hessian(curvature),
            _ => curvature.fill(0.0),
        }
        if !self.is_diagonal {
            let hessian = total(&self.model, &self.lagrangian);
            for (i, entry) in curvature[..hessian.row_count()].iter_mut().enumerate() {
                *entry += diagonal_entry(hessian, i).abs();
            }
            let is_quadratic = evaluator.objective.user.as_quadratic().is_some();
            (evaluator.scale).update_reach(is_quadratic && point.slacks.is_empty());
        }
        self.refactor(evaluator)
    }

    /// Factors again at the same point, after the shift's least value was raised.
    pub fn refactor(&mut self, evaluator: &Evaluator<'_>) -> Result<(), WrongInertia> {
        let Self { kkt, barrier, .. } = self;
        if let (true, Model::Limited(model)) = (self.is_diagonal, &mut self.model) {
            return model.factor_diagonal(barrier, &mut kkt.projection);
        }
        let (model, hessian) = (&self.model, total(&self.model, &self.lagrangian));
        // Along a curved equality, the sign of a diagonal entry says little.
        let may_drop =
            matches!(model, Model::None) && evaluator.constraints.layout.equalities().is_empty();
        self.shift.find(self.gain, |shift| {
            let diagonal = &mut kkt.diagonal[..barrier.len()];
            match model {
                Model::Limited(model) => model.initial_hessian(diagonal),
                _ => diagonal.fill(0.0),
            }
            vector::add_scaled(1.0, barrier, diagonal);
            let structural = &mut diagonal[..hessian.row_count()];
            vector::update(structural, [&evaluator.scale.reach], |h, [length]| {
                h + shift.value / (length * length)
            });
            if may_drop && shift.is_convexifying() {
                // A concave variable is linearised, so that the shift which it needs does not slow all others.
                for (i, entry) in structural.iter_mut().enumerate() {
                    *entry -= diagonal_entry(hessian, i).min(0.0);
                }
            }
            let is_definite = kkt.projection.factor(&kkt.diagonal, Some(hessian)).is_ok();
            let goes_on = is_definite || evaluator.limits.reached().is_none();
            goes_on.then_some(is_definite).ok_or(WrongInertia)
        })?;
        if let Model::Limited(model) = &mut self.model {
            model.factor_general(kkt);
        }
        Ok(())
    }

    pub fn solve(&mut self, rhs: KktRhs<'_>, step: &mut Step) {
        self.solve_extended(rhs, step);
        self.kkt.recover_cone_duals(step);
    }

    /// Like [`Self::solve`], for a direction that is not taken, and so need not be refined onto the rows.
    pub fn solve_roughly(&mut self, rhs: KktRhs<'_>, step: &mut Step) {
        self.kkt.projection.set_rough(true);
        self.solve(rhs, step);
        self.kkt.projection.set_rough(false);
    }

    /// Like [`Self::solve`], but leaves the duals as those of the extended rows.
    pub fn solve_extended(&mut self, rhs: KktRhs<'_>, step: &mut Step) {
        let (projection, top, bottom) = self.kkt.extend(rhs);
        match &mut self.model {
            Model::Limited(model) => model.solve(projection, top, bottom, step),
            _ => projection.solve(top, bottom, &mut step.primal, &mut step.dual),
        }
    }

    /// Adds the barriers' and the constraints' weights times an extended direction to `product`.
    pub fn add_barrier_product(&self, direction: &[f64], product: &mut [f64]) {
        let (own, extra) = product.split_at_mut(self.barrier.len());
        let add = |sum: f64, [weight, d]: [f64; 2]| sum + weight * d;
        vector::update(
            extra,
            [&self.kkt.diagonal[own.len()..], &direction[own.len()..]],
            add,
        );
        vector::update(own, [&self.barrier, direction], add);
    }

    /// The curvature that the Hessians, a dense model and the shift give a direction.
    pub fn model_curvature(&self, direction: &[f64], scale: &Scale) -> f64 {
        let mut product = direction.to_vec();
        vector::update(&mut product, [&scale.reach], |d, [length]| {
            self.shift.value * d / (length * length)
        });
        total(&self.model, &self.lagrangian).add_symmetric(direction, &mut product);
        vector::dot(direction, &product)
    }

    /// Learns from the step between two points, which `overshot` if the line search cut it.
    pub fn observe(
        &mut self,
        evaluator: &Evaluator<'_>,
        [from, to]: [&Point; 2],
        multipliers: &[f64],
        overshot: bool,
    ) {
        self.lagrangian.observe(from, to);
        let secant = |step: &mut [f64], change: &mut [f64]| {
            vector::update(step, [&from.v, &to.v], |_, [from, to]| to - from);
            self.lagrangian
                .missing_change(from, to, multipliers, change);
        };
        match &mut self.model {
            Model::None => {}
            Model::Dense(model) => {
                secant(&mut model.step, &mut model.change);
                model.update();
            }
            Model::Limited(model) => {
                model.observe(evaluator.form, [&from.v, &to.v], secant, overshot);
            }
        }
    }
}

/// The Hessian's part of the matrix.
fn total<'m>(model: &'m Model, lagrangian: &'m Lagrangian) -> &'m SparseMatrix {
    match model {
        Model::Dense(dense) => &dense.total,
        _ => &lagrangian.matrix,
    }
}

/// The diagonal entry of a row of a lower triangle.
#[inline]
fn diagonal_entry(triangle: &SparseMatrix, i: usize) -> f64 {
    match triangle.row(i) {
        ([.., j], [.., entry]) if *j as usize == i => *entry,
        _ => 0.0,
    }
}

/// The diagonal `gain / length²`, but lower for variables that move the objective far less than that.
///
/// A length that only reflects an offset inflates the gain, and a model that is too stiff is slow to
/// learn so.
fn first_guess(gain: f64, gradient: &[f64], lengths: &[f64]) -> Vec<f64> {
    const SPREAD: f64 = 100.0;
    let effects = || {
        gradient
            .iter()
            .chain(std::iter::repeat(&0.0))
            .zip(lengths)
            .map(|(g, length)| g.abs() * length)
    };
    let mut sorted: Vec<f64> = effects().filter(|effect| *effect > 0.0).collect();
    let quarter = sorted.len() / 4;
    let low = if sorted.is_empty() {
        gain
    } else {
        *sorted.select_nth_unstable_by(quarter, f64::total_cmp).1
    };
    let entry =
        |(effect, length): (f64, &f64)| gain.min(SPREAD * effect.max(low)) / (length * length);
    effects().zip(lengths).map(entry).collect()
}
