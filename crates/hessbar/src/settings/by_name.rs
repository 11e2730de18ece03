//! Settings given as text, so that the command line, AMPL and Python share one list.

use std::str::FromStr;
use std::time::Duration;

use super::options::Settings;
use crate::error::{Error, invalid};
use crate::kernel::Kernel;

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

    fn kernels(self) -> Result<Vec<Kernel>, Error> {
        self.text.split(',').map(str::parse).collect()
    }

    /// The rate in `exp` or `exp:RATE`.
    fn rate(self) -> Result<f64, Error> {
        let text = self.text.trim().to_ascii_lowercase();
        let rate = match text.split_once(':') {
            Some(("exp", rate)) => rate.trim().parse().ok(),
            _ => (text == "exp").then_some(1.0),
        };
        rate.ok_or_else(|| invalid(self.name, self.text, "exp, or such as exp:10"))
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
    NamedOption {
        name: "polish",
        help: "Whether LPs and QPs finish exactly on their bounds, or at their least violation: true, false, or auto (where it is cheap)",
        apply: |mut settings, given| {
            settings.polish = match given.text.trim().to_ascii_lowercase().as_str() {
                "auto" => None,
                "true" | "yes" | "1" => Some(true),
                "false" | "no" | "0" => Some(false),
                _ => return Err(invalid(given.name, given.text, "true, false or auto")),
            };
            Ok(settings)
        },
    },
    NamedOption {
        name: "kernel",
        help: "The kernel: gibbs, burg, hellinger, tsallis:P or gamma:G; or a list, one for each variable",
        apply: |settings, given| Ok(settings.kernels(given.kernels()?)),
    },
    NamedOption {
        name: "beta",
        help: "The multiple of the identity that is added to the kernel's metric",
        apply: |settings, given| Ok(settings.beta(given.number()?)),
    },
    NamedOption {
        name: "lipschitz",
        help: "The gradient's Lipschitz constant L; each search then begins at 2 beta / L",
        apply: |settings, given| Ok(settings.lipschitz(given.number()?)),
    },
    NamedOption {
        name: "step_rule",
        help: "The published methods' step: armijo, exact, fixed or classical",
        apply: |settings, given| Ok(settings.step_rule(given.text.parse()?)),
    },
    NamedOption {
        name: "step_size",
        help: "The step that each search tries first, or the fixed step",
        apply: |settings, given| Ok(settings.step_size(given.number()?)),
    },
    NamedOption {
        name: "armijo_decrease",
        help: "The share of the predicted decrease that Armijo's rule asks for",
        apply: |settings, given| Ok(settings.armijo_decrease(given.number()?)),
    },
    NamedOption {
        name: "armijo_shrink",
        help: "The factor by which Armijo's rule shortens a step",
        apply: |settings, given| Ok(settings.armijo_shrink(given.number()?)),
    },
    NamedOption {
        name: "transform",
        help: "On simplices, follow exp(RATE * payoff): exp or exp:RATE",
        apply: |settings, given| Ok(settings.exponential_transform(given.rate()?)),
    },
    NamedOption {
        name: "stop_residual",
        help: "Stop by the paper's own rule, at this absolute residual",
        apply: |settings, given| Ok(settings.stop_residual(given.number()?)),
    },
    NamedOption {
        name: "sigma",
        help: "The centring of potential reduction, from 0 to below 1",
        apply: |settings, given| Ok(settings.sigma(given.number()?)),
    },
    NamedOption {
        name: "flow_time",
        help: "The time at which a flow ends",
        apply: |settings, given| Ok(settings.flow_time(given.number()?)),
    },
    NamedOption {
        name: "flow_tol",
        help: "The relative error allowed in one step along the flow",
        apply: |settings, given| Ok(settings.flow_tolerance(given.number()?)),
    },
    NamedOption {
        name: "penalty",
        help: "The factor in the inequalities' penalty r(t) = penalty / (t + 10)^decay",
        apply: |settings, given| Ok(settings.penalty(given.number()?)),
    },
    NamedOption {
        name: "penalty_decay",
        help: "The power in the inequalities' penalty r(t) = penalty / (t + 10)^decay",
        apply: |settings, given| Ok(settings.penalty_decay(given.number()?)),
    },
    NamedOption {
        name: "proximal_error",
        help: "The error allowed in the first proximal step; step k gets this over k squared",
        apply: |settings, given| Ok(settings.proximal_error(given.number()?)),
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
