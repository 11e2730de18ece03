//! A solution as a dictionary of plain Python values and arrays.

use hessbar::{Certificate, Constraint, Progress, Solution};
use numpy::{IntoPyArray, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// In the order of `HISTORY` in `python/hessbar/_result.py`.
pub fn history_row(progress: &Progress) -> [f64; 8] {
    [
        progress.iteration as f64,
        progress.evaluations as f64,
        progress.objective,
        progress.residuals.primal,
        progress.residuals.dual,
        progress.residuals.gap,
        progress.step_length,
        progress.seconds,
    ]
}

pub fn to_dict<'py>(
    py: Python<'py>,
    solution: Solution,
    conflict: &[Constraint],
    history: Vec<f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let Solution {
        duals, residuals, ..
    } = solution;
    let optima = solution
        .optima
        .into_iter()
        .map(|optimum| (optimum.objective, optimum.x.into_pyarray(py), optimum.hits));
    let cones = duals.cones.iter().map(|cone| cone.to_pyarray(py));
    let dict = PyDict::new(py);
    dict.set_item("status", solution.status.as_str())?;
    dict.set_item("message", solution.message)?;
    dict.set_item("x", solution.x.into_pyarray(py))?;
    dict.set_item("objective", solution.objective)?;
    dict.set_item("gradient", solution.gradient.into_pyarray(py))?;
    dict.set_item("row_duals", duals.rows.into_pyarray(py))?;
    dict.set_item("bound_duals", duals.bounds.into_pyarray(py))?;
    dict.set_item("inequality_duals", duals.inequalities.into_pyarray(py))?;
    dict.set_item("cone_duals", cones.collect::<Vec<_>>())?;
    dict.set_item(
        "residuals",
        (residuals.primal, residuals.dual, residuals.gap),
    )?;
    dict.set_item("tolerance", solution.tolerance)?;
    dict.set_item("convex", solution.convex)?;
    dict.set_item(
        "certificate",
        solution
            .certificate
            .map(|proof| certificate(py, proof))
            .transpose()?,
    )?;
    dict.set_item(
        "conflict",
        conflict.iter().filter_map(describe).collect::<Vec<_>>(),
    )?;
    dict.set_item("optima", optima.collect::<Vec<_>>())?;
    dict.set_item("method", solution.method.to_string())?;
    dict.set_item("iterations", solution.iterations)?;
    dict.set_item("evaluations", solution.evaluations)?;
    dict.set_item("history", history.into_pyarray(py))?;
    Ok(dict)
}

fn certificate(py: Python<'_>, certificate: Certificate) -> PyResult<Bound<'_, PyDict>> {
    let dict = PyDict::new(py);
    match certificate {
        Certificate::Infeasible(weights) => {
            dict.set_item("rows", weights.rows.into_pyarray(py))?;
            dict.set_item("bounds", weights.bounds.into_pyarray(py))?;
        }
        Certificate::Unbounded(ray) => dict.set_item("ray", ray.into_pyarray(py))?,
        _ => {}
    }
    Ok(dict)
}

fn describe(constraint: &Constraint) -> Option<(&'static str, usize, &'static str)> {
    match *constraint {
        Constraint::RowLower(index) => Some(("row", index, "lower")),
        Constraint::RowUpper(index) => Some(("row", index, "upper")),
        Constraint::Lower(index) => Some(("variable", index, "lower")),
        Constraint::Upper(index) => Some(("variable", index, "upper")),
        _ => None,
    }
}
