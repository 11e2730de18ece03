//! A gradient from values alone, by differences that never leave the feasible set.
//!
//! The result is the gradient up to a combination of the equality rows, which no feasible
//! direction can see.

use hessbar_linalg::vector;
use rand::RngExt;

use super::Point;
use super::resolution::Resolution;
use super::tableau::Tableau;
use crate::Error;
use crate::prepare::{Region, StandardForm, typical_size};
use crate::random::random_stream;
use crate::step::boundary::{advance, distance_to_boundary};

/// Near a bound the function may vary on the scale of the distance, as `x ln x` does. A step takes
/// this share of that distance, times the root of the relative step.
const SHARE_OF_ROOM: f64 = 0.4;
/// A step is cut to no less than this share, nor so far that noise passes `MOST_NOISE` of the slope.
const SHORTEST_SHARE: f64 = 1e-3;
const MOST_NOISE: f64 = 1e-4;
/// The part of the gradient that differences cannot see is dropped at this multiple of the rest.
const OUTGROWN: f64 = 30.0;
/// Each lean toward the interior is four times the last, and so is its rounding error.
const MOST_LEANS: usize = 8;

/// A derivative along one direction, with the rounding error that it may hold.
#[derive(Clone, Copy)]
pub(super) struct Slope {
    pub value: f64,
    pub noise: f64,
}

pub(super) struct Differences {
    tableau: Tableau,
    scales: Vec<f64>,
    noise: Vec<f64>,
    last_gradient: Vec<f64>,
    direction: Vec<f64>,
    inward: Vec<f64>,
    probe: Probe,
}

/// Scratch space for calls away from the point.
struct Probe {
    v: Vec<f64>,
    ignored_gradient: Vec<f64>,
    resolution: Resolution,
}

impl Differences {
    pub fn new(form: &StandardForm) -> Result<Self, Error> {
        let zeros = || vec![0.0; form.len()];
        let probe = Probe {
            v: zeros(),
            ignored_gradient: zeros(),
            resolution: Resolution::new(form.len()),
        };
        let tableau = Tableau::new(form)?;
        Ok(Self {
            tableau,
            scales: zeros(),
            noise: zeros(),
            last_gradient: zeros(),
            direction: zeros(),
            inward: zeros(),
            probe,
        })
    }

    /// The rounding error in each entry of the last gradient.
    pub fn noise(&self) -> &[f64] {
        &self.noise
    }

    /// The error of a value near this one.
    pub fn value_noise(&self, value: f64) -> f64 {
        self.probe.resolution.noise(value)
    }

    /// Sets the point's gradient. `call` evaluates at its first argument.
    pub fn gradient(
        &mut self,
        region: &Region,
        point: &mut Point,
        mut call: impl FnMut(&[f64], &mut [f64]) -> f64,
    ) {
        let form = &region.form;
        self.prepare(region, point, &mut call);
        for column in 0..form.len() {
            let slope = self.slope(form, point, column, &mut call).unwrap_or(Slope {
                value: 0.0,
                noise: 0.0,
            });
            (point.gradient[column], self.noise[column]) = (slope.value, slope.noise);
        }
        // The duals spread each slope's noise over the basic variables too.
        let least = self.probe.resolution.slope_noise(point.value);
        vector::update(&mut self.noise, [&self.scales], |noise, [scale]| {
            noise.max(least / scale)
        });
        // The part that cannot be measured must not jump when the basis changes, unless it is left
        // from a far steeper place: then it would make any true slope look small.
        let measured =
            vector::max_norm(&point.gradient).max(point.value.abs() / typical_size(&self.scales));
        if self.tableau.largest_basic_entry(&self.last_gradient) <= OUTGROWN * measured {
            self.tableau
                .match_basic_entries(&self.last_gradient, &mut point.gradient);
        }
        // A slack is its row's activity, so its slope belongs to the row's variables.
        for (row, slack) in form.slacks() {
            form.rows
                .add_row(row, point.gradient[slack], &mut point.gradient);
        }
        if vector::all_finite(&point.gradient) {
            self.last_gradient.copy_from_slice(&point.gradient);
        }
    }

    /// Chooses the basis and the step sizes for differences around the point.
    pub fn prepare(
        &mut self,
        region: &Region,
        point: &Point,
        call: &mut impl FnMut(&[f64], &mut [f64]) -> f64,
    ) {
        let (form, v) = (&region.form, &point.v[..]);
        let floor = typical_size(&v[..form.structural])
            .max(0.01 * typical_size(&region.interior))
            .min(1.0);
        let inputs = [v, &form.lower, &form.upper];
        vector::update(&mut self.scales, inputs, |_, [v, low, high]| {
            v.abs().max(floor).min(high - low)
        });
        let inputs = [v, &form.lower, &form.upper, &self.scales];
        vector::update(&mut self.direction, inputs, |_, [v, low, high, scale]| {
            (v - low).min(high - v).min(scale)
        });
        self.tableau.rebalance(&self.direction);
        if self.probe.resolution.is_stale(point, &self.scales) {
            self.measure_noise(form, point, call);
        }
        self.probe.resolution.choose_step(point.value);
        vector::update(
            &mut self.inward,
            [&region.interior, v],
            |_, [interior, v]| interior - v,
        );
    }

    /// Samples along a line that moves every variable by a share of its room, which `direction` holds.
    fn measure_noise(
        &mut self,
        form: &StandardForm,
        point: &Point,
        call: &mut impl FnMut(&[f64], &mut [f64]) -> f64,
    ) {
        let mut random = random_stream(0, 0);
        self.inward.copy_from_slice(&self.direction);
        self.inward
            .iter_mut()
            .for_each(|room| *room *= random.random::<f64>() - 0.5);
        self.tableau.complete(&mut self.inward);
        let (line, probe) = (&self.inward, &mut self.probe);
        let longest = 1.0 / vector::largest([line, &self.direction], |[d, room]| d.abs() / room);
        if longest.is_finite() {
            probe.resolution.measure(point, |share| {
                advance(form, &point.v, line, share * longest, &mut probe.v);
                call(&probe.v, &mut probe.ignored_gradient) - point.value
            });
        }
    }

    /// The direction of the last slope.
    pub fn direction(&self) -> &[f64] {
        &self.direction
    }

    /// The slope along the feasible direction that raises `column`; `None` for a basic variable.
    pub fn slope(
        &mut self,
        form: &StandardForm,
        point: &Point,
        column: usize,
        call: &mut impl FnMut(&[f64], &mut [f64]) -> f64,
    ) -> Option<Slope> {
        if !self.tableau.direction(column, &mut self.direction) {
            return None;
        }
        let relative_step = self.probe.resolution.relative_step;
        let natural_step = |direction: &[f64]| {
            relative_step / vector::largest([direction, &self.scales], |[d, scale]| d.abs() / scale)
        };
        let (step, inward_step) = (natural_step(&self.direction), natural_step(&self.inward));
        let blocked = match self
            .probe
            .slope(form, point, &mut self.direction, step, call)
        {
            Ok(slope) => return Some(slope),
            Err(blocked) => blocked,
        };
        // At a degenerate vertex both ways are blocked. Lean toward the interior, then subtract that.
        let lean = vector::largest(
            [
                &self.direction,
                &self.inward,
                &point.v,
                &form.lower,
                &form.upper,
            ],
            |[d, inward, v, low, high]| {
                let room = if d < 0.0 { v - low } else { high - v };
                if room < 4.0 * step * d.abs() {
                    -d / inward
                } else {
                    0.0
                }
            },
        );
        // Where the objective's domain or a curved constraint is in the way, only trying tells how far.
        let undefined = blocked.value.is_nan();
        let lean = lean.max(if undefined { inward_step / step } else { 0.0 });
        let tries = if undefined { MOST_LEANS } else { 1 };
        let leans = std::iter::successors(Some(lean), |lean| Some(4.0 * lean)).take(tries);
        for lean in leans.filter(|lean| *lean > 0.0 && lean.is_finite()) {
            vector::add_scaled(lean, &self.inward, &mut self.direction);
            let (leaning_step, inward_step) =
                (step.min(inward_step / lean), inward_step.min(step * lean));
            let probe = &mut self.probe;
            let leaning = probe.slope(form, point, &mut self.direction, leaning_step, call);
            self.tableau.direction(column, &mut self.direction);
            if let Ok(a) = leaning
                && let Ok(b) = probe.slope(form, point, &mut self.inward, inward_step, call)
            {
                return Some(Slope {
                    value: a.value - lean * b.value,
                    noise: a.noise + lean * b.noise,
                });
            }
        }
        Some(blocked)
    }
}

impl Probe {
    /// A second-order difference: central if there is room, else one-sided.
    ///
    /// The error is the best that could be had when there is little room on either side.
    fn slope(
        &mut self,
        form: &StandardForm,
        point: &Point,
        direction: &mut [f64],
        natural_step: f64,
        call: &mut impl FnMut(&[f64], &mut [f64]) -> f64,
    ) -> Result<Slope, Slope> {
        let ahead = distance_to_boundary(form, &point.v, direction);
        vector::scale(-1.0, direction);
        let behind = distance_to_boundary(form, &point.v, direction);
        vector::scale(-1.0, direction);
        let mut rise = |length: f64| {
            advance(form, &point.v, direction, length, &mut self.v);
            call(&self.v, &mut self.ignored_gradient) - point.value
        };
        let noise = self.resolution.noise(point.value);
        let slope = |value: f64, step: f64| Slope {
            value,
            noise: 2.0 * noise / step.abs(),
        };

        let relative_step = self.resolution.relative_step;
        let shortest = (relative_step.powi(2) / MOST_NOISE).clamp(SHORTEST_SHARE, 1.0);
        let wanted = (SHARE_OF_ROOM * relative_step.sqrt() * ahead.min(behind))
            .clamp(shortest * natural_step, natural_step);
        let mut sides = if ahead >= behind {
            [ahead, -behind]
        } else {
            [-behind, ahead]
        };
        if 2.0 * wanted < ahead.min(behind) {
            let (forward, backward) = (rise(wanted), rise(-wanted));
            if (forward - backward).is_finite() {
                if wanted == natural_step {
                    self.resolution.note_bend(forward + backward);
                }
                return Ok(slope((forward - backward) / (2.0 * wanted), wanted));
            }
            // The objective's own domain ends on one side.
            sides = if forward.is_finite() {
                [ahead, -behind]
            } else {
                [-behind, ahead]
            };
        }
        let step = wanted.min(0.4 * sides[0].abs()).copysign(sides[0]);
        let found = slope(
            (4.0 * rise(step) - rise(2.0 * step)) / (2.0 * step),
            0.25 * step,
        );
        if step.abs() < wanted || found.value.is_nan() {
            Err(found)
        } else {
            Ok(found)
        }
    }
}
