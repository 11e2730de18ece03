//! Tables 5.1 and 5.2 of Alvarez and López (2010), and the trajectories of their examples.

use std::fmt::Write;
use std::path::Path;

use hessbar::{Method, Settings};

use crate::flow_examples::{COLUMNS, Example, ROWS, fixed_step, table_entry};
use crate::plot::{Axis, Panel, write_figure};
use crate::{Failure, Trace};

pub fn run(plots: &Path) -> Result<String, Failure> {
    let panels = [
        trajectories("Example 5.1", &Example::orthant(2))?,
        trajectories("Example 5.2", &Example::simplex())?,
        trajectories("Example 5.3", &Example::cone())?,
    ];
    let legend = ["GF", "B-GF, r₁", "B-GF, r₂"];
    write_figure(&plots.join("flows.svg"), &legend, "", &panels)?;
    Ok(format!("{}\n{}", fixed_steps()?, to_full_accuracy()?))
}

/// The first two variables, at the step of the paper's figures.
fn trajectories(title: &str, example: &Example) -> Result<Panel, Failure> {
    let axis = || Axis {
        range: [-0.05, 1.05],
        ticks: [0.0, 0.5, 1.0].map(|at| (at, at.to_string())).into(),
    };
    let mut panel = Panel::new(title, axis(), axis());
    // Each of the balls meets the plane of the first two variables like this.
    let rest = |[x, y]: [f64; 2]| if example.cost.len() > 2 { x + y } else { 0.0 };
    panel.contours(|[x, y]| x * x + y * y + rest([x, y]).powi(2), &[1.0]);
    for (entry, column) in COLUMNS.into_iter().enumerate() {
        let settings = fixed_step(0.1, column).iteration_limit(20_000);
        let trace = Trace::new(&example.problem, &mut example.objective(), settings)?;
        panel.line(entry, &trace.path);
        panel.dot(trace.path[0], "white");
    }
    Ok(panel)
}

fn fixed_steps() -> Result<String, Failure> {
    let mut table = String::from(
        "| n | Δt | GF: published | measured | B-GF, r₁: published | measured | B-GF, r₂: published | measured |\n\
         |--:|---|--:|--:|--:|--:|--:|--:|\n",
    );
    for (size, power, published) in ROWS {
        let step = if power == 1.0 { "n/2" } else { "√(n/2)" };
        write!(table, "| {size} | {step} |")?;
        for (column, published) in COLUMNS.into_iter().zip(published) {
            match table_entry(size, power, column)? {
                [count, 0] => write!(table, " {published} | {count} |")?,
                [count, shortened] => write!(table, " {published} | {count} ({shortened}) |")?,
            }
        }
        table.push('\n');
    }
    Ok(table)
}

fn to_full_accuracy() -> Result<String, Failure> {
    let mut table = String::from(
        "| example | optimum | `gf` | `b-gf` | `barrier-proximal` | default |\n|---|--:|--:|--:|--:|--:|\n",
    );
    for (name, example) in [
        ("5.1, n = 2", Example::orthant(2)),
        ("5.1, n = 1000", Example::orthant(1000)),
        ("5.2", Example::simplex()),
        ("5.3", Example::cone()),
    ] {
        write!(table, "| {name} | {:.6} |", example.optimum)?;
        for method in [
            Method::Gf,
            Method::BarrierGf,
            Method::BarrierProximal,
            Method::Auto,
        ] {
            let settings = Settings::new().method(method);
            let solution =
                Trace::new(&example.problem, &mut example.objective(), settings)?.solution;
            let error = (solution.objective / example.optimum - 1.0).abs();
            write!(table, " {} ({error:.0e}) |", solution.iterations)?;
        }
        table.push('\n');
    }
    Ok(table)
}
