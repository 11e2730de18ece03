//! The exact Hessian, shifted by a multiple of the identity until the inertia is right.

use hessbar_linalg::vector;

use crate::evaluate::Hessian;
use crate::projection::{Projection, WrongInertia};

/// The first shift tried, as a share of the typical curvature.
const FIRST_SHIFT: f64 = 1e-4;
/// The factors of Wächter and Biegler (2006): up while the inertia is wrong, down between iterations.
const FIRST_GROWTH: f64 = 100.0;
const GROWTH: f64 = 8.0;
const DECAY: f64 = 1.0 / 3.0;
/// While the first shift keeps being enough, it decays up to this many times over.
const MOST_DECAYS: i32 = 3;
const MOST_ATTEMPTS: usize = 60;

#[derive(Clone)]
pub(crate) struct ShiftedHessian {
    pub hessian: Hessian,
    diagonal: Vec<f64>,
    typical_curvature: f64,
    shift: f64,
    /// The last shift that was needed, or zero if none ever was.
    last_needed: f64,
    /// The next factorisation is shifted at least this much.
    least_shift: f64,
    /// Iterations in a row whose first shift was enough.
    easy_streak: i32,
}

impl ShiftedHessian {
    pub fn new(hessian: Hessian, size: usize) -> Self {
        let diagonal = vec![0.0; size];
        Self {
            hessian,
            diagonal,
            typical_curvature: 1.0,
            shift: 0.0,
            last_needed: 0.0,
            least_shift: 0.0,
            easy_streak: 0,
        }
    }

    pub fn is_shifted(&self) -> bool {
        self.shift > 0.0
    }

    pub fn shift(&self) -> f64 {
        self.shift
    }

    pub fn reset(&mut self, curvature: f64) {
        (self.typical_curvature, self.shift, self.last_needed) = (curvature, 0.0, 0.0);
        (self.least_shift, self.easy_streak) = (0.0, 0);
    }

    pub fn distrust(&mut self) {
        self.least_shift = (FIRST_GROWTH * self.shift).max(FIRST_SHIFT * self.typical_curvature);
    }

    pub fn factor(
        &mut self,
        barrier: &[f64],
        projection: &mut Projection,
    ) -> Result<(), WrongInertia> {
        let least = std::mem::take(&mut self.least_shift);
        // While each iteration struggles for its shift, trying none would waste a factorisation.
        let hopeless = self.is_shifted() && self.easy_streak == 0;
        if least == 0.0 && !hopeless && self.attempt(0.0, barrier, projection) {
            self.easy_streak = 1;
            return Ok(());
        }
        let (mut shift, growth) = match self.last_needed > 0.0 {
            true => (
                self.last_needed * DECAY.powi(self.easy_streak.clamp(1, MOST_DECAYS)),
                GROWTH,
            ),
            false => (FIRST_SHIFT * self.typical_curvature, FIRST_GROWTH),
        };
        shift = shift.max(least).max(f64::MIN_POSITIVE.sqrt());
        for attempt in 0..MOST_ATTEMPTS {
            if self.attempt(shift, barrier, projection) {
                self.last_needed = shift;
                self.easy_streak = if attempt == 0 {
                    self.easy_streak + 1
                } else {
                    0
                };
                return Ok(());
            }
            shift *= if attempt < 3 { growth } else { FIRST_GROWTH };
        }
        Err(WrongInertia)
    }

    fn attempt(&mut self, shift: f64, barrier: &[f64], projection: &mut Projection) -> bool {
        self.shift = shift;
        self.diagonal.copy_from_slice(barrier);
        vector::update(
            &mut self.diagonal[..self.hessian.matrix.row_count()],
            [],
            |h, []| h + shift,
        );
        projection
            .factor(&self.diagonal, Some(&self.hessian.matrix))
            .is_ok()
    }
}
