//! The answer to a model depends on neither its units, nor its order, nor its format.

use hessbar::{Settings, Status};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{read, seeded};

const VARIABLES: usize = 6;
const ROWS: usize = 4;

/// The optimum may be zero, so the default tolerance is taken of the range within the bounds.
const ACCURACY: f64 = 1e-8;
const OBJECTIVE_RANGE: f64 = 1e3;

/// A convex program built around its optimum, by choosing the cost to fit the KKT conditions.
#[derive(Clone, Debug)]
struct Program {
    matrix: Vec<Vec<f64>>,
    /// Zero for a linear program.
    curvature: f64,
    x: Vec<f64>,
    row_duals: Vec<f64>,
}

/// Units and orders.
#[derive(Clone, Debug)]
struct Disguise {
    objective: f64,
    rows: Vec<(usize, f64)>,
    variables: Vec<(usize, f64)>,
}

impl Program {
    fn cost(&self, j: usize) -> f64 {
        let bound_dual = if self.x[j] == 0.0 { 1.0 } else { 0.0 };
        let row_part: f64 = self
            .matrix
            .iter()
            .zip(&self.row_duals)
            .map(|(row, dual)| row[j] * dual)
            .sum();
        row_part + bound_dual - self.curvature * self.x[j]
    }

    fn lower_limit(&self, i: usize) -> f64 {
        let slack = if self.row_duals[i] == 0.0 { 1.0 } else { 0.0 };
        self.matrix[i]
            .iter()
            .zip(&self.x)
            .map(|(a, x)| a * x)
            .sum::<f64>()
            - slack
    }

    fn optimum(&self) -> f64 {
        (0..VARIABLES)
            .map(|j| self.x[j] * (self.cost(j) + 0.5 * self.curvature * self.x[j]))
            .sum()
    }

    fn to_lp(
        &self,
        Disguise {
            objective,
            rows,
            variables,
        }: &Disguise,
    ) -> String {
        let sum = |coefficient: &dyn Fn(usize, f64) -> f64, power: &str| -> String {
            variables
                .iter()
                .map(|&(j, unit)| format!(" {:+e} x{j}{power}", coefficient(j, unit) * unit))
                .collect()
        };
        let row = |&(i, factor): &(usize, f64)| {
            format!(
                "{} >= {:e}\n",
                sum(&|j, _| factor * self.matrix[i][j], ""),
                factor * self.lower_limit(i)
            )
        };
        let linear = sum(&|j, _| objective * self.cost(j), "");
        let squares = sum(&|_, unit| objective * self.curvature * unit, "^2");
        let bounds: String = variables
            .iter()
            .map(|(j, unit)| format!("x{j} <= {:e}\n", 10.0 / unit))
            .collect();
        format!(
            "min {linear} + [{squares}]/2\nst\n{}bounds\n{bounds}end",
            rows.iter().map(row).collect::<String>()
        )
    }

    fn to_mps(
        &self,
        Disguise {
            objective,
            rows,
            variables,
        }: &Disguise,
    ) -> String {
        let (mut declared, mut columns, mut sides, mut bounds, mut squares) =
            <(String, String, String, String, String)>::default();
        for &(i, factor) in rows {
            declared += &format!(" G r{i}\n");
            sides += &format!(" r{i} {:e}\n", factor * self.lower_limit(i));
        }
        for &(j, unit) in variables {
            columns += &format!(" x{j} cost {:e}\n", objective * self.cost(j) * unit);
            columns.extend(rows.iter().map(|&(i, factor)| {
                format!(" x{j} r{i} {:e}\n", factor * self.matrix[i][j] * unit)
            }));
            bounds += &format!(" UP x{j} {:e}\n", 10.0 / unit);
            squares += &format!(
                " x{j} x{j} {:e}\n",
                objective * self.curvature * unit * unit
            );
        }
        format!(
            "ROWS\n N cost\n{declared}COLUMNS\n{columns}RHS\n{sides}BOUNDS\n{bounds}QUADOBJ\n{squares}ENDATA"
        )
    }
}

fn programs() -> impl Strategy<Value = Program> {
    let whole = |range: std::ops::Range<i32>| range.prop_map(f64::from);
    (
        vec(vec(whole(-3..4), VARIABLES), ROWS),
        whole(0..2),
        vec(whole(0..4), VARIABLES),
        vec(whole(0..3), ROWS),
    )
        .prop_map(|(matrix, curvature, x, row_duals)| Program {
            matrix,
            curvature,
            x,
            row_duals,
        })
}

fn disguises() -> impl Strategy<Value = Disguise> {
    let unit = |digits: i32| (-digits..=digits).prop_map(|exponent| 10f64.powi(exponent));
    let shuffled = |count| {
        vec(unit(3), count)
            .prop_map(|units| units.into_iter().enumerate().collect::<Vec<_>>())
            .prop_shuffle()
    };
    (unit(6), shuffled(ROWS), shuffled(VARIABLES)).prop_map(|(objective, rows, variables)| {
        Disguise {
            objective,
            rows,
            variables,
        }
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn scaling_and_permuting_keep_the_optimum(program in programs(), disguise in disguises()) {
        for content in [program.to_lp(&disguise), program.to_mps(&disguise)] {
            let model = read(&content);
            let solution = model.problem().clone().solve(&mut *model.objective(), Settings::new()).unwrap();
            prop_assert_eq!(solution.status, Status::Optimal, "{}", content);
            let (found, expected) = (solution.objective / disguise.objective, program.optimum());
            prop_assert!((found - expected).abs() <= ACCURACY * OBJECTIVE_RANGE, "{found}, not {expected}, for\n{content}");
        }
    }
}
