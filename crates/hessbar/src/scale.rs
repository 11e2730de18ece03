//! One length for each variable, which makes steps, shifts and tests independent of its unit.

use hessbar_linalg::{SparseMatrix, vector};

use crate::problem::Problem;

/// A variable near zero counts as this share of its typical length.
pub(crate) const LEAST_LENGTH: f64 = 1e-3;
/// A length follows its variable down by at most this factor a step, so that zero can be crossed.
const DECAY: f64 = 0.5;
/// Over its typical length, a variable's slope accounts for at least this share of the objective.
const LEAST_EFFECT: f64 = 0.1;
/// Lengths spread from variable to variable through this many rows.
const PASSES: usize = 2;

/// The typical length of each variable: its size at the start `x`, within the width of its bounds.
///
/// A start of zero says nothing. Such a variable gets the length at which it weighs as much as the
/// others in its rows, or else the mean length of all others.
pub(crate) fn typical_lengths(problem: &Problem, x: &[f64]) -> Vec<f64> {
    let mut lengths: Vec<f64> = x.iter().map(|x| x.abs()).collect();
    for _ in 0..PASSES {
        if problem.row_count() > 0 && lengths.contains(&0.0) {
            infer_from_rows(problem, &mut lengths);
        }
    }
    let mean = geometric_mean(lengths.iter().copied()).unwrap_or(1.0);
    let bounds = [&problem.lower[..], &problem.upper];
    vector::update(&mut lengths, bounds, |length, [low, high]| {
        let length = if length.is_normal() { length } else { mean };
        if high - low > f64::MIN_POSITIVE {
            length.min(high - low)
        } else {
            length
        }
    });
    lengths
}

fn infer_from_rows(problem: &Problem, lengths: &mut [f64]) {
    let mut logarithms = vec![[0.0; 2]; lengths.len()];
    for i in 0..problem.row_count() {
        let entries = problem.rows.entries(i);
        let limits = [problem.row_lower[i], problem.row_upper[i]];
        let total = limits
            .into_iter()
            .map(f64::abs)
            .fold(f64::INFINITY, f64::min);
        let share = Some(total / entries.len() as f64).filter(|share| share.is_normal());
        let terms = entries.clone().map(|(j, a)| a * lengths[j]);
        let Some(size) = geometric_mean(terms).or(share) else {
            continue;
        };
        for (j, a) in entries.filter(|&(j, _)| lengths[j] == 0.0) {
            let [sum, count] = logarithms[j];
            logarithms[j] = [sum + (size / a.abs()).ln(), count + 1.0];
        }
    }
    for (length, [sum, count]) in lengths.iter_mut().zip(logarithms) {
        if count > 0.0 {
            *length = (sum / count).exp();
        }
    }
}

/// The geometric mean of the magnitudes that are neither zero nor infinite, to within a few percent.
pub(crate) fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    // The bits of a positive number are nearly linear in its logarithm.
    let bits = values.filter(|v| v.is_normal()).map(|v| v.abs().to_bits());
    let (count, total) = bits.fold((0, 0), |(n, sum), bits| (n + 1, sum + u128::from(bits)));
    Some(f64::from_bits(total.checked_div(count)? as u64))
}

/// The lengths and curvatures of the variables at the current iterate.
#[derive(Clone)]
pub(crate) struct Scale {
    pub typical: Vec<f64>,
    /// Near `max(|v|, LEAST_LENGTH * typical)`.
    pub lengths: Vec<f64>,
    /// The size of the Hessian's diagonal as far as it is known, and otherwise zero.
    pub curvature: Vec<f64>,
    /// The lengths in which steps are measured. See [`Scale::update_reach`].
    pub reach: Vec<f64>,
}

impl Scale {
    pub fn new(typical: &[f64]) -> Self {
        Self {
            typical: typical.to_vec(),
            lengths: typical.to_vec(),
            reach: typical.to_vec(),
            curvature: vec![0.0; typical.len()],
        }
    }

    /// Lengthens the variables that hardly move the objective, as a start of 1e-17 in place of zero
    /// does. They would be frozen, and their slopes taken for zero.
    pub fn lengthen_by_slopes(
        &mut self,
        (value, gradient): (f64, &[f64]),
        rows: &SparseMatrix,
        bounds: [&[f64]; 2],
    ) {
        let row_length = |i: usize, typical: &[f64]| {
            rows.entries(i)
                .map(|(j, a)| a.abs() * typical[j])
                .fold(0.0, larger)
        };
        let mut row_lengths =
            Vec::from_iter((0..rows.row_count()).map(|i| row_length(i, &self.typical)));
        let size = self.variation(gradient).max(value.abs());
        let most = geometric_mean(self.typical.iter().copied()).map_or(1.0, |mean| mean.max(1.0));
        let inputs = [gradient, bounds[0], bounds[1]];
        vector::update(&mut self.typical, inputs, |typical, [g, low, high]| {
            let needed = (LEAST_EFFECT * size / g.abs()).min(most).min(high - low);
            if g == 0.0 {
                typical
            } else {
                typical.max(needed)
            }
        });
        // A variable without a slope must keep up with a row that has grown out of its reach, or it would hold the others back.
        for i in (0..PASSES).flat_map(|_| 0..rows.row_count()) {
            let length = row_length(i, &self.typical);
            if LEAST_LENGTH * length > row_lengths[i] {
                row_lengths[i] = length;
                for (j, a) in rows
                    .entries(i)
                    .filter(|&(j, a)| gradient[j] == 0.0 && a != 0.0)
                {
                    let needed = (length / a.abs()).min(bounds[1][j] - bounds[0][j]);
                    self.typical[j] = self.typical[j].max(needed);
                }
            }
        }
        vector::update(&mut self.lengths, [&self.typical], |length, [typical]| {
            length.max(LEAST_LENGTH * typical)
        });
    }

    /// Follows a step to `v`.
    pub fn update(&mut self, v: &[f64]) {
        vector::update(
            &mut self.lengths,
            [v, &self.typical],
            |length, [v, typical]| larger(larger(v.abs(), DECAY * length), LEAST_LENGTH * typical),
        );
    }

    /// Takes each slope to change by `gain / length` over one length, if that is a number.
    pub fn set_curvature(&mut self, gain: f64) {
        if gain.is_finite() {
            vector::update(&mut self.curvature, [&self.lengths], |_, [length]| {
                gain / (length * length)
            });
        }
    }

    /// A variable that has come near zero may not belong there. Its steps keep their typical length, as
    /// far as its curvature leaves them no dearer than those of the others.
    ///
    /// A quadratic program has no plateau to fall onto, so its steps may reach further.
    pub fn update_reach(&mut self, is_quadratic: bool) {
        let cap = if is_quadratic {
            1.0 / LEAST_LENGTH
        } else {
            1.0
        };
        let curving = vector::largest([&self.curvature, &self.lengths], |[h, s]| h * s * s);
        let inputs = [&self.lengths[..], &self.typical, &self.curvature];
        vector::update(&mut self.reach, inputs, |_, [length, typical, h]| {
            larger(length, (curving / h).sqrt().min(cap * typical))
        });
    }

    /// The length of a step.
    pub fn stride(&self, direction: &[f64]) -> f64 {
        vector::largest(
            [direction, &self.lengths, &self.reach],
            |[d, length, reach]| d.abs() / larger(length, reach),
        )
    }

    /// The largest change of a variable along `direction`, in lengths.
    pub fn norm(&self, direction: &[f64]) -> f64 {
        vector::largest([direction, &self.lengths], |[d, length]| d.abs() / length)
    }

    /// The most that a function with this gradient changes over the length of one variable.
    pub fn variation(&self, gradient: &[f64]) -> f64 {
        vector::largest([gradient, &self.lengths], |[g, length]| g.abs() * length)
    }
}

/// `max` without its handling of NaN, which costs three vector instructions for one.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Likewise `min`.
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
