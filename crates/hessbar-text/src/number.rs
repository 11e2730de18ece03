//! Numbers as programs and people write them.

/// East Asian keyboards type full-width forms, which lie this far above their ASCII twins.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;

/// Reads a decimal number, `inf` or `infinity`, with nothing around it. NaN is not a number here.
///
/// Fortran's exponent (`1.5D+2`), the typographic minus sign and full-width digits are accepted.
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
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - FULL_WIDTH_OFFSET) as u8),
        other => other,
    };
    // Names are tried as numbers too, and should not cost an allocation.
    if text.starts_with(|first: char| first.is_ascii_alphabetic()) {
        return None;
    }
    fast_float2::parse(text.chars().map(respell).collect::<String>()).ok()
}
