//! Sparse LDLᵀ without pivoting, for quasi-definite and mildly indefinite matrices.
//!
//! The factor has two parts. The *leaves* are the short columns at the bottom of the elimination
//! tree; each updates the rest through a stored list of destinations. The *panels* are the
//! supernodes above them, dense blocks that gather their updates with vector kernels. A light
//! factor is all leaves, a heavy one nearly all panels, and neither pays for the other's overhead.

mod batch;
mod bit_graph;
mod coarsen;
mod dissection;
mod factor;
mod graph;
mod kernel;
mod layout;
mod leaves;
mod ordering;
mod panels;
mod parallel;
mod partition;
mod pivot;
mod separator;
mod stop;
mod substitute;
#[cfg(test)]
mod tests;
mod tree;

pub use factor::{Entries, Ldl};
pub use graph::{Graph, Pattern};
pub use layout::TooLarge;
pub use ordering::Ordering;
pub use pivot::PivotRule;
pub use stop::Stopped;
