//! A point strictly inside the inequalities and cones, found without calling the objective.
//!
//! Each violated constraint is loosened by its own multiple of one more variable `t`, which makes
//! the start feasible at `t = 1`. The method itself then minimises `t` until it is negative.

use std::ops::ControlFlow;
use std::sync::Arc;

use hessbar_linalg::{SparseMatrix, vector};

use super::descent::Descent;
use super::{Walk, certificate, survey};
use crate::evaluate::constraints::Constraints;
use crate::evaluate::{Evaluator, Point};
use crate::method::Context;
use crate::metric::cone;
use crate::monitor::Monitor;
use crate::prepare::{Region, defined_start, typical_size};
use crate::solution::Outcome;
use crate::solution::recheck::Candidate;
use crate::step::boundary::advance;
use crate::{Error, Inequalities, Problem, Progress, Quadratic, Sense, Settings, Status};

/// A constraint is loosened by twice its violation, and by this share of its natural size.
const MARGIN: f64 = 0.1;
/// At this `t` the point is deep enough inside.
const DEEP: f64 = -0.05;
/// Below this `t` a new round measures the violations afresh, if they began far above their margins.
const RESCALE: f64 = 1e-3;
const MOST_ROUNDS: usize = 100;
const MOST_ITERATIONS: usize = 500;
/// A proof of infeasibility needs its sums to cancel to nine digits.
const TOLERANCE: f64 = 1e-11;

/// How the search ended, if not with a point.
pub(crate) enum NoStart {
    Outcome(Box<Outcome>),
    Error(Error),
}

/// Finds the region, with its point inside every constraint by `clearance` of its natural size if
/// that can be had. A start that already is, is kept.
pub(crate) fn find_region(
    context: Context<'_>,
    clearance: f64,
    monitor: &Monitor<'_>,
) -> Result<Region, NoStart> {
    let problem = context.problem;
    let mut region =
        Region::find(context, problem.starting_point(), monitor).map_err(NoStart::Outcome)?;
    if !problem.is_curved() {
        return Ok(region);
    }
    let give_up = |x: Vec<f64>, remark: &str| {
        let status = monitor.limits.reached().unwrap_or(Status::Stalled);
        let tolerance = context.settings.tolerance_or(TOLERANCE);
        let mut outcome = Outcome::new(status, Candidate::unevaluated(problem, x), tolerance);
        outcome.remark = (status == Status::Stalled).then(|| remark.to_owned());
        NoStart::Outcome(Box::new(outcome))
    };
    let Some(defined) = where_defined(context, &region, monitor).map_err(NoStart::Error)? else {
        let remark = "An inequality or its gradient is not finite at any point tried; give a start at which all are.";
        return Err(give_up(region.form.to_user(&region.interior), remark));
    };
    region.interior = defined;
    let x = region.form.to_user(&region.interior);
    if Loosening::at(problem, &x, clearance).is_none() {
        return Ok(region);
    }
    let search = minimise_violation(context, x, clearance, monitor)?;
    let found = Some(region.form.lift(&search.x)).filter(|_| search.inside);
    let (mut constraints, mut slacks) = Constraints::new(problem, Some(&region.form));
    for v in found.into_iter().chain([region.interior.clone()]) {
        let mut inside = v.clone();
        advance(&region.form, &v, &v, 0.0, &mut inside);
        if constraints.contain(&inside, &mut slacks) {
            region.interior = inside;
            return Ok(region);
        }
    }

    let survey = survey::around(context, &region, &region.form.lift(&search.x));
    if let Some(index) = search.nonconvex.or(survey.nonconvex) {
        let cause = super::not_convex(index);
        return Err(give_up(
            search.x,
            &format!("{cause} There may be feasible points; give one as the start."),
        ));
    }
    let proof = certificate::prove_infeasible(problem, &search.x, &search.weights, &survey);
    let is_assumed = |proof: &crate::Certificate| certificate::rests_on_assumption(problem, proof);
    if proof.as_ref().is_some_and(is_assumed) {
        let remark = "There is none if the inequalities are convex, which is not known.";
        return Err(give_up(search.x, remark));
    }
    let remark = "No point was found strictly inside all inequalities and cones. Write one that holds with equality everywhere as a linear row.";
    let mut failure = give_up(search.x, remark);
    if let (NoStart::Outcome(outcome), Some(_)) = (&mut failure, &proof) {
        (outcome.status, outcome.certificate, outcome.remark) = (Status::Infeasible, proof, None);
    }
    Err(failure)
}

/// A point of the region at which every inequality is finite.
fn where_defined(
    context: Context<'_>,
    region: &Region,
    monitor: &Monitor<'_>,
) -> Result<Option<Vec<f64>>, Error> {
    let (mut constraints, mut slacks) = Constraints::new(context.problem, Some(&region.form));
    let mut v = region.interior.clone();
    let mut defined = |x: &[f64], _: &mut [f64]| {
        region.form.gather(x, &mut v);
        if constraints.evaluate(&v, &mut slacks) {
            0.0
        } else {
            f64::NAN
        }
    };
    let linear = context.problem.without_curves();
    let mut evaluator = Evaluator::new(&linear, region, &mut defined)?;
    Ok(defined_start(context, region, &mut evaluator, &monitor.limits).map(|point| point.v))
}

/// Where the rounds ended.
struct Search {
    x: Vec<f64>,
    inside: bool,
    /// The multipliers of the last round.
    weights: crate::Duals,
    nonconvex: Option<usize>,
}

fn minimise_violation(
    context: Context<'_>,
    mut x: Vec<f64>,
    clearance: f64,
    monitor: &Monitor<'_>,
) -> Result<Search, NoStart> {
    let settings = Settings::new().tolerance(TOLERANCE);
    let mut extended = with_one_more_variable(context.problem);
    let size = x.len();
    x.push(1.0);
    let inner = Context {
        problem: &extended,
        settings: &settings,
        ..context
    };
    let mut region = Region::find(inner, Some(&x), monitor).map_err(|mut outcome| {
        outcome.candidate = Candidate::unevaluated(context.problem, x[..size].to_vec());
        outcome.certificate = None;
        outcome.status = monitor.limits.reached().unwrap_or(Status::Stalled);
        NoStart::Outcome(outcome)
    })?;
    let mut search = Search {
        x: Vec::new(),
        inside: false,
        weights: Candidate::unevaluated(context.problem, Vec::new()).duals,
        nonconvex: None,
    };
    for _ in 0..MOST_ROUNDS {
        region.interior[region.form.structural - 1] = 1.0;
        search.x = region.form.to_user(&region.interior)[..size].to_vec();
        let Some(loosening) = Loosening::at(context.problem, &search.x, clearance) else {
            search.inside = true;
            break;
        };
        loosening.apply(context.problem, &mut extended);
        let inner = Context {
            problem: &extended,
            settings: &settings,
            ..context
        };
        let Some(round) =
            run_round(inner, &region, loosening.is_far, monitor).map_err(NoStart::Error)?
        else {
            break;
        };
        let (outcome, v, nonconvex) = round;
        search.nonconvex = search.nonconvex.or(nonconvex);
        (search.x, search.weights) = (outcome.candidate.x, outcome.candidate.duals);
        let t = search.x.pop().unwrap_or_default();
        search.inside = t < 0.0;
        region.interior = v;
        if search.inside || !(loosening.is_far && t < RESCALE) || monitor.limits.reached().is_some()
        {
            break;
        }
    }
    Ok(search)
}

/// Minimises `t`. Returns the outcome, its point in the form, and an inequality that is not convex.
fn run_round(
    context: Context<'_>,
    region: &Region,
    is_far: bool,
    monitor: &Monitor<'_>,
) -> Result<Option<(Outcome, Vec<f64>, Option<usize>)>, Error> {
    let mut cost = vec![0.0; context.problem.variable_count() - 1];
    cost.push(1.0);
    let mut objective = Quadratic::linear(cost);
    let mut evaluator = Evaluator::new(context.problem, region, &mut objective)?;
    let mut start = Point::at(region.interior.clone());
    if !evaluator.evaluate(&mut start) {
        return Ok(None);
    }
    let mut stop = |progress: &Progress, _: Option<&[f64]>| {
        let t = progress.objective;
        let deep = t < DEEP.max(-progress.residuals.gap);
        if deep || is_far && t < RESCALE {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let settings = context.settings.clone().iteration_limit(MOST_ITERATIONS);
    let mut inner = Monitor::new(&settings, Sense::Minimize, Some(&mut stop));
    inner.limits = monitor.limits.clone();
    let mut walk = Walk::new(context.problem, region, evaluator, start);
    // Neither the gradient of `t` nor its size says anything about `x`.
    walk.sizes.variable = typical_size(&region.interior[..region.form.structural - 1]);
    let mut descent = Descent::new(context, walk)?;
    let strength = crate::tune("PH1", 1.0) / (1.0 + descent.walk.sizes.variable).min(f64::MAX);
    let outcome = descent.run(strength, true, &mut inner);
    let Walk {
        here, constraints, ..
    } = descent.walk;
    Ok(Some((outcome, here.point.v, constraints.nonconvex)))
}

/// The bounds and rows, with a last variable that is at least -1.
fn with_one_more_variable(problem: &Problem) -> Problem {
    let mut extended = problem.without_curves();
    extended.lower.push(-1.0);
    extended.upper.push(f64::INFINITY);
    extended.rows = Arc::new(widened(&problem.rows, 0.0));
    (extended.start, extended.sense) = (None, Sense::Minimize);
    extended
}

/// The matrix with one more column, whose only entry is `first`.
fn widened(rows: &SparseMatrix, first: f64) -> SparseMatrix {
    let last = rows.column_count();
    let mut wider = SparseMatrix::with_capacity(last + 1, rows.row_count(), rows.entry_count() + 1);
    for i in 0..rows.row_count() {
        wider.push_row(
            rows.entries(i)
                .chain((i == 0 && first != 0.0).then_some((last, first))),
        );
    }
    wider
}

/// How much each inequality and cone is loosened at `t = 1`.
struct Loosening {
    amounts: Vec<f64>,
    /// Some violation is so far above its margin that `t` could not resolve the margin.
    is_far: bool,
}

impl Loosening {
    /// `None` if `x` is inside everything by `clearance`.
    fn at(problem: &Problem, x: &[f64], clearance: f64) -> Option<Self> {
        let (mut constraints, mut slacks) = Constraints::new(problem, None);
        constraints.evaluate(x, &mut slacks);
        let (length, mut is_far) = (typical_size(x), false);
        let amount = |block: std::ops::Range<usize>| {
            let slopes = block.clone().flat_map(|k| slacks.jacobian.row(k).1);
            let slope = slopes
                .filter(|a| a.is_finite())
                .fold(0.0, |most: f64, a| most.max(a.abs()));
            let (size, depth) = (slope * length, cone::depth(&slacks.values[block]));
            if depth > clearance * size {
                return 0.0;
            }
            let amount = 2.0 * (-depth).max(0.0) + MARGIN * size;
            is_far |= depth < -crate::tune("FAR", 0.01) * size;
            if amount > 0.0 { amount } else { 1.0 }
        };
        let amounts: Vec<f64> = constraints.blocks.iter().map(amount).collect();
        (vector::max_norm(&amounts) > 0.0).then_some(Self { amounts, is_far })
    }

    /// Gives `extended` the loosened constraints of `problem`.
    fn apply(&self, problem: &Problem, extended: &mut Problem) {
        let mut amounts = self.amounts.iter().copied();
        let loosen = |functions: &Arc<dyn Inequalities>| -> Arc<dyn Inequalities> {
            Arc::new(Loosened {
                functions: functions.clone(),
                amounts: amounts.by_ref().take(functions.count()).collect(),
                last: problem.variable_count(),
            })
        };
        extended.inequalities = problem.inequalities.iter().map(loosen).collect();
        extended.cones = problem.cones.clone();
        for (cone, amount) in extended.cones.iter_mut().zip(amounts) {
            cone.rows = widened(&cone.rows, amount);
        }
    }
}

/// `g(x) - amount * t`.
struct Loosened {
    functions: Arc<dyn Inequalities>,
    amounts: Vec<f64>,
    /// The index of `t`.
    last: usize,
}

impl Inequalities for Loosened {
    fn count(&self) -> usize {
        self.amounts.len()
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let mut pattern = self.functions.jacobian_pattern();
        pattern.extend((0..self.count()).map(|i| (i, self.last)));
        pattern
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        let (own, slopes) = jacobian.split_at_mut(jacobian.len() - self.count());
        self.functions.evaluate(&x[..self.last], values, own);
        vector::add_scaled(-x[self.last], &self.amounts, values);
        vector::update(slopes, [&self.amounts], |_, [amount]| -amount);
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.functions.hessian_pattern()
    }

    fn hessian(&self, x: &[f64], weights: &[f64], values: &mut [f64]) {
        self.functions.hessian(&x[..self.last], weights, values);
    }
}
