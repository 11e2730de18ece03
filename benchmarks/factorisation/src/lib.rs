//! What the comparisons of factorisations and of orderings share.

pub mod matrices;

use std::time::Instant;

/// Each timing is the best of at least three runs, and of as many as fit in this many seconds.
const REPEAT_FOR: f64 = 0.1;

pub fn best_time(mut work: impl FnMut()) -> f64 {
    let (began, mut best, mut runs) = (Instant::now(), f64::INFINITY, 0);
    while runs < 3 || began.elapsed().as_secs_f64() < REPEAT_FOR {
        let start = Instant::now();
        work();
        (best, runs) = (best.min(start.elapsed().as_secs_f64()), runs + 1);
    }
    best
}
