//! The readers, through their public interface.

mod damage;
mod invariance;
mod lp;
mod mps;
mod nl;
mod support;
