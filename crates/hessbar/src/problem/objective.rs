//! The function to minimise or maximise.

use super::Quadratic;

/// A smooth function with its derivatives. Only [`Objective::evaluate`] is required.
///
/// Any closure `|x: &[f64], gradient: &mut [f64]| -> f64` is an objective.
pub trait Objective {
    /// Returns the value at `x` and overwrites `gradient`.
    ///
    /// `x` is always feasible. A NaN or an infinity says that the function is undefined there,
    /// and only shortens the step.
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// False if `evaluate` leaves the gradient alone, so that it must be found by differences.
    fn has_gradient(&self) -> bool {
        true
    }

    /// The Hessian's possible nonzeros as `(row, column)`, if there is a Hessian.
    ///
    /// List each off-diagonal pair in one triangle only, either one. Repeats are summed.
    /// This is called only when the Hessian will be used.
    fn hessian_pattern(&mut self) -> Option<Vec<(usize, usize)>> {
        None
    }

    /// Overwrites `values` with the Hessian at `x`, in the order of the pattern.
    fn hessian(&mut self, x: &[f64], values: &mut [f64]) {
        let _ = (x, values);
    }

    /// Overwrites `product` with the Hessian at `x` times `direction`, or returns false.
    ///
    /// It replaces gradient differences where a Hessian without a pattern is probed.
    fn hessian_product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> bool {
        let _ = (x, direction, product);
        false
    }

    /// The function's data, if it is linear or quadratic.
    fn as_quadratic(&self) -> Option<&Quadratic> {
        None
    }

    /// True if the function is known to be convex on the feasible set: a minimum is then global.
    fn is_convex(&self) -> bool {
        false
    }

    /// True if the function is known to be concave on the feasible set: a maximum is then global.
    fn is_concave(&self) -> bool {
        false
    }

    /// A copy for another thread. Without one, a multistart runs on the calling thread.
    fn fork(&self) -> Option<Box<dyn Objective + Send + '_>> {
        None
    }
}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Objective for F {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self(x, gradient)
    }
}

/// A function with no gradient. It is differenced along feasible directions only.
#[derive(Clone, Debug)]
pub struct ValueOnly<F>(F);

impl<F: FnMut(&[f64]) -> f64> ValueOnly<F> {
    /// Wraps a closure that returns the value.
    pub fn new(function: F) -> Self {
        Self(function)
    }
}

impl<F: FnMut(&[f64]) -> f64> Objective for ValueOnly<F> {
    fn evaluate(&mut self, x: &[f64], _: &mut [f64]) -> f64 {
        self.0(x)
    }

    fn has_gradient(&self) -> bool {
        false
    }
}

/// A closure that several threads may call at once, so that a multistart can use them.
#[derive(Clone, Debug)]
pub struct Parallel<F>(F);

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Sync> Parallel<F> {
    /// Wraps a closure that fills the gradient and returns the value.
    pub fn new(function: F) -> Self {
        Self(function)
    }
}

impl<F: Fn(&[f64], &mut [f64]) -> f64 + Sync> Objective for Parallel<F> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        self.0(x, gradient)
    }

    fn fork(&self) -> Option<Box<dyn Objective + Send + '_>> {
        Some(Box::new(&self.0))
    }
}
