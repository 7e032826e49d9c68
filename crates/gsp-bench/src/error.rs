//! What can go wrong in setting up an experiment.

/// A fault in an experiment itself. A filter that fails in a run is a [`Failure`](crate::Failure) instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside its range.
    #[error("{name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidOption {
        /// The setting.
        name: &'static str,
        /// What it was given.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("{what} is {found}, but must be {expected}")]
    #[non_exhaustive]
    SizeMismatch {
        /// The size in question.
        what: &'static str,
        /// What it must be.
        expected: usize,
        /// What it is.
        found: usize,
    },
    /// A particle filter was asked for with a noise that does not know its density.
    #[error("the particle filter needs the noise's density, which this noise does not give")]
    NoDensity,
    /// The system or an estimate was refused.
    #[error(transparent)]
    Filter(#[from] sqrt_ukf::Error),
}

/// Passes a finite value for which the rule holds.
pub(crate) fn check(
    name: &'static str,
    value: f64,
    holds: bool,
    rule: &'static str,
) -> Result<f64, Error> {
    if value.is_finite() && holds {
        Ok(value)
    } else {
        Err(Error::InvalidOption { name, value, rule })
    }
}

pub(crate) fn check_finite(name: &'static str, value: f64) -> Result<f64, Error> {
    check(name, value, true, "finite")
}

pub(crate) fn check_positive(name: &'static str, value: f64) -> Result<f64, Error> {
    check(name, value, value > 0.0, "positive and finite")
}

pub(crate) fn check_variance(name: &'static str, value: f64) -> Result<f64, Error> {
    check(name, value, value >= 0.0, "finite and not negative")
}

/// For numbers of runs, steps and particles, each of which takes memory.
pub(crate) fn check_count(name: &'static str, count: usize) -> Result<usize, Error> {
    check(name, count as f64, (1..=1_000_000).contains(&count), "from 1 to 1,000,000")
        .map(|_| count)
}

pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::SizeMismatch { what, expected, found }) }
}
