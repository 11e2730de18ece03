//! The flow on each link, with its time and slope kept up to date as flow moves.

use crate::cost::Curve;

/// While a link's flow is within this share of where its curve was last evaluated, the tangent
/// stands in for the curve.
const TANGENT_RANGE: f64 = 0.02;

const MOST_CUTS: usize = 60;
const OVERSHOOT: f64 = 0.3;
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Load {
    pub time: f64,
    pub slope: f64,
    pub flow: f64,
    /// The flow at which the curve was last evaluated.
    anchor: f64,
}

impl Load {
    #[inline]
    fn at(curve: &Curve, flow: f64) -> Self {
        let (time, slope) = curve.with_slope(flow);
        Self {
            time,
            slope,
            flow,
            anchor: flow,
        }
    }
}

/// Flows in car equivalents. For the system optimum, "time" is the marginal time.
pub(super) struct Loads {
    pub curves: Vec<Curve>,
    pub links: Vec<Load>,
}

impl Loads {
    pub fn empty(curves: Vec<Curve>) -> Self {
        Self {
            links: curves.iter().map(|curve| Load::at(curve, 0.0)).collect(),
            curves,
        }
    }

    pub fn set_flows(&mut self, flows: impl Iterator<Item = f64>) {
        for ((load, curve), flow) in self.links.iter_mut().zip(&self.curves).zip(flows) {
            *load = Load::at(curve, flow);
        }
    }

    /// Puts every time back on its curve.
    pub fn refresh(&mut self) {
        for (load, curve) in self.links.iter_mut().zip(&self.curves) {
            if load.flow != load.anchor {
                *load = Load::at(curve, load.flow);
            }
        }
    }

    /// Adds the share of `change`, at most all of it, that lowers the objective most, and returns
    /// that share. `descent` is the rate at which the objective falls at the start.
    pub fn advance(&mut self, change: &[f64], descent: f64) -> f64 {
        if descent.is_nan() || descent <= 0.0 {
            return 0.0;
        }
        let rise = |length: f64| -> f64 {
            let links = self
                .links
                .iter()
                .zip(&self.curves)
                .zip(change)
                .filter(|(_, change)| **change != 0.0);
            links
                .map(|((load, curve), change)| {
                    change * (curve.at(load.flow + length * change) - load.time)
                })
                .sum()
        };
        let mut length = 1.0;
        for _ in 0..MOST_CUTS {
            let rise = rise(length);
            if rise <= (1.0 + OVERSHOOT) * descent {
                break;
            }
            length *= (descent / rise).max(0.1);
        }
        self.links
            .iter_mut()
            .zip(change)
            .for_each(|(load, change)| load.flow += length * change);
        self.refresh();
        length
    }

    pub fn total_time(&self) -> f64 {
        self.links.iter().map(|load| load.flow * load.time).sum()
    }

    pub fn times(&self) -> Vec<f64> {
        self.links.iter().map(|load| load.time).collect()
    }

    /// The sums of the times and of the slopes.
    #[inline(always)]
    pub fn sum(&self, links: &[u32]) -> (f64, f64) {
        links
            .iter()
            .map(|&link| &self.links[link as usize])
            .fold((0.0, 0.0), |sum, load| {
                (sum.0 + load.time, sum.1 + load.slope)
            })
    }

    /// Adds flow to links, and returns by how much the sum of their times grew.
    #[inline(always)]
    pub fn add(&mut self, links: &[u32], flow: f64) -> f64 {
        let mut growth = 0.0;
        for &link in links {
            let load = &mut self.links[link as usize];
            let before = load.time;
            load.flow += flow;
            if (load.flow - load.anchor).abs() <= TANGENT_RANGE * load.anchor {
                load.time += load.slope * flow;
            } else {
                *load = Load::at(&self.curves[link as usize], load.flow);
            }
            growth += load.time - before;
        }
        growth
    }
}
