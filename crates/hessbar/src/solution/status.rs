//! How a run ended.

use std::fmt;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The KKT conditions were rechecked on the original problem, and hold.
    Optimal,
    /// No point meets the constraints, by a certificate that was checked.
    Infeasible,
    /// The objective improves without limit along a feasible ray that was checked.
    Unbounded,
    /// The time ran out.
    TimeLimit,
    /// The iterations ran out.
    IterationLimit,
    /// No further progress was possible, and the KKT conditions do not hold.
    Stalled,
    /// The callback or the interrupt flag stopped the run.
    Interrupted,
}

impl Status {
    /// The name used in files and messages, such as `time_limit`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::TimeLimit => "time_limit",
            Self::IterationLimit => "iteration_limit",
            Self::Stalled => "stalled",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}
