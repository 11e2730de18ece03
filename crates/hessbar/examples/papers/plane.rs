//! Section 6.1 of Bomze et al. (2019): four functions of two variables, each in a box.

use std::path::Path;

use hessbar::{Method, Problem, Settings};

use crate::plot::{Axis, Panel, write_figure};
use crate::{Failure, Trace};

struct Landscape {
    name: &'static str,
    function: fn(&[f64], &mut [f64]) -> f64,
    /// Both variables lie within this of zero.
    limit: f64,
    start: [f64; 2],
    least: f64,
    /// Of the contours, above the least value.
    heights: [f64; 4],
}

const LANDSCAPES: [Landscape; 4] = [
    Landscape {
        name: "Rosenbrock",
        function: rosenbrock,
        limit: 3.0,
        start: [-2.0, -1.5],
        least: 0.0,
        heights: [20.0, 200.0, 1e3, 4e3],
    },
    Landscape {
        name: "Beale",
        function: beale,
        limit: 4.0,
        start: [1.0, -2.5],
        least: 0.0,
        heights: [1.0, 10.0, 200.0, 1e4],
    },
    Landscape {
        name: "Himmelblau",
        function: himmelblau,
        limit: 5.0,
        start: [-0.5, 0.5],
        least: 0.0,
        heights: [15.0, 60.0, 130.0, 300.0],
    },
    Landscape {
        name: "Styblinski–Tang",
        function: styblinski_tang,
        limit: 5.0,
        start: [-0.5, -4.5],
        least: -78.332_331_407_542_82,
        heights: [8.0, 22.0, 42.0, 70.0],
    },
];

pub fn run(plots: &Path) -> Result<String, Failure> {
    let mut table = "| function | start | HBA | mirror descent | flow | default method |\n|---|---|---|---|---|---|\n".to_owned();
    let (mut maps, mut rates) = (Vec::new(), Vec::new());
    for landscape in &LANDSCAPES {
        let Landscape {
            name, limit, start, ..
        } = *landscape;
        let problem = Problem::new(2)
            .lower_bounds(-limit)
            .upper_bounds(limit)
            .start(start);
        let trace = |method| {
            Trace::new(
                &problem,
                &mut { landscape.function },
                Settings::new().method(method),
            )
        };
        let (hba, mirror) = (trace(Method::Hba)?, trace(Method::MirrorDescent)?);
        let (flow, default) = (trace(Method::Flow)?, trace(Method::Auto)?);
        let cells = [&hba, &mirror, &flow, &default].map(cell).join(" | ");
        table += &format!("| {name} | ({}, {}) | {cells} |\n", start[0], start[1]);
        maps.push(landscape.map([&hba, &mirror, &flow]));
        rates.push(landscape.rates([&hba, &mirror, &default]));
    }
    write_figure(
        &plots.join("trajectories.svg"),
        &["HBA", "mirror descent", "flow"],
        "",
        &maps,
    )?;
    let legend = ["HBA", "mirror descent", "default method"];
    write_figure(
        &plots.join("convergence.svg"),
        &legend,
        "iteration + 1",
        &rates,
    )?;
    Ok(table)
}

fn cell(trace: &Trace) -> String {
    let solution = &trace.solution;
    let (counts, [x, y]) = (
        [solution.iterations, solution.evaluations],
        [solution.x[0], solution.x[1]],
    );
    format!(
        "{}/{}, {} at ({x:.2}, {y:.2})",
        counts[0], counts[1], solution.status
    )
}

impl Landscape {
    fn map(&self, traces: [&Trace; 3]) -> Panel {
        let mut panel = Panel::new(
            self.name,
            Axis::symmetric(self.limit),
            Axis::symmetric(self.limit),
        );
        panel.contours(
            |x| (self.function)(&x, &mut [0.0; 2]) - self.least,
            &self.heights,
        );
        for (entry, trace) in traces.into_iter().enumerate() {
            panel.line(entry, &trace.path);
        }
        panel.dot(self.start, "#fff");
        for x in traces.map(|trace| &trace.solution.x) {
            panel.dot([x[0], x[1]], "#222");
        }
        panel
    }

    fn rates(&self, traces: [&Trace; 3]) -> Panel {
        let longest = traces
            .iter()
            .map(|trace| trace.values.len())
            .max()
            .unwrap_or(1);
        let counts = Axis::decades(0, longest.ilog10() as i32 + 1, 1);
        let mut panel = Panel::new(
            &format!("{}: f − least", self.name),
            counts,
            Axis::decades(-12, 4, 4),
        );
        for (entry, trace) in traces.into_iter().enumerate() {
            panel.line(entry, &trace.convergence(self.least, 1.0));
        }
        panel
    }
}

fn rosenbrock(x: &[f64], gradient: &mut [f64]) -> f64 {
    let valley = x[1] - x[0] * x[0];
    gradient.copy_from_slice(&[-400.0 * x[0] * valley - 2.0 * (1.0 - x[0]), 200.0 * valley]);
    100.0 * valley * valley + (1.0 - x[0]).powi(2)
}

fn beale(x: &[f64], gradient: &mut [f64]) -> f64 {
    gradient.fill(0.0);
    let term = |(power, constant): (i32, f64)| {
        let residual = constant + x[0] * (x[1].powi(power) - 1.0);
        gradient[0] += 2.0 * residual * (x[1].powi(power) - 1.0);
        gradient[1] += 2.0 * residual * x[0] * f64::from(power) * x[1].powi(power - 1);
        residual * residual
    };
    (1..).zip([1.5, 2.25, 2.625]).map(term).sum()
}

fn himmelblau(x: &[f64], gradient: &mut [f64]) -> f64 {
    let (a, b) = (x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0);
    gradient.copy_from_slice(&[4.0 * a * x[0] + 2.0 * b, 2.0 * a + 4.0 * b * x[1]]);
    a * a + b * b
}

fn styblinski_tang(x: &[f64], gradient: &mut [f64]) -> f64 {
    let term = |(x, slope): (&f64, &mut f64)| {
        *slope = 2.0 * x.powi(3) - 16.0 * x + 2.5;
        0.5 * x.powi(4) - 8.0 * x * x + 2.5 * x
    };
    x.iter().zip(gradient).map(term).sum()
}
