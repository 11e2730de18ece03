//! The parts of a report: one HTML page that needs no script and no other file.

mod page;
mod plot;
mod table;

pub(crate) use page::Page;
pub(crate) use plot::{Series, convergence_plot};
pub(crate) use table::Table;

/// Text that stays text in HTML and SVG, within an element or a quoted attribute.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            other => escaped.push(other),
        }
    }
    escaped
}
