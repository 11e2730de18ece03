//! Mirror descent, (MD) of Bomze et al. (2019): `∇h(x⁺) = ∇h(x) - α (∇f(x) - Aᵀy)`, with the y
//! that puts `x⁺` on the rows.

use hessbar_linalg::vector;

use super::simplices::{Simplices, log_sum_exp};
use super::state::{NO_DESCENT, State};
use super::{Halt, Scheme};
use crate::StepRule;
use crate::metric::kernel::KernelMetric;
use crate::monitor::Limits;
use crate::prepare::StandardForm;
use crate::settings::Published;
use crate::step::armijo::{Armijo, Verdict};

/// An inner solve that needs more is given up for a shorter step, which is easier.
const MOST_NEWTON_STEPS: usize = 30;
const MOST_HALVINGS: i32 = 10;
/// The relative row residual that an inner solve aims at, and the one it accepts if it stalls.
const ON_THE_ROWS: f64 = 1e-14;
const NEARLY_ON_THE_ROWS: f64 = 1e-12;

pub(super) struct Mirror {
    armijo: Armijo,
    fixed: bool,
    map: ProxMap,
}

/// Finds the point that a step leads to.
struct ProxMap {
    metric: KernelMetric,
    /// Set where the step is the exponential weights update.
    simplices: Option<Simplices>,
    /// The change of `∇h`, and the point that has it.
    shift: Vec<f64>,
    image: Vec<f64>,
    residual: Vec<f64>,
    row_norm: f64,
}

impl Mirror {
    pub fn new(
        options: &Published,
        metric: KernelMetric,
        simplices: Option<Simplices>,
        form: &StandardForm,
    ) -> Self {
        Self {
            armijo: Armijo::new(options),
            fixed: options.step_rule == Some(StepRule::Fixed),
            map: ProxMap {
                simplices: simplices.filter(|_| metric.is_entropy()),
                metric,
                shift: vec![0.0; form.len()],
                image: vec![0.0; form.len()],
                residual: vec![0.0; form.row_count()],
                row_norm: 0.0,
            },
        }
    }
}

impl Scheme for Mirror {
    fn aim(&mut self, state: &mut State<'_, '_>) -> Result<(), Halt> {
        state.descend(&self.map.metric)
    }

    fn advance(&mut self, state: &mut State<'_, '_>, limits: &Limits) -> Result<f64, Halt> {
        // No step can reach the boundary, so only the very first is measured against it.
        let first = [self.armijo.first_trial(), state.opening_step()];
        let first = first.into_iter().find(|step| step.is_finite());
        let (share, map) = (self.armijo.decrease, &mut self.map);
        let judge = |length: f64| {
            let reached = map.step(state, length, limits)
                && (state.trial).attempt(state.evaluator, &map.image, &map.image, 0.0);
            match (reached, self.fixed) {
                (false, _) => Verdict::TooLong,
                (true, true) => state.judge(f64::INFINITY),
                (true, false) => state.judge(share * state.predicted_change().min(0.0)),
            }
        };
        first
            .and_then(|first| self.armijo.search(first, limits, judge))
            .ok_or(NO_DESCENT)
    }

    fn keeps_to_rows(&self) -> bool {
        true
    }
}

impl ProxMap {
    /// Sets `image` to the end of a step of this length. False if it was not found.
    fn step(&mut self, state: &mut State<'_, '_>, length: f64, limits: &Limits) -> bool {
        let v = &state.point.v;
        vector::update(&mut self.shift, [&state.reduced_cost], |_, [r]| -length * r);
        let Some(simplices) = &self.simplices else {
            return self.solve_for_duals(state, limits);
        };
        for (members, total) in simplices.iter() {
            let excess = log_sum_exp(members.clone().map(|j| (v[j] / total, self.shift[j])));
            members.for_each(|j| self.image[j] = v[j] * (self.shift[j] - excess).exp());
        }
        true
    }

    /// Newton's method on y. The state's dual estimate is right to first order in the step.
    fn solve_for_duals(&mut self, state: &mut State<'_, '_>, limits: &Limits) -> bool {
        let Some(mut infeasibility) = self.map(state) else {
            return false;
        };
        for _ in 0..MOST_NEWTON_STEPS {
            if infeasibility <= ON_THE_ROWS || limits.reached().is_some() {
                break;
            }
            match self.newton_step(state) {
                Some(reached) => infeasibility = reached,
                None => return self.map(state).is_some_and(|off| off <= NEARLY_ON_THE_ROWS),
            }
        }
        infeasibility <= NEARLY_ON_THE_ROWS
    }

    /// Changes the shift by `Aᵀ Δy` so that the rows' residual falls, and returns its worst entry.
    fn newton_step(&mut self, state: &mut State<'_, '_>) -> Option<f64> {
        self.metric
            .weigh(&self.image, &mut state.diagonal)
            .then_some(())?;
        state.factor().ok()?;
        state.force.fill(0.0);
        state.projection.solve(
            &state.force,
            &self.residual,
            &mut state.direction,
            &mut state.dual_step,
        );
        let (rows, before) = (&state.form.rows, self.row_norm);
        rows.add_transposed(1.0, &state.dual_step, &mut state.force);
        state.direction.copy_from_slice(&self.shift);
        for halvings in 0..MOST_HALVINGS {
            let share = 0.5_f64.powi(halvings);
            let inputs = [&state.direction[..], &state.force];
            vector::update(&mut self.shift, inputs, |_, [old, step]| old + share * step);
            if let Some(reached) = self.map(state).filter(|_| self.row_norm < before) {
                return Some(reached);
            }
        }
        self.shift.copy_from_slice(&state.direction);
        None
    }

    /// Sets the image of the shift and its row residual, and returns the worst relative entry.
    fn map(&mut self, state: &State<'_, '_>) -> Option<f64> {
        self.metric
            .mirror(&state.point.v, &self.shift, &mut self.image)
            .then_some(())?;
        let infeasibility = state.form.residual(&self.image, &mut self.residual);
        self.row_norm = vector::dot(&self.residual, &self.residual);
        Some(infeasibility)
    }
}
