//! Ties the steps of a model to the clock, so that later readings meet its daily cycle in phase.

use anyhow::{Result, ensure};
use gsp_io::{DateOrder, ReadOptions, Readings, RowReader, Step, Time, TimeUnit};
use serde::{Deserialize, Serialize};

use crate::args::{Advice, RowFormat};
use crate::stored::as_text;

/// The time axis of the readings that a model was learned from. Their first row is position 0.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Timeline {
    origin: Moment,
    #[serde(with = "as_text")]
    step: Option<Step>,
    time_zone: Option<String>,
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

    /// The zone in which to read later times.
    ///
    /// Some stored models took `UTC+1` as POSIX does, for an hour behind UTC. The offset of the
    /// origin shows what such a name meant to this model.
    pub fn time_zone(&self) -> Option<String> {
        let name = self.time_zone.as_ref()?;
        let is_offset = ["UTC+", "UTC-", "GMT+", "GMT-"]
            .iter()
            .any(|start| name.to_ascii_uppercase().starts_with(start));
        Some(match self.origin.utc_offset {
            Some(seconds) if is_offset && seconds != 0 => {
                let (sign, minutes) = (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 60);
                format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
            _ => name.clone(),
        })
    }

    /// The step that is nearest to `time`.
    pub fn position(&self, time: Time) -> Result<i64> {
        Ok(self.steps_to(time)?.round() as i64)
    }

    /// `format`, with this timeline's date order, time unit and zone wherever it gives none.
    pub fn fill_in(&self, mut format: RowFormat) -> RowFormat {
        format.date_order = format.date_order.or(self.date_order);
        format.time_unit = format.time_unit.or(self.time_unit);
        format.time_zone = format.time_zone.or_else(|| self.time_zone());
        format
    }

    /// How to read single times that are spelled as those of the readings, which have this `format`.
    pub fn time_options(&self, format: &RowFormat) -> Result<ReadOptions> {
        let mut times = RowFormat::default();
        times.time_format.clone_from(&format.time_format);
        times.date_order = format.date_order;
        times.time_unit = format.time_unit;
        times.time_zone.clone_from(&format.time_zone);
        Ok(self.fill_in(times).options()?)
    }

    /// The steps from the origin to `time`, with their fraction.
    pub fn steps_to(&self, time: Time) -> Result<f64> {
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
        let position = step.count_between(self.origin.into(), time);
        ensure!(position.abs() < FURTHEST, "the time is too far from those that the model knows");
        Ok(position)
    }

    /// The position of the first row of later readings, which must keep the model's step.
    pub fn start_of(&self, readings: &Readings) -> Result<i64> {
        if !readings.has_times() {
            return Ok(0);
        }
        let first = readings.times()[0];
        // A model that counts steps takes a column of seconds as bare numbers too.
        if (self.time_unit, readings.time_unit())
            == (Some(TimeUnit::Steps), Some(TimeUnit::Seconds))
            && let Some(seconds) = readings.step().and_then(Step::seconds)
            && self.step == seconds.to_string().parse().ok()
        {
            return self.position(Time::from_step_number(first.value()));
        }
        let start = self.position(first)?;
        match (self.step, readings.step()) {
            (Some(learned), Some(given)) if learned != given => Err(other_step(learned, given)),
            _ => Ok(start),
        }
    }
}

/// Reads one time as a stream would, whose row before it had the time `last`.
pub fn read_time(cell: &str, options: &ReadOptions, last: Option<Time>) -> Option<Time> {
    let table = format!("time\treading\n\"{}\"\t0\n", cell.replace('"', "\"\""));
    let options = options.clone().with_time_column("time");
    let mut reader = RowReader::new(table.as_bytes(), "", &["reading"], &options).ok()?;
    last.into_iter().for_each(|last| reader.resume_after(last));
    reader.next()?.ok()?.time()
}

fn other_step(learned: Step, given: Step) -> anyhow::Error {
    let cause =
        format!("the model was learned at steps of {learned}, and these rows are {given} apart");
    let step = ("--step", Some(learned.to_string().replace(' ', "")));
    let [zero, one] = [0.0, 1.0].map(Time::from_step_number);
    if given.count_between(zero, one) > learned.count_between(zero, one) {
        let effect = "average each sensor's readings within the model's steps";
        Advice::error(cause, effect, [step, ("--repeats", Some("mean".to_owned()))])
    } else {
        Advice::error(cause, "estimate the model's steps that lie between them", [step])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_zone_keeps_the_meaning_that_it_was_learned_with() {
        for (offset, expected) in [(-3600, "-01:00"), (3600, "+01:00")] {
            let origin = Moment { value: 0.0, utc_offset: Some(offset) };
            let time_zone = Some("UTC+1".to_owned());
            let timeline =
                Timeline { origin, step: None, time_zone, date_order: None, time_unit: None };
            assert_eq!(timeline.time_zone().as_deref(), Some(expected));
        }
    }
}
