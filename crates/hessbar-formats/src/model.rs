//! What a model file holds.

use hessbar::{Objective, Problem, Quadratic, Solution};

/// A problem as a file states it: constraints, objective and names, in the file's order and sense.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) problem: Problem,
    pub(crate) function: Function,
    pub(crate) variable_names: Vec<String>,
    pub(crate) row_names: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

/// The objective as it was read.
#[derive(Clone, Debug)]
pub(crate) enum Function {
    Quadratic(Quadratic),
}

impl Model {
    /// The name that the file gives the model. It may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The constraints, the sense and the start.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Builds the objective, with whatever its derivatives need.
    pub fn objective(&self) -> Box<dyn Objective + Send> {
        match &self.function {
            Function::Quadratic(quadratic) => Box::new(quadratic.clone()),
        }
    }

    /// A name for each variable.
    pub fn variable_names(&self) -> &[String] {
        &self.variable_names
    }

    /// A name for each row. The objective is not a row.
    pub fn row_names(&self) -> &[String] {
        &self.row_names
    }

    /// The dual of each of the file's rows.
    pub fn row_duals(&self, solution: &Solution) -> Vec<f64> {
        solution.duals.rows.clone()
    }

    /// The value of each of the file's rows at `x`.
    ///
    /// # Panics
    /// If `x` has fewer entries than there are variables.
    pub fn row_values(&self, x: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.problem.row_count()];
        for (row, variable, coefficient) in self.problem.row_entries() {
            values[row] += coefficient * x[variable];
        }
        values
    }

    /// The lower and upper limit of each of the file's rows.
    pub fn row_bounds(&self) -> (&[f64], &[f64]) {
        self.problem.row_bounds()
    }

    /// The places where the file could be read in more than one way, as `file:line: what was done`.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
