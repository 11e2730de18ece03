//! AMPL's .nl files, as AMPL, Pyomo and JuMP write them, with exact derivatives.
//!
//! `parse` reads the file into a `graph` of expressions, `rows` sorts the constraints, `tape`
//! differentiates, and `sol` writes the answer.

mod cone;
mod graph;
mod inequalities;
mod names;
mod objective;
mod parse;
mod rows;
mod sol;
mod split;
mod tape;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use hessbar::{Certificate, Constraint, Objective, Problem, Sense, Solution};
use hessbar_text::Error;

use crate::Model;
use crate::model::Function;
use graph::Graph;
use names::Names;
use parse::{Header, Parser};
use rows::{CurvedRows, Row};

/// What an .nl file holds besides its [`Problem`].
#[derive(Debug)]
pub(crate) struct Nonlinear {
    header: Header,
    graph: Graph,
    objective: usize,
    rows: CurvedRows,
    row_limits: (Vec<f64>, Vec<f64>),
}

/// Whether the bytes start as a binary .nl file does: with `b` and the number of options.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [b'b', b'0'..=b'9', b' ' | b'\t' | b'\r' | b'\n', ..] | [b'b', b'\t' | b'\n', ..]
    )
}

/// Whether a text's first word is that of an .nl file: `g` and the number of options.
pub(crate) fn opens_file(word: &str) -> bool {
    let count = word.strip_prefix(['g', 'G']);
    count.is_some_and(|count| count.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Reads a file's bytes, binary or decoded. Names come from the .col and .row files beside `path`.
pub(crate) fn read(
    name: &str,
    bytes: &[u8],
    path: Option<&Path>,
    relax: bool,
) -> Result<Model, Error> {
    let file = Parser::read(name, bytes)?;
    let mut warnings = Vec::new();
    let names = Names::beside(path, &file.header, &mut warnings);
    let fault = |cause| Error::new(name, cause);
    let mut notes = check_discrete(&file, &names, relax).map_err(fault)?;
    let (problem, nonlinear) = assemble(file, &names, &mut notes).map_err(fault)?;
    warnings.extend(notes.iter().map(|note| format!("{name}: {note}")));
    let [variable_names, row_names] = names.into_lists(&nonlinear.header);
    Ok(Model {
        name: String::new(),
        problem,
        function: Function::Nonlinear(Arc::new(nonlinear)),
        variable_names,
        row_names,
        warnings,
    })
}

/// Refuses what is not continuous, and returns the warnings about the file as a whole.
fn check_discrete(file: &Parser, names: &Names, relax: bool) -> Result<Vec<String>, String> {
    let header = &file.header;
    let mut notes = Vec::new();
    if let Some(row) = file.complementarity {
        let row = names.row(row);
        return Err(format!(
            "{row} is a complementarity condition, which is not supported"
        ));
    }
    if header.integer_count > 0 {
        let (first, count) = (names.variable(header.first_integer), header.integer_count);
        if !relax {
            return Err(format!(
                "{first} is integer ({count} in all), and hessbar solves continuous models; \
                 relax integrality to solve without it"
            ));
        }
        notes.push(format!(
            "integer variables are taken as continuous ({count} in all)"
        ));
    }
    if header.objectives > 1 {
        notes.push(format!(
            "only the first of {} objectives is used",
            header.objectives
        ));
    }
    if file.ends_abruptly {
        notes.push("the last line has no end, so the file may have been cut short".to_owned());
    }
    Ok(notes)
}

fn assemble(
    file: Parser,
    names: &Names,
    notes: &mut Vec<String>,
) -> Result<(Problem, Nonlinear), String> {
    expect_ordered(&file.bounds, |index| names.variable(index))?;
    expect_ordered(&file.row_limits, |index| names.row(index))?;
    let mut builder = file.builder;
    let rows = file.rows.into_iter().zip(file.row_limits);
    let rows: Vec<Row> = rows
        .map(|(body, limits)| Row::new(&mut builder, body, limits))
        .collect();
    let objective = file
        .objectives
        .into_iter()
        .next()
        .unwrap_or_default()
        .value(&mut builder);
    let objective = builder.node(objective);
    let graph = builder.finish();

    let (lower, upper): (Vec<f64>, Vec<f64>) = file.bounds.into_iter().unzip();
    let mut problem = Problem::new(lower.len())
        .lower_bounds(lower)
        .upper_bounds(upper)
        .sense(file.sense);
    // In AMPL, a variable without a start begins at zero.
    let at_zero = || (!graph.is_affine(objective)).then(|| vec![0.0; file.header.variables]);
    if let Some(start) = file.start.or_else(at_zero) {
        problem = problem.start(start);
    }
    let mut curved = CurvedRows::default();
    let problem = curved.add(problem, &graph, &rows, |index| names.row(index))?;
    if let [first, ..] = curved.unproven[..] {
        let (first, count) = (names.row(first), curved.unproven.len());
        notes.push(format!(
            "{first} is taken to be convex without proof ({count} in all); \
             an optimum is reported as local"
        ));
    }
    let nonlinear = Nonlinear {
        header: file.header,
        graph,
        objective,
        row_limits: curved.limits(&problem),
        rows: curved,
    };
    Ok((problem, nonlinear))
}

fn expect_ordered(limits: &[(f64, f64)], name: impl Fn(usize) -> String) -> Result<(), String> {
    match limits.iter().position(|(lower, upper)| lower > upper) {
        None => Ok(()),
        Some(index) => {
            let (name, (lower, upper)) = (name(index), limits[index]);
            Err(format!(
                "{name} has the lower limit {lower} above its upper limit {upper}"
            ))
        }
    }
}

impl Nonlinear {
    /// Sets up the objective's derivatives.
    pub fn objective(&self, problem: &Problem) -> Box<dyn Objective + Send> {
        objective::compile(&self.graph, self.objective, problem)
    }

    /// The multipliers of all rows, the nonlinear ones too, in the file's order.
    pub fn row_duals(&self, solution: &Solution) -> Vec<f64> {
        self.rows.duals(solution)
    }

    /// The limits of the nonlinear rows that help to make the problem infeasible.
    pub fn conflict(&self, solution: &Solution) -> Vec<Constraint> {
        match &solution.certificate {
            Some(Certificate::Infeasible(weights)) => self.rows.conflict(weights),
            _ => Vec::new(),
        }
    }

    /// The limits of all rows, the nonlinear ones too.
    pub fn row_bounds(&self) -> (&[f64], &[f64]) {
        (&self.row_limits.0, &self.row_limits.1)
    }

    /// Overwrites the values of the nonlinear rows.
    pub fn evaluate_rows(&self, x: &[f64], values: &mut [f64]) {
        self.rows.evaluate(&self.graph, x, values);
    }

    /// Writes the contents of a .sol file.
    pub fn write_sol(
        &self,
        out: &mut dyn Write,
        message: &str,
        solution: &Solution,
        sense: Sense,
    ) -> io::Result<()> {
        let answer = sol::Answer {
            solution,
            row_duals: self.row_duals(solution),
            sense,
        };
        sol::write(out, &self.header, message, &answer)
    }
}
