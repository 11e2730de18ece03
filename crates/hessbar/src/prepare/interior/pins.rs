//! Bounds that hold with equality at every feasible point, and their multipliers.

use crate::prepare::StandardForm;
use crate::projection::Projection;
use crate::{Constraint, Problem};

/// Constraints that are forced to equality, with row weights that prove it.
///
/// The weighted rows vanish on every variable that can still move. So any multiple of them may be
/// added to the row duals, and a large enough one gives the pinned multipliers their right signs.
#[derive(Clone, Debug)]
pub(super) struct Pins {
    pub constraints: Vec<Constraint>,
    /// One weight for each of the user's rows.
    pub ray: Vec<f64>,
}

impl Pins {
    /// Removes what the weighted rows leave on the columns of `form`, the form without these pins.
    pub fn purify(&mut self, form: &StandardForm, projection: &mut Projection) {
        let (mut leftover, mut direction) = (vec![1.0; form.len()], vec![0.0; form.len()]);
        if projection.factor(&leftover, None).is_err() {
            return;
        }
        leftover.fill(0.0);
        form.rows
            .add_transposed(1.0, &form.duals_from_user(&self.ray), &mut leftover);
        let zeros = vec![0.0; form.row_count()];
        let (mut correction, mut user) = (zeros.clone(), Vec::new());
        projection.solve(&leftover, &zeros, &mut direction, &mut correction);
        form.duals_to_user(&correction, &mut user);
        hessbar_linalg::vector::add_scaled(1.0, &user, &mut self.ray);
    }

    /// Adds enough of the ray to `row_duals` that no pinned multiplier has the wrong sign.
    pub fn repair(&self, problem: &Problem, gradient: &[f64], row_duals: &mut [f64]) {
        let mut reduced_cost = gradient.to_vec();
        problem
            .rows
            .add_transposed(-1.0, row_duals, &mut reduced_cost);
        let mut rate = vec![0.0; gradient.len()];
        problem.rows.add_transposed(-1.0, &self.ray, &mut rate);
        let needed = |constraint: &Constraint| {
            let (multiplier, rate) = match *constraint {
                Constraint::Lower(j) => (reduced_cost[j], rate[j]),
                Constraint::Upper(j) => (-reduced_cost[j], -rate[j]),
                Constraint::RowLower(i) => (row_duals[i], self.ray[i]),
                Constraint::RowUpper(i) => (-row_duals[i], -self.ray[i]),
            };
            if rate > 0.0 { -multiplier / rate } else { 0.0 }
        };
        let multiple = self.constraints.iter().map(needed).fold(0.0, f64::max);
        hessbar_linalg::vector::add_scaled(multiple, &self.ray, row_duals);
    }
}
