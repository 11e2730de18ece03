//! Minimises a smooth, possibly nonconvex function under bounds and linear rows.
//!
//! ```
//! use hessbar::{Problem, Status};
//!
//! // The distribution of greatest entropy on {1, 2, 3} whose mean is 2.
//! let solution = Problem::new(3)
//!     .lower_bounds(0.0)
//!     .equality([1.0, 1.0, 1.0], 1.0)
//!     .equality([1.0, 2.0, 3.0], 2.0)
//!     .minimize(|x, gradient| {
//!         for (slope, x) in gradient.iter_mut().zip(x) {
//!             *slope = x.ln() + 1.0;
//!         }
//!         x.iter().map(|x| x * x.ln()).sum()
//!     })?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.objective + 3f64.ln()).abs() < 1e-7);
//! # Ok::<(), hessbar::Error>(())
//! ```
//!
//! The objective is called only at feasible points, so `ln` needs no guard. A [`Problem`] holds the
//! constraints, an [`Objective`] the function, and [`Settings`] the options. A [`Solver`] adds a
//! callback and warm re-solves. Bad input is an [`Error`]; every outcome is a [`Status`].

mod error;
mod evaluate;
mod method;
mod metric;
mod monitor;
mod prepare;
mod problem;
mod projection;
mod settings;
mod solution;
mod solver;
mod step;
mod threads;

pub use error::Error;
pub use evaluate::GradientCheck;
pub use metric::kernel::Kernel;
pub use monitor::Progress;
pub use problem::{
    Affine, Coefficient, Inequalities, Objective, Parallel, Problem, Quadratic, Sense, ValueOnly,
    Values,
};
pub use settings::{Curvature, Method, Settings, StepRule};
pub use solution::{Certificate, Constraint, Duals, LocalOptimum, Residuals, Solution, Status};
pub use solver::Solver;

/// TEMPORARY tuning knob.
pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let read = || {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("HB_")?.to_owned(), v.parse().ok()?)))
            .collect()
    };
    KNOBS
        .get_or_init(read)
        .iter()
        .find(|knob| knob.0 == name)
        .map_or(default, |knob| knob.1)
}

/// Runs the manual's Rust blocks as tests.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../../README.md"), include_str!("../../../docs/rust.md"))]
struct Manual;
