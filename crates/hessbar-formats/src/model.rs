//! What a model file holds.

use std::path::Path;
use std::sync::Arc;

use hessbar::{Constraint, Objective, Problem, Quadratic, Solution};
use hessbar_text::{Error, write_atomically};

use crate::nl::Nonlinear;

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
    Nonlinear(Arc<Nonlinear>),
}

impl Model {
    /// The name that the file gives the model. It may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The constraints, the sense and the start.
    ///
    /// A nonlinear row of the file is an inequality or a cone here, and leaves an empty, free row
    /// in its place. [`Model::row_duals`] and its neighbours give the rows as the file states them.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Builds the objective, with whatever its derivatives need.
    pub fn objective(&self) -> Box<dyn Objective + Send> {
        match &self.function {
            Function::Quadratic(quadratic) => Box::new(quadratic.clone()),
            Function::Nonlinear(nonlinear) => nonlinear.objective(&self.problem),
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
        match self.nonlinear() {
            Some(nonlinear) => nonlinear.row_duals(solution),
            None => solution.duals.rows.clone(),
        }
    }

    /// As [`Problem::conflict`], with the file's nonlinear rows too.
    pub fn conflict(&self, solution: &Solution) -> Vec<Constraint> {
        let mut conflict = self
            .nonlinear()
            .map_or_else(Vec::new, |rows| rows.conflict(solution));
        conflict.extend(self.problem.conflict(solution));
        conflict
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
        if let Some(nonlinear) = self.nonlinear() {
            nonlinear.evaluate_rows(x, &mut values);
        }
        values
    }

    /// The lower and upper limit of each of the file's rows.
    pub fn row_bounds(&self) -> (&[f64], &[f64]) {
        self.nonlinear()
            .map_or(self.problem.row_bounds(), Nonlinear::row_bounds)
    }

    /// The places where the file could be read in more than one way, as `file:line: what was done`.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes the answer to an .nl file as the .sol file that AMPL, Pyomo and JuMP read.
    ///
    /// # Errors
    /// If the model is not from an .nl file, or the file cannot be written.
    pub fn write_sol(
        &self,
        path: impl AsRef<Path>,
        message: &str,
        solution: &Solution,
    ) -> Result<(), Error> {
        let cause = "a .sol file answers an .nl file, and the model is not from one";
        let nonlinear = self
            .nonlinear()
            .ok_or_else(|| Error::new(path.as_ref().display(), cause))?;
        let sense = self.problem.objective_sense();
        write_atomically(path, |out| {
            nonlinear.write_sol(out, message, solution, sense)
        })
    }

    fn nonlinear(&self) -> Option<&Nonlinear> {
        match &self.function {
            Function::Nonlinear(nonlinear) => Some(nonlinear),
            Function::Quadratic(_) => None,
        }
    }
}
