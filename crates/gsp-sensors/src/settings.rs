//! The few things that a user may choose.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Error;
use crate::knowledge::Fact;

/// How to learn and clean. The default suits most networks.
#[derive(Clone)]
pub struct Settings {
    sensitivity: f64,
    pub(crate) largest_whole_network: usize,
    pub(crate) facts: Vec<(String, Fact)>,
    pub(crate) longest_gap: Option<usize>,
    pub(crate) replaces: bool,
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

    /// States what a sensor can physically read. A reading outside is replaced, and no estimate is
    /// outside. Either end may be infinite.
    pub fn with_limits(self, sensor: &str, limits: RangeInclusive<f64>) -> Result<Self, Error> {
        let (low, high) = (*limits.start(), *limits.end());
        if limits.is_empty() || low == f64::INFINITY || high == f64::NEG_INFINITY {
            let rule = "a number that is not above the upper limit";
            return Err(Error::InvalidOption { name: "a lower limit", value: low, rule });
        }
        Ok(self.with_fact(sensor, Fact::Limits(limits)))
    }

    /// Vouches for a sensor's readings at these positions, which are counted as in
    /// [`SensorTable::with_start`](crate::SensorTable::with_start). They are kept, even outside its limits.
    #[must_use]
    pub fn with_sound_period(self, sensor: &str, positions: Range<i64>) -> Self {
        self.with_fact(sensor, Fact::Sound(positions))
    }

    /// Has a sensor's readings at these positions replaced, and left out of the learning. This
    /// overrides a sound period.
    #[must_use]
    pub fn with_faulty_period(self, sensor: &str, positions: Range<i64>) -> Self {
        self.with_fact(sensor, Fact::Faulty(positions))
    }

    fn with_fact(mut self, sensor: &str, fact: Fact) -> Self {
        self.facts.push((sensor.to_owned(), fact));
        self
    }

    /// Leaves gaps of more than this many steps empty. Codes count as gaps. A stream cannot know how
    /// long a gap will be, and fills this many steps of each.
    #[must_use]
    pub fn with_longest_gap(self, steps: usize) -> Self {
        Self { longest_gap: Some(steps), ..self }
    }

    /// With `false`, faults are flagged and estimated, but the values stay as they came, gaps and all.
    #[must_use]
    pub fn with_replacement(self, replaces: bool) -> Self {
        Self { replaces, ..self }
    }

    /// Has each `fit` and `clean` report the share of its work that is done, rising to 1.
    #[must_use]
    pub fn with_progress(self, report: impl Fn(f64) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(report)), ..self }
    }

    /// What the detector divides the scale of a sound innovation by.
    pub(crate) fn magnification(&self) -> f64 {
        self.sensitivity.cbrt()
    }

    pub(crate) fn progress(&self, stages: usize) -> Progress<'_> {
        Progress { settings: self, stages, done: Mutex::new(0) }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            sensitivity: 1.0,
            largest_whole_network: 64,
            facts: Vec::new(),
            longest_gap: None,
            replaces: true,
            on_progress: None,
        }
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
