//! The options that all methods share.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::choices::{Curvature, Method};
use super::published::Published;
use crate::error::{Error, invalid};

/// The options of a solve. The defaults suit nearly every problem.
///
/// Values out of range are reported when the settings are used.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    pub(crate) method: Method,
    pub(crate) curvature: Curvature,
    pub(crate) tolerance: Option<f64>,
    pub(crate) iteration_limit: Option<usize>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) threads: Option<usize>,
    pub(crate) starts: Option<usize>,
    pub(crate) polish: Option<bool>,
    pub(crate) seed: u64,
    pub(crate) published: Published,
    pub(crate) interrupt: Option<Interrupt>,
}

/// The user's condition for stopping.
#[derive(Clone)]
pub(crate) struct Interrupt(pub Arc<dyn Fn() -> bool + Send + Sync>);

impl std::fmt::Debug for Interrupt {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("Interrupt")
    }
}

/// A method aims at `target`. If rounding stops it short, `accepted` still counts as optimal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    pub target: f64,
    pub accepted: f64,
}

/// The loosest default: within six digits of the optimum, with a margin.
const ACCEPTED_BY_DEFAULT: f64 = 5e-7;

impl Tolerance {
    fn new(given: Option<f64>, default_target: f64) -> Self {
        Self {
            target: given.unwrap_or(default_target),
            accepted: given.unwrap_or(ACCEPTED_BY_DEFAULT.max(default_target)),
        }
    }

    /// The less that is known of the derivatives, the more the last digits cost.
    pub fn for_derivatives(given: Option<f64>, has_gradient: bool, has_hessian: bool) -> Self {
        match (has_gradient, has_hessian) {
            (true, true) => Self::new(given, 1e-8),
            (true, false) => Self::new(given, 1e-7),
            (false, _) => Self {
                accepted: given.unwrap_or(1e-5),
                ..Self::new(given, 1e-6)
            },
        }
    }
}

impl Settings {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The algorithm.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Where the feasible method gets its curvature.
    pub fn curvature(mut self, curvature: Curvature) -> Self {
        self.curvature = curvature;
        self
    }

    /// The largest relative residual that counts as optimal.
    ///
    /// Without it a run aims at 1e-8 (1e-7 with no Hessian), and accepts 5e-7 if rounding stops
    /// it short. With no gradient it aims at 1e-6 and accepts 1e-5.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// The most iterations of one local solve. Each method has its own default.
    pub fn iteration_limit(mut self, iterations: usize) -> Self {
        self.iteration_limit = Some(iterations);
        self
    }

    /// The most time for a solve. It is checked between calls of a function, and within factorisations.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// The most threads to use; zero, the default, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = (threads > 0).then_some(threads);
        self
    }

    /// The number of local solves, of which the best is returned. The default is one.
    pub fn starts(mut self, starts: usize) -> Self {
        self.starts = Some(starts);
        self
    }

    /// Whether linear and quadratic programs finish exactly on their active bounds.
    ///
    /// By default they do where that costs under a tenth of the solve. An infeasible one finishes
    /// at its point of least violation; by default, if it has at most 10,000 nonzeros.
    pub fn polish(mut self, polish: bool) -> Self {
        self.polish = Some(polish);
        self
    }

    /// The seed of the random starts.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// A flag that stops the run when set, from any thread or from within the objective.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt_when(move || flag.load(Ordering::Relaxed))
    }

    /// Like [`Settings::interrupt`], with a condition that is asked whenever the time limit is.
    pub fn interrupt_when(mut self, condition: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.interrupt = Some(Interrupt(Arc::new(condition)));
        self
    }

    /// The user's tolerance, or else the method's `default_target`.
    pub(crate) fn tolerance_or(&self, default_target: f64) -> Tolerance {
        Tolerance::new(self.tolerance, default_target)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if let Some(tolerance) = self.tolerance.filter(|t| !(*t > 0.0 && *t < 1.0)) {
            return Err(invalid("tol", tolerance, "a number between 0 and 1"));
        }
        if self.starts == Some(0) {
            return Err(invalid("starts", 0, "at least 1"));
        }
        self.published.validate()
    }
}
