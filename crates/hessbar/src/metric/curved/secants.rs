//! A limited-memory model of the curvature that is missing from a sparse Hessian.
//!
//! The model is a diagonal `B₀` and a few terms of rank one, which the solves take in one after
//! another by the formula of Sherman and Morrison. The terms are those of BFGS. But BFGS can only
//! add curvature, and a concave objective takes away some of the constraints', so once one has shown
//! itself they are those of the symmetric rank-one update (Nocedal and Wright, 2006, section 6.2).

use std::collections::VecDeque;

use hessbar_linalg::vector;

use super::system::{Load, Step, System};
use crate::Curvature;
use crate::metric::base::{Base, Secant};
use crate::prepare::StandardForm;

/// A secant whose step and change are closer to orthogonal than this shows no curvature.
const LEAST_COSINE: f64 = 1e-10;
/// A secant shows a concave function, and not noise, if its product is this share of its terms.
const CLEARLY_CONCAVE: f64 = 0.1;
/// Where the function is flat or concave the model softens by this factor each step.
const SOFTENING: f64 = 0.25;
/// A rank-one update with a smaller cosine between its vector and the step is not defined well.
const LEAST_UPDATE_COSINE: f64 = 1e-4;
/// A rank-one update leaves at least this share of the factored matrix's curvature along its vector.
const KEPT_CURVATURE: f64 = 0.1;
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
    /// Some secant has shown negative curvature.
    pub concave: bool,
    /// Steps and their changes of gradient, oldest first.
    pairs: VecDeque<[Vec<f64>; 2]>,
    terms: Vec<Term>,
}

/// The model's term `weight u uᵀ`.
struct Term {
    vector: Vec<f64>,
    weight: f64,
    /// The solution for the force `u`, with the terms before this one.
    response: Step,
    /// The term changes a solution `d` by `gain (u · d)` times the response.
    gain: f64,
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
            concave: false,
            terms: Vec::new(),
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
        let mut memory = self.memory;
        if product > LEAST_COSINE * terms && product.is_normal() {
            vector::scale(product.sqrt().recip(), &mut step);
            vector::scale(product.sqrt().recip(), &mut change);
            self.fit_base(system, [from, to], [&step, &change], overshot);
            if self.base.is_enough() && !self.concave {
                memory = 0;
            }
        } else {
            self.base.scale(SOFTENING);
            self.concave |= product < -CLEARLY_CONCAVE * terms;
            if !self.concave {
                self.pairs.drain(..self.pairs.len().div_ceil(2));
                return;
            }
        }
        self.pairs.push_back([step, change]);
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

    /// Rebuilds the terms after a factorisation.
    pub fn factor(&mut self, system: &mut System) {
        self.terms.clear();
        let pairs = std::mem::take(&mut self.pairs);
        for [step, change] in &pairs {
            let mut predicted = self.multiply(step);
            if self.concave {
                vector::update(&mut predicted, [change], |predicted, [y]| y - predicted);
                let (product, terms) = vector::dot_and_magnitude(&predicted, step);
                if product.abs() > LEAST_UPDATE_COSINE * terms {
                    self.add_term(system, predicted, 1.0 / product);
                }
            } else {
                let curvature = vector::dot(&predicted, step);
                self.add_term(system, change.clone(), 1.0);
                self.add_term(system, predicted, -1.0 / curvature);
            }
        }
        self.pairs = pairs;
    }

    /// The model times `step`.
    fn multiply(&self, step: &[f64]) -> Vec<f64> {
        let mut product = step.to_vec();
        vector::update(&mut product, [&self.base.values], |s, [base]| s * base);
        for term in &self.terms {
            let factor = term.weight * vector::dot(&term.vector, step);
            vector::add_scaled(factor, &term.vector, &mut product);
        }
        product
    }

    /// Adds `weight u uᵀ`, or as much of it as leaves the metric positive definite.
    fn add_term(&mut self, system: &mut System, vector: Vec<f64>, mut weight: f64) {
        let mut response = system.load.clone();
        system.solve(Load::of(&vector), &mut response);
        let compliance = |response: &Step| vector::dot(&vector, &response.primal[..vector.len()]);
        let factored = compliance(&response);
        self.correct(&mut response);
        let present = compliance(&response);
        if self.concave {
            weight = weight.max((KEPT_CURVATURE / factored - 1.0 / present).min(0.0));
        }
        let denominator = 1.0 + weight * present;
        if denominator > 0.0 && weight.is_finite() {
            let gain = -weight / denominator;
            self.terms.push(Term {
                vector,
                weight,
                response,
                gain,
            });
        }
    }

    /// Turns a solution in the metric with `B₀` into one in the metric with the whole model.
    pub fn correct(&self, step: &mut Step) {
        for term in &self.terms {
            let overlap = vector::dot(&term.vector, &step.primal[..term.vector.len()]);
            step.add_scaled(term.gain * overlap, &term.response);
        }
    }
}
