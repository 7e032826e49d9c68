//! The stream's cleaner and what it has answered. The same entries always lead to the same session,
//! so that a log of them can be replayed.

use anyhow::{Result, ensure};
use gsp_io::{DateOrder, DecimalMark, TimeUnit};
use gsp_sensors::{NetworkModel, Stream, StreamState};
use serde::{Deserialize, Serialize};

use crate::choices::Choices;
use crate::precision::Rounded;
use crate::stored::as_text;
use crate::timeline::Moment;
use gsp_sensors::checksum::Checksum;

/// The first rows that are remembered, to tell when the input starts over.
const OPENING_ROWS: usize = 64;
/// A row this many steps ahead may have a mistyped time.
const LEAP: i64 = 1000;
const MISTYPED_ROWS: usize = 64;

/// A row as the filter takes it.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub mark: Mark,
    /// In the order of the model's sensors.
    pub readings: Vec<Option<f64>>,
    pub spelling: Spelling,
}

/// What identifies a row.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Mark {
    pub position: i64,
    pub time: Option<Moment>,
    pub fingerprint: Checksum,
}

/// What the reader has learned from earlier rows, and would not know after a restart.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Spelling {
    #[serde(with = "as_text")]
    pub decimal_mark: Option<DecimalMark>,
    #[serde(with = "as_text")]
    pub date_order: Option<DateOrder>,
    #[serde(with = "as_text")]
    pub time_unit: Option<TimeUnit>,
}

/// A cleaned row, in the order of the model's sensors.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Answer {
    pub values: Vec<Option<f64>>,
    pub deviations: Vec<Option<f64>>,
    pub flagged: Vec<usize>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct History {
    pub row_count: u64,
    pub opening: Vec<Mark>,
    /// The hash of all rows so far.
    pub fingerprint: Checksum,
    pub last: Option<Mark>,
    /// The answer to the last row, until it is known to have been written.
    pub unconfirmed: Option<Answer>,
    /// The latest rows that leapt ahead and were then taken back.
    pub mistyped: Vec<Checksum>,
    pub spelling: Spelling,
}

/// The filter as it was before the last row, if that row leapt ahead.
#[derive(Clone, Serialize, Deserialize)]
struct BeforeLeap {
    position: Option<i64>,
    filter: StreamState,
}

#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    #[serde(flatten)]
    pub choices: Choices,
    history: History,
    before_leap: Option<BeforeLeap>,
    filter: StreamState,
}

pub struct Session {
    filter: Stream,
    choices: Choices,
    before_leap: Option<BeforeLeap>,
    pub history: History,
}

impl Session {
    pub fn new(model: &NetworkModel, choices: Choices) -> Result<Self> {
        let filter = Stream::new(model, model.sensors(), &choices.settings()?)?;
        Ok(Self { filter, choices, before_leap: None, history: History::default() })
    }

    pub fn restore(model: &NetworkModel, choices: Choices, snapshot: Snapshot) -> Result<Self> {
        let Snapshot { history, before_leap, filter, .. } = snapshot;
        let mut session = Self { history, before_leap, ..Self::new(model, choices)? };
        session.filter.restore(&filter)?;
        let count = model.sensors().len();
        let fits = |answer: &Answer| {
            [answer.values.len(), answer.deviations.len()] == [count; 2]
                && answer.flagged.iter().all(|&sensor| sensor < count)
        };
        let History { row_count, opening, last, unconfirmed, .. } = &session.history;
        ensure!(
            last.map(|mark| mark.position) == session.filter.position()
                && opening.len() as u64 == (*row_count).min(OPENING_ROWS as u64)
                && unconfirmed.iter().all(fits),
            "its parts do not agree"
        );
        Ok(session)
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            choices: self.choices.clone(),
            history: self.history.clone(),
            before_leap: self.before_leap.clone(),
            filter: self.filter.save(),
        }
    }

    /// The position of a row without a time.
    pub fn next_position(&self) -> i64 {
        self.history.last.map_or(0, |last| last.position.saturating_add(1))
    }

    pub fn accepts(&self, position: i64) -> bool {
        self.history.last.is_none_or(|last| position > last.position) || self.takes_back(position)
    }

    /// Whether a row at `position` shows that the last row's time, which leapt far ahead, was
    /// mistyped. If that time stood, every later row would be refused as out of order.
    pub fn takes_back(&self, position: i64) -> bool {
        self.before_leap.as_ref().zip(self.history.last).is_some_and(|(before, last)| {
            Some(position) > before.position && last.position.saturating_sub(position) > LEAP / 2
        })
    }

    /// Answers a row. An error changes nothing.
    pub fn apply(&mut self, entry: &Entry) -> Result<Answer> {
        let position = entry.mark.position;
        ensure!(self.accepts(position), "the row is not a step later than the last one answered");
        let takes_back = self.takes_back(position);
        let current = takes_back.then(|| self.filter.save());
        if let Some(before) = self.before_leap.as_ref().filter(|_| takes_back) {
            self.filter.restore(&before.filter)?;
        }
        let previous = self.filter.position();
        let leaps = previous.is_none_or(|previous| position.saturating_sub(previous) > LEAP);
        let before = leaps.then(|| BeforeLeap { position: previous, filter: self.filter.save() });
        let answer = self.push(entry);
        if let (Err(_), Some(current)) = (&answer, &current) {
            self.filter.restore(current)?;
        }
        let answer = answer?;
        self.before_leap = before;
        self.history.record(entry, &answer, takes_back);
        Ok(answer)
    }

    fn push(&mut self, entry: &Entry) -> Result<Answer> {
        let readings: Vec<_> = entry.readings.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect();
        let cleaned = self.filter.push(Some(entry.mark.position), &readings)?;
        let rounded = Rounded::new(&readings, cleaned);
        Ok(Answer {
            values: cells(&rounded.values),
            deviations: cells(&rounded.deviations),
            flagged: cleaned.flags().iter().map(|flag| flag.sensor).collect(),
        })
    }
}

impl History {
    fn record(&mut self, entry: &Entry, answer: &Answer, took_back: bool) {
        if took_back {
            self.mistyped.splice(..0, self.last.map(|last| last.fingerprint));
            self.mistyped.truncate(MISTYPED_ROWS);
        }
        if self.opening.len() < OPENING_ROWS {
            self.opening.push(entry.mark);
        }
        self.row_count = self.row_count.saturating_add(1);
        self.fingerprint = self.fingerprint.with_number(entry.mark.fingerprint.0);
        self.last = Some(entry.mark);
        self.unconfirmed = Some(answer.clone());
        self.spelling = entry.spelling;
    }
}

/// JSON has no NaN.
pub fn cells(values: &[f64]) -> Vec<Option<f64>> {
    values.iter().map(|&value| value.is_finite().then_some(value)).collect()
}
