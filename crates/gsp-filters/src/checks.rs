//! Checks of sizes and options.

use sqrt_ukf::{Error, ErrorKind};

pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    (expected == found)
        .then_some(())
        .ok_or(ErrorKind::SizeMismatch { what, expected, found }.into())
}

pub(crate) fn check_finite(what: &'static str, values: &[f64]) -> Result<(), Error> {
    let mut entries = values.iter().copied().enumerate();
    match entries.find(|(_, value)| !value.is_finite()) {
        Some((component, value)) => Err(ErrorKind::NotFinite { what, component, value }.into()),
        None => Ok(()),
    }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(value);
    }
    Err(ErrorKind::InvalidOption { name, value, rule: "positive and finite" }.into())
}
