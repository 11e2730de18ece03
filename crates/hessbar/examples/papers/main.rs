//! Repeats the papers' experiments, and rewrites the tables and plots of `docs/papers.md`.
//!
//! Run it with `cargo run --release --example papers`. Names of experiments choose only those.

mod barrier_flows;
#[path = "../../tests/library/published/flow_examples.rs"]
mod flow_examples;
mod gamma_table;
#[path = "../../tests/library/published/least_squares.rs"]
mod least_squares;
mod plane;
mod plot;
mod routing;

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use hessbar::{Objective, Problem, Settings, Solution, Solver};

type Failure = Box<dyn std::error::Error>;

/// Writes its plots into the given folder, and returns its tables.
type Experiment = fn(&Path) -> Result<String, Failure>;

const EXPERIMENTS: [(&str, Experiment); 5] = [
    ("gamma", |_| Ok(gamma_table::published_method()?)),
    ("default", |_| Ok(gamma_table::default_method()?)),
    ("plane", plane::run),
    ("routing", routing::run),
    ("flows", barrier_flows::run),
];

fn main() -> Result<(), Failure> {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let names = EXPERIMENTS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(format!(
            "no experiment is called {unknown}; choose from {}",
            names.join(", ")
        )
        .into());
    }
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let (page, plots) = (docs.join("papers.md"), docs.join("papers"));
    fs::create_dir_all(&plots)?;
    for (name, experiment) in EXPERIMENTS {
        if chosen.is_empty() || chosen.iter().any(|wanted| wanted == name) {
            let tables = experiment(&plots)?;
            println!("{name}\n\n{tables}");
            fs::write(&page, replaced(&fs::read_to_string(&page)?, name, &tables)?)?;
        }
    }
    Ok(())
}

/// The page with `tables` between the two markers of this name.
fn replaced(page: &str, name: &str, tables: &str) -> Result<String, Failure> {
    let marker = format!("<!-- {name} -->");
    match page.split(&marker).collect::<Vec<_>>()[..] {
        [before, _, after] => Ok(format!("{before}{marker}\n{tables}{marker}{after}")),
        _ => Err(format!("docs/papers.md must hold {marker} twice").into()),
    }
}

/// A solve with its objective and its point at the start and after each iteration.
struct Trace {
    solution: Solution,
    values: Vec<f64>,
    /// The first two variables.
    path: Vec<[f64; 2]>,
    mean_step: f64,
}

impl Trace {
    fn new(
        problem: &Problem,
        objective: &mut dyn Objective,
        settings: Settings,
    ) -> Result<Self, Failure> {
        let start = problem.starting_point().ok_or("the problem has no start")?;
        let mut values = vec![objective.evaluate(start, &mut start.to_vec())];
        let mut path = vec![[start[0], start[1]]];
        let mut steps = 0.0;
        let mut solver = Solver::new(problem.clone(), settings)?;
        let solution = solver.solve_with_callback(objective, |progress, x| {
            steps += progress.step_length;
            values.push(progress.objective);
            path.extend(x.map(|x| [x[0], x[1]]));
            ControlFlow::Continue(())
        })?;
        Ok(Self {
            mean_step: steps / solution.iterations as f64,
            solution,
            values,
            path,
        })
    }

    /// The logarithms of each iteration's count, from one, and of its error over `unit`.
    fn convergence(&self, optimum: f64, unit: f64) -> Vec<[f64; 2]> {
        let error =
            |(k, value): (u32, &f64)| [f64::from(k), ((value - optimum) / unit).max(1e-300)];
        (1..)
            .zip(&self.values)
            .map(|entry| error(entry).map(f64::log10))
            .collect()
    }
}
