//! Minimises a function on a simplex of the given size, from its gradient, on one thread.
//!
//! `cargo run --release --example scaling -- 1000000` prints one JSON object. The objective stores
//! nothing, so that the process's peak memory is the solver's.

use std::process::ExitCode;
use std::time::Instant;

use hessbar::{Problem, Settings};

/// The minimiser, times the size, repeats these values. Their mean is one.
const MINIMISER: [f64; 5] = [0.0, 0.5, 3.0, 0.0, 1.5];
const MINIMUM: f64 = 1.0;
/// Multiples of this number, modulo one, spread evenly and never repeat.
const GOLDEN_SECTION: f64 = 0.618_033_988_749_895;

/// One plus the mean of `w d²/2 + d⁴/4 + (d - previous d)²/2 + z y`, where `y` is `x` times the
/// size and `d` its offset from the minimiser. The price `z` is positive where that is zero.
fn objective(x: &[f64], gradient: &mut [f64]) -> f64 {
    let size = x.len() as f64;
    let (mut sum, mut previous) = (0.0, 0.0);
    for (j, share) in x.iter().enumerate() {
        let (y, best) = (size * share, MINIMISER[j % MINIMISER.len()]);
        let spread = (j as f64 * GOLDEN_SECTION).fract();
        let weight = 0.1 + 10.0 * spread;
        let price = if best == 0.0 { 1.1 - spread } else { 0.0 };
        let offset = y - best;
        let rise = if j == 0 { 0.0 } else { offset - previous };
        sum += (weight * offset.powi(2) + rise.powi(2)) / 2.0 + offset.powi(4) / 4.0 + price * y;
        gradient[j] = weight * offset + offset.powi(3) + rise + price;
        gradient[j.saturating_sub(1)] -= rise;
        previous = offset;
    }
    MINIMUM + sum / size
}

fn main() -> ExitCode {
    let size = std::env::args().nth(1).and_then(|word| word.parse().ok());
    let Some(size) = size.filter(|&size: &usize| size > 0 && size.is_multiple_of(MINIMISER.len()))
    else {
        eprintln!("usage: scaling SIZE, a multiple of {}", MINIMISER.len());
        return ExitCode::from(2);
    };
    let simplex = Problem::new(size)
        .lower_bounds(0.0)
        .equality(vec![1.0; size], 1.0);
    let mut objective_seconds = 0.0;
    let mut timed = |x: &[f64], gradient: &mut [f64]| {
        let started = Instant::now();
        let value = objective(x, gradient);
        objective_seconds += started.elapsed().as_secs_f64();
        value
    };
    let started = Instant::now();
    let mut solution = simplex
        .solve(&mut timed, Settings::new().threads(1))
        .expect("the problem is well formed");
    let solver_seconds = started.elapsed().as_secs_f64() - objective_seconds;

    let excess = objective(&solution.x, &mut solution.gradient) - MINIMUM;
    let off_row = (solution.x.iter().sum::<f64>() - 1.0).abs();
    let error = (solution.x.iter()).fold(excess.abs().max(off_row), |worst, x| worst.max(-x));
    println!(
        r#"{{"status": "{}", "error": {error:e}, "iterations": {}, "solver_seconds": {solver_seconds}}}"#,
        solution.status, solution.iterations
    );
    ExitCode::SUCCESS
}
