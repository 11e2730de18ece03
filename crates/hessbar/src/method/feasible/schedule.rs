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
/// μ may rise this much in one step, and this much in all. After that it only falls, and so converges.
const MOST_RISE: f64 = 4.0;
const ALL_RISES: f64 = 1e5;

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
    pub negligible: f64,
}

pub(crate) struct Schedule {
    pub mu: f64,
    /// The decrease of the barrier function that the last direction promised.
    pub last_promise: f64,
    bound_count: f64,
    rises_left: f64,
}

impl Schedule {
    /// Begins with μ such that the gap on the central path is `gap`.
    pub fn new(gap: f64, bound_count: usize) -> Self {
        let bound_count = bound_count.max(1) as f64;
        let mu = (gap / bound_count).max(f64::MIN_POSITIVE.sqrt());
        Self {
            mu,
            last_promise: f64::INFINITY,
            bound_count,
            rises_left: ALL_RISES,
        }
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
        let last = self.mu * self.bound_count;
        let ceiling = match self.last_promise < SOLVED * last {
            true => FALL_WHEN_SOLVED * last,
            false => MOST_RISE.min(self.rises_left) * last,
        };
        let next = (centring * probe.gap)
            .max(floor)
            .min(ceiling)
            .max(probe.negligible);
        self.rises_left = (self.rises_left * (last / next).min(1.0)).max(1.0);
        self.mu = next / self.bound_count;
    }
}
