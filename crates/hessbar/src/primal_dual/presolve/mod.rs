//! Removes rows and variables whose values can be deduced (Andersen and Andersen, 1995).
//!
//! It works in stages. Within one no entry of the matrix changes, so that matrix serves to undo all
//! its reductions. Between two, row operations substitute variables and make a new matrix.

mod columns;
mod interval;
mod postsolve;
mod reduced;
mod rows;
mod run;
mod state;
mod substitution;

pub(crate) use interval::Limits;
pub(crate) use postsolve::Postsolve;
pub(crate) use reduced::{Effort, Reduced, Role};
pub(crate) use run::presolve;
