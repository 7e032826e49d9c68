//! Writes the user's own table back, with only the replaced readings changed.

use std::collections::HashSet;
use std::io::{self, Write};

use super::Readings;
use super::columns::without_unit;
use super::log::Log;
use super::sensors::Sensors;
use super::source::Source;
use crate::choices::{DecimalMark, Delimiter, Repeats};
use crate::error::Result;
use crate::files;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::formula::is_formula;
use crate::text::number::Numbers;
use crate::text::records::Record;
use crate::text::sniff;
use crate::time::axis::{Alignment, NO_ROW};
use crate::writer::push_number;

/// A line of readings, and where they went.
#[derive(Debug, Clone, Copy)]
struct Line {
    number: u32,
    row: u32,
    /// Where the line's sensors start in [`Original::sensors`].
    first_channel: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Original {
    pub name: String,
    source: Source,
    numbers: Numbers,
    value_columns: Vec<usize>,
    units: Vec<Option<String>>,
    lines: Vec<Line>,
    sensors: Vec<Option<u32>>,
    /// Whether a cell of the table may be the mean of several lines.
    is_averaged: bool,
}

impl Original {
    /// Takes the text of each part that has kept it.
    pub fn all(log: &mut Log, sensors: &Sensors, rows: &[u32], options: &ReadOptions) -> Vec<Self> {
        let (mut originals, mut names) = (Vec::new(), HashSet::new());
        for (index, part) in log.parts.iter_mut().enumerate() {
            let Some(source) = part.source.take() else { continue };
            let [first, end] = [index, index + 1].map(|part| {
                let series =
                    log.series.get(log.series.partition_point(|series| series.part < part));
                series.map_or(sensors.of_channel.len(), |series| series.first_channel as usize)
            });
            let entries = log.labels.files[index].1
                ..log.labels.files.get(index + 1).map_or(rows.len(), |next| next.1);
            let line = |at: usize| {
                let entry = log.labels.entries[at];
                let first_channel = log.series[entry.series as usize].first_channel - first as u32;
                Line { number: entry.line, row: rows[at], first_channel }
            };
            let file = files::short_name(&part.file);
            let mut name = match &part.sheet {
                // A sheet's name must not lead out of the folder.
                Some(sheet) => format!(
                    "{} {}.csv",
                    files::stem(&file),
                    sheet.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "_")
                ),
                None => file.strip_suffix(".gz").unwrap_or(&file).to_owned(),
            };
            while !names.insert(name.to_lowercase()) {
                name = format!("{} {name}", index + 1);
            }
            originals.push(Self {
                name,
                source,
                numbers: part.numbers.clone(),
                value_columns: part.columns.values.clone(),
                units: part.columns.units.clone(),
                lines: entries.map(line).filter(|line| line.row != NO_ROW).collect(),
                sensors: sensors.of_channel[first..end].to_vec(),
                is_averaged: options.repeats == Some(Repeats::Mean),
            });
        }
        originals
    }

    pub fn write(&self, readings: &Readings, values: &[f64], output: impl Write) -> Result<()> {
        let (source, mut output) = (&self.source, io::BufWriter::new(output));
        let mut pending = String::from(if source.is_marked { "\u{FEFF}" } else { "" });
        let (text, mut copied) = (source.text.as_str(), 0);
        let mut records = sniff::records(text, Some(source.delimiter));
        let (mut record, mut spans) = (Record::default(), Vec::new());
        let mut changes = Changes {
            original: self,
            readings,
            values,
            numbers: self.numbers.clone(),
            filled: HashSet::new(),
        };
        let mut lines = self.lines.iter().peekable();
        while records.read_spans(text, &mut record, &mut spans)? {
            let line = lines.next_if(|line| u64::from(line.number) == record.line);
            for (column, (cell, span)) in record.cells.iter().zip(&spans).enumerate() {
                let place = line.zip(self.value_columns.binary_search(&column).ok());
                let unit = place.and_then(|(_, at)| self.units[at].as_deref());
                let number = without_unit(cell, unit);
                let new = place.and_then(|(line, at)| changes.new_value(line, at, number));
                if new.is_none() && !is_formula(number) {
                    continue;
                }
                // The padding around the cell stays, and so do its quotes.
                let written = &text[span.clone()];
                let is_quoted = written.trim().len() > 1
                    && written.trim().starts_with('"')
                    && written.trim().ends_with('"');
                let start = span.end - written.trim_start().len() + usize::from(is_quoted);
                pending.push_str(&text[copied..start]);
                copied = start;
                match new {
                    Some(value) => {
                        let unit = if value.is_finite() { &cell[number.len()..] } else { "" };
                        pending.push_str(&self.spell(value, unit, is_quoted));
                        copied += written.trim().len() - 2 * usize::from(is_quoted);
                    }
                    None => pending.push('\''),
                }
            }
            if pending.len() > 1 << 16 {
                source.write(&pending, &mut output)?;
                pending.clear();
            }
        }
        source.write(&pending, &mut output)?;
        source.write(&text[copied..], &mut output)?;
        Ok(output.flush()?)
    }

    /// `value` as this table writes numbers.
    fn spell(&self, value: f64, unit: &str, is_quoted: bool) -> String {
        let (mut text, delimiter) = (String::new(), self.source.delimiter);
        if !value.is_finite() {
            return if delimiter == Delimiter::Whitespace { "NaN".to_owned() } else { text };
        }
        push_number(&mut text, value);
        // If no number shows the mark, semicolons suggest it.
        let has_commas = self
            .numbers
            .mark()
            .map_or(delimiter == Delimiter::Semicolon, |mark| mark == DecimalMark::Comma);
        match (has_commas, delimiter == Delimiter::Comma && !is_quoted) {
            (true, true) if text.contains('.') => format!("\"{}{unit}\"", text.replace('.', ",")),
            (true, _) => text.replace('.', ",") + unit,
            (false, _) => text + unit,
        }
    }
}

struct Changes<'a> {
    original: &'a Original,
    readings: &'a Readings,
    values: &'a [f64],
    numbers: Numbers,
    /// The gaps that have been filled, since several lines may be on one step.
    filled: HashSet<usize>,
}

impl Changes<'_> {
    /// What to put in place of the text `cell` in this line and this one of the columns of values, if anything.
    fn new_value(&mut self, line: &Line, column: usize, cell: &str) -> Option<f64> {
        let channel = line.first_channel as usize + column;
        let at = line.row as usize * self.readings.sensors.len()
            + self.original.sensors[channel]? as usize;
        let (old, new) = (self.readings.values[at], self.values[at]);
        if old == new || (old.is_nan() && new.is_nan()) {
            return None;
        }
        let own = self.numbers.reading(cell, "", 0, &mut Notes::default()).ok()?;
        let is_replaced = match (old.is_nan(), own.is_nan()) {
            // In a log of changes an empty cell says only that nothing has changed.
            (true, true) => {
                (self.readings.axis.alignment != Alignment::Held || !cell.is_empty())
                    && self.filled.insert(at)
            }
            (false, false) => own == old || self.original.is_averaged,
            _ => false,
        };
        is_replaced.then_some(new)
    }
}
