//! From a line to its fields.

use std::ops::Range;

use hessbar_text::parse_number;

/// The six fields of the fixed layout. Long numbers may run on into the gap after theirs.
const FIXED_FIELDS: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..38, 39..47, 49..72];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// White space separates the fields.
    Free,
    /// Each field has its columns, and names may hold spaces.
    Fixed,
}

pub(super) fn split_free<'a>(line: &'a str, fields: &mut Vec<&'a str>) {
    fields.clear();
    fields.extend(line.split_ascii_whitespace());
}

/// Collects the fields that are not blank. False if something lies between them.
pub(super) fn split_fixed<'a>(line: &'a str, fields: &mut Vec<&'a str>) -> bool {
    fields.clear();
    let (mut rest, mut column) = (line, 0);
    let mut take_until = |end: usize| {
        let length = rest
            .char_indices()
            .nth(end - column)
            .map_or(rest.len(), |(offset, _)| offset);
        let taken;
        ((taken, rest), column) = (rest.split_at(length), end);
        taken.trim()
    };
    for field in FIXED_FIELDS {
        let gap = take_until(field.start);
        if !gap.is_empty() {
            return gap.starts_with(['$', '*']) && !fields.is_empty();
        }
        let content = take_until(field.end);
        if !content.is_empty() {
            fields.push(content);
        }
        if content.starts_with("$ ") || content.starts_with("* ") {
            break;
        }
    }
    !fields.is_empty()
}

/// Blank lines, and comments. Past the first column, `*` and `$` may also begin a name.
pub(super) fn is_comment(line: &str, fields: &[&str]) -> bool {
    match fields.first() {
        None | Some(&("*" | "$")) => true,
        Some(first) => {
            line.starts_with('*') || (first.starts_with(['*', '$']) && !has_number(fields))
        }
    }
}

/// Whether the line has a number after its first field, as every line of coefficients does.
pub(super) fn has_number(fields: &[&str]) -> bool {
    let mut before_comment = fields
        .iter()
        .skip(1)
        .take_while(|field| !matches!(**field, "*" | "$"));
    before_comment.any(|field| parse_number(field).is_some())
}
