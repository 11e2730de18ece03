//! The iteration log, and the history behind the convergence plot.

use hessbar::Progress;

use crate::console::Console;

/// Each of the first iterations gets a line; after them only round numbers do.
const ALWAYS_SHOWN: usize = 30;

/// A slow run shows a line at least this often.
const LONGEST_SILENCE_SECONDS: f64 = 2.0;

/// Lines wait until the run is this old, so that a quick solve is not slowed by printing.
const HELD_BACK_SECONDS: f64 = 0.1;

/// A plot cannot show more points than this.
const LONGEST_HISTORY: usize = 2048;

const HEADER: &str = "   iter         objective    primal      dual       gap    step   seconds";
const MULTISTART_HEADER: &str = " starts    best objective   seconds";

/// A start gets a line if it betters the objective by this share, and so is not the same optimum.
const NOTABLE_GAIN: f64 = 1e-6;

pub(super) struct Log {
    console: Console,
    waiting: Vec<Progress>,
    has_header: bool,
    last_shown: Option<Progress>,
    latest: Option<Progress>,
    /// Every `stride`-th iteration.
    history: Vec<Progress>,
    stride: usize,
}

impl Log {
    pub fn new(console: Console) -> Self {
        Self {
            console,
            waiting: Vec::new(),
            has_header: false,
            last_shown: None,
            latest: None,
            history: Vec::new(),
            stride: 1,
        }
    }

    pub fn record(&mut self, progress: &Progress) {
        self.latest = Some(*progress);
        self.remember(progress);
        let silence = progress.seconds - self.last_shown.map_or(0.0, |shown| shown.seconds);
        if self.is_notable(progress) || silence > LONGEST_SILENCE_SECONDS {
            self.last_shown = self.latest;
            self.waiting.push(*progress);
        }
        if progress.seconds > HELD_BACK_SECONDS {
            self.print_waiting();
        }
    }

    /// Prints what is left, and returns the history. Both end with the last iteration.
    pub fn finish(mut self) -> Vec<Progress> {
        if let Some(latest) = self.latest {
            let is_missing = |last: Option<&Progress>| {
                last.is_none_or(|last| last.iteration != latest.iteration)
            };
            self.waiting
                .extend(is_missing(self.last_shown.as_ref()).then_some(latest));
            self.history
                .extend(is_missing(self.history.last()).then_some(latest));
        }
        self.print_waiting();
        self.console.progress("");
        self.history
    }

    fn is_notable(&self, progress: &Progress) -> bool {
        match self.last_shown {
            Some(shown) if progress.multistart => {
                (progress.objective - shown.objective).abs() > NOTABLE_GAIN * shown.objective.abs()
            }
            Some(_) => is_round(progress.iteration),
            None => true,
        }
    }

    fn remember(&mut self, progress: &Progress) {
        if self.history.len() == LONGEST_HISTORY {
            self.stride = self.stride.saturating_mul(2);
            self.history
                .retain(|kept| kept.iteration.is_multiple_of(self.stride));
        }
        if progress.iteration.is_multiple_of(self.stride) {
            self.history.push(*progress);
        }
    }

    fn print_waiting(&mut self) {
        let Some(first) = self.waiting.first() else {
            return;
        };
        if !std::mem::replace(&mut self.has_header, true) {
            let header = if first.multistart {
                MULTISTART_HEADER
            } else {
                HEADER
            };
            self.console.progress(format!("\n{header}"));
        }
        let lines: Vec<String> = self.waiting.drain(..).map(line).collect();
        self.console.progress(lines.join("\n"));
    }
}

/// Such as 40, 50, 100, 200 and 1000.
fn is_round(iteration: usize) -> bool {
    iteration <= ALWAYS_SHOWN || iteration.is_multiple_of(10usize.pow(iteration.ilog10()))
}

fn line(progress: Progress) -> String {
    let Progress {
        iteration,
        residuals,
        step_length,
        seconds,
        ..
    } = progress;
    let objective = scientific(progress.objective, 9);
    if progress.multistart {
        return format!("{iteration:7} {objective:>17} {seconds:9.3}");
    }
    let [primal, dual, gap] =
        [residuals.primal, residuals.dual, residuals.gap].map(|residual| scientific(residual, 1));
    format!(
        "{iteration:7} {objective:>17} {primal:>9} {dual:>9} {gap:>9} {step_length:7.3} {seconds:9.3}"
    )
}

/// With a signed two-digit exponent, so that the columns line up.
fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text
        .split_once('e')
        .map(|(digits, exponent)| (digits, exponent.parse::<i32>()))
    {
        Some((digits, Ok(exponent))) => format!("{digits}e{exponent:+03}"),
        _ => "-".to_owned(),
    }
}
