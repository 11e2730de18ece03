//! The barrier's weight μ from one iteration to the next.

/// The range of Mehrotra's centring factor.
const LEAST_CENTRING: f64 = 1e-4;
const MOST_CENTRING: f64 = 0.8;
/// Below this share of the true complementarity the iterates jam at a wrong face.
const LEAST_SHARE: f64 = 0.01;
/// In stiff directions a large reduced cost is worth little; the predicted decrease shows that.
const PER_PREDICTED_DECREASE: f64 = 10.0;
/// The barrier problem counts as solved when a step promises less than this share of the gap.
const SOLVED: f64 = 0.1;
const FALL_WHEN_SOLVED: f64 = 0.3;
/// The gap does not fall below this share of what feasibility may yet cost.
const COST_SHARE: f64 = 0.1;
/// μ may rise this much in one step, and this much in all. After that it only falls, and so converges.
const MOST_RISE: f64 = 4.0;
const ALL_RISES: f64 = 1e5;

/// This many steps in a row, each cut this short by the boundary, show a jam. The barrier then starts
/// afresh, but only a few times.
const JAMMED_STEPS: usize = 4;
const JAMMED_LENGTH: f64 = 0.02;
const MOST_RESTARTS: usize = 4;

/// What the predictor shows. Each is a sum over all bounds.
pub(crate) struct Probe {
    /// Duals times distances, now and after the predictor's longest step.
    pub gap: f64,
    pub reachable_gap: f64,
    /// The power of their ratio that is the centring: three in Mehrotra's rule.
    pub power: f64,
    /// Reduced costs times distances.
    pub true_gap: f64,
    pub predicted_decrease: f64,
    /// A gap too small to matter at the tolerance.
    pub least: f64,
    /// The gap that the violation of relaxed constraints calls for.
    pub floor: f64,
    /// Their multipliers times their errors.
    pub cost: f64,
}

pub(crate) struct BarrierParameter {
    pub mu: f64,
    /// The decrease of the barrier function that the last direction promised.
    pub predicted_decrease: f64,
    degree: f64,
    rises_left: f64,
    short_steps: usize,
    restarts: usize,
}

impl BarrierParameter {
    /// Begins with μ such that the gap on the central path is `gap`.
    pub fn new(gap: f64, degree: f64) -> Self {
        let degree = degree.max(1.0);
        let mu = (gap / degree).max(f64::MIN_POSITIVE.sqrt());
        Self {
            mu,
            predicted_decrease: f64::INFINITY,
            degree,
            rises_left: ALL_RISES,
            short_steps: 0,
            restarts: 0,
        }
    }

    /// Counts a step that meets the boundary at `longest`, and says whether a restart is due.
    pub fn is_jammed(&mut self, longest: f64) -> bool {
        self.short_steps = if longest < JAMMED_LENGTH {
            self.short_steps + 1
        } else {
            0
        };
        self.short_steps >= JAMMED_STEPS && self.restarts < MOST_RESTARTS
    }

    /// Raises the gap to the decrease that may be left.
    pub fn restart(&mut self, gap: f64) {
        *self = Self {
            restarts: self.restarts + 1,
            ..Self::new(gap.max(self.mu * self.degree), self.degree)
        };
    }

    /// The rule of Mehrotra (1992), held back so that the barrier does not outrun the objective.
    pub fn update(&mut self, probe: &Probe) {
        let centring = (probe.reachable_gap / probe.gap)
            .powf(probe.power)
            .clamp(LEAST_CENTRING, MOST_CENTRING);
        let floor = LEAST_SHARE
            * probe
                .true_gap
                .min(PER_PREDICTED_DECREASE * probe.predicted_decrease);
        let last = self.mu * self.degree;
        let ceiling = match self.predicted_decrease + probe.cost < SOLVED * last {
            true => FALL_WHEN_SOLVED * last,
            false => MOST_RISE.min(self.rises_left) * last,
        };
        let next = (centring * probe.gap)
            .max(
                floor
                    .max(probe.floor)
                    .max((COST_SHARE * probe.cost).min(last)),
            )
            .min(ceiling)
            .max(probe.least);
        self.rises_left = (self.rises_left * (last / next).min(1.0)).max(1.0);
        self.mu = next / self.degree;
    }
}
