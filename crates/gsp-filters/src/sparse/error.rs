//! What can go wrong.

/// Why a sparse problem could not be set up or solved. Rows and states are counted from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Error {
    #[error("{what} has size {found}, but size {expected} is needed")]
    SizeMismatch { what: &'static str, expected: usize, found: usize },
    #[error("row {row} names state {state}, but there are only {count} states")]
    UnknownState { row: usize, state: usize, count: usize },
    #[error("row {row} names state {state} twice")]
    RepeatedState { row: usize, state: usize },
    #[error("there are no states")]
    NoStates,
    #[error("the problem is too large, or its rows tie too many states together")]
    TooLarge,
    #[error("{name} is {value}, but must be {rule}")]
    InvalidOption { name: &'static str, value: f64, rule: &'static str },
    #[error("row {row} has the variance {variance}, but it must be positive")]
    InvalidVariance { row: usize, variance: f64 },
    #[error("entry {index} of {what} is {value}")]
    NotFinite { what: &'static str, index: usize, value: f64 },
    #[error("the rows do not determine state {state}; add a reading of it, or a wide prior")]
    Undetermined { state: usize },
    #[error("there is no covariance before an estimate has been made")]
    NoEstimate,
}

pub(super) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::SizeMismatch { what, expected, found }) }
}

pub(super) fn check_finite(what: &'static str, values: &[f64]) -> Result<(), Error> {
    // A loop with no early exit is vectorised.
    if values.iter().fold(true, |all, value| all & (value.abs() < f64::INFINITY)) {
        return Ok(());
    }
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NotFinite { what, index, value: values[index] }),
        None => Ok(()),
    }
}
