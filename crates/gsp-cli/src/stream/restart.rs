//! Tells which rows of the input an earlier run has answered already.

use anyhow::{Result, ensure};
use gsp_io::Row;

use super::session::{History, Session};
use crate::args::Resend;
use gsp_sensors::checksum::Checksum;

/// A row, and where its time puts it.
pub struct Arrival {
    pub row: Row,
    pub position: Option<i64>,
    pub fingerprint: Checksum,
}

pub enum Verdict {
    New(Arrival),
    /// The last row that the earlier run took, whose answer may not have been written.
    Last(Arrival),
    /// The stream's very first row, come again.
    First,
    Old,
}

pub enum Restart {
    /// No row has come yet, or only rows with times that are old.
    Waiting(Option<Resend>),
    /// Rows without times that so far are the stream's first rows over again.
    Holding(Vec<Arrival>),
    /// The input has started over, and this much of it has gone by.
    Skipping {
        row_count: u64,
        fingerprint: Checksum,
    },
    CaughtUp,
}

impl Arrival {
    pub fn new(row: Row, position: Option<i64>) -> Self {
        let label = Checksum::default().with_bytes(row.label().unwrap_or_default().as_bytes());
        let bits =
            row.values().iter().map(|value| if value.is_nan() { !0 } else { value.to_bits() });
        Self { position, fingerprint: bits.fold(label, Checksum::with_number), row }
    }

    fn is_last(&self, history: &History) -> bool {
        history.last.is_some_and(|last| last.fingerprint == self.fingerprint)
    }

    fn is_opening_row(&self, index: usize, history: &History) -> bool {
        history.opening.get(index).is_some_and(|mark| mark.fingerprint == self.fingerprint)
    }
}

impl Restart {
    pub fn new(history: &History, resend: Option<Resend>) -> Self {
        if history.row_count == 0 { Self::CaughtUp } else { Self::Waiting(resend) }
    }

    /// The verdicts that `arrival` settles, in order: on itself, and on any rows held before it.
    pub fn admit(&mut self, arrival: Arrival, session: &Session) -> Result<Vec<Verdict>> {
        let history = &session.history;
        match (&mut *self, arrival.position) {
            (Self::CaughtUp, _) => Ok(vec![Verdict::New(arrival)]),
            (_, Some(position)) => Ok(vec![self.by_time(arrival, position, session)]),
            (Self::Waiting(resend), None) => {
                *self = match resend {
                    Some(Resend::Unanswered) => return Ok(self.release(vec![arrival], history)),
                    Some(Resend::All) => Self::skipping(),
                    None => Self::Holding(Vec::new()),
                };
                self.admit(arrival, session)
            }
            (Self::Holding(held), None) => {
                let is_alike = arrival.is_opening_row(held.len(), history);
                held.push(arrival);
                if is_alike && held.len() < history.opening.len() {
                    return Ok(Vec::new());
                }
                let held = std::mem::take(held);
                if !is_alike {
                    return Ok(self.release(held, history));
                }
                *self = Self::skipping();
                let verdicts = held.into_iter().map(|arrival| self.admit(arrival, session));
                Ok(verdicts.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
            }
            (Self::Skipping { row_count, fingerprint }, None) => {
                *row_count += 1;
                *fingerprint = fingerprint.with_number(arrival.fingerprint.0);
                if *row_count < history.row_count {
                    return Ok(vec![Verdict::Old]);
                }
                ensure!(
                    *fingerprint == history.fingerprint,
                    "the input was taken to start over, but its first {row_count} rows are not \
                     those answered before\n  If these rows are new, pass --resend unanswered."
                );
                *self = Self::CaughtUp;
                Ok(vec![Verdict::Last(arrival)])
            }
        }
    }

    /// The verdicts on rows still held at the end. They are too few to be the whole input again.
    pub fn finish(&mut self, history: &History) -> Vec<Verdict> {
        match std::mem::replace(self, Self::CaughtUp) {
            Self::Holding(held) => self.release(held, history),
            _ => Vec::new(),
        }
    }

    fn skipping() -> Self {
        Self::Skipping { row_count: 0, fingerprint: Checksum::default() }
    }

    fn by_time(&mut self, arrival: Arrival, position: i64, session: &Session) -> Verdict {
        let history = &session.history;
        if arrival.is_last(history) {
            Verdict::Last(arrival)
        } else if arrival.is_opening_row(0, history) {
            Verdict::First
        } else if !session.accepts(position) || history.mistyped.contains(&arrival.fingerprint) {
            Verdict::Old
        } else {
            *self = Self::CaughtUp;
            Verdict::New(arrival)
        }
    }

    /// Takes `rows` as the unanswered ones. The first may be the row whose answer is in doubt.
    fn release(&mut self, rows: Vec<Arrival>, history: &History) -> Vec<Verdict> {
        *self = Self::CaughtUp;
        let verdict = |(index, arrival): (usize, Arrival)| {
            if index == 0 && history.unconfirmed.is_some() && arrival.is_last(history) {
                Verdict::Last(arrival)
            } else {
                Verdict::New(arrival)
            }
        };
        rows.into_iter().enumerate().map(verdict).collect()
    }
}
