//! Sentences on what was assumed or skipped.

use crate::error::{Quoted, list};

/// Collects notes. Something that happens on many lines gets one note, with a count.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    sentences: Vec<String>,
    tallies: Vec<Tally>,
}

#[derive(Debug, Clone)]
struct Tally {
    what: &'static str,
    count: u64,
    line: u64,
    example: String,
}

impl Notes {
    pub fn add(&mut self, sentence: impl Into<String>) {
        self.sentences.push(sentence.into());
    }

    pub fn add_names(&mut self, what: &str, names: &[impl AsRef<str>]) {
        if !names.is_empty() {
            self.add(format!("{what}: {}.", list(names)));
        }
    }

    pub fn tally(&mut self, what: &'static str, line: u64, example: &str) {
        match self.tallies.iter_mut().find(|tally| tally.what == what) {
            Some(tally) => tally.count += 1,
            None => self.tallies.push(Tally {
                what,
                count: 1,
                line,
                example: Quoted(example).to_string(),
            }),
        }
    }

    pub fn to_sentences(&self) -> Vec<String> {
        let tallies = self.tallies.iter().map(|Tally { what, count, line, example }| match count {
            1 => format!("{what}: {example} on line {line}."),
            _ => format!("{what}: {count} in all, such as {example} on line {line}."),
        });
        self.sentences.iter().cloned().chain(tallies).collect()
    }
}
