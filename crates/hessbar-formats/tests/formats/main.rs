//! The readers, through their public interface.

mod nl;
