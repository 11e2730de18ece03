//! Numbers as programs and people write them.

/// Reads a decimal number, `inf` or `infinity`, with nothing around it. NaN is not a number here.
///
/// Fortran's exponent (`1.5D+2`) and the typographic minus sign are accepted.
#[inline]
pub fn parse_number(text: &str) -> Option<f64> {
    let value = fast_float2::parse(text)
        .ok()
        .or_else(|| parse_respelled(text))?;
    (!f64::is_nan(value)).then_some(value)
}

#[cold]
fn parse_respelled(text: &str) -> Option<f64> {
    let respell = |character| match character {
        'd' | 'D' => 'e',
        '\u{2212}' => '-',
        other => other,
    };
    // Names are tried as numbers too, and should not cost an allocation.
    if text.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return None;
    }
    fast_float2::parse(text.chars().map(respell).collect::<String>()).ok()
}
