//! The Hessian barrier step within one bundle.

use super::bundles::Shape;
use super::loads::Loads;
use crate::paths::MOST_PATHS;

/// A step is cut back if it leaves the cheaper alternative dearer by this share of the old excess.
const OVERSHOOT: f64 = 0.9;
/// Each cut at least halves a step; this many bring any step down to rounding error.
const MOST_CUTS: usize = 60;

/// The costs of one bundle's alternatives.
pub(super) struct Prices {
    costs: [f64; MOST_PATHS],
}

impl Prices {
    pub fn new() -> Self {
        Self {
            costs: [0.0; MOST_PATHS],
        }
    }

    #[inline(always)]
    pub fn of(&mut self, shape: Shape<'_>, loads: &Loads) -> &[f64] {
        let costs = &mut self.costs[..shape.fixed_costs.len()];
        costs.fill(0.0);
        for (mut members, links) in shape.segments() {
            let (time, _) = loads.sum(links);
            while members != 0 {
                costs[members.trailing_zeros() as usize] += time;
                members &= members - 1;
            }
        }
        costs
            .iter_mut()
            .zip(shape.fixed_costs)
            .for_each(|(cost, fixed)| *cost += fixed);
        costs
    }
}

/// Moves flow from each dearer alternative to the cheapest, unless the excess cost of the bundle is
/// `negligible`. Returns that excess as it was before.
#[inline]
pub(super) fn balance(
    shape: Shape<'_>,
    flows: &mut [f64],
    loads: &mut Loads,
    prices: &mut Prices,
    negligible: f64,
    omega: f64,
) -> f64 {
    let costs = prices.of(shape, loads);
    let cheapest = (1..costs.len()).fold(0, |best, index| {
        if costs[index] < costs[best] {
            index
        } else {
            best
        }
    });
    let excess: f64 = flows
        .iter()
        .zip(costs)
        .map(|(flow, cost)| flow * (cost - costs[cheapest]))
        .sum();
    if excess > negligible {
        for dearer in 0..flows.len() {
            if dearer != cheapest && flows[dearer] > 0.0 {
                let moved = shift(shape, dearer, cheapest, flows[dearer], loads, omega);
                flows[dearer] -= moved;
                flows[cheapest] += moved;
            }
        }
    }
    excess
}

/// Moves part of the `flow` on one alternative to another, and returns how much.
#[inline]
fn shift(
    shape: Shape<'_>,
    from: usize,
    to: usize,
    flow: f64,
    loads: &mut Loads,
    omega: f64,
) -> f64 {
    let (mut excess, mut slope) = (shape.fixed_costs[from] - shape.fixed_costs[to], 0.0);
    for (sign, links) in shape.difference(to, from) {
        let sums = loads.sum(links);
        excess -= sign * sums.0;
        slope += sums.1;
    }
    if excess <= 0.0 {
        return 0.0;
    }
    let mut apply = |flow: f64| -> f64 {
        shape
            .difference(to, from)
            .map(|(sign, links)| sign * loads.add(links, sign * flow))
            .sum()
    };
    let mut moved = barrier_step(excess, slope / omega, flow);
    let mut closed = apply(moved);
    for _ in 0..MOST_CUTS {
        if closed <= (1.0 + OVERSHOOT) * excess {
            break;
        }
        // The curves bend: the secant's root, but no less than a tenth of the step.
        let shorter = moved * (excess / closed).max(0.1);
        closed += apply(shorter - moved);
        moved = shorter;
    }
    moved
}

/// r / (s + r/x) for an excess cost r, a slope s and a flow x: the step in the metric of the cost's
/// curvature plus the barrier r/x. It never exceeds x. A path that would still lose when empty
/// (r ≥ s x) would shrink quadratically from here on, and is emptied at once.
#[inline]
fn barrier_step(excess: f64, slope: f64, flow: f64) -> f64 {
    if excess >= slope * flow {
        flow
    } else {
        excess / (slope + excess / flow)
    }
}
