//! The Hessian of `f + Σ weights[i] gᵢ`, as far as it is given or can be estimated.

use std::ops::Range;

use hessbar_linalg::vector;

use super::constraints::{Constraints, Slacks};
use super::estimates::Estimates;
use super::{Evaluator, Hessian, user_x};
use crate::monitor::Limits;
use crate::{Error, Inequalities};

/// A set of inequalities that has a Hessian.
struct Given<'a> {
    functions: &'a dyn Inequalities,
    rows: Range<usize>,
    entries: Range<usize>,
}

pub(crate) struct Lagrangian<'a> {
    /// The number of the objective's entries, which come first; `None` if its Hessian is not used.
    objective_entries: Option<usize>,
    given: Vec<Given<'a>>,
    estimates: Estimates<'a>,
    first_estimated: usize,
}

impl<'a> Lagrangian<'a> {
    /// Returns the matrix that [`Self::update`] fills too. `start` is where the estimates are planned.
    pub fn new(
        evaluator: &mut Evaluator<'a>,
        with_objective: bool,
        constraints: &mut Constraints<'_>,
        start: (&[f64], &Slacks),
    ) -> Result<(Self, Hessian), Error> {
        let (problem, form) = (evaluator.problem, evaluator.form());
        let own = with_objective.then(|| evaluator.objective.hessian_pattern());
        let own = own.flatten();
        let objective_entries = own.as_ref().map(Vec::len);
        let mut pattern = own.unwrap_or_default();
        let (mut given, mut missing, mut next) = (Vec::new(), Vec::new(), 0);
        for functions in &problem.inequalities {
            let rows = next..next + functions.count();
            next = rows.end;
            let Some(entries) = functions.hessian_pattern() else {
                missing.extend(rows);
                continue;
            };
            given.push(Given {
                functions: functions.as_ref(),
                rows,
                entries: pattern.len()..pattern.len() + entries.len(),
            });
            pattern.extend(entries);
        }

        let estimates = Estimates::new(form, missing, constraints, start);
        let first_estimated = pattern.len();
        let movable = form.movable();
        let estimated = estimates.pattern().into_iter();
        pattern.extend(estimated.map(|(i, j)| (movable[i], movable[j])));
        let lagrangian = Self {
            objective_entries,
            given,
            estimates,
            first_estimated,
        };
        Ok((lagrangian, Hessian::with_pattern(evaluator, &pattern)?))
    }

    pub fn has_objective(&self) -> bool {
        self.objective_entries.is_some()
    }

    /// Whether no function's curvature is missing.
    pub fn is_complete(&self) -> bool {
        self.has_objective() && self.estimates.unknown.is_empty()
    }

    /// Sets `change` to that of the gradient of the functions whose curvature is missing.
    ///
    /// Each of the two points is given by the objective's gradient and the slacks.
    pub fn missing_change(
        &self,
        [(gradient, slacks), (next_gradient, next_slacks)]: [(&[f64], &Slacks); 2],
        weights: &[f64],
        change: &mut [f64],
    ) {
        let missing = f64::from(!self.has_objective());
        vector::update(change, [gradient, next_gradient], |_, [from, to]| {
            missing * (to - from)
        });
        for &row in &self.estimates.unknown {
            let slopes = slacks
                .jacobian
                .entries(row)
                .zip(next_slacks.jacobian.row(row).1);
            slopes.for_each(|((j, from), to)| change[j] += weights[row] * (from - to));
        }
    }

    /// Learns from the step between two points whether the estimates still hold.
    pub fn observe(&mut self, from: (&[f64], &Slacks), to: (&[f64], &Slacks)) {
        self.estimates.observe(from, to);
    }

    /// Evaluates at the feasible point `v`.
    pub fn update(
        &mut self,
        (evaluator, constraints): (&mut Evaluator<'_>, &mut Constraints<'_>),
        (v, slacks): (&[f64], &Slacks),
        weights: &[f64],
        hessian: &mut Hessian,
        limits: &Limits,
    ) {
        let x = user_x(&evaluator.region.form, v, &mut evaluator.full_x);
        if let Some(count) = self.objective_entries {
            evaluator.objective.hessian(x, &mut hessian.given[..count]);
            vector::scale(evaluator.sign, &mut hessian.given[..count]);
        }
        for part in &self.given {
            let values = &mut hessian.given[part.entries.clone()];
            values.fill(0.0);
            part.functions
                .hessian(x, &weights[part.rows.clone()], values);
        }
        self.estimates.renew(constraints, (v, slacks), limits);
        self.estimates
            .weigh(weights, &mut hessian.given[self.first_estimated..]);
        hessian.assemble(1.0);
    }
}
