//! Networks, trip tables and nodes from TNTP and CSV files, told apart by their content.

mod link_table;
mod nodes;
mod tntp;
mod tntp_links;
mod tntp_trips;
mod trip_table;

use std::path::Path;

use hessbar_text::{Row, Text, parse_number, quoted};

use crate::demand::{Demand, Trips};
use crate::error::Error;
use crate::network::Network;
pub use nodes::Nodes;

type FileError = hessbar_text::Error;

/// Beyond this, floats no longer tell whole numbers apart.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

impl Network {
    /// Reads a TNTP network file or a CSV table of links, either of which may be gzipped.
    ///
    /// A table needs the columns `from`, `to`, `capacity` and `free_flow_time`, and may have `b`,
    /// `power`, `length`, `toll`, `link_id`, `directed` and `closed`. The names of GMNS are
    /// understood too.
    ///
    /// # Errors
    /// If the file cannot be read or has a fault; the message names the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?)
    }

    /// As [`read`](Self::read), from memory. The name is for messages.
    ///
    /// # Errors
    /// If the contents have a fault.
    pub fn parse(name: &str, contents: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::from_text(&Text::new(name, contents)?)
    }

    fn from_text(text: &Text) -> Result<Self, Error> {
        if tntp_trips::has_origin_line(text) {
            let cause = "this is a trip table, where a network is expected";
            return Err(FileError::new(text.name(), cause).into());
        }
        if tntp::has_tags(text) {
            tntp_links::read(text)
        } else {
            link_table::read(text)
        }
    }
}

impl Demand {
    /// Reads a TNTP trips file, or a CSV table with the columns `origin`, `destination` and `trips`
    /// (or GMNS's `o_zone_id`, `d_zone_id` and `volume`). Either may be gzipped.
    ///
    /// # Errors
    /// If the file cannot be read or has a fault; the message names the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?)
    }

    /// As [`read`](Self::read), from memory. The name is for messages.
    ///
    /// # Errors
    /// If the contents have a fault.
    pub fn parse(name: &str, contents: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::from_text(&Text::new(name, contents)?)
    }

    fn from_text(text: &Text) -> Result<Self, Error> {
        let is_tntp = tntp_trips::has_origin_line(text) || tntp::has_tags(text);
        Ok(if is_tntp {
            tntp_trips::read(text)?
        } else {
            trip_table::read(text)?
        })
    }

    /// The table of a file's positive entries, with a warning if pairs repeat or there are none.
    fn from_entries(text: &Text, entries: Vec<Trips>) -> Self {
        let count = entries.len();
        let mut demand = Self::from_checked(entries);
        let repeats = count - demand.trips.len();
        if count == 0 {
            demand.warnings.push(warning(text, "the file has no trips"));
        } else if repeats > 0 {
            let cause = format!(
                "entries that repeat an earlier pair were added to it ({repeats} of {count})"
            );
            demand.warnings.push(warning(text, &cause));
        }
        demand
    }
}

fn warning(text: &Text, cause: &str) -> String {
    format!("{}: {cause}", text.name())
}

/// A whole number, also as a spreadsheet writes it: `12.0`.
#[inline]
fn node_number(name: &str, field: &str) -> Result<u64, String> {
    let whole = || parse_number(field).and_then(as_whole);
    field
        .parse()
        .ok()
        .or_else(whole)
        .ok_or_else(|| not_a_node(name, field))
}

fn as_whole(value: f64) -> Option<u64> {
    (value.fract() == 0.0 && (0.0..LARGEST_EXACT).contains(&value)).then_some(value as u64)
}

fn not_a_node(name: &str, field: &str) -> String {
    format!(
        "{name} is {}, but must be a whole number that is not negative",
        quoted(field)
    )
}

fn node_cell(row: &Row<'_>, column: usize, name: &str) -> Result<u64, FileError> {
    let cell = row.text(column);
    let whole = || row.number(column).ok().and_then(as_whole);
    cell.parse()
        .ok()
        .or_else(whole)
        .ok_or_else(|| row.error(not_a_node(name, cell)))
}

/// `None` for an empty cell.
fn truth_cell(row: &Row<'_>, column: usize, name: &str) -> Result<Option<bool>, FileError> {
    match row.text(column).to_ascii_lowercase().as_str() {
        "" => Ok(None),
        "1" | "1.0" | "true" | "t" | "yes" | "y" => Ok(Some(true)),
        "0" | "0.0" | "false" | "f" | "no" | "n" => Ok(Some(false)),
        _ => Err(row.error(format!(
            "{name} is {}, but must be true or false",
            quoted(row.text(column))
        ))),
    }
}

#[inline]
fn number(name: &str, field: &str) -> Result<f64, String> {
    parse_number(field).ok_or_else(|| format!("{name} is {}, which is not a number", quoted(field)))
}
