//! What can go wrong.

/// Why readings could not be learned from, or cleaned.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("{what} has size {found}, but there are {sensors} sensors")]
    #[non_exhaustive]
    SizeMismatch {
        /// The value with the wrong size.
        what: &'static str,
        /// Its size.
        found: usize,
        /// The number of sensors.
        sensors: usize,
    },
    /// Two sensors have the same name.
    #[error("two sensors are named {name:?}")]
    #[non_exhaustive]
    DuplicateName {
        /// The name.
        name: String,
    },
    /// A sensor is not among those that the model was learned from.
    #[error("the model does not know the sensor {name:?}")]
    #[non_exhaustive]
    UnknownSensor {
        /// Its name.
        name: String,
    },
    /// No sensor has enough readings to learn from.
    #[error("there is too little to learn from: no sensor has {needed} usable readings")]
    #[non_exhaustive]
    TooFewReadings {
        /// How many a sensor needs.
        needed: usize,
    },
    /// An option is outside its range.
    #[error("{name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidOption {
        /// The option.
        name: &'static str,
        /// The value given.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// The readings come at another interval than those that the model was learned from.
    #[error(
        "the readings are {found} s apart, but the model was learned from readings {expected} s apart"
    )]
    #[non_exhaustive]
    StepMismatch {
        /// The model's step, in seconds.
        expected: f64,
        /// The table's.
        found: f64,
    },
    /// A stream was given a row that is not later than the one before.
    #[error("the row at step {position} is not later than the last one, at step {last}")]
    #[non_exhaustive]
    OutOfOrder {
        /// The row's position.
        position: i64,
        /// The position of the last row that was answered.
        last: i64,
    },
    /// A stream's state was saved with another model.
    #[error("the state was saved with another model")]
    ForeignState,
    /// A stored model or state does not hold together.
    #[error("the stored data are damaged: {what} is not valid")]
    #[non_exhaustive]
    Damaged {
        /// The part that is wrong.
        what: &'static str,
    },
    /// A decomposition failed.
    #[error("the readings defeated the arithmetic: {what} could not be computed")]
    #[non_exhaustive]
    Numerical {
        /// What was sought.
        what: &'static str,
    },
    /// A graph could not be built.
    #[error(transparent)]
    Graph(#[from] gsp_filters::graph::Error),
    /// A filter failed.
    #[error(transparent)]
    Filter(#[from] gsp_filters::Error),
}

/// One check of a stored model or state.
pub(crate) fn require(holds: bool, what: &'static str) -> Result<(), Error> {
    holds.then_some(()).ok_or(Error::Damaged { what })
}

/// Whether there are `count` values, all within a range.
pub(crate) fn all_within(
    values: &[f64],
    count: usize,
    range: std::ops::RangeInclusive<f64>,
) -> bool {
    values.len() == count && values.iter().all(|value| range.contains(value))
}
