//! Matches the names in one file to the sensors of another.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::limits;
use crate::notes::Notes;
use crate::text::headings::owned;

/// Numbers names in order of first appearance.
#[derive(Debug, Default)]
pub(crate) struct Interner {
    pub names: Vec<String>,
    indices: HashMap<String, u32>,
    latest: u32,
}

impl Interner {
    pub fn index(&mut self, name: &str) -> u32 {
        // Tables repeat a name, or go through their names in the same order again and again.
        let expected = [self.latest, self.latest + 1]
            .into_iter()
            .find(|&index| self.names.get(index as usize).is_some_and(|known| known == name));
        self.latest = expected
            .or_else(|| self.indices.get(name).copied())
            .unwrap_or_else(|| self.insert(name));
        self.latest
    }

    /// Like [`index`](Self::index), with an error where too many names would abort the process.
    pub fn checked_index(&mut self, name: &str) -> Result<u32> {
        /// An allowance that includes the hash table, and the parsed time if the name is a time
        /// label.
        const BYTES_PER_NAME: u128 = 300;
        let count = self.names.len();
        let index = self.index(name);
        if self.names.len() > count && count.is_power_of_two() {
            limits::check_memory(
                "the names and times of the table",
                count as u128 * BYTES_PER_NAME,
            )?;
        }
        Ok(index)
    }

    fn insert(&mut self, name: &str) -> u32 {
        // An accent may be stored with its letter or after it, and looks the same.
        let next = self.names.len() as u32;
        let index = *self
            .indices
            .entry(if name.is_ascii() { name.to_owned() } else { name.nfc().collect() })
            .or_insert(next);
        if index == next {
            self.names.push(name.to_owned());
        }
        index
    }
}

/// Points out names that may be one name typed in two ways.
pub(crate) fn note_lookalikes(names: &[String], notes: &mut Notes) {
    let mut seen = HashMap::new();
    let pairs = names
        .iter()
        .filter_map(|name| Some([seen.insert(loose(name.trim_end_matches('.')), name)?, name]));
    notes.add_names("Names that look alike were kept apart", &pairs.flatten().collect::<Vec<_>>());
}

/// A name without what spreadsheets and typists change: case, spacing, leading zeros, `.0`.
pub(crate) fn loose(name: &str) -> String {
    let digits = name.strip_suffix(".0").unwrap_or(name);
    if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return format!("0{}", digits.trim_start_matches('0'));
    }
    let name = name.nfkc().collect::<String>().to_lowercase();
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The sensor that each of the distinct `names` stands for, if any. Exact matches come first.
pub(crate) fn match_names(
    names: &[String],
    sensors: &[String],
    notes: &mut Notes,
) -> Result<Vec<Option<usize>>> {
    let mut free: HashMap<&str, usize> = sensors.iter().map(String::as_str).zip(0..).collect();
    let mut matches: Vec<_> = names.iter().map(|name| free.remove(name.as_str())).collect();
    let mut alike: HashMap<String, Vec<usize>> = HashMap::new();
    for (sensor, name) in
        sensors.iter().enumerate().filter(|(_, name)| free.contains_key(name.as_str()))
    {
        alike.entry(loose(name)).or_default().push(sensor);
    }
    let mut taken: HashMap<usize, &String> = HashMap::new();
    let mut example = None;
    for (name, found) in names.iter().zip(&mut matches).filter(|(_, found)| found.is_none()) {
        let Some(candidates) = alike.get(&loose(name)) else { continue };
        let rival = taken.insert(candidates[0], name);
        if candidates.len() > 1 || rival.is_some() {
            let involved =
                candidates.iter().map(|&sensor| &sensors[sensor]).chain(rival).chain([name]);
            return Err(ErrorKind::AmbiguousNames { names: involved.cloned().collect() }.into());
        }
        *found = Some(candidates[0]);
        example.get_or_insert((name, &sensors[candidates[0]]));
    }
    if let Some((name, sensor)) = example {
        notes.add(format!(
            "Names were matched in spite of case, spacing or leading zeros: {} in all, such as {} to {}.",
            taken.len(),
            Quoted(name),
            Quoted(sensor)
        ));
    }
    Ok(matches)
}

/// The sensors and then the unmatched `names`, and the place of each of `names` in that list.
pub(crate) fn merge(
    names: &[String],
    matches: &[Option<usize>],
    sensors: &[String],
) -> Result<(Vec<String>, Vec<usize>)> {
    if !sensors.is_empty() && matches.iter().all(Option::is_none) {
        return Err(no_common_names(names, sensors));
    }
    let mut merged = sensors.to_vec();
    let place = |(name, found): (&String, &Option<usize>)| {
        found.unwrap_or_else(|| {
            merged.push(name.clone());
            merged.len() - 1
        })
    };
    let places = names.iter().zip(matches).map(place).collect();
    Ok((merged, places))
}

pub(crate) fn no_common_names(names: &[String], sensors: &[String]) -> Error {
    ErrorKind::NoCommonNames { names: owned(names), sensors: owned(sensors) }.into()
}

pub(crate) fn check_distinct<'a>(names: impl IntoIterator<Item = &'a String>) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    match names.into_iter().find(|&name| !seen.insert(name)) {
        Some(name) => Err(ErrorKind::DuplicateName { name: name.clone() }.into()),
        None => Ok(()),
    }
}
