//! Internal linear algebra of hessbar, with no stable interface.
//!
//! It is a crate of its own so that its vector kernels are compiled once.

pub mod dense;
pub mod ldl;
mod sparse;
pub mod vector;

pub use sparse::SparseMatrix;
