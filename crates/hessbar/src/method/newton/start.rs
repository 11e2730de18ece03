//! The barrier, the multipliers and the curvature with which the default method begins.

use hessbar_linalg::vector;

use super::barrier_parameter::BarrierParameter;
use super::model::{Newton, Tested};
use crate::check::recheck::FAR;
use crate::cone;
use crate::method::state::State;
use crate::scale::smaller;

/// The damped barrier has its minimum at this multiple of the largest variable.
const DAMPING: f64 = 100.0;
/// The first gap is at least this share of the objective's scale.
const LEAST_FIRST_GAP: f64 = 1e-6;
/// A barrier as strong as a gain would push the point back; it gets this share of it.
const WEAK: f64 = 0.01;
/// A relaxed inequality's first slack is at least this share of its length: without and with
/// multipliers from an earlier answer.
const FIRST_SLACK: [f64; 2] = [1e-2, 1e-4];
/// A first estimate of the multipliers is dropped beyond this multiple of the objective's scale.
const LARGEST_MULTIPLIER: f64 = 1e3;
/// A centred start has this many times the usual slacks and gap.
const CENTRED: f64 = 100.0;

/// How a run begins.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Entry {
    Cold,
    /// As one of many, with a weak barrier, so that the start decides which optimum is reached.
    Sampled,
    /// The state holds multipliers from an earlier answer.
    Warm,
    /// By a quadratic penalty of the relaxed constraints, which is slow but needs little of the start.
    Penalised,
    /// With wide slacks and a strong barrier, which keeps the iterates from a boundary that would jam them.
    Centred,
}

impl<'a> Newton<'a> {
    pub fn enter(&mut self, state: &mut State<'a>, entry: Entry) {
        let is_warm = entry == Entry::Warm;
        self.steepest = vector::max_norm(&state.duals);
        self.drop_outgrown_duals(state);
        let clearance = if entry == Entry::Centred {
            CENTRED
        } else {
            1.0
        };
        self.place_slacks(state, clearance * FIRST_SLACK[usize::from(is_warm)]);
        let scale = state.objective_scale();
        let nonlinear = match entry {
            Entry::Warm => self.warm_gap(state),
            Entry::Sampled => WEAK * natural_gap(state),
            _ => natural_gap(state),
        };
        // The slacks' reduced costs are not known yet, so their share of the gap is a guess.
        let has_slacks = state.form.len() > state.form.structural;
        let least = if has_slacks && !is_warm {
            WEAK
        } else {
            LEAST_FIRST_GAP
        };
        let mut gap = (complementarity(state).max(nonlinear)).max(least * scale);
        if state.is_relaxed() && !is_warm {
            gap = clearance * gap.max(WEAK * scale * self.blocks.degree());
        }
        let bound_count = self.blocks.bounds.bound_count() as f64;
        if bound_count > 0.0 && !self.is_curved(state) {
            // Constraints that are out of reach take nothing from the bounds' share.
            gap *= self.blocks.degree() / bound_count;
        }
        self.reset(state, gap, is_warm);
        self.metric
            .reset(scale, &state.current.gradient, state.scale());
        if entry == Entry::Penalised {
            self.enter_penalty(state, true);
        } else if entry != Entry::Centred && !is_warm {
            self.estimate_multipliers(state);
        }
        if !state.evaluator.has_gradient() && !is_warm {
            self.measure_diagonal(state);
        }
    }

    /// Goes on from a point that is better by `gain` than the last.
    pub fn resume(&mut self, state: &mut State<'a>, gain: f64) {
        self.place_slacks(state, FIRST_SLACK[1]);
        for span in state.layout.enforced() {
            state.multipliers[span].fill(0.0);
        }
        self.reset(state, WEAK * gain, true);
        self.metric.reset(
            state.objective_scale(),
            &state.current.gradient,
            state.scale(),
        );
    }

    /// Starts the barrier afresh with this gap. With `keep`, duals are only raised to the central path.
    pub(super) fn reset(&mut self, state: &mut State<'a>, gap: f64, keep: bool) {
        self.barrier_parameter = BarrierParameter::new(gap, self.blocks.degree());
        let lengths = &state.scale().lengths[..state.form.structural];
        self.blocks.bounds.damping = DAMPING * vector::max_norm(lengths);
        self.recentre(state, keep);
        self.relaxation.reset(state);
        (self.duals_stale, self.tested) = (true, Tested::default());
    }

    /// Puts the duals on the central path, or with `keep` at least as high.
    pub(super) fn recentre(&mut self, state: &mut State<'a>, keep: bool) {
        let (mu, kept) = (self.barrier_parameter.mu, &mut self.rhs.complementarity);
        kept.copy_from_slice(&state.multipliers);
        self.blocks
            .centre_duals(&state.current, mu, &mut state.multipliers);
        if keep {
            let spans = state.layout.inequalities().map(|k| k..k + 1);
            for span in spans.chain(state.layout.cones()) {
                cone::project(&mut kept[span.clone()]);
                vector::add_scaled(1.0, &kept[span.clone()], &mut state.multipliers[span]);
            }
        }
        state.update_reduced_cost();
        // Without row duals the reduced costs mean nothing yet.
        if keep {
            (self.blocks.bounds).raise_duals(&state.reduced_cost, &state.scale().lengths, mu);
        }
    }

    /// Gives each relaxed inequality a slack of at least this share of its length.
    fn place_slacks(&self, state: &mut State<'a>, share: f64) {
        let point = &mut state.current;
        for k in state
            .layout
            .inequalities()
            .filter(|&k| state.layout.relaxed[k])
        {
            let value = point.constraints.values[k];
            let length = state.entry_lengths[k].max(value.abs());
            point.slacks[k] = value.max(share * if length > 0.0 { length } else { 1.0 });
        }
    }

    /// What the given multipliers leave of complementarity and feasibility.
    fn warm_gap(&self, state: &State<'a>) -> f64 {
        let point = &state.current;
        vector::dot(&state.multipliers, &point.slacks).abs()
            + self.relaxation.worth_of_errors(&state.multipliers, point)
    }

    /// Sets the equalities' multipliers to their least-squares estimate, unless that is huge.
    pub(super) fn estimate_multipliers(&mut self, state: &mut State<'a>) {
        let equalities = state.layout.equalities();
        self.estimated_at = self.iterations;
        state.multipliers[equalities.clone()].fill(0.0);
        state.update_reduced_cost();
        if equalities.is_empty() {
            return;
        }
        let scale = state.objective_scale();
        self.metric.shift.least = LARGEST_MULTIPLIER * scale;
        if self.factor(state).is_err() {
            return;
        }
        self.metric.shift = Default::default();
        vector::update(&mut self.rhs.dual, [&state.reduced_cost], |_, [r]| -r);
        let step = &mut self.direction.step;
        self.metric
            .solve(crate::metric::KktRhs::of(&self.rhs.dual), step);
        let estimates = &step.multipliers()[equalities.clone()];
        let lengths = &state.entry_lengths[equalities.clone()];
        let largest = vector::largest([estimates, lengths], |[z, length]| z.abs() * length);
        if step.is_finite() && largest <= LARGEST_MULTIPLIER * scale {
            state.multipliers[equalities].copy_from_slice(estimates);
            vector::add_scaled(1.0, step.row_duals(), &mut state.duals);
            state.update_reduced_cost();
        }
    }
}

/// The sum of reduced cost times distance to the nearer bound, which the barrier only estimates.
pub(super) fn complementarity(state: &State<'_>) -> f64 {
    let (form, scale) = (state.form, state.scale());
    let inputs = [
        &state.reduced_cost[..],
        &state.current.v,
        &form.lower,
        &form.upper,
        &scale.typical,
    ];
    vector::sum(inputs, |[r, v, low, high, typical]| {
        let (distance, length) = (smaller(v - low, high - v), v.abs() + typical);
        if distance < FAR * length {
            r.abs() * smaller(distance, length)
        } else {
            0.0
        }
    })
}

/// What moving each variable by its length would gain, if a nonlinear constraint is within reach.
pub(super) fn natural_gap(state: &State<'_>) -> f64 {
    let is_near = |span: std::ops::Range<usize>| {
        let length = vector::max_norm(&state.entry_lengths[span.clone()]);
        length == 0.0 || cone::min_eigenvalue(&state.current.slacks[span]) < FAR * length
    };
    let spans = state.layout.inequalities().map(|k| k..k + 1);
    match spans.chain(state.layout.cones()).any(is_near) {
        true => vector::sum([&state.reduced_cost, &state.scale().lengths], |[r, s]| {
            r.abs() * s
        }),
        false => 0.0,
    }
}
