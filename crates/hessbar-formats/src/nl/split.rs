//! An objective with a large quadratic part, which a matrix serves far better than a tape.

use hessbar::{Objective, Quadratic};

use super::graph::is_semidefinite;
use super::objective::Function;

/// The sum of a quadratic and any other function.
pub(super) struct Split {
    quadratic: Quadratic,
    quadratic_entries: usize,
    rest: Function,
    scratch: Vec<f64>,
}

impl Split {
    pub fn new(quadratic: Quadratic, rest: Function) -> Self {
        Self {
            quadratic_entries: quadratic.hessian_entries().count(),
            scratch: vec![0.0; quadratic.linear_part().len()],
            quadratic,
            rest,
        }
    }

    fn add_scratch(&self, sum: &mut [f64]) {
        hessbar_linalg::vector::add_scaled(1.0, &self.scratch, sum);
    }

    fn is_semidefinite(&self, sign: f64) -> bool {
        let entries = self.quadratic.hessian_entries();
        is_semidefinite(&Vec::from_iter(entries.map(|(i, j, q)| (i, j, sign * q)))) == Some(true)
    }
}

impl Objective for Split {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.quadratic.evaluate(x, &mut self.scratch) + self.rest.evaluate(x, gradient);
        self.add_scratch(gradient);
        value
    }

    fn hessian_pattern(&mut self) -> Option<Vec<(usize, usize)>> {
        let rest = self.rest.hessian_pattern()?;
        let mut pattern = self.quadratic.hessian_pattern()?;
        pattern.extend(rest);
        Some(pattern)
    }

    fn hessian(&mut self, x: &[f64], values: &mut [f64]) {
        let (quadratic, rest) = values.split_at_mut(self.quadratic_entries);
        Objective::hessian(&mut self.quadratic, x, quadratic);
        self.rest.hessian(x, rest);
    }

    fn hessian_product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> bool {
        let known = self
            .quadratic
            .hessian_product(x, direction, &mut self.scratch)
            && self.rest.hessian_product(x, direction, product);
        self.add_scratch(product);
        known
    }

    fn is_convex(&self) -> bool {
        self.rest.is_convex() && self.is_semidefinite(1.0)
    }

    fn is_concave(&self) -> bool {
        self.rest.is_concave() && self.is_semidefinite(-1.0)
    }

    fn fork(&self) -> Option<Box<dyn Objective + Send + '_>> {
        Some(Box::new(Self::new(
            self.quadratic.clone(),
            self.rest.copy(),
        )))
    }
}
