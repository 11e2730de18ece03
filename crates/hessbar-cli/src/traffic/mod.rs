//! `hessbar traffic`.

mod arguments;
mod input;
mod map;
mod outputs;
mod progress;
mod summary;

use std::ops::ControlFlow;

use std::time::Duration;

use hessbar::Status;
use hessbar_traffic::{Assignment, Error, Principle, Problem};

use crate::console::{self, Console};
use crate::{Failure, interrupt};
pub(crate) use arguments::Arguments;
use arguments::Principles;
use input::Input;
use progress::ProgressBar;

/// A finished run, with all that its outputs need.
struct Run<'a> {
    arguments: &'a Arguments,
    input: &'a Input,
    /// What the outputs describe.
    assignment: Assignment,
    /// The system optimum, if it was found beside the user equilibrium.
    optimum: Option<Assignment>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let console = Console::new(
        arguments.quiet,
        &arguments.inputs(),
        &arguments.outputs.all(),
    )?;
    let input = Input::read(arguments)?;
    console::warn(input.warnings(arguments));
    console.progress(summary::size(&input));
    let run = Run::new(arguments, &input, console)?;
    console.summary(summary::text(&run));
    outputs::write_all(&run)?;
    Ok(run.status())
}

impl<'a> Run<'a> {
    fn new(arguments: &'a Arguments, input: &'a Input, console: Console) -> Result<Self, Error> {
        let solve = |problem: &Problem<'_>| {
            let mut bar = ProgressBar::new(console, arguments.gap);
            problem.solve_with_callback(|progress| {
                bar.show(progress);
                ControlFlow::Continue(())
            })
        };
        let problem = input.problem(arguments).interrupt(interrupt::flag());
        let planned = problem.clone().principle(Principle::SystemOptimum);
        let assignment = solve(if arguments.principle == Principles::System {
            &planned
        } else {
            &problem
        })?;
        let optimum = (arguments.principle == Principles::Both).then(|| {
            console.progress("Finding the system optimum");
            let time_left = arguments
                .time_limit
                .unwrap_or(Duration::MAX)
                .saturating_sub(assignment.elapsed());
            solve(&planned.start_from(assignment.paths()).time_limit(time_left))
        });
        Ok(Self {
            arguments,
            input,
            optimum: optimum.transpose()?,
            assignment,
        })
    }

    fn assignments(&self) -> impl Iterator<Item = &Assignment> {
        std::iter::once(&self.assignment).chain(&self.optimum)
    }

    /// Optimal only if every assignment is.
    fn status(&self) -> Status {
        self.assignments()
            .map(Assignment::status)
            .find(|&status| status != Status::Optimal)
            .unwrap_or(Status::Optimal)
    }

    fn seconds(&self) -> f64 {
        self.assignments()
            .map(|assignment| assignment.elapsed().as_secs_f64())
            .sum()
    }

    /// The total cost at the user equilibrium over that at the system optimum.
    fn price_of_anarchy(&self) -> Option<f64> {
        let (selfish, least) = (
            self.assignment.total_cost(),
            self.optimum.as_ref()?.total_cost(),
        );
        Some(if selfish == least {
            1.0
        } else {
            selfish / least
        })
    }

    fn class_name(&self, class: usize) -> &str {
        &self.input.classes[class].0.name
    }
}
