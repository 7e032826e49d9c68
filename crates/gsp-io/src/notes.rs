//! Sentences on what was assumed or skipped.

use crate::error::{Quoted, list};

/// Collects notes. Something that happens on many lines gets one note, with a count.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    sentences: Vec<String>,
    tallies: Vec<Tally>,
    /// The file whose lines are being read, if there are several.
    pub file: Option<String>,
}

#[derive(Debug, Clone)]
struct Tally {
    what: &'static str,
    count: u64,
    /// The first case, and where it is.
    example: String,
}

impl Notes {
    pub fn add(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        // Several files tend to give the same notes.
        if !self.sentences.iter().take(100).any(|known| *known == sentence) {
            self.sentences.push(sentence);
        }
    }

    pub fn add_names(&mut self, what: &str, names: &[impl AsRef<str>]) {
        if !names.is_empty() {
            self.add(format!("{what}: {}.", list(names)));
        }
    }

    pub fn tally(&mut self, what: &'static str, line: u64, example: &str) {
        self.tally_many(what, 1, line, example);
    }

    /// Counts `count` cases at once, of which the first is `example`.
    pub fn tally_many(&mut self, what: &'static str, count: u64, line: u64, example: &str) {
        match self.tallies.iter_mut().find(|tally| tally.what == what) {
            Some(tally) => tally.count += count,
            None => {
                let file = self.file.as_ref().map(|file| format!(" of {}", Quoted(file)));
                let example =
                    format!("{} on line {line}{}", Quoted(example), file.unwrap_or_default());
                self.tallies.push(Tally { what, count, example });
            }
        }
    }

    pub fn to_sentences(&self) -> Vec<String> {
        let tallies = self.tallies.iter().map(|Tally { what, count, example }| match count {
            1 => format!("{what}: {example}."),
            _ => format!("{what}: {count} in all, such as {example}."),
        });
        self.sentences.iter().cloned().chain(tallies).collect()
    }
}
