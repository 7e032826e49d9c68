/// Why a loss could not be built, or failed its [`check`](crate::check()).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is outside its range.
    #[error("the loss's {name} is {value}, but must be {rule}")]
    #[non_exhaustive]
    InvalidOption {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        rule: &'static str,
    },
    /// A loss breaks one of the conventions of [`Loss`](crate::Loss).
    #[error("at a residual of {residual:?} the loss gives {found:?}, but {rule}")]
    #[non_exhaustive]
    BrokenConvention {
        /// Where it does so.
        residual: f64,
        /// What the loss returned.
        found: f64,
        /// The convention.
        rule: &'static str,
    },
    /// A loss's weight does not belong to its value.
    #[error("at a residual of {residual} the weight is {weight}, but the value implies {implied}")]
    #[non_exhaustive]
    WrongWeight {
        /// Where they disagree.
        residual: f64,
        /// What the loss returned.
        weight: f64,
        /// The numerical derivative of the value, divided by the residual.
        implied: f64,
    },
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(value);
    }
    let rule = "positive and finite";
    Err(Error::InvalidOption { name, value, rule })
}
