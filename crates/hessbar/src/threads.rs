//! A thread pool that is started only when some work is large enough to want it.

use std::sync::{Arc, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The threads that one solver may use. Clones share the pool.
#[derive(Clone, Debug)]
pub(crate) struct Threads {
    /// `None` is one for each core.
    requested: Option<usize>,
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

impl Threads {
    pub fn new(requested: Option<usize>) -> Self {
        Self {
            requested,
            pool: Arc::default(),
        }
    }

    pub fn single() -> Self {
        Self::new(Some(1))
    }

    pub fn count(&self) -> usize {
        // Counting the cores reads several files, which a small solve would notice.
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.requested.unwrap_or_else(|| *CORES.get_or_init(cores))
    }

    /// Runs `work` inside the pool, and tells it how many threads it has.
    pub fn install<R: Send>(&self, work: impl FnOnce(usize) -> R + Send) -> R {
        let count = self.count();
        let start =
            || (count > 1).then(|| ThreadPoolBuilder::new().num_threads(count).build().ok())?;
        match self.pool.get_or_init(start) {
            Some(pool) => pool.install(|| work(count)),
            None => work(1),
        }
    }
}
