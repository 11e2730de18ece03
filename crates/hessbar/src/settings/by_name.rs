//! Settings given as text, so that the command line, AMPL and Python share one list.

use std::str::FromStr;
use std::time::Duration;

use super::{Settings, invalid};
use crate::Error;

struct NamedOption {
    name: &'static str,
    help: &'static str,
    apply: fn(Settings, Given<'_>) -> Result<Settings, Error>,
}

/// An option's value as the user wrote it.
#[derive(Clone, Copy)]
struct Given<'a> {
    name: &'a str,
    text: &'a str,
}

impl Given<'_> {
    fn parse<T: FromStr>(self, rule: &str) -> Result<T, Error> {
        self.text
            .trim()
            .parse()
            .map_err(|_| invalid(self.name, self.text, rule))
    }

    fn number(self) -> Result<f64, Error> {
        self.parse("a number")
    }

    fn count<T: FromStr>(self) -> Result<T, Error> {
        self.parse("a whole number, zero or more")
    }

    fn duration(self) -> Result<Duration, Error> {
        let seconds = self.number()?;
        if seconds >= 0.0 {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        } else {
            Err(invalid(
                self.name,
                self.text,
                "a number of seconds, zero or more",
            ))
        }
    }
}

const OPTIONS: &[NamedOption] = &[
    NamedOption {
        name: "method",
        help: "The algorithm; auto suits nearly every problem",
        apply: |settings, given| Ok(settings.method(given.text.parse()?)),
    },
    NamedOption {
        name: "curvature",
        help: "The feasible method's curvature: auto, exact, lbfgs, spectral or none",
        apply: |settings, given| Ok(settings.curvature(given.text.parse()?)),
    },
    NamedOption {
        name: "tol",
        help: "The largest relative residual that counts as optimal",
        apply: |settings, given| Ok(settings.tolerance(given.number()?)),
    },
    NamedOption {
        name: "iteration_limit",
        help: "The most iterations of one local solve",
        apply: |settings, given| Ok(settings.iteration_limit(given.count()?)),
    },
    NamedOption {
        name: "time_limit",
        help: "The most seconds for the solve",
        apply: |settings, given| Ok(settings.time_limit(given.duration()?)),
    },
    NamedOption {
        name: "threads",
        help: "The most threads to use; 0 is one for each core",
        apply: |settings, given| Ok(settings.threads(given.count()?)),
    },
    NamedOption {
        name: "starts",
        help: "The number of local solves, of which the best is returned",
        apply: |settings, given| Ok(settings.starts(given.count()?)),
    },
    NamedOption {
        name: "seed",
        help: "The seed of the random starts",
        apply: |settings, given| Ok(settings.seed(given.count()?)),
    },
];

impl Settings {
    /// The name and a line of help for every option that [`Settings::set`] takes.
    pub fn options() -> impl Iterator<Item = (&'static str, &'static str)> {
        OPTIONS.iter().map(|option| (option.name, option.help))
    }

    /// Sets an option from text, such as `set("tol", "1e-6")`. A `-` in the name counts as `_`.
    ///
    /// # Errors
    /// If the name is unknown or the value is out of range.
    pub fn set(self, name: &str, value: &str) -> Result<Self, Error> {
        let wanted = name.trim().to_ascii_lowercase().replace('-', "_");
        let Some(option) = OPTIONS.iter().find(|option| option.name == wanted) else {
            let known: Vec<&str> = Self::options().map(|(name, _)| name).collect();
            let message = format!(
                "unknown option \"{name}\"; the options are {}",
                known.join(", ")
            );
            return Err(Error::InvalidSetting(message));
        };
        let settings = (option.apply)(
            self,
            Given {
                name: option.name,
                text: value,
            },
        )?;
        settings.validate()?;
        Ok(settings)
    }
}
