//! The methods that call functions, their one loop, and the choice of a method.

mod barrier_flows;
mod correction;
mod dispatch;
mod driver;
mod feasible;
mod lowering;
mod measures;
mod multistart;
mod newton;
pub(crate) mod phase_one;
mod published;
mod ray;
mod scheme;
pub(crate) mod start;
mod state;
mod termination;
mod validate;
mod warm;
mod working_set;

pub(crate) use dispatch::{Workspace, run};
