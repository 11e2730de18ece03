//! Step rules: how far to go along a direction.

pub(crate) mod armijo;
pub(crate) mod backtracking;
pub(crate) mod boundary;
pub(crate) mod exact;
