//! The history of a run, and its limits.

use std::ops::ControlFlow;
use std::time::Instant;

use hessbar::Status;

use crate::assignment::Outcome;
use crate::problem::{Problem, Progress};

/// A run has stalled once it has gone on for as long as its least gap took, and this many
/// iterations more.
const PATIENCE: usize = 30;

pub(super) struct Monitor {
    started: Instant,
    pub deadline: Option<Instant>,
    iteration_limit: usize,
    history: Vec<Progress>,
    /// The iteration with the least gap.
    best: usize,
}

impl Monitor {
    pub fn new(problem: &Problem<'_>) -> Self {
        let started = Instant::now();
        Self {
            started,
            deadline: started.checked_add(problem.time_limit),
            iteration_limit: problem.iteration_limit,
            history: Vec::new(),
            best: 0,
        }
    }

    /// Notes an iteration, and says if the run must end.
    pub fn record(
        &mut self,
        gap: f64,
        callback: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Option<Status> {
        let iteration = self.history.len();
        let progress = Progress {
            iteration,
            gap,
            elapsed: self.started.elapsed(),
        };
        self.history.push(progress);
        if gap < self.history[self.best].gap {
            self.best = iteration;
        }
        if callback(&progress).is_break() {
            Some(Status::Interrupted)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Some(Status::TimeLimit)
        } else if iteration >= self.iteration_limit {
            Some(Status::IterationLimit)
        } else {
            (iteration >= 2 * self.best + PATIENCE).then_some(Status::Stalled)
        }
    }

    pub fn finish(self, status: Status, gap: f64) -> Outcome {
        Outcome {
            status,
            gap,
            history: self.history,
            elapsed: self.started.elapsed(),
        }
    }
}
