//! The choices that an estimator leaves to its user.

use crate::error::{Error, positive};

/// How an [`Estimator`](crate::Estimator) or a [`Tracker`](crate::Tracker) works.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Settings {
    pub(crate) zero_injections: bool,
    pub(crate) robust: bool,
    pub(crate) outage_search: bool,
    pub(crate) drift: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { zero_injections: true, robust: true, outage_search: true, drift: 0.002 }
    }
}

impl Settings {
    /// Plain weighted least squares, which believes every reading and the reported switching.
    pub fn least_squares() -> Self {
        Self { robust: false, outage_search: false, ..Self::default() }
    }

    /// Whether a bus with no load and no generator in the case is known to inject nothing. It is by default.
    pub fn with_zero_injections(self, zero_injections: bool) -> Self {
        Self { zero_injections, ..self }
    }

    /// Whether to look for switching that was not reported. That is the default.
    pub fn with_outage_search(self, outage_search: bool) -> Self {
        Self { outage_search, ..self }
    }

    /// The standard deviation of each load's relative change in one step, as a tracker assumes it.
    /// The default is 0.002. If the loads move more, the tracker learns that.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn with_drift(self, drift: f64) -> Result<Self, Error> {
        Ok(Self { drift: positive("the drift", drift)?, ..self })
    }
}
