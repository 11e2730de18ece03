//! Reductions that follow from the range of a row's activity.

use super::interval::{CANCELLATION, divided, times};
use super::postsolve::Step;
use super::reduced::{Effort, Role};
use super::state::Presolve;

/// A row that misses its limit by less than this share of its terms counts as just met.
const JUST_MET: f64 = 1e-9;

impl Presolve<'_> {
    pub(super) fn examine_row(&mut self, i: usize) {
        let (mut count, mut last) = (0, (0, 0.0));
        let (mut activity, mut size) = ([0.0; 2], [self.shifted[i]; 2]);
        for (j, a) in self.rows.entries(i) {
            if self.reduced.column_kept[j] && a != 0.0 {
                let range = times(a, self.reduced.bounds[j]);
                activity = [activity[0] + range[0], activity[1] + range[1]];
                size = [size[0] + range[0].abs(), size[1] + range[1].abs()];
                (count, last) = (count + 1, (j, a));
            }
        }
        let [lower, upper] = self.reduced.row_limits[i];
        // How far the activity stays from the upper limit at best, then from the lower one.
        let shortfalls = [activity[0] - upper, lower - activity[1]];
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            if !shortfalls[side].is_finite() {
                continue;
            }
            if shortfalls[side] > JUST_MET * size[side] {
                self.reduced.contradiction = Some((i, sign));
                return;
            }
            if self.effort != Effort::Least && shortfalls[side] >= -CANCELLATION * size[side] {
                return self.force(i, sign);
            }
        }
        if count == 0 || (lower.is_infinite() && upper.is_infinite()) {
            self.remove_row(i);
        } else if self.effort != Effort::Least {
            match (activity[0] >= lower, activity[1] <= upper) {
                (true, true) => self.remove_row(i),
                _ if count == 1 && self.roles[last.0] != Role::Conic => {
                    self.turn_into_bounds(i, last)
                }
                (true, false) if lower.is_finite() => self.drop_limit(i, 0, f64::NEG_INFINITY),
                (false, true) if upper.is_finite() => self.drop_limit(i, 1, f64::INFINITY),
                _ => {}
            }
        }
    }

    /// The row is met only with every variable at the bound that raises `sign` times its activity.
    fn force(&mut self, i: usize, sign: f64) {
        self.postsolve.push(Step::Forcing { row: i, sign });
        self.reduced.row_kept[i] = false;
        for (j, a) in self.rows.entries(i) {
            if self.reduced.column_kept[j] && a != 0.0 {
                self.fix(j, self.reduced.bounds[j][usize::from(sign * a > 0.0)]);
            }
        }
    }

    fn turn_into_bounds(&mut self, i: usize, (j, a): (usize, f64)) {
        let implied = divided(a, self.reduced.row_limits[i]);
        let [lower, upper] = self.reduced.bounds[j];
        self.reduced.bounds[j] = implied.map(|limit| limit.clamp(lower, upper));
        self.postsolve.push(Step::Bounds {
            row: i,
            column: j,
            entry: a,
            tightened: [implied[0] > lower, implied[1] < upper],
        });
        self.remove_row(i);
        for &other in self.reduced.columns.row(j).0 {
            self.row_queue.push(other as usize);
        }
    }

    fn drop_limit(&mut self, i: usize, side: usize, infinity: f64) {
        self.reduced.row_limits[i][side] = infinity;
        self.revisit_columns_of(i);
    }
}
