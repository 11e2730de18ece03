//! Rechecks an answer from anywhere.

use hessbar_linalg::vector;

use crate::check::recheck::recheck;
use crate::check::{Candidate, Source};
use crate::context::Context;
use crate::error::Error;
use crate::evaluate::{Evaluator, Lagrangian};
use crate::interior::clipped;
use crate::method::phase_one::{Policy, feasible_region};
use crate::monitor::Monitor;
use crate::problem::values::expect_length;
use crate::problem::{Objective, Problem};
use crate::scale::typical_lengths;
use crate::settings::Settings;
use crate::solution::{Duals, Residuals};
use crate::threads::Threads;

/// The curvature is measured this many lengths from the answer.
const PROBE: f64 = 1e-4;

impl Problem {
    /// Rechecks an answer from anywhere. It is optimal if [`Residuals::worst`] is within `tolerance`.
    ///
    /// Returns the objective at `x` too. At a point that violates a bound, or another constraint by
    /// more than `tolerance`, the objective is not called: it is NaN, and only `primal` is finite.
    /// `duals.bounds` is not read, since it follows from the others.
    ///
    /// # Errors
    /// If a size is wrong, or the objective has no gradient.
    pub fn check(
        &self,
        objective: &mut dyn Objective,
        x: &[f64],
        duals: &Duals,
        tolerance: f64,
    ) -> Result<(f64, Residuals), Error> {
        self.validate()?;
        self.prepare_objective(objective)?;
        expect_length("x", x.len(), self.variable_count())?;
        expect_length("row duals", duals.rows.len(), self.row_count())?;
        self.validate_curved_duals(duals)?;
        if !objective.has_gradient() {
            return Err(Error::Unsupported(
                "checking an answer needs the objective's gradient".to_owned(),
            ));
        }
        let problem = &*self.without_huge_limits();
        let mut candidate = Candidate::unevaluated(problem, x.to_vec());
        candidate.source = Source::Foreign;
        candidate.typical = typical_lengths(problem, &clipped(problem, problem.starting_point()));
        let unevaluated = recheck(problem, &mut candidate, tolerance);
        let within_bounds = (0..x.len()).all(|j| self.lower[j] <= x[j] && x[j] <= self.upper[j]);
        if unevaluated.primal > tolerance || !(within_bounds || objective.as_quadratic().is_some())
        {
            return Ok((f64::NAN, unevaluated));
        }
        let sign = self.sense.sign();
        let value = objective.evaluate(x, &mut candidate.gradient);
        candidate.value = sign * value;
        vector::scale(sign, &mut candidate.gradient);
        candidate.duals = duals.clone();
        candidate.duals.scale(sign);
        if let Some(data) = objective
            .as_quadratic()
            .filter(|_| !problem.has_functions())
        {
            let diagonal = data.hessian_entries().filter(|entry| entry.0 == entry.1);
            diagonal.for_each(|(j, _, q)| candidate.curvature[j] = q.abs());
        } else {
            measure_curvature(problem, objective, &mut candidate);
        }
        Ok((value, recheck(problem, &mut candidate, tolerance)))
    }
}

/// Sets the curvature, and the lengths that a solve would use, from calls at the start and beside the
/// answer, on the way there. Without a start they stay unknown.
fn measure_curvature(
    problem: &Problem,
    objective: &mut dyn Objective,
    answer: &mut Candidate,
) -> Option<()> {
    let (settings, threads) = (Settings::new(), Threads::single());
    let context = Context {
        problem,
        settings: &settings,
        threads: &threads,
    };
    let monitor = Monitor::new(&settings, problem.sense, None);
    let region = feasible_region(context, objective, Policy::Relax, None, &monitor)
        .ok()?
        .ok()?;
    let form = &region.form;
    let (mut evaluator, mut point) =
        Evaluator::new(problem, &region, objective, &monitor.limits).ok()?;
    if evaluator.evaluate(&mut point) {
        (evaluator.scale).lengthen_by_slopes(
            (point.value, &point.gradient),
            &form.rows,
            [&form.lower, &form.upper],
        );
        form.scatter(&evaluator.scale.typical, &mut answer.typical);
    }
    let v = form.lift(&answer.x);
    let way: Vec<f64> = (region.interior.iter().zip(&v))
        .map(|(to, from)| to - from)
        .collect();
    evaluator.scale.lengths.fill(0.0);
    evaluator.scale.update(&v);
    let distance = evaluator.scale.norm(&way);
    let share = (PROBE / distance).min(1.0);
    let is_defined = evaluator.place(&v, &way, share, &mut point)
        && evaluator.call_objective(&mut point)
        && evaluator.differentiate(&mut point);
    is_defined.then_some(())?;

    let pattern = evaluator.objective.user.hessian_pattern();
    let mut lagrangian = Lagrangian::new(&mut evaluator, pattern, true, &point).ok()?;
    let multipliers = evaluator.constraints.layout.join(&answer.duals);
    lagrangian.update(&mut evaluator, &mut point, &multipliers);
    if !lagrangian.has_objective() && distance > 0.0 {
        let mut change = vec![0.0; form.len()];
        form.gather(&answer.gradient, &mut change);
        vector::add_scaled(-1.0, &point.gradient, &mut change);
        let gain = evaluator.scale.variation(&change) / (share * distance);
        evaluator.scale.set_curvature(gain);
    }
    let curvature = &mut evaluator.scale.curvature;
    let diagonal = lagrangian
        .matrix
        .triplets()
        .filter(|entry| entry.0 == entry.1);
    diagonal.for_each(|(j, _, h)| curvature[j] += h.abs());
    form.scatter(curvature, &mut answer.curvature);
    Some(())
}
