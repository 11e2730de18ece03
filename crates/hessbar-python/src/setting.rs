//! An option's value: text, or what only Python can give.

use hessbar::{Error, Kernel, Settings};
use pyo3::prelude::*;

use crate::stop::Stop;

#[derive(FromPyObject)]
pub enum Setting {
    Text(String),
    Kernels(Vec<GivenKernel>),
    Transform(Py<PyAny>),
}

#[derive(FromPyObject)]
pub enum GivenKernel {
    Name(String),
    Derivatives(Py<PyAny>, Py<PyAny>),
}

impl Setting {
    pub fn calls_python(&self) -> bool {
        match self {
            Self::Text(_) => false,
            Self::Kernels(kernels) => {
                (kernels.iter()).any(|kernel| matches!(kernel, GivenKernel::Derivatives(..)))
            }
            Self::Transform(_) => true,
        }
    }

    pub fn apply(self, name: &str, settings: Settings, stop: &Stop) -> Result<Settings, Error> {
        let kernel = |given| match given {
            GivenKernel::Name(name) => name.parse(),
            GivenKernel::Derivatives(first, second) => {
                Ok(Kernel::custom(scalar(first, stop), scalar(second, stop)))
            }
        };
        match self {
            Self::Text(text) => settings.set(name, &text),
            Self::Kernels(given) => {
                let kernels: Result<Vec<Kernel>, Error> = given.into_iter().map(kernel).collect();
                Ok(settings.kernels(kernels?))
            }
            Self::Transform(psi) => Ok(settings.transform(scalar(psi, stop))),
        }
    }
}

/// A Python function of one number. After an exception, which ends the run, it is NaN.
fn scalar(function: Py<PyAny>, stop: &Stop) -> impl Fn(f64) -> f64 + Send + Sync + use<> {
    let stop = stop.clone();
    move |t| {
        stop.call(|py| function.bind(py).call1((t,))?.extract())
            .unwrap_or(f64::NAN)
    }
}
