//! The bounds and rows, reduced until they have an interior.

use std::sync::OnceLock;

use hessbar_linalg::vector;

use super::guess;
use super::implied::ImpliedEqualities;
use super::newton::{self, Projected};
use crate::check::{Candidate, Outcome};
use crate::context::Context;
use crate::form::{StandardForm, boundary};
use crate::monitor::{Limits, Monitor};
use crate::primal_dual;
use crate::problem::{Problem, Quadratic};
use crate::projection::Projection;
use crate::scale::typical_lengths;
use crate::settings::Settings;
use crate::solution::{Constraint, Status};
use crate::threads::Threads;

/// Each round finds nearly all the forced bounds that remain.
const MOST_PINNING_ROUNDS: usize = 8;

/// The bounds and rows of a problem, reduced until they have an interior.
pub(crate) struct Region {
    pub form: StandardForm,
    /// A point of `form` that is on the rows and strictly inside the bounds.
    pub interior: Vec<f64>,
    /// For each side of an inequality, whether iterates may violate it. Empty if none may.
    pub relaxed: Vec<bool>,
    implied: Vec<ImpliedEqualities>,
    /// For a diagonal metric; analysed when first needed.
    projection: OnceLock<Projection>,
}

impl Region {
    /// Finds the region, with its point near `suggestion`. A strictly feasible one is kept as it is.
    ///
    /// The error is the run's outcome: infeasible, stopped by a limit, or stalled.
    pub fn find(
        context: Context<'_>,
        suggestion: Option<&[f64]>,
        monitor: &Monitor<'_>,
    ) -> Result<Self, Box<Outcome>> {
        let guess = guess::clipped(context.problem, suggestion);
        let typical = typical_lengths(context.problem, &guess);
        if let Some(region) = Self::search(context, &guess, &typical, &monitor.limits) {
            return Ok(region);
        }
        // The primal-dual method either proves infeasibility or supplies a well-scaled guess.
        let mut outcome = solve_constraints_alone(context, monitor);
        if outcome.status != Status::Infeasible {
            let found = guess::clipped(context.problem, Some(&outcome.candidate.x));
            // Its entries at forced bounds are tiny by chance, and then no guide to their lengths.
            let own = typical_lengths(context.problem, &found);
            let uniform = typical_lengths(context.problem, &vec![1.0; found.len()]);
            let tries = [(&found, &typical), (&found, &own), (&guess, &uniform)];
            let search = |(guess, typical): (&Vec<f64>, &Vec<f64>)| {
                Self::search(context, guess, typical, &monitor.limits)
            };
            if let Some(region) = tries.into_iter().find_map(search) {
                return Ok(region);
            }
            if outcome.status == Status::Optimal {
                // The rows disagree by less than the tolerance, so they move to where that point has them.
                let found = guess::barely_inside(context.problem, found, &typical);
                let problem = &with_rows_through(context.problem, &found);
                if let Some(region) = Self::search(
                    Context { problem, ..context },
                    &found,
                    &typical,
                    &monitor.limits,
                ) {
                    return Ok(region);
                }
            }
            outcome.status = monitor.limits.reached().unwrap_or(Status::Stalled);
            outcome.remark = (outcome.status == Status::Stalled).then(|| {
                "No start was found that is on the rows and inside the bounds; the rows may be badly scaled or nearly contradictory.".to_owned()
            });
        }
        outcome.candidate = Candidate::unevaluated(context.problem, outcome.candidate.x);
        outcome.convex = false;
        Err(Box::new(outcome))
    }

    fn search(
        context: Context<'_>,
        guess: &[f64],
        typical: &[f64],
        limits: &Limits,
    ) -> Option<Self> {
        let form = StandardForm::new(context.problem, &[], typical)?;
        let mut v = guess::pushed_inside(&form, guess, guess::MARGIN);
        let mut region = Self {
            form,
            interior: Vec::new(),
            relaxed: Vec::new(),
            implied: Vec::new(),
            projection: OnceLock::new(),
        };
        for _ in 0..MOST_PINNING_ROUNDS {
            let form = &region.form;
            if form.residual(&v, &mut vec![0.0; form.row_count()]) <= newton::ON_THE_ROWS {
                return Some(Self {
                    interior: v,
                    ..region
                });
            }
            let mut projection = Projection::new(form.rows.clone(), None, context.threads);
            match newton::onto_rows(form, &mut projection, &mut v, limits) {
                Projected::Failed => return None,
                Projected::Interior => {
                    return Some(Self {
                        interior: v,
                        projection: projection.into(),
                        ..region
                    });
                }
                Projected::Boundary { pinned, ray } => {
                    let constraints = pinned
                        .iter()
                        .map(|pin| form.constraint(pin.column, pin.at_lower))
                        .collect();
                    let mut implied = ImpliedEqualities {
                        constraints,
                        ray: Vec::new(),
                    };
                    form.duals_to_user(&ray, &mut implied.ray);
                    // Any forced variables that remain must be found before they are lost in rounding.
                    let mut x = form.to_user(&v);
                    vector::update(&mut x, [guess], |x, [guess]| x + 0.01 * (guess - x));
                    region.implied.push(implied);
                    let all: Vec<Constraint> = region
                        .implied
                        .iter()
                        .flat_map(|p| &p.constraints)
                        .copied()
                        .collect();
                    region.form = StandardForm::new(context.problem, &all, typical)?;
                    v = guess::pushed_inside(&region.form, &x, guess::MARGIN);
                }
            }
        }
        None
    }

    /// The typical lengths of the user's variables.
    pub fn typical_lengths(&self) -> Vec<f64> {
        self.form.to_user(&self.form.typical)
    }

    /// A projection for diagonal metrics on this region's rows.
    pub fn projection(&self, threads: &Threads) -> Projection {
        self.projection
            .get_or_init(|| Projection::new(self.form.rows.clone(), None, threads))
            .clone()
    }

    /// The same, if it is at hand.
    pub fn analysed_projection(&self) -> Option<&Projection> {
        self.projection.get()
    }

    /// Another interior point, near the user's `x`, which must be within the bounds.
    pub fn point_near(
        &self,
        x: &[f64],
        projection: &mut Projection,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        self.point_with_margin(x, guess::MARGIN, projection, limits)
    }

    /// [`Self::point_near`], first moved only the share `margin` of its scale away from the bounds.
    pub fn point_with_margin(
        &self,
        x: &[f64],
        margin: f64,
        projection: &mut Projection,
        limits: &Limits,
    ) -> Option<Vec<f64>> {
        let mut v = guess::pushed_inside(&self.form, x, margin);
        matches!(
            newton::onto_rows(&self.form, projection, &mut v, limits),
            Projected::Interior
        )
        .then_some(v)
    }

    /// The point that lies `share` of the way from the user's feasible `x` to this region's own.
    pub fn just_inside(&self, x: &[f64], share: f64) -> Vec<f64> {
        let edge = self.form.lift(x);
        let inward: Vec<f64> = self
            .interior
            .iter()
            .zip(&edge)
            .map(|(to, from)| to - from)
            .collect();
        let mut v = vec![0.0; edge.len()];
        boundary::advance(&self.form, &edge, &inward, share, &mut v);
        v
    }

    /// Whether some bound or row holds with equality at every feasible point.
    pub fn has_implied_equalities(&self) -> bool {
        !self.implied.is_empty()
    }

    /// Gives the multipliers of the implied equalities their right signs.
    pub fn repair_duals(&self, problem: &Problem, gradient: &[f64], row_duals: &mut [f64]) {
        for implied in self.implied.iter().rev() {
            implied.repair(problem, gradient, row_duals);
        }
    }
}

/// The problem with its rows' limits moved just so far that `x` meets them.
fn with_rows_through(problem: &Problem, x: &[f64]) -> Problem {
    let mut moved = problem.clone();
    for i in 0..problem.row_count() {
        let (low, high) = (problem.row_lower[i], problem.row_upper[i]);
        let activity = problem.rows.row_dot(i, x);
        (moved.row_lower[i], moved.row_upper[i]) = match low == high {
            true => (activity, activity),
            false => (low.min(activity), high.max(activity)),
        };
    }
    moved
}

fn solve_constraints_alone(context: Context<'_>, monitor: &Monitor<'_>) -> Outcome {
    let zeros = vec![0.0; context.problem.variable_count()];
    let linear = context.problem.without_curves();
    let mut settings = Settings::new().polish(false);
    settings.tolerance = context
        .settings
        .tolerance
        .filter(|&tolerance| tolerance > 1e-8);
    let inner = Context {
        problem: &linear,
        settings: &settings,
        ..context
    };
    let nothing = Quadratic::linear(zeros.clone());
    primal_dual::solve(
        inner,
        &nothing,
        &mut primal_dual::Workspace::default(),
        &mut monitor.inner(),
    )
    .unwrap_or_else(|| {
        Outcome::new(
            Status::Stalled,
            Candidate::unevaluated(&linear, zeros),
            settings.tolerance_or(1e-8),
        )
    })
}
