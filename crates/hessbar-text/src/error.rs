//! The error of every reader and writer.

use std::{fmt, io};

/// A longer excerpt of a file no longer helps to find the place.
const LONGEST_EXCERPT: usize = 60;

/// A fault in a file. It prints as `file:line: cause`, or `file: cause` if no line is at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Fault>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    file: String,
    line: Option<usize>,
    cause: String,
}

impl Error {
    /// A fault of the file as a whole.
    #[cold]
    pub fn new(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self(Box::new(Fault {
            file: file.to_string(),
            line: None,
            cause: cause.to_string(),
        }))
    }

    /// A fault in a line, counted from one.
    #[cold]
    pub fn at(file: impl fmt::Display, line: usize, cause: impl fmt::Display) -> Self {
        let mut error = Self::new(file, cause);
        error.0.line = Some(line);
        error
    }

    /// The file's name.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The line at fault, counted from one.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// A failed `action`, such as "read", without the system's error number.
    pub(crate) fn io(file: impl fmt::Display, action: &str, error: &io::Error) -> Self {
        let message = error.to_string();
        let reason = message.split(" (os error").next().unwrap_or_default();
        Self::new(file, format!("cannot {action}: {}", reason.to_lowercase()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fault { file, line, cause } = &*self.0;
        match line {
            Some(line) => write!(formatter, "{file}:{line}: {cause}"),
            None => write!(formatter, "{file}: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// A piece of a file for a message: in quotes, cut if it is long, with control characters escaped.
pub fn quoted(excerpt: &str) -> String {
    let mut shown = String::from('"');
    for (count, character) in excerpt.chars().enumerate() {
        if count == LONGEST_EXCERPT {
            shown.push_str("...");
            break;
        } else if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown + "\""
}
