//! Step rules: how far to go along a direction.

pub(crate) mod backtracking;
pub(crate) mod boundary;
