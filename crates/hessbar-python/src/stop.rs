//! Ends a run on a Python exception or Ctrl-C, and raises it afterwards as itself.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// How often Python may run its signal handlers: too short a wait for anyone to notice.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The stack of a main thread on Linux, for which the solver is written.
const STACK_BYTES: usize = 8 << 20;

/// The interrupt flag of a run, with the exception that set it. Clones share them.
#[derive(Clone, Default)]
pub struct Stop {
    flag: Arc<AtomicBool>,
    on_calling_thread: Arc<AtomicBool>,
    error: Arc<Mutex<Option<PyErr>>>,
}

impl Stop {
    /// The solver's interrupt condition. It also lets Python notice Ctrl-C in the long stretches,
    /// such as the search for a feasible point, in which none of the user's functions is called.
    pub fn condition(&self) -> impl Fn() -> bool + Send + Sync + 'static {
        let (stop, checked) = (self.clone(), Mutex::new(Instant::now()));
        move || {
            if let Ok(mut checked) = checked.try_lock()
                && checked.elapsed() >= SIGNAL_INTERVAL
                && stop.on_calling_thread.load(Ordering::Relaxed)
            {
                stop.call(|_| Ok(()));
                *checked = Instant::now();
            }
            stop.is_set()
        }
    }

    pub fn is_set(&self) -> bool {
        self.flag.load(Ordering::Relaxed)
    }

    /// Ends the run with no exception.
    pub fn set(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Runs Python code, unless the run is ending. An exception ends the run and gives `None`.
    pub fn call<T>(&self, code: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        if self.is_set() {
            return None;
        }
        Python::attach(|py| py.check_signals().and_then(|()| code(py)))
            .map_err(|error| {
                self.error
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .get_or_insert(error);
                self.set();
            })
            .ok()
    }

    /// Runs a progress callback, which ends the run by returning true or by raising.
    pub fn report(&self, code: impl FnOnce(Python<'_>) -> PyResult<bool>) -> ControlFlow<()> {
        match self.call(code) {
            Some(false) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }

    /// Does `work` without the GIL, and then raises the exception that ended it, if any.
    ///
    /// Work that calls the user's code stays on this thread, whose thread-local state that code
    /// expects. Other work moves to a second thread, because only this one can notice Ctrl-C.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        calls_python: bool,
        work: impl FnOnce() -> T + Send,
    ) -> PyResult<T> {
        self.flag.store(false, Ordering::Relaxed);
        self.on_calling_thread
            .store(calls_python, Ordering::Relaxed);
        let outcome = py.detach(|| {
            if calls_python {
                Ok(work())
            } else {
                self.watch(work)
            }
        });
        let error = self
            .error
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        error.map_or(outcome, Err)
    }

    fn watch<T: Send>(&self, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        let (running, finished) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, || {
                    let _dropped_when_done = running;
                    work()
                })?;
            while finished.recv_timeout(SIGNAL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                self.call(|_| Ok(()));
            }
            Ok(worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
