//! A search on the barrier function, along a step that is bent to follow the boundary.
//!
//! A straight step along a curved boundary loses slack by the square of its length. Solving once
//! more, with that loss on the right-hand side, wins it back: a second-order correction.

use std::ops::Range;

use hessbar_linalg::vector;

use super::Walk;
use super::descent::Descent;
use crate::evaluate::constraints::Blocks;
use crate::metric::cone;
use crate::metric::curved::{CurvedMetric, Load, Step};
use crate::monitor::Limits;

/// Armijo's share of the predicted decrease.
const SUFFICIENT_DECREASE: f64 = 1e-4;
const MOST_TRIALS: usize = 40;
const SHRINK: f64 = 0.5;
/// An inequality must keep one of these shares: of the slack that its tangent predicts, or of its own.
const KEPT_OF_PREDICTED: f64 = 0.5;
const KEPT_OF_PRESENT: f64 = 0.2;
/// A step that loses this many times a slack is likely to be bent back.
const BENDABLE: f64 = 30.0;
/// A bent step must end this far short of the bounds.
const BEYOND: f64 = 1.001;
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
    /// The number of leading blocks that the step is bent for: the inequalities, or all.
    bent: usize,
}

impl Arc {
    pub fn new(metric: &CurvedMetric<'_>, blocks: &Blocks) -> Self {
        Self {
            correction: metric.blank_step(),
            displacement: vec![0.0; metric.barrier.len()],
            bend: vec![0.0; blocks.entry_count()],
            bent: 0,
        }
    }
}

impl Descent<'_> {
    /// The step at which the first boundary is met, and whether the arc must follow the cones for it.
    ///
    /// A cone's entries are linear, so a straight step is exact and usually best. But a curved
    /// objective can lead along the surface, where straight steps are short.
    pub(super) fn plan_arc(&mut self) -> (f64, bool) {
        let (straight, blocks) = (self.longest_step(), &self.walk.constraints.blocks);
        self.arc.bent = blocks.inequality_count;
        if straight >= crate::tune("BLOCKED", 0.5)
            || self.walk.problem.cones.is_empty()
            || (crate::tune("GATE", 0.0) > 0.0 && self.metric.proves_minimum())
        {
            return (straight, false);
        }
        let rate = |block: Range<usize>| {
            let (s, change) = (
                &self.walk.here.slacks.values[block.clone()],
                &self.slack_step[block],
            );
            (-cone::depth_rate(s, change) / cone::depth(s)).max(-change[0] / s[0])
        };
        let tangent = 1.0 / blocks.iter().map(rate).fold(0.0, f64::max);
        let bent = tangent.min(self.bounds.longest_step(self.step.direction()));
        if bent <= crate::tune("WORTH", 2.0) * straight {
            return (straight, false);
        }
        self.arc.bent = blocks.count();
        (bent, true)
    }

    /// For each block that the step is bent for: its depth now, by its tangent, and at the probe.
    fn depths(&self, length: f64) -> impl Iterator<Item = [f64; 3]> {
        let Walk {
            here,
            there,
            constraints,
            ..
        } = &self.walk;
        constraints
            .blocks
            .iter()
            .take(self.arc.bent)
            .map(move |block| {
                let (s, change) = (
                    &here.slacks.values[block.clone()],
                    &self.slack_step[block.clone()],
                );
                let depth = cone::depth(s);
                [
                    depth,
                    depth + length * cone::depth_rate(s, change),
                    cone::depth(&there.slacks.values[block]),
                ]
            })
    }

    /// Backtracks from `length`, and returns the length that leads to the walk's tried point.
    pub(super) fn search(&mut self, mut length: f64, slope: f64, limits: &Limits) -> Option<f64> {
        let noise = VALUE_NOISE * self.term_size();
        if slope > noise {
            return None;
        }
        for _ in 0..MOST_TRIALS {
            let mut shrink = 0.25;
            if self.follow_arc(length) {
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
            } else {
                shrink = self.shrink_to_reach(length);
            }
            if limits.reached().is_some() || !shrink.is_finite() {
                return None;
            }
            length *= shrink;
        }
        None
    }

    /// Probes the step of this length, and bends it until every constraint keeps enough slack.
    fn follow_arc(&mut self, length: f64) -> bool {
        self.arc.correction.clear();
        let mut shortfall = f64::INFINITY;
        for _ in 0..=MOST_BENDS {
            let (walk, arc) = (&mut self.walk, &mut self.arc);
            let parts = [self.step.direction(), arc.correction.direction()];
            vector::update(&mut arc.displacement, parts, |_, [d, e]| length * d + e);
            let within_bounds = self.bounds.longest_step(&arc.displacement) > BEYOND;
            if !(within_bounds && walk.probe(&arc.displacement, 1.0)) {
                return false;
            }
            let lack = |[present, predicted, reached]: [f64; 3]| {
                ((KEPT_OF_PREDICTED * predicted).min(KEPT_OF_PRESENT * present) - reached) / present
            };
            let worst = self.depths(length).map(lack).fold(0.0, f64::max);
            if worst <= 0.0 {
                return true;
            }
            if worst > CONTRACTION * std::mem::replace(&mut shortfall, worst) {
                return false;
            }
            self.bend();
        }
        false
    }

    /// Sets the correction that wins back what the probed step lost beside the tangents.
    fn bend(&mut self) {
        let (
            Walk {
                here,
                there,
                constraints,
                ..
            },
            arc,
        ) = (&self.walk, &mut self.arc);
        let (s, reached) = (&here.slacks.values, &there.slacks.values);
        here.slacks
            .jacobian
            .multiply(&arc.displacement, &mut arc.bend);
        for (index, block) in constraints.blocks.iter().enumerate() {
            let (s, bend) = (&s[block.clone()], &mut arc.bend[block.clone()]);
            let loss = cone::depth(&reached[block]) - cone::depth(s) - cone::depth_rate(s, bend);
            bend.fill(0.0);
            bend[0] = if index < arc.bent {
                OVERSHOOT * loss
            } else {
                0.0
            };
        }
        let load = Load {
            bend: &arc.bend,
            ..Load::default()
        };
        self.metric.solve(load, &mut arc.correction);
    }

    /// How much to shorten a step that could not be bent: a parabola loses slack by the square.
    fn shrink_to_reach(&self, length: f64) -> f64 {
        let loss = |[present, predicted, reached]: [f64; 3]| (predicted - reached) / present;
        let worst = self.depths(length).map(loss).fold(0.0, f64::max);
        (BENDABLE / worst).sqrt().clamp(0.1, SHRINK)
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
