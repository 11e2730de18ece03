//! JSON files, each with its format's version.

use std::path::Path;

use hessbar_text::{Error, write_atomically};
use serde::Serialize;

const FORMAT_VERSION: u64 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    format_version: u64,
    #[serde(flatten)]
    content: &'a T,
}

/// Writes an object, with `format_version` as its first key. NaN and infinities become `null`.
pub(crate) fn write(path: &Path, content: &impl Serialize) -> Result<(), Error> {
    write_atomically(path, |output| {
        serde_json::to_writer(
            &mut *output,
            &Versioned {
                format_version: FORMAT_VERSION,
                content,
            },
        )?;
        writeln!(output)
    })
}
