//! Objectives and inequalities that Python supplies.
//!
//! Every call gets a new array, so the user may keep or change it. A method that returns `None`
//! in place of values ends the run, for the Python layer to begin it again with a wider pattern.

use hessbar::{Inequalities, Objective, Quadratic};
use numpy::{PyArrayMethods, ToPyArray};
use pyo3::intern;
use pyo3::prelude::*;

use crate::arrays::{Matrix, Vector, copy_into, entries, pattern};
use crate::model::Model;
use crate::stop::Stop;

/// An objective in any of the forms that the Python layer gives.
#[derive(FromPyObject)]
pub enum Given<'py> {
    Quadratic(Option<Matrix<'py>>, Vector<'py>, f64),
    Model(PyRef<'py, Model>),
    Function(Bound<'py, PyAny>),
}

impl Given<'_> {
    pub fn calls_python(&self) -> bool {
        matches!(self, Self::Function(_))
    }

    pub fn build(self, stop: &Stop) -> PyResult<Box<dyn Objective + Send>> {
        Ok(match self {
            Self::Quadratic(hessian, cost, constant) => {
                let mut lower = Vec::new();
                if let Some(hessian) = hessian {
                    hessian.for_each_row(|i, columns, values| {
                        let kept =
                            entries(columns, values).filter(|&(j, value)| j <= i && value != 0.0);
                        lower.extend(kept.map(|(j, value)| (i, j, value)));
                    })?;
                }
                Box::new(
                    Quadratic::linear(cost.to_vec()?)
                        .constant(constant)
                        .hessian(lower),
                )
            }
            Self::Model(model) => model.0.objective(),
            Self::Function(object) => Box::new(Function {
                has_gradient: object.getattr("has_gradient")?.extract()?,
                callee: Callee::new(object, stop),
            }),
        })
    }
}

/// A Python object, with the stop that its exceptions set.
struct Callee {
    object: Py<PyAny>,
    stop: Stop,
}

impl Callee {
    fn new(object: Bound<'_, PyAny>, stop: &Stop) -> Self {
        Self {
            object: object.unbind(),
            stop: stop.clone(),
        }
    }

    fn call<T>(
        &self,
        code: impl for<'py> FnOnce(Python<'py>, &Bound<'py, PyAny>) -> PyResult<T>,
    ) -> Option<T> {
        self.stop.call(|py| code(py, self.object.bind(py)))
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.call(|_, object| pattern(&object.call_method0("hessian_pattern")?))
            .flatten()
    }

    /// Copies values in the order of a pattern, or ends the run if they have outgrown it.
    fn copy_or_stop(&self, source: &Bound<'_, PyAny>, target: &mut [f64]) -> PyResult<()> {
        if source.is_none() {
            self.stop.set();
            return Ok(());
        }
        copy_into(source, target)
    }
}

struct Function {
    callee: Callee,
    has_gradient: bool,
}

impl Objective for Function {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
        let value = self.callee.call(|py, object| {
            let returned = object.call_method1(intern!(py, "evaluate"), (x.to_pyarray(py),))?;
            let (value, slopes): (f64, Option<Bound<'_, PyAny>>) = returned.extract()?;
            slopes.map_or(Ok(()), |slopes| copy_into(&slopes, gradient))?;
            Ok(value)
        });
        value.unwrap_or(f64::NAN)
    }

    fn has_gradient(&self) -> bool {
        self.has_gradient
    }

    fn hessian_pattern(&mut self) -> Option<Vec<(usize, usize)>> {
        self.callee.hessian_pattern()
    }

    fn hessian(&mut self, x: &[f64], values: &mut [f64]) {
        self.callee.call(|py, object| {
            let returned = object.call_method1(intern!(py, "hessian"), (x.to_pyarray(py),))?;
            self.callee.copy_or_stop(&returned, values)
        });
    }

    fn hessian_product(&mut self, x: &[f64], direction: &[f64], product: &mut [f64]) -> bool {
        let given = self.callee.call(|py, object| {
            if !object
                .getattr(intern!(py, "has_hessian_product"))?
                .is_truthy()?
            {
                return Ok(false);
            }
            let arguments = (x.to_pyarray(py), direction.to_pyarray(py));
            copy_into(
                &object.call_method1(intern!(py, "hessian_product"), arguments)?,
                product,
            )?;
            Ok(true)
        });
        given == Some(true)
    }
}

/// The nonlinear part of one SciPy constraint.
pub struct FunctionInequalities {
    callee: Callee,
    count: usize,
    jacobian_pattern: Vec<(usize, usize)>,
}

impl FunctionInequalities {
    pub fn new(object: Bound<'_, PyAny>, stop: &Stop) -> PyResult<Self> {
        Ok(Self {
            count: object.getattr("count")?.extract()?,
            jacobian_pattern: pattern(&object.call_method0("jacobian_pattern")?)?
                .unwrap_or_default(),
            callee: Callee::new(object, stop),
        })
    }
}

impl Inequalities for FunctionInequalities {
    fn count(&self) -> usize {
        self.count
    }

    fn is_convex(&self) -> bool {
        false
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        self.jacobian_pattern.clone()
    }

    fn evaluate(&self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        self.callee.call(|py, object| {
            let returned = object.call_method1(intern!(py, "evaluate"), (x.to_pyarray(py),))?;
            copy_into(&returned.get_item(0)?, values)?;
            self.callee.copy_or_stop(&returned.get_item(1)?, jacobian)
        });
        if self.callee.stop.is_set() {
            values.fill(f64::NAN);
        }
    }

    fn values(&self, x: &[f64], values: &mut [f64]) -> bool {
        let copied = self.callee.call(|py, object| {
            copy_into(
                &object.call_method1(intern!(py, "values"), (x.to_pyarray(py),))?,
                values,
            )
        });
        copied.is_some()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.callee.hessian_pattern()
    }

    fn hessian(&self, x: &[f64], weights: &[f64], values: &mut [f64]) {
        self.callee.call(|py, object| {
            let arguments = (x.to_pyarray(py), weights.to_pyarray(py));
            self.callee.copy_or_stop(
                &object.call_method1(intern!(py, "hessian"), arguments)?,
                values,
            )
        });
    }
}
