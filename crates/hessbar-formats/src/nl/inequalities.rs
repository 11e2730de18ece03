//! The nonlinear rows as functions `g(x) <= 0` with exact derivatives.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use hessbar::Inequalities;

use super::graph::Graph;
use super::tape::{Plan, Tape, Workspace};

pub(super) struct NonlinearRows {
    tape: Tape,
    jacobian: Plan,
    proven_convex: bool,
    hessian: OnceLock<Option<Plan>>,
    /// Threads take turns with one workspace and its scratch space.
    work: Mutex<(Workspace, Vec<f64>)>,
}

impl NonlinearRows {
    /// The rows whose functions are these nodes, unless their Jacobian is too large.
    pub fn new(graph: &Graph, nodes: &[usize], proven_convex: bool) -> Option<Self> {
        let tape = Tape::new(graph, nodes);
        Some(Self {
            jacobian: Plan::jacobian(&tape)?,
            proven_convex,
            hessian: OnceLock::new(),
            work: Mutex::new((Workspace::new(&tape), Vec::new())),
            tape,
        })
    }

    fn work(&self) -> MutexGuard<'_, (Workspace, Vec<f64>)> {
        // Every call overwrites the workspace, so one that a panic interrupted is as good as new.
        self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hessian_plan(&self) -> Option<&Plan> {
        let plan = self.hessian.get_or_init(|| Plan::hessian(&self.tape));
        plan.as_ref()
    }
}

impl Inequalities for NonlinearRows {
    fn count(&self) -> usize {
        self.tape.outputs.len()
    }

    fn is_convex(&self) -> bool {
        self.proven_convex
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        self.jacobian.pattern()
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        let (work, scratch) = &mut *self.work();
        self.tape.forward(x, work);
        for (value, &output) in values.iter_mut().zip(&self.tape.outputs) {
            *value = work.values[output];
        }
        self.jacobian.run(work, scratch, jacobian);
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.hessian_plan().map(Plan::pattern)
    }

    fn hessian(&self, x: &[f64], weights: &[f64], values: &mut [f64]) {
        let (work, scratch) = &mut *self.work();
        self.tape.forward(x, work);
        self.tape.reverse(weights, work);
        self.tape.second_order(work);
        if let Some(plan) = self.hessian_plan() {
            plan.run(work, scratch, values);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nl::graph::{Binary, Builder, Unary, Value};

    #[test]
    fn rows_that_share_a_term_have_their_jacobian_and_weighted_hessian() {
        // exp(x₀ x₂) + 3 x₁, and exp(x₀ x₂) itself, at (0, 5, 2).
        let mut builder = Builder::new(3);
        let product = builder.binary(
            Binary::Product,
            Value::Scaled(1.0, 0),
            Value::Scaled(1.0, 2),
        );
        let shared = builder.unary(Unary::Exp, product);
        let sum = builder.sum([shared, Value::Scaled(3.0, 1)]);
        let nodes = [sum, shared].map(|value| builder.node(value));
        let rows = NonlinearRows::new(builder.graph(), &nodes, false).unwrap();
        let (x, mut values, mut jacobian, mut hessian) =
            ([0.0, 5.0, 2.0], [0.0; 2], [0.0; 5], [0.0; 3]);
        rows.evaluate(&x, &mut values, &mut jacobian);
        assert_eq!(values, [16.0, 1.0]);
        assert_eq!(
            rows.jacobian_pattern(),
            [(0, 0), (0, 1), (0, 2), (1, 0), (1, 2)]
        );
        assert_eq!(jacobian, [2.0, 3.0, 0.0, 2.0, 0.0]);
        assert_eq!(rows.hessian_pattern().unwrap(), [(0, 0), (2, 0), (2, 2)]);
        rows.hessian(&x, &[1.0, 10.0], &mut hessian);
        assert_eq!(hessian, [44.0, 11.0, 0.0]);
    }
}
