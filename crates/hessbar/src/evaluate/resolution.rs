//! How finely the objective's values can be trusted, which decides the steps of differences.
//!
//! Single precision, printed digits, an inner iteration or cancellation all leave more noise than
//! the last bit. Steps too short for it would see a flat function, and call any point optimal.

use hessbar_linalg::vector;

use super::Point;

/// The cube root of the relative noise balances rounding and truncation at second order. The
/// shorter is that of the machine precision.
const RELATIVE_STEPS: [f64; 2] = [6e-6, 1e-2];
/// Spacings of the samples, as shares of each variable's room. The first that shows a change counts.
const SPACINGS: [f64; 5] = [1e-9, 1e-7, 1e-5, 3e-4, 1e-2];
/// Where the samples lie, in spacings. Even ones could land on a staircase as if it were a line.
const PLACES: [f64; 8] = [0.0, 0.732, 2.236, 2.846, 4.317, 4.899, 6.123, 7.389];
/// The noise is measured again after a move of this share of a variable's scale, or a change of
/// the value by this factor.
const FAR_MOVE: f64 = 0.1;
const FAR_FACTOR: f64 = 16.0;

pub(super) struct Resolution {
    /// The standard deviation of the values around `site`.
    measured: f64,
    site: Vec<f64>,
    value_at_site: f64,
    /// The largest change that the curvature gives over a variable's scale.
    variation: f64,
    /// The step of a difference, as a share of a variable's scale.
    pub relative_step: f64,
}

impl Resolution {
    pub fn new(length: usize) -> Self {
        Self {
            measured: 0.0,
            site: vec![f64::INFINITY; length],
            value_at_site: 0.0,
            variation: 0.0,
            relative_step: RELATIVE_STEPS[0],
        }
    }

    /// The error of a value near this one.
    pub fn noise(&self, value: f64) -> f64 {
        self.measured.max(f64::EPSILON * value.abs())
    }

    /// The error of a central difference over a variable's scale.
    pub fn slope_noise(&self, value: f64) -> f64 {
        4.0 * self.noise(value) / self.relative_step
    }

    pub fn is_stale(&self, point: &Point, scales: &[f64]) -> bool {
        let moved = vector::largest([&point.v, &self.site, scales], |[v, site, scale]| {
            (v - site).abs() / scale
        });
        moved > FAR_MOVE || FAR_FACTOR * point.value.abs() < self.value_at_site.abs()
    }

    /// Measures the noise from `rise`, the change of the value along a feasible line of unit length.
    pub fn measure(&mut self, point: &Point, mut rise: impl FnMut(f64) -> f64) {
        self.site.copy_from_slice(&point.v);
        self.value_at_site = point.value;
        let measured = SPACINGS
            .iter()
            .find_map(|&spacing| noise_at(spacing, &mut rise));
        self.measured = measured.unwrap_or(0.0);
    }

    /// Notes a central difference whose two rises add up to `bend`.
    pub fn note_bend(&mut self, bend: f64) {
        let beyond_noise = bend.abs() - 8.0 * self.measured;
        self.variation = (self.variation).max(beyond_noise / self.relative_step.powi(2));
    }

    /// Sets the step for a gradient at this value, from what the last gradient showed.
    pub fn choose_step(&mut self, value: f64) {
        let size = std::mem::take(&mut self.variation).max(value.abs());
        let step = (self.measured / size.max(f64::MIN_POSITIVE)).cbrt();
        self.relative_step = step.clamp(RELATIVE_STEPS[0], RELATIVE_STEPS[1]);
    }
}

/// The standard deviation of the noise in samples at this spacing, unless they are all equal.
///
/// Fourth differences of close samples hold nothing but noise (Moré and Wild, 2011).
fn noise_at(spacing: f64, rise: &mut impl FnMut(f64) -> f64) -> Option<f64> {
    let samples = PLACES.map(|place| {
        if place > 0.0 {
            rise(place * spacing)
        } else {
            0.0
        }
    });
    if !vector::all_finite(&samples) {
        return Some(0.0);
    }
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let least = steps.clone().filter(|&step| step > 0.0).reduce(f64::min)?;
    // Repeated values are rounded to the least step between the others.
    let repeats = steps.clone().any(|step| step == 0.0);
    let windows = PLACES.windows(5).zip(samples.windows(5));
    let variance = windows
        .map(|(places, samples)| squared_difference(places, samples))
        .sum::<f64>()
        / (PLACES.len() - 4) as f64;
    Some(variance.sqrt().max(if repeats { 0.3 * least } else { 0.0 }))
}

/// The square of the highest divided difference, scaled so that noise keeps its variance.
fn squared_difference(places: &[f64], samples: &[f64]) -> f64 {
    let (mut difference, mut weights) = (0.0, 0.0);
    for (place, sample) in places.iter().zip(samples) {
        let others = places.iter().filter(|&other| other != place);
        let weight = others.map(|other| place - other).product::<f64>().recip();
        difference += weight * sample;
        weights += weight * weight;
    }
    difference * difference / weights
}
