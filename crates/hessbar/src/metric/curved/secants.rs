//! Limited-memory BFGS for the curvature that is missing from a sparse Hessian.
//!
//! The model is `B₀ - W M⁻¹ Wᵀ` with `W = [B₀S, Y]`, as in
//! [`LimitedMemory`](crate::metric::LimitedMemory). Here the factored matrix is not diagonal, so
//! each column of `W` takes a whole solve.

use std::collections::VecDeque;

use hessbar_linalg::{dense, vector};

use super::system::{Load, Step, System};
use crate::Curvature;
use crate::metric::base::{Base, Secant};
use crate::prepare::StandardForm;

/// A secant whose step and change are closer to orthogonal than this shows no curvature.
const LEAST_COSINE: f64 = 1e-10;
/// Where the function is flat or concave the model softens by this factor each step.
const SOFTENING: f64 = 0.25;
/// Each pair costs two solves an iteration, so the memory is as long as this many products allow.
const BUDGET: usize = 400_000;
const PAIRS: std::ops::RangeInclusive<usize> = 6..=30;

pub(super) struct Secants<'a> {
    form: &'a StandardForm,
    base: Base,
    memory: usize,
    /// One for a variable whose slope has ever changed, and zero for one that seems to be linear.
    nonlinear: Vec<f64>,
    observed: bool,
    /// Steps and their changes of gradient, scaled so that each product is one. Oldest first.
    pairs: VecDeque<[Vec<f64>; 2]>,
    /// The columns of `W`, and the solution for each.
    columns: Vec<Vec<f64>>,
    responses: Vec<Step>,
    /// The factors of `M - Wᵀ responses`.
    middle: Vec<f64>,
    pivots: Vec<usize>,
}

impl<'a> Secants<'a> {
    pub fn new(form: &'a StandardForm, curvature: Curvature, system: &System) -> Self {
        let cost = system.projection.solve_cost() + system.diagonal.len();
        Self {
            form,
            base: Base::new(form),
            memory: match curvature {
                Curvature::Spectral | Curvature::None => 0,
                _ => (BUDGET / cost.max(1)).clamp(*PAIRS.start(), *PAIRS.end()),
            },
            nonlinear: vec![1.0; form.structural],
            observed: false,
            pairs: VecDeque::new(),
            columns: Vec::new(),
            responses: Vec::new(),
            middle: Vec::new(),
            pivots: Vec::new(),
        }
    }

    pub fn reset(&mut self, curvature: f64) {
        self.base.reset(curvature);
        self.pairs.clear();
    }

    pub fn distrust(&mut self) {
        if self.pairs.is_empty() {
            self.base.scale(100.0);
        }
        self.pairs.clear();
    }

    /// Adds `B₀` to the structural variables' `diagonal`.
    pub fn add_base(&self, diagonal: &mut [f64]) {
        let inputs = [&self.base.values[..], &self.nonlinear];
        vector::update(diagonal, inputs, |sum, [base, used]| sum + base * used);
    }

    /// Learns that the gradient changed by `change` between two points. The factors are the last ones.
    pub fn observe(
        &mut self,
        system: &System,
        [from, to]: [&[f64]; 2],
        change: &[f64],
        overshot: bool,
    ) {
        let mut change = change[..self.form.structural].to_vec();
        let kept = f64::from(std::mem::replace(&mut self.observed, true));
        vector::update(&mut self.nonlinear, [&change], |seen, [change]| {
            if change == 0.0 { kept * seen } else { 1.0 }
        });
        let mut step = self.nonlinear.clone();
        vector::update(&mut step, [from, to], |used, [from, to]| used * (to - from));
        let (product, terms) = vector::dot_and_magnitude(&step, &change);
        if !(product > LEAST_COSINE * terms && product.is_normal()) {
            self.base.scale(SOFTENING);
            self.pairs.drain(..self.pairs.len().div_ceil(2));
            return;
        }
        vector::scale(product.sqrt().recip(), &mut step);
        vector::scale(product.sqrt().recip(), &mut change);
        self.fit_base(system, [from, to], [&step, &change], overshot);
        self.pairs.push_back([step, change]);
        let memory = if self.base.is_enough() {
            0
        } else {
            self.memory
        };
        self.pairs.drain(..self.pairs.len().saturating_sub(memory));
    }

    fn fit_base(
        &mut self,
        system: &System,
        ends: [&[f64]; 2],
        [step, change]: [&[f64]; 2],
        overshot: bool,
    ) {
        let (mut inverse, mut scratch) = (self.nonlinear.clone(), self.nonlinear.clone());
        vector::update(
            &mut inverse,
            [&self.base.values, &system.diagonal],
            |used, [b, h]| used / h.max(b),
        );
        let secant = Secant {
            step,
            change,
            inverse_metric: &inverse,
            from: ends[0],
            to: ends[1],
            overshot,
        };
        self.base.fit(self.form, secant, &mut scratch);
    }

    /// Prepares Woodbury's identity after a factorisation.
    pub fn factor(&mut self, system: &mut System) {
        let (count, order) = (self.pairs.len(), 2 * self.pairs.len());
        self.columns.resize(order, self.nonlinear.clone());
        self.responses.resize(order, system.load.clone());
        for (k, [step, change]) in self.pairs.iter().enumerate() {
            let inputs = [&step[..], &self.base.values];
            vector::update(&mut self.columns[k], inputs, |_, [s, base]| s * base);
            self.columns[count + k].copy_from_slice(change);
        }
        self.middle.resize(order * order, 0.0);
        self.pivots.resize(order, 0);
        for (i, column) in self.columns.iter().enumerate() {
            system.solve(Load::of(column), &mut self.responses[i]);
            for j in 0..=i {
                let in_model = j < count && (i < count || j + count > i);
                let model = match in_model {
                    true => vector::dot(&self.pairs[j][0], column),
                    false => -f64::from(i == j),
                };
                let entry = model - vector::dot(column, &self.responses[j].primal[..column.len()]);
                (self.middle[i * order + j], self.middle[j * order + i]) = (entry, entry);
            }
        }
        if !dense::factor_lu(&mut self.middle, &mut self.pivots) {
            self.pairs.clear();
            self.columns.clear();
        }
    }

    /// Turns a solution in the metric with `B₀` into one in the metric with the whole model.
    pub fn correct(&self, step: &mut Step) {
        if self.columns.is_empty() {
            return;
        }
        let overlap = |column: &Vec<f64>| vector::dot(column, &step.primal[..column.len()]);
        let mut weights: Vec<f64> = self.columns.iter().map(overlap).collect();
        dense::solve_lu(&self.middle, &self.pivots, &mut weights);
        for (&weight, response) in weights.iter().zip(&self.responses) {
            step.add_scaled(weight, response);
        }
    }
}
