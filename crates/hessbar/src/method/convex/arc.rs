//! A search on the barrier function, along a step that is bent to follow the inequalities.
//!
//! A straight step along a curved boundary loses slack by the square of its length. Solving once
//! more, with that loss on the right-hand side, wins it back: a second-order correction.

use hessbar_linalg::vector;

use super::Walk;
use super::descent::Descent;
use crate::evaluate::constraints::Blocks;
use crate::metric::curved::{CurvedMetric, Load, Step};
use crate::monitor::Limits;
use crate::tune;

/// Armijo's share of the predicted decrease.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MOST_TRIALS: usize = 40;
const MOST_BENDS: usize = 6;
/// Each correction must leave less than this share of the worst shortfall.
const CONTRACTION: f64 = 0.7;
/// A correction falls short by its own curvature, so it aims this much further.
const OVERSHOOT: f64 = 1.02;
/// A change below this share of the barrier function's terms may be rounding.
const VALUE_NOISE: f64 = 1e-14;

pub(super) struct Arc {
    /// What was added to the straight step.
    pub correction: Step,
    displacement: Vec<f64>,
    bend: Vec<f64>,
    pub bends: usize, //KNOB
}

impl Arc {
    pub fn new(metric: &CurvedMetric<'_>, blocks: &Blocks) -> Self {
        Self {
            correction: metric.blank_step(),
            displacement: vec![0.0; metric.barrier.len()],
            bend: vec![0.0; blocks.inequality_count],
            bends: 0, //KNOB
        }
    }
}

impl Descent<'_> {
    /// Backtracks from `length`, and returns the length that leads to the walk's tried point.
    pub(super) fn search(&mut self, mut length: f64, slope: f64, limits: &Limits) -> Option<f64> {
        let noise = VALUE_NOISE * self.term_size();
        if slope > noise {
            return None;
        }
        self.arc.bends = 0; //KNOB
        for _ in 0..MOST_TRIALS {
            let mut shrink = tune("SHR", 0.5);
            if self.follow_arc(length) {
                shrink = 0.25;
                if self.walk.try_probed() {
                    let (change, predicted) = (self.change(length), length * slope);
                    if change > SUFFICIENT_DECREASE * predicted + noise {
                        // The minimum of the parabola through what is known.
                        shrink = (0.5 * predicted / (predicted - change)).clamp(0.1, 0.5);
                    } else if self
                        .walk
                        .evaluator
                        .finish_gradient(&mut self.walk.there.point)
                    {
                        return Some(length);
                    }
                }
            } else if !self
                .walk
                .constraints
                .blocks
                .contain(&self.walk.there.slacks.values)
            {
                shrink = self.shrink_to_reach(length);
            }
            if limits.reached().is_some() || !shrink.is_finite() {
                return None;
            }
            length *= shrink;
        }
        None
    }

    /// Probes the step of this length, and bends it until every inequality keeps enough slack.
    pub(super) fn follow_arc(&mut self, length: f64) -> bool {
        let Self {
            walk, arc, step, ..
        } = self;
        arc.correction.clear();
        let mut shortfall = f64::INFINITY;
        for _ in 0..=MOST_BENDS {
            let parts = [step.direction(), arc.correction.direction()];
            vector::update(&mut arc.displacement, parts, |_, [d, e]| length * d + e);
            if self.bounds.longest_step(&arc.displacement) <= 1.001
                || !walk.probe(&arc.displacement, 1.0)
            {
                return false;
            }
            let Walk { here, there, .. } = &*walk;
            let count = arc.bend.len();
            let inputs = [
                &here.slacks.values[..count],
                &there.slacks.values,
                &self.slack_step,
            ];
            let (a, b) = (tune("KEEPP", 0.5), tune("KEEPS", 0.2));
            let worst = vector::largest(inputs, |[s, reached, change]| {
                let least = (a * (s + length * change)).min(b * s);
                (least - reached) / s
            });
            if worst <= 0.0 {
                return walk.constraints.blocks.contain(&there.slacks.values);
            }
            if worst > CONTRACTION * std::mem::replace(&mut shortfall, worst) {
                return false;
            }
            for (i, bend) in arc.bend.iter_mut().enumerate() {
                let straight = here.slacks.jacobian.row_dot(i, &arc.displacement);
                *bend = tune("OVER", OVERSHOOT)
                    * (there.slacks.values[i] - here.slacks.values[i] - straight);
            }
            let load = Load {
                bend: &arc.bend,
                ..Load::default()
            };
            self.metric.solve(load, &mut arc.correction);
            arc.bends += 1; //KNOB
        }
        false
    }

    /// How much to shorten a step that ended far outside: a parabola loses slack by the square.
    fn shrink_to_reach(&self, length: f64) -> f64 {
        let Walk { here, there, .. } = &self.walk;
        let count = self.arc.bend.len();
        let inputs = [
            &here.slacks.values[..count],
            &there.slacks.values,
            &self.slack_step,
        ];
        let loss = vector::largest(inputs, |[s, reached, change]| {
            (s + length * change - reached) / s
        });
        (tune("REACH", 30.0) / loss)
            .sqrt()
            .clamp(0.1, tune("SHR", 0.5))
    }

    /// The change of the barrier function, less what only comes from returning to the rows.
    fn change(&self, length: f64) -> f64 {
        let Walk { here, there, .. } = &self.walk;
        let barrier = self.bounds.change(&here.point.v, &there.point.v)
            + self.cones.change(&here.slacks.values, &there.slacks.values);
        there.point.value - here.point.value - length * vector::dot(&self.duals, &here.residual)
            + self.mu * barrier
    }

    /// The size of the terms whose rounding shows in the barrier function.
    fn term_size(&self) -> f64 {
        let (point, slacks) = (&self.walk.here.point, &self.walk.here.slacks);
        let terms = |k: usize| slacks.jacobian.row_dot_and_magnitude(k, &point.v).1;
        let duals = self.cones.duals.iter().enumerate();
        duals.map(|(k, z)| z.abs() * terms(k)).sum::<f64>()
            + vector::dot_and_magnitude(&point.gradient, &point.v).1
            + self.walk.value_size()
    }
}
