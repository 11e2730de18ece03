//! The threads of a run.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Error;
use crate::routing::Workspace;

/// More threads than any machine has cores would only use up memory.
const MOST_THREADS: usize = 1024;

/// Threads, each with its own memory for trees. Results come back in the order of the tasks, so
/// they do not depend on the number of threads.
pub(crate) struct Workers {
    /// `None` if the calling thread does the work.
    pool: Option<ThreadPool>,
    workspaces: Vec<Mutex<Workspace>>,
}

impl Workers {
    /// Zero threads means one for each core.
    pub fn new(threads: usize) -> Result<Self, Error> {
        let threads = match threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            _ => threads.min(MOST_THREADS),
        };
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool = pool.transpose().map_err(|cause| {
            Error::Invalid(format!("{threads} threads could not be started: {cause}"))
        })?;
        Ok(Self {
            pool,
            workspaces: (0..threads).map(|_| Mutex::default()).collect(),
        })
    }

    pub fn map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T, &mut Workspace) -> R + Sync,
    ) -> Vec<R> {
        let run = |task: T, thread: usize| {
            work(
                task,
                &mut self.workspaces[thread]
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner),
            )
        };
        let tasks: Vec<T> = tasks.into_iter().collect();
        match &self.pool {
            Some(pool) if tasks.len() > 1 => pool.install(|| {
                let tasks = tasks.into_par_iter().with_max_len(1);
                tasks
                    .map(|task| run(task, pool.current_thread_index().unwrap_or(0)))
                    .collect()
            }),
            _ => tasks.into_iter().map(|task| run(task, 0)).collect(),
        }
    }
}
