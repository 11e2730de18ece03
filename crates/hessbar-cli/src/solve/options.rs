//! A flag for each of the library's settings, made from the library's own list.

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};
use hessbar::Settings;

/// The settings that were given, by name.
pub(super) struct SolverOptions(Vec<(&'static str, String)>);

impl SolverOptions {
    pub fn settings(&self) -> Result<Settings, hessbar::Error> {
        self.0
            .iter()
            .try_fold(Settings::new(), |settings, (name, value)| {
                settings.set(name, value)
            })
    }
}

impl Args for SolverOptions {
    fn augment_args(command: Command) -> Command {
        let mut heading = "Solver";
        command.args(Settings::options().map(|(name, help)| {
            // The list ends with the options that few users need.
            if name == "kernel" {
                heading = "Methods from the papers";
            }
            let value_name = match name {
                "time_limit" => "SECONDS",
                "iteration_limit" | "threads" | "starts" | "seed" => "N",
                "method" | "curvature" | "kernel" | "step_rule" | "transform" => "NAME",
                _ => "VALUE",
            };
            let flag = Arg::new(name)
                .long(name.replace('_', "-"))
                .value_name(value_name);
            flag.help(help)
                .help_heading(heading)
                .allow_negative_numbers(true)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SolverOptions {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = Settings::options()
            .filter_map(|(name, _)| Some((name, matches.get_one::<String>(name)?.clone())));
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|options| *self = options)
    }
}
