//! The libraries' errors as Python's exceptions.

use std::io;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<anyhow::Error>> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(&error.into()))
    }
}

fn exception(error: &anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    for cause in error.chain() {
        let failure = match cause.downcast_ref().map(gsp_io::Error::kind) {
            Some(gsp_io::ErrorKind::OutOfMemory { .. }) => return PyMemoryError::new_err(message),
            Some(gsp_io::ErrorKind::Io(failure)) => Some(failure),
            _ => cause.downcast_ref::<io::Error>(),
        };
        if let Some(failure) = failure {
            return io::Error::new(failure.kind(), message).into();
        }
    }
    PyValueError::new_err(message)
}

/// Rust aborts when memory runs out, so work that keeps many numbers asks first.
pub fn check_room(what: &str, numbers: u128) -> PyResult<()> {
    gsp_io::limits::check_memory(what, numbers * size_of::<f64>() as u128).or_raise()
}

pub fn unknown(what: &str, word: &str) -> PyErr {
    PyValueError::new_err(format!("there is no {what} called {word:?}"))
}
