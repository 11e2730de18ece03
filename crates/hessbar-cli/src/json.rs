//! JSON files, each with its format's version.

use std::path::Path;

use hessbar_text::{Error, Text, write_atomically};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
struct Versioned<'a, T> {
    format_version: u32,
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

/// Reads an object. Its version comes first, since a newer one may give a key another meaning.
pub(crate) fn read<T: DeserializeOwned>(text: &Text) -> Result<T, Error> {
    #[derive(Deserialize)]
    #[serde(expecting = "a JSON object")]
    struct Version {
        format_version: Option<f64>,
    }
    match parse::<Version>(text)?.format_version {
        Some(version) if version > f64::from(FORMAT_VERSION) => Err(Error::new(
            text.name(),
            format!(
                "the file has format version {version}, and this hessbar reads up to {FORMAT_VERSION}; upgrade hessbar"
            ),
        )),
        _ => parse(text),
    }
}

fn parse<T: DeserializeOwned>(text: &Text) -> Result<T, Error> {
    serde_json::from_str(text.as_str()).map_err(|error| {
        let cause = error
            .to_string()
            .replace(&format!(" at line {} column", error.line()), " at column");
        text.error(error.line(), format!("not a valid answer in JSON: {cause}"))
    })
}
