//! A linear or quadratic model while it is being read, with the rules that MPS and LP files share.

use std::collections::HashMap;

use hessbar::{Problem, Quadratic, Sense};
use hessbar_text::{Error, Text, quoted};

use crate::model::{Function, Model};
use crate::warnings::Warnings;

/// By the convention of both formats, numbers from here on are infinite.
const INFINITE_FROM: f64 = 1e20;

/// A number as a bound or a row's limit.
pub(crate) fn as_limit(value: f64) -> f64 {
    if value.abs() >= INFINITE_FROM {
        value * f64::INFINITY
    } else {
        value
    }
}

pub(crate) struct Variable<'a> {
    pub name: &'a str,
    /// `None` until the file gives one.
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    /// The line that last set a bound.
    pub line: usize,
}

pub(crate) struct Row {
    pub name: String,
    pub lower: f64,
    pub upper: f64,
    pub terms: Vec<(usize, f64)>,
    /// The line that last set a limit.
    pub line: usize,
}

pub(crate) struct Draft<'a> {
    text: &'a Text,
    relax_integrality: bool,
    indices: HashMap<&'a str, usize>,
    pub name: &'a str,
    pub sense: Sense,
    pub variables: Vec<Variable<'a>>,
    pub rows: Vec<Row>,
    /// The objective's linear terms. Here and below, repeats are summed.
    pub cost: Vec<(usize, f64)>,
    /// One triangle of Q in `½ xᵀQx`.
    pub hessian: Vec<(usize, usize, f64)>,
    pub constant: f64,
    pub warnings: Warnings<'a>,
}

impl<'a> Draft<'a> {
    pub fn new(text: &'a Text, relax_integrality: bool) -> Self {
        Self {
            text,
            relax_integrality,
            indices: HashMap::new(),
            name: "",
            sense: Sense::Minimize,
            variables: Vec::new(),
            rows: Vec::new(),
            cost: Vec::new(),
            hessian: Vec::new(),
            constant: 0.0,
            warnings: Warnings::new(text),
        }
    }

    pub fn find_variable(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The variable of this name, which is added if it is new.
    pub fn variable(&mut self, name: &'a str, line: usize) -> usize {
        *self.indices.entry(name).or_insert_with(|| {
            self.variables.push(Variable {
                name,
                lower: None,
                upper: None,
                line,
            });
            self.variables.len() - 1
        })
    }

    /// Refuses a number that is too large to be a coefficient.
    pub fn coefficient(&self, value: f64, line: usize) -> Result<f64, Error> {
        if as_limit(value).is_finite() {
            return Ok(value);
        }
        let cause = format!(
            "the coefficient {value:e} is infinite, as is any number from {INFINITE_FROM:e} on"
        );
        Err(self.text.error(line, cause))
    }

    /// Sets the bounds that are given, and leaves the other.
    pub fn bound(&mut self, variable: usize, lower: Option<f64>, upper: Option<f64>, line: usize) {
        let variable = &mut self.variables[variable];
        variable.lower = lower.map(as_limit).or(variable.lower);
        variable.upper = upper.map(as_limit).or(variable.upper);
        variable.line = line;
    }

    /// Refuses an integer variable, unless integrality is relaxed.
    pub fn integer(&mut self, variable: usize, line: usize) -> Result<(), Error> {
        let fact = || {
            format!(
                "variable {} is integer",
                quoted(self.variables[variable].name)
            )
        };
        if !self.relax_integrality {
            let remedy =
                "hessbar solves continuous problems; --relax-integrality solves the relaxation";
            return Err(self.text.error(line, format!("{}, but {remedy}", fact())));
        }
        self.warnings
            .add("integer", line, || format!("{} and was relaxed", fact()));
        Ok(())
    }

    pub fn finish(mut self) -> Result<Model, Error> {
        if self.variables.is_empty() {
            return Err(Error::new(self.text.name(), "the model has no variables"));
        }
        let (lower, upper) = self.bounds()?;
        let mut problem = Problem::new(lower.len())
            .lower_bounds(lower)
            .upper_bounds(upper)
            .sense(self.sense);
        let mut row_names = Vec::with_capacity(self.rows.len());
        for row in self.rows {
            check_limits(self.text, "row", &row.name, row.lower, row.upper, row.line)?;
            problem = problem.row(row.lower, row.terms, row.upper);
            row_names.push(row.name);
        }
        let mut cost = vec![0.0; self.variables.len()];
        self.cost
            .iter()
            .for_each(|&(variable, value)| cost[variable] += value);
        let objective = Quadratic::linear(cost)
            .constant(self.constant)
            .hessian(self.hessian);
        Ok(Model {
            name: self.name.to_owned(),
            problem,
            function: Function::Quadratic(objective),
            variable_names: self
                .variables
                .iter()
                .map(|variable| variable.name.to_owned())
                .collect(),
            row_names,
            warnings: self.warnings.finish(),
        })
    }

    /// A variable is nonnegative unless the file says otherwise.
    fn bounds(&mut self) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let bounds = self.variables.iter().map(|&Variable { name, lower, upper, line }| {
            let upper = upper.unwrap_or(f64::INFINITY);
            let lower = lower.unwrap_or_else(|| {
                if upper >= 0.0 {
                    return 0.0;
                }
                self.warnings.add("negative upper bound", line, || {
                    format!("variable {} has a negative upper bound and no lower bound, which was taken to be -infinity", quoted(name))
                });
                f64::NEG_INFINITY
            });
            check_limits(self.text, "variable", name, lower, upper, line).map(|()| (lower, upper))
        });
        bounds.collect()
    }
}

fn check_limits(
    text: &Text,
    kind: &str,
    name: &str,
    lower: f64,
    upper: f64,
    line: usize,
) -> Result<(), Error> {
    if lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok(());
    }
    let name = quoted(name);
    Err(text.error(line, format!("no value of {kind} {name} lies between its lower bound {lower} and its upper bound {upper}")))
}

/// The sense that a keyword of either format names.
pub(crate) fn sense_named(word: &str) -> Option<Sense> {
    match word.to_ascii_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" => Some(Sense::Minimize),
        "max" | "maximize" | "maximise" | "maximum" => Some(Sense::Maximize),
        _ => None,
    }
}
