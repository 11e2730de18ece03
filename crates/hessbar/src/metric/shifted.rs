//! The shift that makes an indefinite Hessian positive definite on the rows.
//!
//! It is a multiple of `diag(1 / length²)`, and so has the unit of the objective.

use crate::projection::WrongInertia;

/// The first shift tried, as a share of what a step may gain.
const FIRST_SHIFT: f64 = 1e-4;
/// As in Wächter and Biegler (2006), it goes up while the inertia is wrong, and down between iterations.
const FIRST_GROWTH: f64 = 100.0;
const GROWTH: f64 = 4.0;
const DECAY: f64 = 1.0 / 3.0;
/// While the first shift keeps being enough, it decays up to this many times over.
const MOST_DECAYS: i32 = 3;
const MOST_ATTEMPTS: usize = 60;

#[derive(Clone, Default)]
pub(crate) struct Shift {
    /// That of the last factorisation.
    pub value: f64,
    /// The last shift that the inertia needed, or zero if it never needed one.
    last_needed: f64,
    /// The next factorisation is shifted at least this much.
    pub least: f64,
    /// Iterations in a row whose first shift was enough.
    easy_streak: i32,
    /// The last factorisation needed its shift.
    pub is_indefinite: bool,
}

impl Shift {
    /// Makes the next direction shorter and closer to the gradient's, after one that failed.
    pub fn regularize(&mut self, gain: f64) {
        self.least = (FIRST_GROWTH * self.value).max(FIRST_SHIFT * gain);
    }

    /// Whether the shift only shortens the step, and the inertia does not need it.
    pub fn is_damping(&self) -> bool {
        self.value > 0.0 && !self.is_indefinite
    }

    /// Whether it is there for the inertia's sake.
    pub fn is_convexifying(&self) -> bool {
        self.value > 0.0 && self.is_indefinite
    }

    /// Raises the shift until `factor` succeeds with it. `gain` is a slope times a length.
    pub fn find(
        &mut self,
        gain: f64,
        mut factor: impl FnMut(&Self) -> Result<bool, WrongInertia>,
    ) -> Result<(), WrongInertia> {
        self.value = std::mem::take(&mut self.least);
        // While each iteration struggles for its shift, trying less would waste a factorisation.
        let hopeless = self.is_indefinite && self.easy_streak == 0 && self.value < self.last_needed;
        if !hopeless && factor(self)? {
            self.easy_streak = 1;
            self.is_indefinite &= self.value > 0.0;
            return Ok(());
        }
        let (first, growth) = match self.last_needed > 0.0 {
            true => {
                let decay = DECAY.powi(self.easy_streak.clamp(1, MOST_DECAYS));
                (self.last_needed * decay, GROWTH)
            }
            false => (FIRST_SHIFT * gain, FIRST_GROWTH),
        };
        self.value = first.max(growth * self.value).max(f64::MIN_POSITIVE.sqrt());
        self.is_indefinite = true;
        for attempt in 0..MOST_ATTEMPTS {
            if factor(self)? {
                self.last_needed = self.value;
                self.easy_streak = if attempt == 0 {
                    self.easy_streak + 1
                } else {
                    0
                };
                return Ok(());
            }
            self.value *= if attempt < 3 { growth } else { FIRST_GROWTH };
        }
        Err(WrongInertia)
    }
}
