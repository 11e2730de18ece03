//! What the feasible method keeps from one solve for the next.

use hessbar_linalg::vector;

use super::phase_one::Policy;
use crate::check::{Candidate, Outcome};
use crate::context::Context;
use crate::evaluate::constraints::Constraints;
use crate::form::ROW_TOLERANCE;
use crate::interior::Region;
use crate::metric::DenseBfgs;
use crate::monitor::Monitor;
use crate::problem::Problem;
use crate::solution::{Duals, Status};

/// A warm start lies this share of the way back from the last optimum toward the first start,
/// so that variables can leave the bounds they were on.
const RETREAT: f64 = 1e-3;

/// A point of the standard form, and multipliers of the minimised objective in the user's terms.
pub(super) struct WarmStart {
    pub v: Vec<f64>,
    pub duals: Duals,
    /// The last solve's dense model. A limited memory is as soon learnt anew.
    pub model: Option<Box<DenseBfgs>>,
}

/// The last optimum, with its multipliers and the variables' typical lengths.
#[derive(Clone)]
pub(super) struct Optimum {
    pub x: Vec<f64>,
    pub duals: Duals,
    pub typical: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Workspace {
    /// With the problem's revision and the policy for which it was found.
    region: Option<(Region, u64, Policy)>,
    /// The point of the last region, in the user's variables.
    first_start: Option<Vec<f64>>,
    pub(super) optimum: Option<Optimum>,
    pub(super) model: Option<Box<DenseBfgs>>,
}

impl Workspace {
    /// The last region, if it still holds. A function may have changed without notice.
    pub(super) fn region(&mut self, context: Context<'_>, policy: Policy) -> Option<Region> {
        let (region, revision, last_policy) = self.region.take()?;
        let (mut constraints, mut values) =
            Constraints::new(context.problem, Some(&region.form), &region.relaxed);
        let holds = (revision, last_policy) == (context.problem.revision, policy)
            && constraints.evaluate_values(&region.interior, &mut values)
            && constraints.layout.admits(&values.values);
        holds.then_some(region)
    }

    /// Where to look for a new region.
    pub(super) fn suggestion(&self) -> Option<&[f64]> {
        self.first_start
            .as_deref()
            .filter(|_| self.optimum.is_some())
    }

    /// Near the last optimum, or at the region's own point with the problem's multipliers.
    pub(super) fn warm_start(
        &mut self,
        context: Context<'_>,
        region: &Region,
        monitor: &Monitor<'_>,
    ) -> Option<WarmStart> {
        let (problem, form) = (context.problem, &region.form);
        let Some(Optimum { x, duals, .. }) = &self.optimum else {
            return Some(WarmStart {
                duals: given_duals(problem)?,
                v: region.interior.clone(),
                model: None,
            });
        };
        let mut v = region.just_inside(x, RETREAT);
        let within_bounds =
            (0..x.len()).all(|j| (problem.lower[j]..=problem.upper[j]).contains(&x[j]));
        if !within_bounds || form.residual(&v, &mut vec![0.0; form.row_count()]) > ROW_TOLERANCE {
            // The limits have moved, so the last optimum must be brought onto the new rows.
            let mut x = x.clone();
            let inputs = [
                &form.to_user(&region.interior)[..],
                &problem.lower,
                &problem.upper,
            ];
            vector::update(&mut x, inputs, |x, [first, low, high]| {
                (x + RETREAT * (first - x)).clamp(low, high)
            });
            v = region.point_near(&x, &mut region.projection(context.threads), &monitor.limits)?;
        }
        Some(WarmStart {
            v,
            duals: duals.clone(),
            model: self.model.take(),
        })
    }

    pub(super) fn remember(
        &mut self,
        problem: &Problem,
        (region, policy): (Region, Policy),
        outcome: &Outcome,
    ) {
        self.remember_answer(outcome);
        self.first_start = Some(region.form.to_user(&region.interior));
        self.region = Some((region, problem.revision, policy));
    }

    pub(super) fn remember_answer(&mut self, outcome: &Outcome) {
        let candidate = &outcome.candidate;
        self.optimum = (outcome.status == Status::Optimal).then(|| Optimum {
            x: candidate.x.clone(),
            duals: candidate.duals.clone(),
            typical: candidate.typical.clone(),
        });
    }

    /// A workspace for the same variables within other bounds.
    pub(super) fn fork(&self) -> Self {
        Self {
            first_start: self.first_start.clone(),
            optimum: self.optimum.clone(),
            ..Self::default()
        }
    }
}

/// The problem's own starting multipliers, with zeros for what is missing or not finite.
fn given_duals(problem: &Problem) -> Option<Duals> {
    let given = problem.start_duals.as_ref()?;
    let mut duals = Candidate::unevaluated(problem, Vec::new()).duals;
    let own = [
        &mut duals.rows,
        &mut duals.inequalities,
        &mut duals.constraints,
    ];
    let lists = [&given.rows, &given.inequalities, &given.constraints];
    for (own, given) in own
        .into_iter()
        .chain(&mut duals.cones)
        .zip(lists.into_iter().chain(&given.cones))
    {
        let pairs = own.iter_mut().zip(given).filter(|pair| pair.1.is_finite());
        pairs.for_each(|(own, given)| *own = problem.sense.sign() * given);
    }
    Some(duals)
}
