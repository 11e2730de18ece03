//! `hessbar solve`.

mod answer;
mod findings;
mod log;
mod options;
mod summary;
mod tables;
mod trajectory;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use hessbar::{Constraint, Progress, Settings, Solution, Solver, Status};
use hessbar_formats::{Model, Reader};
use hessbar_text::Error;

use crate::console::{self, Console};
use crate::{Failure, interrupt, json};
use answer::Answer;
use log::Log;
use options::SolverOptions;
use trajectory::Trajectory;

const EXAMPLES: &str = "\
Examples:
  hessbar solve portfolio.lp
  hessbar solve model.mps.gz --json answer.json --csv answer.csv --report answer.html
  hessbar solve clique.lp --starts 200 --seed 1     search a nonconvex model
  generate | hessbar solve - --json - --quiet       as part of a pipeline";

/// The model to read, and how.
#[derive(clap::Args)]
pub(crate) struct ModelFile {
    /// The model: MPS, QPS, LP or .nl, gzipped or not; - is standard input
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// Treat integer variables as continuous instead of refusing them
    #[arg(long)]
    relax_integrality: bool,
}

impl ModelFile {
    /// Reads the model and prints its warnings.
    pub fn read(&self) -> Result<Model, Error> {
        let model = Reader::new()
            .relax_integrality(self.relax_integrality)
            .read(&self.path)?;
        console::warn(model.warnings());
        Ok(model)
    }
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Arguments {
    #[command(flatten)]
    model: ModelFile,
    /// Write the answer as JSON; - is standard output
    #[arg(long, value_name = "PATH")]
    json: Option<PathBuf>,
    /// Write the variables and rows, with bounds and duals, as CSV
    #[arg(long, value_name = "PATH")]
    csv: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "PATH")]
    report: Option<PathBuf>,
    /// Write the iterates as CSV, one a line, with the time along a flow
    #[arg(long, value_name = "PATH")]
    trajectory: Option<PathBuf>,
    /// Print no iteration log
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    options: SolverOptions,
}

/// A finished solve, with all that its outputs need.
pub(crate) struct Run<'a> {
    pub model: &'a Model,
    pub solution: Solution,
    /// Everything after parsing, with the set-up of derivatives.
    seconds: f64,
    history: Vec<Progress>,
    conflict: Vec<Constraint>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<Status, Failure> {
    let Arguments {
        model: file,
        json,
        csv,
        report,
        trajectory,
        quiet,
        options,
    } = arguments;
    let console = Console::new(*quiet, &[&file.path], &[json, csv, report, trajectory])?;
    let settings = options.settings()?;
    let model = file.read()?;
    let mut iterates = trajectory.as_ref().map(|_| Trajectory::default());
    let mut run = Run::tracing(&model, settings, console, iterates.as_mut())?;
    if run.solution.status == Status::Infeasible {
        run.conflict = model.conflict(&run.solution);
    }
    console.summary(summary::text(&run));
    // One output that fails must not cost the others.
    let written = [
        json.as_ref()
            .map(|path| json::write(path, &Answer::new(&run))),
        csv.as_ref().map(|path| answer::write_csv(path, &run)),
        report
            .as_ref()
            .map(|path| summary::page(&run, &file.path).write(path)),
        (trajectory.as_ref().zip(iterates)).map(|(path, iterates)| iterates.write(path, &run)),
    ];
    written.into_iter().flatten().collect::<Result<(), _>>()?;
    Ok(run.solution.status)
}

impl<'a> Run<'a> {
    /// Solves the model with an iteration log, until done or interrupted.
    pub fn new(model: &'a Model, settings: Settings, console: Console) -> Result<Self, Failure> {
        Self::tracing(model, settings, console, None)
    }

    fn tracing(
        model: &'a Model,
        settings: Settings,
        console: Console,
        mut trajectory: Option<&mut Trajectory>,
    ) -> Result<Self, Failure> {
        console.progress(summary::size(model));
        let (problem, settings) = (
            model.problem().clone(),
            settings.interrupt(interrupt::flag()),
        );
        let mut log = Log::new(console);
        let started = Instant::now();
        let mut objective = model.objective();
        let mut solver = Solver::new(problem, settings)?;
        let solution = solver.solve_with_callback(&mut *objective, |progress, x| {
            log.record(progress);
            if let Some((trajectory, x)) = trajectory.as_mut().zip(x) {
                trajectory.record(progress, x);
            }
            ControlFlow::Continue(())
        })?;
        let seconds = started.elapsed().as_secs_f64();
        Ok(Self {
            model,
            solution,
            seconds,
            history: log.finish(),
            conflict: Vec::new(),
        })
    }
}
