//! A link's time as a function of its flow.

use crate::network::Link;

/// Times are cut off here, so that sums of flows times costs stay finite. No answer has such a time.
pub(crate) const LONGEST_TIME: f64 = 1e150;
/// Below a power of one the slope at zero is infinite; it is taken at this load instead.
const LEAST_LOAD: f64 = 1e-12;

/// `free + rise * (flow / capacity)^power`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    free: f64,
    rise: f64,
    per_capacity: f64,
    power: f64,
}

impl Curve {
    /// The time that a driver spends.
    pub fn travel_time(link: &Link) -> Self {
        let (free, rise) = (link.free_flow_time, link.free_flow_time * link.b);
        if link.can_congest() && link.capacity > 0.0 {
            Self {
                free,
                rise,
                per_capacity: link.capacity.recip(),
                power: link.power,
            }
        } else {
            Self {
                free: free + rise,
                rise: 0.0,
                per_capacity: 0.0,
                power: 1.0,
            }
        }
    }

    /// The derivative of flow times time: what one more driver costs everyone.
    pub fn marginal(self) -> Self {
        Self {
            rise: self.rise * (self.power + 1.0),
            ..self
        }
    }

    /// The time and its derivative.
    #[inline]
    pub fn with_slope(&self, flow: f64) -> (f64, f64) {
        let load = flow.max(0.0) * self.per_capacity;
        let lower_power = if self.power == 4.0 {
            load * load * load
        } else if self.power == 1.0 {
            1.0
        } else if self.power < 1.0 {
            let slope = self.power * load.max(LEAST_LOAD).powf(self.power - 1.0);
            return self.capped(load.powf(self.power), slope);
        } else {
            load.powf(self.power - 1.0)
        };
        self.capped(lower_power * load, self.power * lower_power)
    }

    #[inline]
    fn capped(&self, term: f64, term_slope: f64) -> (f64, f64) {
        let slope = self.rise * self.per_capacity * term_slope;
        (
            (self.free + self.rise * term).min(LONGEST_TIME),
            slope.min(LONGEST_TIME),
        )
    }

    #[inline]
    pub fn at(&self, flow: f64) -> f64 {
        self.with_slope(flow).0
    }

    /// The integral of the time from zero to this flow.
    pub fn integral(&self, flow: f64) -> f64 {
        flow * (self.free + (self.at(flow) - self.free) / (self.power + 1.0))
    }
}
