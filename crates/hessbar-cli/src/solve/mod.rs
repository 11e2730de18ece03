//! `hessbar solve`.

mod answer;
mod findings;
mod log;
mod options;
mod run;
mod summary;
mod tables;
mod trajectory;

use std::path::PathBuf;

use hessbar::{Progress, Status};

use crate::console::Console;
use crate::failure::Failure;
use crate::json;
use crate::model_file::ModelFile;
use answer::Answer;
use options::SolverOptions;
pub(crate) use run::Run;
use trajectory::Trajectory;

const EXAMPLES: &str = "\
Examples:
  hessbar solve portfolio.lp
  hessbar solve model.mps.gz --json answer.json --csv answer.csv --report answer.html
  hessbar solve clique.lp --starts 200 --seed 1     search a nonconvex model
  generate | hessbar solve - --json - --quiet       as part of a pipeline";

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

/// Once glibc has freed a mapped block of up to 32 MiB, it reuses smaller ones instead of unmapping
/// them. That saves a fifth of a solve's page faults. The block's own pages are never touched.
fn retain_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(30 << 20)));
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
    retain_freed_memory();
    let model = file.read()?;
    let mut iterates = trajectory.as_ref().map(|_| Trajectory::default());
    let record = |progress: &Progress, x: &[f64]| {
        if let Some(iterates) = &mut iterates {
            iterates.record(progress, x);
        }
    };
    let mut run = Run::new(&model, settings, console, record)?;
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
