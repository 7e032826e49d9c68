//! What can go wrong, and at which step.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use crate::MAX_SIZE;

/// An error, with the step at which it happened. The filter is as it was before the call.
#[derive(Debug, Clone, PartialEq)]
pub struct Error {
    kind: ErrorKind,
    step: Option<usize>,
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// The step that was being estimated, if the error comes from a step.
    pub fn step(&self) -> Option<usize> {
        self.step
    }

    /// The same error, placed at a step.
    #[must_use]
    pub fn at_step(self, step: usize) -> Self {
        Self { step: Some(step), ..self }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { kind, step: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.step {
            Some(step) => write!(formatter, "step {step}: {}", self.kind),
            None => self.kind.fmt(formatter),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match &self.kind {
            ErrorKind::ModelFailed { cause, .. } => Some(cause.get()),
            _ => None,
        }
    }
}

/// What a model's closure returns when it fails. `?` makes one from any error, and `into` from text.
pub type ModelError = Box<dyn std::error::Error + Send + Sync>;

/// A [`ModelError`] within an [`Error`]. Two are equal if one is a clone of the other.
#[derive(Debug, Clone)]
pub struct Cause(Arc<AssertUnwindSafe<ModelError>>);

impl Cause {
    /// The model's own error, which `downcast_ref` turns back into its type.
    pub fn get(&self) -> &(dyn std::error::Error + Send + Sync + 'static) {
        &*self.0.0
    }
}

impl PartialEq for Cause {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

pub(crate) fn model_failed(what: &'static str, cause: ModelError) -> Error {
    ErrorKind::ModelFailed { what, cause: Cause(Arc::new(AssertUnwindSafe(cause))) }.into()
}

/// The cause of an [`Error`]. Components, rows and columns count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Two sizes that must agree do not.
    #[error("{what} has size {found}, but size {expected} is needed")]
    SizeMismatch {
        /// The value with the wrong size.
        what: &'static str,
        /// The size that it needs.
        expected: usize,
        /// The size that it has.
        found: usize,
    },
    /// A size is zero or above [`MAX_SIZE`].
    #[error("{what} has size {size}, but a dense filter takes sizes from 1 to {MAX_SIZE}")]
    SizeOutOfRange {
        /// The value with that size.
        what: &'static str,
        /// Its size.
        size: usize,
    },
    /// An option is outside its range.
    #[error("{name} is {value}, but must be {rule}")]
    InvalidOption {
        /// The option.
        name: &'static str,
        /// The value given.
        value: f64,
        /// What it must be.
        rule: &'static str,
    },
    /// An input, or the output of a model, is NaN or infinite.
    #[error("component {component} of {what} is {value}")]
    NotFinite {
        /// The value that is not finite.
        what: &'static str,
        /// Its component, or its row if it is a matrix.
        component: usize,
        /// The number found.
        value: f64,
    },
    /// A covariance matrix differs from its transpose.
    #[error("{what} is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ")]
    #[non_exhaustive]
    NotSymmetric {
        /// The covariance.
        what: &'static str,
        /// The row of the first entry that differs.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// A covariance gives some direction a negative variance.
    #[error(
        "{what} is not positive semi-definite: component {component} has a negative variance, alone or given the others"
    )]
    NotPositiveSemidefinite {
        /// The covariance.
        what: &'static str,
        /// The component at which this showed.
        component: usize,
    },
    /// A reading is so far from its prediction that the update cannot be represented.
    #[error(
        "component {component} of the measurement is {innovation:e} away from its prediction, too far to use; pass NaN to skip it"
    )]
    #[non_exhaustive]
    GrossReading {
        /// The component.
        component: usize,
        /// The reading less its prediction.
        innovation: f64,
    },
    /// A reading without noise differs from a value that is known exactly.
    #[error(
        "component {component} of the measurement has no noise, yet is {difference:e} away from a value that is known exactly"
    )]
    #[non_exhaustive]
    Contradiction {
        /// The component.
        component: usize,
        /// The reading less the known value.
        difference: f64,
    },
    /// A result is too large for an `f64`.
    #[error("{what} overflowed")]
    Overflow {
        /// The result.
        what: &'static str,
    },
    /// The smoother was called on a filter that keeps no history.
    #[error("there is nothing to smooth: call `start_recording` before the steps")]
    NotRecording,
    /// The smoother called the transition again for a past step, and got another answer.
    #[error(
        "component {component} of the transition is {difference:e} away from what it was going forward; give a changing value through `with_input` or `set_transition`"
    )]
    #[non_exhaustive]
    TransitionChanged {
        /// The component.
        component: usize,
        /// The new prediction less the recorded one.
        difference: f64,
    },
    /// The threads asked for could not be started.
    #[error("could not start {count} threads: {reason}")]
    #[non_exhaustive]
    Threads {
        /// How many were asked for.
        count: usize,
        /// What the system answered.
        reason: String,
    },
    /// A model returned an error, which is also this error's `source`.
    #[error("{what} could not be computed: {}", cause.get())]
    #[non_exhaustive]
    ModelFailed {
        /// What the model was to give.
        what: &'static str,
        /// What it returned.
        cause: Cause,
    },
    /// A prior is so much wider than a reading's noise that rounding would swamp the reading.
    #[error(
        "the prediction of component {component} of the measurement has {ratio:.0e} times the standard deviation of its noise, which rounding would swamp; start from a narrower estimate (1e8 times is as good as unknown), or give an exact reading a variance of zero"
    )]
    #[non_exhaustive]
    PriorTooWide {
        /// The component.
        component: usize,
        /// The standard deviation of its prediction over that of its noise.
        ratio: f64,
    },
    /// An option names a component that does not exist.
    #[error("{what} is on component {component}, but there are only {size}")]
    #[non_exhaustive]
    NoSuchComponent {
        /// The option.
        what: &'static str,
        /// The component that it names.
        component: usize,
        /// The number of components.
        size: usize,
    },
    /// Two choices cannot be combined, or the data cannot answer the question.
    #[error("{reason}")]
    #[non_exhaustive]
    Unsupported {
        /// Why not.
        reason: &'static str,
    },
    /// A [`Timeline`](crate::Timeline) no longer has the steps that a late entry would change.
    #[error("time {time} is too late: the timeline goes back only to {earliest}")]
    #[non_exhaustive]
    TooLate {
        /// The entry's time.
        time: f64,
        /// The earliest time that can still be taken.
        earliest: f64,
    },
}

#[inline]
pub(crate) fn check_size(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        return Ok(());
    }
    Err(ErrorKind::SizeMismatch { what, expected, found }.into())
}

pub(crate) fn check_range(what: &'static str, size: usize) -> Result<(), Error> {
    if (1..=MAX_SIZE).contains(&size) {
        return Ok(());
    }
    Err(ErrorKind::SizeOutOfRange { what, size }.into())
}

pub(crate) fn check_component(
    what: &'static str,
    component: usize,
    size: usize,
) -> Result<(), Error> {
    if component < size {
        return Ok(());
    }
    Err(ErrorKind::NoSuchComponent { what, component, size }.into())
}

/// A pass without branches is quicker than one that can stop early, which is seldom needed.
#[inline(always)]
pub(crate) fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}

/// Checks a vector, or a column-major matrix, with `rows` components.
#[inline]
pub(crate) fn check_finite(what: &'static str, values: &[f64], rows: usize) -> Result<(), Error> {
    if all_finite(values) {
        return Ok(());
    }
    match values.iter().position(|value| !value.is_finite()) {
        None => Ok(()),
        Some(index) => {
            Err(ErrorKind::NotFinite { what, component: index % rows, value: values[index] }.into())
        }
    }
}

#[inline]
pub(crate) fn check_option(
    name: &'static str,
    value: f64,
    holds: bool,
    rule: &'static str,
) -> Result<(), Error> {
    if holds && value.is_finite() {
        return Ok(());
    }
    Err(ErrorKind::InvalidOption { name, value, rule }.into())
}
