//! Examines rows and columns until none changes.

use hessbar_linalg::SparseMatrix;

use super::postsolve::{Postsolve, Stage};
use super::reduced::{Effort, Reduced, Role};
use super::state::{Presolve, Queue};

/// The entries visited, for each entry of the matrix, after which presolve stops looking.
const WORK_PER_ENTRY: usize = 30;
/// Each stage can multiply the errors of the next, and finds less than the one before.
const MOST_STAGES: usize = 3;

/// Reduces the problem in place.
pub(crate) fn presolve(
    rows: &SparseMatrix,
    reduced: &mut Reduced,
    roles: &[Role],
    effort: Effort,
) -> Postsolve {
    let presolve = Presolve {
        rows,
        roles,
        effort,
        shifted: vec![0.0; rows.row_count()],
        row_queue: Queue::full(rows.row_count()),
        column_queue: Queue::full(rows.column_count()),
        postsolve: Postsolve::new(rows),
        reduced,
    };
    presolve.run_stages(MOST_STAGES)
}

impl Presolve<'_> {
    fn run_stages(mut self, stages: usize) -> Postsolve {
        self.run();
        let goes_on =
            stages > 1 && self.effort == Effort::Full && self.reduced.contradiction.is_none();
        let Some(pivots) = goes_on.then(|| self.choose_pivots()).flatten() else {
            return self.postsolve;
        };
        let (rows, operations) = self.substitute(&pivots);
        let next = Presolve {
            rows: &rows,
            postsolve: Postsolve::new(&rows),
            ..self
        };
        let postsolve = next.run_stages(stages - 1);
        self.postsolve.followed_by(Stage {
            operations,
            rows,
            postsolve,
        })
    }

    fn run(&mut self) {
        let budget = WORK_PER_ENTRY * self.rows.entry_count();
        let mut work = 0;
        while !(self.row_queue.waiting.is_empty() && self.column_queue.waiting.is_empty()) {
            if work > budget {
                self.effort = Effort::Least;
            }
            for j in std::mem::take(&mut self.column_queue.waiting) {
                let j = j as usize;
                self.column_queue.listed[j] = false;
                if self.reduced.column_kept[j] {
                    work += self.reduced.columns.span(j).len();
                    self.examine_column(j);
                }
            }
            for i in std::mem::take(&mut self.row_queue.waiting) {
                let i = i as usize;
                self.row_queue.listed[i] = false;
                if self.reduced.row_kept[i] && self.reduced.contradiction.is_none() {
                    work += self.rows.span(i).len();
                    self.examine_row(i);
                }
            }
            if self.reduced.contradiction.is_some() {
                return;
            }
        }
    }
}
