//! The lines of all files, read but not yet placed on a time axis.

use std::collections::HashSet;

use super::columns::Columns;
use super::source::Source;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::number::Numbers;
use crate::time::labels::{Entry, Labels};

/// In a log of changes, marks a line that ends the held value. NaN would mean only that the line
/// does not change it.
pub(super) const VALUE_ENDS: f64 = f64::INFINITY;

/// One file, or one sheet of a workbook.
pub(super) struct Part {
    pub file: String,
    pub sheet: Option<String>,
    pub headings: Vec<String>,
    pub has_header: bool,
    pub columns: Columns,
    pub numbers: Numbers,
    pub source: Option<Source>,
}

/// The lines of one part that have the same keys. Each of its columns of values is a channel.
pub(super) struct Series {
    pub part: usize,
    /// The cells of the keys, those of the station first.
    pub keys: Vec<String>,
    pub first_channel: u32,
    pub width: u32,
}

#[derive(Default)]
pub(super) struct Log {
    pub parts: Vec<Part>,
    pub series: Vec<Series>,
    pub labels: Labels,
    /// The values of each line in turn, one for each channel of its series.
    pub values: Vec<f64>,
    /// The row of each line, if there are no times.
    pub counted_rows: Vec<u32>,
    pub notes: Notes,
    /// The time labels, until [`finish`](Self::finish).
    pub texts: Interner,
    pub has_several_files: bool,
    /// The quantities that were passed over because others are wanted.
    pub unwanted: Interner,
}

impl Log {
    pub fn new(has_several_files: bool) -> Self {
        Self { has_several_files, ..Self::default() }
    }

    /// Called after the last line. Returns the number of readings.
    pub fn finish(&mut self, options: &ReadOptions) -> Result<usize> {
        self.labels.texts = std::mem::take(&mut self.texts).names;
        if let (Some(wanted), []) = (options.quantities.first(), &self.series[..]) {
            let (wanted, found) = (wanted.clone(), self.unwanted.names.clone());
            let kind = ErrorKind::NotFound { what: "quantity", wanted, found };
            return Err(Error::from(kind).ask(Setting::Quantity));
        }
        if !self.holds() && self.parts.iter().any(|part| part.columns.holds) {
            self.notes.add("Only some of the tables are logs of changes, so no value was held.");
            self.values
                .iter_mut()
                .filter(|value| **value == VALUE_ENDS)
                .for_each(|value| *value = f64::NAN);
        }
        let count = self.values.iter().filter(|value| value.is_finite()).count();
        if count == 0 {
            return Err(ErrorKind::Empty { what: "readings" }.into());
        }
        if count < self.values.len() && !self.senders_take_turns() {
            for entry in &mut self.labels.entries {
                entry.sender =
                    entry.sender.map(|_| self.series[entry.series as usize].first_channel);
            }
        }
        Ok(count)
    }

    /// Whether each channel is mostly on lines that start with the same channel, as in a wide table
    /// to which each sender adds lines of its own.
    fn senders_take_turns(&self) -> bool {
        let mut usual = vec![None; self.channel_count()];
        let (mut agreeing, mut total) = (0_usize, 0_usize);
        for (_, entry, values) in self.lines() {
            let first = self.series[entry.series as usize].first_channel as usize;
            for (usual, _) in
                usual[first..].iter_mut().zip(values).filter(|(_, value)| !value.is_nan())
            {
                agreeing += usize::from(*usual.get_or_insert(entry.sender) == entry.sender);
                total += 1;
            }
        }
        20 * agreeing >= 19 * total
    }

    pub fn channel_count(&self) -> usize {
        self.series.last().map_or(0, |last| (last.first_channel + last.width) as usize)
    }

    pub fn holds(&self) -> bool {
        self.parts.iter().all(|part| part.columns.holds)
    }

    /// Each line's index, its entry and its values.
    pub fn lines(&self) -> impl Iterator<Item = (usize, Entry, &[f64])> {
        let mut rest = &self.values[..];
        self.labels.entries.iter().enumerate().map(move |(index, &entry)| {
            let values;
            (values, rest) = rest.split_at(self.series[entry.series as usize].width as usize);
            (index, entry, values)
        })
    }

    /// Each value that is not missing, with the index of its line and its channel.
    pub fn readings(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.lines().flat_map(|(index, entry, values)| {
            let channels = self.series[entry.series as usize].first_channel as usize..;
            let present = channels.zip(values).filter(|(_, value)| !value.is_nan());
            present.map(move |(channel, &value)| (index, channel, value))
        })
    }

    /// Whether values recur, but hardly ever twice in a row. That marks a log of changes: sampled
    /// at fixed times, such values would often repeat.
    pub fn looks_like_changes(&self) -> bool {
        let (mut latest, mut seen) = (vec![f64::NAN; self.channel_count()], HashSet::new());
        let (mut count, mut unchanged) = (0, 0);
        for (_, entry, values) in self.lines().take(100_000 / self.series[0].width as usize + 1) {
            let first = self.series[entry.series as usize].first_channel as usize;
            // After a line that says there is no value, the old one may well come back.
            let given = latest[first..]
                .iter_mut()
                .zip(values)
                .filter(|(_, value)| values.len() == 1 || !value.is_nan());
            for (latest, &value) in given {
                unchanged += usize::from(std::mem::replace(latest, value) == value);
                seen.insert(value.to_bits());
                count += 1;
            }
        }
        50 * unchanged < count && 2 * seen.len() < count
    }
}
