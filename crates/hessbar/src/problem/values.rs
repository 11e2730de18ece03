//! The forms in which the builders take numbers.

use crate::Error;

/// One number for every entry, or one for each: made from an `f64`, an array, a slice or a `Vec`.
#[derive(Clone, Debug)]
pub struct Values(Form);

#[derive(Clone, Debug)]
enum Form {
    Same(f64),
    Each(Vec<f64>),
}

impl Values {
    /// One value for each of `count` entries. `what` names them in an error.
    pub(crate) fn expand(self, count: usize, what: &str) -> Result<Vec<f64>, Error> {
        match self.0 {
            Form::Same(value) => Ok(vec![value; count]),
            Form::Each(values) => expect_length(what, values.len(), count).map(|()| values),
        }
    }
}

pub(crate) fn expect_length(what: &str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(Error::InvalidProblem(format!(
        "{what}: {found} entries given where {expected} are needed"
    )))
}

pub(crate) fn expect_finite(what: &str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::InvalidProblem(format!(
            "{what}: entry {index} is {}",
            values[index]
        ))),
        None => Ok(()),
    }
}

impl From<f64> for Values {
    fn from(value: f64) -> Self {
        Self(Form::Same(value))
    }
}

impl From<Vec<f64>> for Values {
    fn from(values: Vec<f64>) -> Self {
        Self(Form::Each(values))
    }
}

impl From<&Vec<f64>> for Values {
    fn from(values: &Vec<f64>) -> Self {
        values.clone().into()
    }
}

impl From<&[f64]> for Values {
    fn from(values: &[f64]) -> Self {
        values.to_vec().into()
    }
}

impl<const N: usize> From<[f64; N]> for Values {
    fn from(values: [f64; N]) -> Self {
        values.to_vec().into()
    }
}

/// An entry of a row: an `f64` in a dense row, or `(variable, f64)` in a sparse one.
pub trait Coefficient: sealed::Entry {}

impl<T: sealed::Entry> Coefficient for T {}

pub(crate) mod sealed {
    pub trait Entry: Copy {
        const DENSE: bool;
        fn at(self, position: usize) -> (usize, f64);
    }

    impl Entry for f64 {
        const DENSE: bool = true;
        fn at(self, position: usize) -> (usize, f64) {
            (position, self)
        }
    }

    impl Entry for (usize, f64) {
        const DENSE: bool = false;
        fn at(self, _: usize) -> (usize, f64) {
            self
        }
    }

    impl<T: Entry> Entry for &T {
        const DENSE: bool = T::DENSE;
        fn at(self, position: usize) -> (usize, f64) {
            (*self).at(position)
        }
    }
}
