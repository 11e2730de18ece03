//! Sorts the file's rows into linear ones, cones and convex inequalities.
//!
//! A nonlinear row leaves an empty, free row in the problem, so that all rows keep their numbers.

use hessbar::{Constraint, Duals, Problem, Solution};

use super::cone::Cone;
use super::graph::{Builder, Combination, Graph, Shape, Value, is_semidefinite};
use super::inequalities::NonlinearRows;
use super::parse::Body;
use super::tape::{Tape, Workspace};

/// Defined variables can make the rows far larger than the file. This many entries take gigabytes.
const MOST_ROW_ENTRIES: usize = 200_000_000;

/// One limit of a nonlinear row, as `node <= 0`.
#[derive(Clone, Copy, Debug)]
struct Side {
    row: usize,
    /// 1 for the upper limit, -1 for the lower.
    sign: f64,
    node: usize,
}

/// A row in terms of the graph.
pub(super) enum Row {
    /// The listed terms plus an affine expression lie within the limits.
    Linear(Vec<(usize, f64)>, (f64, f64)),
    NonlinearEquality,
    Nonlinear {
        body: usize,
        limits: (f64, f64),
        /// For the lower and the upper limit, where finite, the node that must not exceed zero.
        sides: [Option<usize>; 2],
    },
}

impl Row {
    pub fn new(builder: &mut Builder, body: Body, (lower, upper): (f64, f64)) -> Self {
        let shift = match body.expression {
            Some(Value::Scaled(_, node)) if !builder.graph().is_affine(node) => {
                if lower == upper {
                    return Self::NonlinearEquality;
                }
                let value = body.value(builder);
                let sides = [(-1.0, lower), (1.0, upper)].map(|(sign, limit)| {
                    limit.is_finite().then(|| {
                        let excess = builder.sum([value, Value::Constant(-limit)]);
                        builder.node(excess.times(sign))
                    })
                });
                return Self::Nonlinear {
                    body: builder.node(value),
                    limits: (lower, upper),
                    sides,
                };
            }
            None | Some(Value::Constant(0.0)) => None,
            Some(affine) => Some((builder.node(affine), 1.0)),
        };
        let mut terms = body.linear.unwrap_or_default();
        terms.extend(shift);
        Self::Linear(terms, (lower, upper))
    }
}

/// Where the nonlinear rows went.
#[derive(Clone, Debug, Default)]
pub(super) struct CurvedRows {
    /// The number, the node and the limits of each.
    stated: Vec<(usize, usize, (f64, f64))>,
    inequalities: Vec<Side>,
    cones: Vec<(Side, Cone)>,
    /// The inequalities that are taken to be convex without proof.
    pub unproven: Vec<usize>,
}

impl CurvedRows {
    /// Adds all rows to the problem. `name` describes a row for a message.
    pub fn add(
        &mut self,
        mut problem: Problem,
        graph: &Graph,
        rows: &[Row],
        name: impl Fn(usize) -> String,
    ) -> Result<Problem, String> {
        let refuse = |row, cause: &str| format!("{} {cause}", name(row));
        let mut shapes = None;
        let (mut sum, mut entries) = (Combination::default(), 0);
        for (index, row) in rows.iter().enumerate() {
            problem = match row {
                Row::Linear(terms, (lower, upper)) => {
                    entries += terms.len() + graph.combine_into(terms, &mut sum);
                    if entries > MOST_ROW_ENTRIES {
                        let cause = format!("passes the limit of {MOST_ROW_ENTRIES} row entries");
                        return Err(refuse(index, &cause));
                    }
                    if !sum.is_finite() {
                        return Err(refuse(
                            index,
                            "has a constant that is undefined or infinite",
                        ));
                    }
                    problem.row(lower - sum.constant, &sum.terms, upper - sum.constant)
                }
                Row::NonlinearEquality => {
                    let cause = "is a nonlinear equality: hessbar takes linear rows and convex \
                                 inequalities. Substitute it into the objective, or relax it to one";
                    return Err(refuse(index, cause));
                }
                Row::Nonlinear {
                    body,
                    limits,
                    sides,
                } => {
                    self.stated.push((index, *body, *limits));
                    let (lower, upper) = problem.bounds();
                    let shapes = shapes.get_or_insert_with(|| graph.shapes(lower, upper));
                    (self.classify(graph, shapes, index, *sides))
                        .map_err(|cause| refuse(index, cause))?;
                    problem.row(f64::NEG_INFINITY, [(0, 0.0); 0], f64::INFINITY)
                }
            };
        }
        self.add_curved(problem, graph)
    }

    /// Notes a nonlinear row as a cone or as an inequality, or says why it is neither.
    fn classify(
        &mut self,
        graph: &Graph,
        shapes: &[Shape],
        row: usize,
        nodes: [Option<usize>; 2],
    ) -> Result<(), &'static str> {
        let always_holds = |node: usize| shapes[node].most <= 0.0;
        let (sign, node) = match nodes {
            [None, None] => return Ok(()),
            [None, Some(upper)] => (1.0, upper),
            [Some(lower), None] => (-1.0, lower),
            [Some(lower), Some(upper)] if always_holds(lower) => (1.0, upper),
            [Some(lower), Some(upper)] if always_holds(upper) => (-1.0, lower),
            _ => return Err("limits a nonlinear function from both sides, which is not convex"),
        };
        let side = Side { row, sign, node };
        if let Some(cone) = Cone::recognise(graph, shapes, node) {
            self.cones.push((side, cone));
            return Ok(());
        }
        match convexity(graph, shapes, node) {
            Some(true) => {}
            Some(false) if always_holds(node) => return Ok(()),
            Some(false) => {
                return Err(
                    "is not convex: only a convex function may have an upper limit, and only a concave one a lower",
                );
            }
            None => self.unproven.push(row),
        }
        self.inequalities.push(side);
        Ok(())
    }

    fn add_curved(&self, problem: Problem, graph: &Graph) -> Result<Problem, String> {
        let problem = (self.cones.iter()).fold(problem, |problem, (_, cone)| cone.add_to(problem));
        let nodes: Vec<usize> = self.inequalities.iter().map(|side| side.node).collect();
        if nodes.is_empty() {
            return Ok(problem);
        }
        let cause = "the nonlinear rows' derivatives pass the limit of 16 million entries";
        let functions = NonlinearRows::new(graph, &nodes, self.unproven.is_empty()).ok_or(cause)?;
        Ok(problem.inequalities(functions))
    }

    /// The limits of all rows, the nonlinear ones too.
    pub fn limits(&self, problem: &Problem) -> (Vec<f64>, Vec<f64>) {
        let (lower, upper) = problem.row_bounds();
        let (mut lower, mut upper) = (lower.to_vec(), upper.to_vec());
        for &(row, _, limits) in &self.stated {
            (lower[row], upper[row]) = limits;
        }
        (lower, upper)
    }

    /// Overwrites the nonlinear rows' values.
    pub fn evaluate(&self, graph: &Graph, x: &[f64], values: &mut [f64]) {
        let tape = Tape::new(graph, &Vec::from_iter(self.stated.iter().map(|row| row.1)));
        let mut work = Workspace::new(&tape);
        tape.forward(&x[..graph.variable_count], &mut work);
        for (&(row, ..), &output) in self.stated.iter().zip(&tape.outputs) {
            values[row] = work.values[output];
        }
    }

    /// The limits of the nonlinear rows that a proof of infeasibility uses.
    pub fn conflict(&self, weights: &Duals) -> Vec<Constraint> {
        let inequalities = (self.inequalities.iter()).zip(weights.inequalities.chunks(1));
        let cones =
            (self.cones.iter().zip(&weights.cones)).map(|(cone, z)| (&cone.0, z.as_slice()));
        let used = inequalities
            .chain(cones)
            .filter(|(_, z)| z.iter().any(|&z| z != 0.0));
        used.map(|(side, _)| match side.sign > 0.0 {
            true => Constraint::RowUpper(side.row),
            false => Constraint::RowLower(side.row),
        })
        .collect()
    }

    /// The multipliers of all rows, in the file's order and for the rows as it states them.
    pub fn duals(&self, solution: &Solution) -> Vec<f64> {
        let mut duals = solution.duals.rows.clone();
        let inequalities = (self.inequalities.iter()).zip(solution.duals.inequalities.clone());
        let cones = (self.cones.iter().zip(&solution.duals.cones))
            .filter_map(|((side, cone), z)| Some((side, cone.row_dual(*z.first()?, &solution.x))));
        for (side, dual) in inequalities.chain(cones) {
            if let Some(entry) = duals.get_mut(side.row) {
                *entry = side.sign * dual + 0.0;
            }
        }
        duals
    }
}

/// Whether the node is convex in the variables that are not fixed, if that can be told.
fn convexity(graph: &Graph, shapes: &[Shape], node: usize) -> Option<bool> {
    if shapes[node].convex {
        return Some(true);
    }
    let moves = |variable: usize| shapes[variable].least < shapes[variable].most;
    let by_matrix = graph.constant_hessian(node).and_then(|mut entries| {
        entries.retain(|&(i, j, _)| moves(i) && moves(j));
        is_semidefinite(&entries)
    });
    by_matrix.or(shapes[node].concave.then_some(false))
}
