//! The primal-dual method for linear and convex quadratic programs.

use super::Context;
use crate::Quadratic;
use crate::monitor::Monitor;
use crate::solution::Outcome;

/// The analysis and the optimum of the last solve.
#[derive(Default)]
pub(crate) struct Workspace {}

impl Workspace {
    pub fn forget_optimum(&mut self) {}
}

/// Optimises `objective` in the problem's sense; the outcome is that of `sense.sign() * objective`.
///
/// Returns `None` if that function is not convex.
pub(crate) fn solve(
    _context: Context<'_>,
    _objective: &Quadratic,
    _workspace: &mut Workspace,
    _monitor: &mut Monitor<'_>,
) -> Option<Outcome> {
    None
}
