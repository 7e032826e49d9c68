//! Ties the steps of a model to the clock, so that later readings meet its daily cycle in phase.

use anyhow::{Result, ensure};
use gsp_io::{DateOrder, Readings, Step, Time, TimeUnit};
use serde::{Deserialize, Serialize};

use crate::stored::as_text;

/// The time axis of the readings that a model was learned from. Their first row is position 0.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Timeline {
    origin: Moment,
    #[serde(with = "as_text")]
    step: Option<Step>,
    pub time_zone: Option<String>,
    #[serde(with = "as_text")]
    pub date_order: Option<DateOrder>,
    #[serde(with = "as_text")]
    pub time_unit: Option<TimeUnit>,
}

/// A [`Time`] that can be stored.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Moment {
    /// Seconds since 1970, or a step number.
    value: f64,
    utc_offset: Option<i32>,
}

impl From<Time> for Moment {
    fn from(time: Time) -> Self {
        Self { value: time.value(), utc_offset: time.utc_offset() }
    }
}

impl From<Moment> for Time {
    fn from(Moment { value, utc_offset }: Moment) -> Self {
        match utc_offset {
            Some(offset) => Self::from_seconds(value, offset),
            None => Self::from_step_number(value),
        }
    }
}

impl Timeline {
    pub fn of(readings: &Readings, time_zone: Option<String>) -> Self {
        Self {
            origin: readings.times()[0].into(),
            step: readings.step(),
            time_zone,
            date_order: readings.date_order(),
            time_unit: readings.time_unit(),
        }
    }

    /// The step that is nearest to `time`.
    pub fn position(&self, time: Time) -> Result<i64> {
        const FURTHEST: f64 = 1e15;
        let kind = |is_date| if is_date { "dates" } else { "step numbers or no times" };
        let (learned, given) = (self.origin.utc_offset.is_some(), time.utc_offset().is_some());
        ensure!(
            learned == given,
            "the model was learned from rows with {}, and these have {}\n  Pass --no-time-column \
             to take each row as one step, or learn a model from rows like these.",
            kind(learned),
            kind(given)
        );
        let step = self.step.map_or_else(|| "1".parse(), Ok)?;
        let position = step.count_between(self.origin.into(), time).round();
        ensure!(position.abs() < FURTHEST, "the time is too far from those that the model knows");
        Ok(position as i64)
    }

    /// The position of the first row of later readings, which must keep the model's step.
    pub fn start_of(&self, readings: &Readings) -> Result<i64> {
        if !readings.has_times() {
            return Ok(0);
        }
        let start = self.position(readings.times()[0])?;
        if let (Some(learned), Some(given)) = (self.step, readings.step()) {
            ensure!(
                learned == given,
                "the model was learned at steps of {learned}, and these rows are {given} apart\n  \
                 Pass --step {} to put them on the model's steps, or leave out --model.",
                learned.to_string().replace(' ', "")
            );
        }
        Ok(start)
    }
}
