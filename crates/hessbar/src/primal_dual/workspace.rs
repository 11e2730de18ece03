//! What one solve leaves for the next: the analysis, the verdict on convexity and the optimum.

use super::iterate::Iterate;
use super::newton::Newton;
use super::standard::Standard;
use hessbar_linalg::vector;

/// The analysis and the optimum of the last solve.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) last: Option<Kept>,
    /// Presolve once changed the shape between two solves.
    pub(super) shape_varies: bool,
    pub(super) history: History,
}

/// How the ways of starting have fared. Where each change moves many bounds, as in a backtest with a
/// limit on turnover, a warm start costs more than it saves.
#[derive(Default)]
pub(super) struct History {
    /// The iterations of the last cold start.
    pub cold_iterations: usize,
    pub active_set: Backoff,
    pub warm_path: Backoff,
}

/// Skips ever more turns after each failure in a row, from the second on.
#[derive(Default)]
pub(super) struct Backoff {
    left: usize,
    next: usize,
}

impl Backoff {
    pub fn takes_turn(&mut self) -> bool {
        let is_due = self.left == 0;
        self.left = self.left.saturating_sub(1);
        is_due
    }

    pub fn record(&mut self, has_paid: bool) {
        const LONGEST: usize = 64;
        (self.left, self.next) = match has_paid {
            true => (0, 0),
            false => (self.next, (4 * self.next).clamp(4, LONGEST)),
        };
    }
}

/// A convex program that was analysed.
pub(super) struct Kept {
    pub standard: Standard,
    pub newton: Newton,
    pub optimum: Option<Iterate>,
    /// The answer in the problem's variables.
    pub x: Vec<f64>,
}

impl Workspace {
    pub fn forget_optimum(&mut self) {
        if let Some(last) = &mut self.last {
            last.optimum = None;
        }
    }
}

impl Kept {
    /// Adapts the system and the optimum to new data of the same shape.
    pub fn adapt_to(&mut self, standard: &Standard) {
        self.newton.take_couplings(standard);
        if let Some(point) = &mut self.optimum {
            let ratio = standard.objective_scale / self.standard.objective_scale;
            vector::scale(ratio, &mut point.y);
            point.scale_duals(ratio);
        }
    }

    /// The optimum in a form of another shape, which presolve made of the new data.
    pub fn optimum_in(&self, standard: &Standard) -> Option<Iterate> {
        let point = self
            .optimum
            .as_ref()
            .filter(|_| standard.cones.is_empty())?;
        Some(standard.carry_over((&self.standard, point), &self.x))
    }

    /// Whether the new Q is a positive multiple of the old one, and so is convex too.
    pub fn has_hessian_like(&self, new: &Standard) -> bool {
        const ROUNDING: f64 = 1e-14;
        let (Some(old_couplings), Some(new_couplings)) = (&self.standard.couplings, &new.couplings)
        else {
            return new.couplings.is_none();
        };
        let ratio = vector::max_norm(&new.curvature) / vector::max_norm(&self.standard.curvature);
        let excess = |[old, new]: [f64; 2]| (ratio * old - new).abs() - ROUNDING * new.abs();
        ratio.is_normal()
            && vector::largest([&self.standard.curvature, &new.curvature], excess) == 0.0
            && vector::largest([old_couplings.values(), new_couplings.values()], excess) == 0.0
    }
}
