//! What can go wrong.

use gsp_filters::sparse;

/// Why a network, a reading or a result could not be had. Rows and branches are counted from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant and fields mean")]
pub enum Error {
    /// `table` is `bus`, `gen` or `branch`.
    #[error("row {row} of the case's {table} table: {problem}")]
    Case { table: &'static str, row: usize, problem: String },
    #[error("the case has no buses")]
    NoBuses,
    #[error("the case has no reference bus, and no generator in service")]
    NoSource,
    #[error("{name} is {value}, but must be {rule}")]
    InvalidValue { name: &'static str, value: f64, rule: &'static str },
    #[error("{found} {what} were given for {expected} buses")]
    SizeMismatch { what: &'static str, expected: usize, found: usize },
    #[error("the case has no bus {0}")]
    UnknownBus(u64),
    #[error("the case has no branch {branch}: its branches are the rows 1 to {count} of its table")]
    UnknownBranch { branch: usize, count: usize },
    #[error("{what} is {found:?}, but must be {expected}")]
    UnknownWord { what: &'static str, found: String, expected: &'static str },
    #[error("a current in kA needs the base voltage of bus {0}, and the case gives none")]
    NoBaseVoltage(u64),
    #[error("branch {0} has no impedance, so it cannot be in service")]
    NoImpedance(usize),
    #[error(
        "the power flow did not converge; the largest mismatch is {mismatch:.3e} MVA, at bus {bus}"
    )]
    PowerFlowDiverged { mismatch: f64, bus: u64 },
    #[error("the estimate did not converge")]
    NotConverged,
    #[error(transparent)]
    Solver(#[from] sparse::Error),
}

pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    rule: &'static str,
) -> Result<f64, Error> {
    if holds { Ok(value) } else { Err(Error::InvalidValue { name, value, rule }) }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value > 0.0 && value.is_finite(), "positive and finite")
}
