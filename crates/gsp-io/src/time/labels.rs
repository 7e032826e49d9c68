//! The time labels of the lines that were read, and the instants that they stand for.

use super::Time;
use super::clock::shown;
use crate::error::Error;
use crate::notes::Notes;

/// The time labels of the lines of all files, in the order in which they were read.
#[derive(Debug, Default)]
pub(crate) struct Labels {
    /// Each distinct text. Long tables share one among many lines.
    pub texts: Vec<String>,
    pub entries: Vec<Entry>,
    /// Each file's name, and the index of its first entry.
    pub files: Vec<(String, usize)>,
}

/// One line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub text: u32,
    /// Lines of one file that name the same station and quantity form a series.
    pub series: u32,
    /// The first of the line's channels that has a reading. A channel is a column of a series.
    pub sender: Option<u32>,
    pub line: u32,
}

impl Entry {
    pub fn is_blank(&self) -> bool {
        self.sender.is_none()
    }
}

impl Labels {
    pub fn text(&self, entry: usize) -> &str {
        &self.texts[self.entries[entry].text as usize]
    }

    pub fn all(&self) -> impl Iterator<Item = &str> + Clone {
        self.texts.iter().map(String::as_str)
    }

    pub fn series_count(&self) -> usize {
        self.entries.iter().map(|entry| entry.series as usize + 1).max().unwrap_or(0)
    }

    /// How many of `count` series or senders to sample for the step: enough for about 400,000
    /// lines.
    pub fn sampled(&self, count: usize) -> usize {
        (400_000 * count / self.entries.len().max(1)).clamp(1, count.max(1))
    }

    fn file_of(&self, entry: usize) -> Option<&str> {
        self.files.iter().rfind(|&&(_, first)| first <= entry).map(|(name, _)| name.as_str())
    }

    /// Puts `error` on the line of `entry`.
    pub fn locate(&self, entry: usize, error: Error) -> Error {
        self.file_of(entry)
            .into_iter()
            .fold(error.at(self.entries[entry].line.into()), Error::in_file)
    }

    /// Puts `error` on the first line that has this `text`.
    pub fn locate_text(&self, text: usize, error: Error) -> Error {
        let entry = self.entries.iter().position(|entry| entry.text as usize == text);
        self.locate(entry.unwrap_or(0), error)
    }

    /// Notes that `what` happened to `entries`, if there are any.
    pub fn tally(
        &self,
        what: &'static str,
        entries: impl IntoIterator<Item = usize>,
        notes: &mut Notes,
    ) {
        let mut entries = entries.into_iter();
        if let Some(first) = entries.next() {
            notes.file =
                self.file_of(first).filter(|_| self.files.len() > 1).map(crate::files::short_name);
            let (count, line) = (1 + entries.count() as u64, self.entries[first].line.into());
            notes.tally_many(what, count, line, &shown(self.text(first)));
        }
    }
}

/// The instant of each entry. Entries share them as they share texts.
pub(crate) struct Instants {
    pub times: Vec<Time>,
    pub of_entry: Vec<u32>,
}

impl Instants {
    pub fn of(&self, entry: usize) -> Time {
        self.times[self.of_entry[entry] as usize]
    }
}
