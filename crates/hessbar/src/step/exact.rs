//! The limited minimisation rule, (11) of Tseng, Bomze and Schachinger (2011).

/// Where on (0, 1] the cubic with the given slopes at both ends, and this change between them, is least.
///
/// `start_slope` is negative. Along a line, a quadratic or cubic objective is that cubic.
pub(crate) fn cubic_minimum(start_slope: f64, end_slope: f64, change: f64) -> f64 {
    // In units of the first slope, the cubic is -t + b t² + c t³.
    let (end_slope, change) = (end_slope / -start_slope, change / -start_slope);
    let c = end_slope - 1.0 - 2.0 * change;
    let b = change + 1.0 - c;
    // The root of the derivative at which it rises, in the form that is stable as c vanishes.
    let t = 1.0 / (b + (b * b + 3.0 * c).sqrt());
    let is_least = t > 0.0 && t < 1.0 && (end_slope > 0.0 || t * (t * (b + c * t) - 1.0) < change);
    if is_least { t } else { 1.0 }
}
