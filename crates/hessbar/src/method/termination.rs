//! When a run ends: the tests before a claim of `optimal`, and the signs of a stall.

use hessbar_linalg::vector;

use super::measures::Measures;
use super::newton::{ModelTest, Newton};
use super::scheme::Scheme;
use super::state::{DEVIATIONS, State, StopReason};
use crate::check::recheck::recheck;
use crate::check::{Candidate, Outcome};
use crate::metric::Step;
use crate::settings::Tolerance;
use crate::solution::Status;
use crate::stall::StallDetector;

/// Failed searches in a row that mean a stall.
const MOST_FAILURES: usize = 5;
/// After this share of its patience without progress, a run settles for the accepted tolerance.
const SLOWED: f64 = 0.1;
/// A gain crawls if three steps leave more than this share of it.
const CRAWLING: f64 = 0.1;
/// With a shifted model, no more of a reduced cost than this may be left.
const HIDDEN_SLOPE: f64 = 1e-3;
/// Another point is better if it gains this many times the tolerance.
const CLEARLY_BETTER: f64 = 10.0;
/// A run goes back to a better point that it has left only so often.
const MOST_RETURNS: usize = 2;
/// Tests may revise the model or move the point this often between two steps.
const MOST_LOOKS: usize = 8;

const NO_PROGRESS: StopReason = StopReason(
    Status::Stalled,
    "The usual causes are a kink and a wrong gradient, which check_gradient finds.",
);
const KINK: StopReason = StopReason(
    Status::Stalled,
    "The objective or a constraint has a kink here, where no gradient can show an optimum.",
);
const SHORT_OF_THE_RECHECK: StopReason = StopReason(
    Status::Stalled,
    "The paper's residual is within stop_residual, but the recheck is not within the tolerance.",
);

pub(super) enum Decision {
    Step,
    /// The model or the point has changed, so the direction must be found anew.
    LookAgain,
    Optimal,
}

pub(super) struct Termination {
    pub tolerance: Tolerance,
    convex: bool,
    candidate: Candidate,
    /// Watches the objective, the gain, the stationarity and the violation.
    progress: StallDetector<4>,
    /// What was left to gain before each of the last steps.
    gains: [f64; 3],
    failures: usize,
    /// Why the method can take no further step.
    stuck: Option<StopReason>,
    /// A model that was built for one test costs much, so the next waits for a gain below this.
    retest_below: f64,
    returns: usize,
    /// Tests since the last step.
    looks: usize,
}

impl Termination {
    pub fn new(state: &State<'_>, tolerance: Tolerance, convex: bool) -> Self {
        let problem = state.context.problem;
        Self {
            tolerance,
            convex,
            candidate: Candidate::unevaluated(problem, vec![0.0; problem.variable_count()]),
            progress: StallDetector::new(),
            gains: [f64::INFINITY; 3],
            failures: 0,
            stuck: None,
            retest_below: f64::INFINITY,
            returns: 0,
            looks: 0,
        }
    }

    /// Counts a step, or a search that failed. Returns the length to report, if it is an iteration.
    pub fn note_step(
        &mut self,
        step: Result<Option<f64>, StopReason>,
    ) -> Result<Option<f64>, StopReason> {
        self.looks = 0;
        match step {
            Ok(Some(_)) => self.failures = 0,
            Ok(None) => self.failures += 1,
            // The point may yet be good enough for the accepted tolerance.
            Err(reason) => self.stuck = Some(reason),
        }
        Ok(step.ok().map(Option::unwrap_or_default))
    }

    /// Aims at the target while the run makes progress, and at the accepted tolerance after.
    pub fn decide<'a>(
        &mut self,
        state: &mut State<'a>,
        scheme: &mut dyn Scheme<'a>,
        measures: &Measures,
    ) -> Result<Decision, StopReason> {
        let Tolerance { target, accepted } = self.tolerance;
        let stop_residual = state.context.settings.published.stop_residual;
        if stop_residual.is_some_and(|stop| scheme.paper_residual(state) <= stop) {
            // The count stays the paper's, so that it can be compared.
            let evaluations = state.evaluator.objective.evaluations;
            let decision = match measures.is_within(accepted, 0.0) {
                true => self.examine(state, scheme, measures, (accepted, 0.0))?,
                false => Decision::Step,
            };
            state.evaluator.objective.evaluations = evaluations;
            return match decision {
                Decision::Step => Err(SHORT_OF_THE_RECHECK),
                decision => Ok(decision),
            };
        }
        let patience = scheme.pace(state).patience;
        self.observe(state, measures, patience);
        let slowed = self.failures > 0 || self.progress.idle as f64 > SLOWED * patience as f64;
        // Differences cannot locate the variables any better than their values show.
        let by_values = !state.evaluator.has_gradient();
        let noise = DEVIATIONS * (state.noise + state.constraint_rounding());
        let bar = if self.stuck.is_some() || slowed && stop_residual.is_none() {
            Some((accepted, noise))
        } else if by_values || measures.is_stationary(target) {
            stop_residual
                .is_none()
                .then_some((target, if by_values { noise } else { 0.0 }))
        } else {
            None
        };
        // With no test of the slopes, a gain that falls slowly must be smaller: many more will follow.
        let is_crawling = by_values
            && !slowed
            && self.stuck.is_none()
            && scheme.as_newton().is_some()
            && measures.gain > CRAWLING * self.gains[0];
        let share = if is_crawling { CRAWLING } else { 1.0 };
        let decision = match bar.filter(|bar| measures.is_within(share * bar.0, bar.1)) {
            Some(bar) => self.examine(state, scheme, measures, bar)?,
            None => Decision::Step,
        };
        if matches!(decision, Decision::Step) {
            self.gains.rotate_left(1);
            self.gains[2] = measures.gain;
        }
        match (decision, self.stuck) {
            (Decision::Step, Some(reason)) => Err(reason),
            (decision, _) => Ok(decision),
        }
    }

    fn observe(&mut self, state: &State<'_>, measures: &Measures, patience: usize) {
        let Measures {
            gain,
            stationarity,
            violation,
            ..
        } = *measures;
        // Each must fall by a share of itself, and by more than what is too small to matter.
        let least = 1e-3 * self.tolerance.target;
        let margins = [
            state.noise.max(least * measures.size),
            gain + least * measures.size,
            stationarity + least,
            0.1 * violation + least,
        ];
        (self.progress).observe(
            [state.current.value, gain, stationarity, violation],
            margins,
        );
        if self.failures >= MOST_FAILURES || self.progress.idle > patience {
            self.stuck.get_or_insert(NO_PROGRESS);
        }
    }

    /// Puts a point that looks optimal to every test. `bar` is the tolerance and the noise.
    fn examine<'a>(
        &mut self,
        state: &mut State<'a>,
        scheme: &mut dyn Scheme<'a>,
        measures: &Measures,
        bar: (f64, f64),
    ) -> Result<Decision, StopReason> {
        let allowed = bar.0 * measures.size + bar.1;
        let predictor = scheme.as_newton().map(|newton| &newton.predictor.step);
        let is_due = measures.gain < self.retest_below || self.stuck.is_some();
        if !(is_due && self.passes_recheck(state, predictor, measures.gain, bar)) {
            return Ok(Decision::Step);
        }
        let value = state.current.value;
        let is_convex = self.convex && state.context.problem.has_convex_functions();
        self.looks += 1;
        if self.looks > MOST_LOOKS {
            return Ok(Decision::Step);
        }
        let verdict = match scheme.as_newton() {
            Some(newton) => newton.examine(state, allowed, is_convex)?,
            None => {
                self.retest_below = 0.25 * measures.gain;
                let (tolerance, precision) = (self.tolerance, scheme.pace(state).precision);
                let allowed = |state: &State<'a>| {
                    let size = Measures::new(state, measures.gain, tolerance, precision).size;
                    bar.0 * size
                        + bar
                            .1
                            .min(DEVIATIONS * (state.noise + state.constraint_rounding()))
                };
                Newton::examine_for_another(state, allowed, is_convex)?
            }
        };
        // A shift that an indefinite model needs hides what a slope may gain.
        let is_shifted = scheme
            .as_newton()
            .is_some_and(|newton| newton.metric.shift.is_indefinite);
        let margin = CLEARLY_BETTER * allowed + state.resolution();
        match verdict {
            ModelTest::Revised => return Ok(Decision::LookAgain),
            ModelTest::GainLeft => return Ok(Decision::Step),
            ModelTest::Kink => return Err(KINK),
            ModelTest::LowerPoint => state.accept(),
            ModelTest::Minimum if is_shifted && measures.stationarity > HIDDEN_SLOPE => {
                return Ok(Decision::Step);
            }
            ModelTest::Minimum if self.returns < MOST_RETURNS && state.return_to_best(margin) => {
                self.returns += 1;
            }
            ModelTest::Minimum => {
                if let Some(newton) = scheme.as_newton() {
                    self.polish(state, newton, measures, bar);
                }
                return Ok(Decision::Optimal);
            }
        }
        scheme.restart(state, value - state.current.value)?;
        (self.progress, self.failures) = (StallDetector::new(), 0);
        (self.stuck, self.retest_below) = (None, f64::INFINITY);
        Ok(Decision::LookAgain)
    }

    /// Ends on the active bounds, if that point passes the recheck too.
    fn polish<'a>(
        &mut self,
        state: &mut State<'a>,
        newton: &mut Newton<'a>,
        measures: &Measures,
        bar: (f64, f64),
    ) {
        if newton.land_on_active_bounds(state) {
            // The recheck sets the bounds' duals from the others, so those need no copy.
            let bounds = std::mem::take(&mut self.candidate.duals.bounds);
            let unpolished = self.candidate.duals.clone();
            self.candidate.duals.bounds = bounds;
            std::mem::swap(&mut state.current, &mut state.trial);
            if !self.passes_recheck(state, Some(&newton.predictor.step), measures.gain, bar) {
                std::mem::swap(&mut state.current, &mut state.trial);
                state.describe_point(&mut self.candidate);
                self.candidate.duals = unpolished;
                recheck(state.context.problem, &mut self.candidate, bar.0);
            }
        }
    }

    /// Tries the multipliers after the predictor's step, which are the more accurate, then the
    /// method's own, then none.
    fn passes_recheck(
        &mut self,
        state: &mut State<'_>,
        predictor: Option<&Step>,
        gain: f64,
        (tolerance, noise): (f64, f64),
    ) -> bool {
        let candidate = &mut self.candidate;
        state.describe_point(candidate);
        (candidate.decrement, candidate.noise) = (gain, noise);
        let mut passes = |duals: &[f64], multipliers: &[f64]| {
            state.describe_duals(duals, multipliers, candidate);
            recheck(state.context.problem, candidate, tolerance).worst() <= tolerance
        };
        let (mut duals, mut multipliers) = (state.duals.clone(), state.multipliers.clone());
        if vector::max_norm(&state.current.gradient) == 0.0 {
            duals.fill(0.0);
            multipliers.fill(0.0);
        } else if let Some(step) = predictor {
            vector::add_scaled(1.0, step.row_duals(), &mut duals);
            vector::add_scaled(1.0, step.multipliers(), &mut multipliers);
        }
        let differs = duals != state.duals || multipliers != state.multipliers;
        passes(&duals, &multipliers) || differs && passes(&state.duals, &state.multipliers)
    }

    pub fn conclude(
        self,
        state: &mut State<'_>,
        StopReason(status, remark): StopReason,
    ) -> Outcome {
        let mut candidate = self.candidate;
        if status != Status::Optimal {
            if status != Status::Unbounded {
                state.return_to_best(0.0);
            }
            state.describe_point(&mut candidate);
            state.describe_duals(&state.duals, &state.multipliers, &mut candidate);
            (candidate.decrement, candidate.noise) = (0.0, 0.0);
        }
        Outcome {
            remark: (!remark.is_empty()).then(|| remark.to_owned()),
            convex: self.convex,
            relaxed: state.layout.relaxed.contains(&true),
            evaluations: state.evaluator.objective.evaluations,
            ..Outcome::new(status, candidate, self.tolerance)
        }
    }
}
