//! Reductions that follow from a variable's cost and the signs of its entries.

use super::interval::{difference, shift, times};
use super::postsolve::Step;
use super::reduced::{Effort, Role};
use super::state::Presolve;

/// A variable is solved for only through an entry at least this share of its row's largest.
const SMALLEST_PIVOT: f64 = 1e-3;
/// Merging visits the whole row, so a long row full of singletons would take quadratic time.
pub(super) const LONGEST_MERGED_ROW: usize = 1000;

impl Presolve<'_> {
    pub(super) fn examine_column(&mut self, j: usize) {
        let bounds = self.reduced.bounds[j];
        if bounds[0] == bounds[1] {
            return self.fix(j, bounds[0]);
        }
        if self.roles[j] != Role::Linear || self.effort == Effort::Least {
            return;
        }
        let (mut count, mut last) = (0, (0, 0.0));
        // Whether some row resists lowering the variable, and raising it.
        let mut resisted = [false; 2];
        for (i, a) in self.reduced.columns.entries(j) {
            if self.reduced.row_kept[i] && a != 0.0 {
                let limits = times(a, self.reduced.row_limits[i]);
                resisted[0] |= limits[0].is_finite();
                resisted[1] |= limits[1].is_finite();
                (count, last) = (count + 1, (i, a));
            }
        }
        let cost = self.reduced.cost[j];
        if count == 0 && cost == 0.0 {
            return self.fix(j, 0f64.clamp(bounds[0], bounds[1]));
        }
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            if !resisted[side] && sign * cost <= 0.0 && bounds[side].is_finite() {
                return self.fix(j, bounds[side]);
            }
        }
        if count == 1 {
            self.merge_into_row(j, last);
        }
    }

    /// A variable that appears in one row only is that row's slack.
    fn merge_into_row(&mut self, j: usize, (i, a): (usize, f64)) {
        let (cost, bounds) = (self.reduced.cost[j], self.reduced.bounds[j]);
        let mut limits = self.reduced.row_limits[i];
        if cost != 0.0 && limits[0] != limits[1] {
            // If no bound stops the variable from improving, the row does, and so is tight.
            let stop = limits[usize::from(cost * a < 0.0)];
            if bounds[usize::from(cost < 0.0)].is_finite() || stop.is_infinite() {
                return;
            }
            limits = [stop; 2];
        }
        let entries = self.rows.row(i).1;
        if entries.len() > LONGEST_MERGED_ROW
            || entries.iter().any(|e| SMALLEST_PIVOT * e.abs() > a.abs())
        {
            return;
        }
        let step = Step::Slack {
            row: i,
            column: j,
            entry: a,
            limits,
            bounds,
        };
        self.remove_column(j, step);
        if cost != 0.0 {
            let dual = cost / a;
            self.postsolve.add_to_dual(i, dual);
            self.reduced.constant += dual * limits[0];
            for (k, entry) in self.rows.entries(i) {
                self.reduced.cost[k] = difference(self.reduced.cost[k], dual * entry);
            }
        }
        shift(&mut limits, &mut self.shifted[i], times(a, bounds));
        self.reduced.row_limits[i] = limits;
        self.row_queue.push(i);
        self.revisit_columns_of(i);
    }
}
