//! The few things that a user may choose.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;

/// How to learn and clean. The default suits most networks.
#[derive(Clone)]
pub struct Settings {
    sensitivity: f64,
    pub(crate) largest_whole_network: usize,
    on_progress: Option<Arc<dyn Fn(f64) + Send + Sync>>,
}

impl Settings {
    /// Sets how readily a reading is flagged, from 0.1 to 10. The default is 1, and 8 halves the
    /// size of the smallest fault that is found.
    pub fn with_sensitivity(self, sensitivity: f64) -> Result<Self, Error> {
        if !(0.1..=10.0).contains(&sensitivity) {
            return Err(Error::InvalidOption {
                name: "the sensitivity",
                value: sensitivity,
                rule: "from 0.1 to 10",
            });
        }
        Ok(Self { sensitivity, ..self })
    }

    /// Sets the number of sensors above which a network is learned in patches: from 1 to 1,000,
    /// and 64 by default. One model for all takes time in the cube of their number.
    pub fn with_patches_above(self, sensors: usize) -> Result<Self, Error> {
        if !(1..=1000).contains(&sensors) {
            let (name, rule) = ("the largest network without patches", "from 1 to 1000");
            return Err(Error::InvalidOption { name, value: sensors as f64, rule });
        }
        Ok(Self { largest_whole_network: sensors, ..self })
    }

    /// Has each `fit` and `clean` report the share of its work that is done, rising to 1.
    #[must_use]
    pub fn with_progress(self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(report)), ..self }
    }

    /// What every score is multiplied by before it is judged.
    pub(crate) fn magnification(&self) -> f64 {
        self.sensitivity.cbrt()
    }

    pub(crate) fn progress(&self, stages: usize) -> Progress<'_> {
        Progress { settings: self, stages, done: Mutex::new(0) }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { sensitivity: 1.0, largest_whole_network: 64, on_progress: None }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Settings")
            .field("sensitivity", &self.sensitivity)
            .finish_non_exhaustive()
    }
}

/// Counts the stages of work, from any thread.
pub(crate) struct Progress<'a> {
    settings: &'a Settings,
    stages: usize,
    done: Mutex<usize>,
}

impl Progress<'_> {
    pub fn advance(&self) {
        if let Some(report) = &self.settings.on_progress {
            let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
            *done += 1;
            report(*done as f64 / self.stages as f64);
        }
    }
}
