//! The progress of a run: a bar on a terminal, and otherwise a line an iteration.

use std::io::{self, IsTerminal, Write};

use hessbar_traffic::Progress;

use crate::console::Console;

const BAR_WIDTH: usize = 30;
/// Gaps below this are rounding, so a bar is full there.
const LEAST_GAP: f64 = 1e-16;

pub(super) struct ProgressBar {
    console: Console,
    on_terminal: bool,
    wanted_gap: f64,
    first_gap: Option<f64>,
    /// The length of the line that stands on the terminal.
    shown: usize,
}

impl ProgressBar {
    pub fn new(console: Console, wanted_gap: f64) -> Self {
        let on_terminal = !console.quiet && io::stderr().is_terminal();
        Self {
            console,
            on_terminal,
            wanted_gap,
            first_gap: None,
            shown: 0,
        }
    }

    pub fn show(&mut self, progress: &Progress) {
        let (iteration, gap, seconds) = (
            progress.iteration,
            progress.gap,
            progress.elapsed.as_secs_f64(),
        );
        let line = format!("iteration {iteration:3}  gap {gap:8.2e}  {seconds:7.2} s");
        if self.on_terminal {
            let filled = filled_cells(*self.first_gap.get_or_insert(gap), gap, self.wanted_gap);
            self.replace_line(&format!("[{:BAR_WIDTH$}] {line}", "=".repeat(filled)));
        } else {
            self.console.progress(line);
        }
    }

    fn replace_line(&mut self, line: &str) {
        let width = std::mem::replace(&mut self.shown, line.len());
        // A terminal that has gone is no reason to stop.
        let _ = io::stderr().write_all(format!("\r{line:width$}\r").as_bytes());
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        if self.shown > 0 {
            self.replace_line("");
        }
    }
}

/// The bar fills with the logarithm of the gap.
fn filled_cells(first: f64, gap: f64, wanted: f64) -> usize {
    let wanted = wanted.max(LEAST_GAP);
    let share = if gap <= wanted {
        1.0
    } else {
        (first / gap).ln() / (first / wanted).ln()
    };
    (share.clamp(0.0, 1.0) * BAR_WIDTH as f64) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_fills_with_the_logarithm_of_the_gap() {
        let cells = [2.0, 1.0, 0.9e-5, 1e-10, 0.0].map(|gap| filled_cells(1.0, gap, 1e-10));
        assert_eq!(cells, [0, 0, 15, 30, 30]);
    }
}
