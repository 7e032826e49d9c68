//! Reads the rows of a table of readings, and puts each value on its step.

use std::collections::HashMap;

use super::columns::{Columns, Content, label_of};
use super::one_text;
use crate::choices::{DecimalMark, Repeats};
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::limits;
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::formula::unguard;
use crate::text::number::Numbers;
use crate::text::records::Record;
use crate::text::table::{Kind, Table};
use crate::time::axis::{Axis, Entry, Labels};

pub(super) struct Body {
    pub sensors: Vec<String>,
    pub values: Vec<f64>,
    pub axis: Axis,
    pub decimal_mark: Option<DecimalMark>,
}

/// The lines of a file, in its own order.
#[derive(Default)]
struct Lines {
    /// One for each line and value column.
    values: Vec<f64>,
    labels: Labels,
    texts: Interner,
    sensors: Interner,
    label: String,
    /// What each sensor measures, by sensor and column.
    quantities: HashMap<(u32, usize), String>,
    /// Rows of empty cells since the last reading, in a table without times.
    empty_rows: usize,
}

pub(super) fn read(
    table: &Table,
    columns: &Columns,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Body> {
    let mut numbers = Numbers::new(options, table.body.delimiter());
    numbers.learn_from(&table.body, columns.value_columns())?;
    numbers.note_mark(notes);
    let mut lines = Lines::default();
    table.for_each_row(notes, |row, notes| {
        lines
            .push(row, table, columns, &mut numbers, options, notes)
            .map_err(|error| error.at(row.line))
    })?;
    if lines.values.iter().all(|value| value.is_nan()) {
        return Err(ErrorKind::Empty { what: "readings" }.into());
    }
    lines.sensors.note_lookalikes(notes);
    let sensors = match &columns.content {
        Content::Wide(sensors) => {
            sensors.iter().map(|&column| table.headings[column].clone()).collect()
        }
        Content::Long { .. } => lines.sensors.names,
    };
    let (axis, values) = match columns.time.first() {
        None => (Axis::counting(lines.values.len() / sensors.len(), options.step), lines.values),
        Some(&column) => {
            let (axis, rows) =
                Axis::build(&lines.labels, &table.headings[column], sensors.len(), options, notes)?;
            let placing = Placing {
                axis: &axis,
                labels: &lines.labels,
                sensors: &sensors,
                repeats: options.repeats,
            };
            let values = placing.place(lines.values, &rows, notes)?;
            (axis, values)
        }
    };
    Ok(Body { sensors, values, axis, decimal_mark: numbers.mark() })
}

impl Lines {
    fn push(
        &mut self,
        row: &Record,
        table: &Table,
        columns: &Columns,
        numbers: &mut Numbers,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<()> {
        let value_columns = columns.value_columns();
        if row.is_blank() {
            // Without times, only its place tells that a step went by.
            let is_step = columns.time.is_empty() && row.cells.len() >= value_columns.len();
            self.empty_rows +=
                usize::from(is_step && (row.cells.len() > 1 || !self.values.is_empty()));
            return Ok(());
        }
        let least = value_columns.last().map_or(0, |last| last + 1);
        row.check_readings_width(least, table.headings.len(), options)?;
        if let Some(column) = columns.unnamed.iter().find(|&&column| !row.cell(column).is_empty()) {
            return Err(ErrorKind::MissingName { column: column + 1 }
                .at(row.line)
                .ask(Setting::IgnoreColumn));
        }
        if self.empty_rows > 0 {
            notes.tally(
                "Rows after empty ones, which were taken as gaps",
                row.line,
                &row.excerpt(),
            );
        }
        let row_count =
            self.values.len() / value_columns.len() + std::mem::take(&mut self.empty_rows);
        limits::check(
            "cells",
            (row_count as u128 + 1) * value_columns.len() as u128,
            limits::MAX_CELLS,
        )?;
        if let Content::Wide(sensors) = &columns.content {
            limits::check_table(row_count + 1, sensors.len())?;
        }
        self.values.resize(row_count * value_columns.len(), f64::NAN);
        for &column in value_columns {
            let value = numbers.reading(row.cell(column), &table.headings[column], row.line, notes);
            let is_text_column = table.kinds[column] == Kind::Text && value_columns.len() > 1;
            self.values.push(value.map_err(|error| match error.kind() {
                ErrorKind::NotANumber { .. } if is_text_column => error.ask(Setting::IgnoreColumn),
                _ => error,
            })?);
        }
        if columns.time.is_empty() { Ok(()) } else { self.push_label(row, table, columns) }
    }

    fn push_label(&mut self, row: &Record, table: &Table, columns: &Columns) -> Result<()> {
        let series = match columns.content {
            Content::Wide(_) => 0,
            Content::Long { sensor, .. } if row.cell(sensor).is_empty() => {
                return Err(ErrorKind::MissingName { column: sensor + 1 }.into());
            }
            Content::Long { sensor, .. } => self.sensors.index(unguard(row.cell(sensor))),
        };
        limits::check("sensors", self.sensors.names.len(), limits::MAX_SENSORS)?;
        for &column in columns.quantities.iter().filter(|&&column| !row.cell(column).is_empty()) {
            self.check_quantity(series, column, row.cell(column), table)?;
        }
        label_of(row, &columns.time, &mut self.label);
        let text = self.texts.index(&self.label);
        if text as usize == self.labels.texts.len() {
            self.labels.texts.push((self.label.clone(), row.line));
        }
        self.labels.entries.push(Entry { text, series, line: row.line });
        Ok(())
    }

    fn check_quantity(
        &mut self,
        series: u32,
        column: usize,
        found: &str,
        table: &Table,
    ) -> Result<()> {
        let first = self.quantities.entry((series, column)).or_insert_with(|| found.to_owned());
        if first == found {
            return Ok(());
        }
        let mixed = ErrorKind::MixedQuantities {
            sensor: self.sensors.names[series as usize].clone(),
            column: table.headings[column].clone(),
            first: first.clone(),
            second: found.to_owned(),
        };
        Err(Error::from(mixed).ask(Setting::IgnoreColumn))
    }
}

struct Placing<'a> {
    axis: &'a Axis,
    labels: &'a Labels,
    sensors: &'a [String],
    repeats: Option<Repeats>,
}

impl Placing<'_> {
    /// Moves the values of each line to the row that `rows` gives it.
    fn place(&self, by_line: Vec<f64>, rows: &[u32], notes: &mut Notes) -> Result<Vec<f64>> {
        let (width, per_line) = (self.sensors.len(), by_line.len() / rows.len());
        if per_line == width && rows.iter().copied().eq(0..self.axis.labels.len() as u32) {
            return Ok(by_line);
        }
        let mut table = vec![f64::NAN; self.axis.labels.len() * width];
        let mut counts: HashMap<usize, f64> = HashMap::new();
        for (index, values) in by_line.chunks_exact(per_line).enumerate() {
            let entry = self.labels.entries[index];
            let start = rows[index] as usize * width + entry.series as usize;
            let mut note = None;
            for (cell, &new) in (start..).zip(values).filter(|(_, value)| !value.is_nan()) {
                let old = table[cell];
                if old.is_nan() {
                    table[cell] = new;
                    continue;
                }
                let (kept, what) = match self.repeats {
                    Some(repeats) => {
                        let count = counts.entry(cell).or_insert(1.0);
                        *count += 1.0;
                        (
                            repeats.combine(old, new, *count),
                            "Repeated readings were merged as asked",
                        )
                    }
                    None if old == new => (old, "Repeats of the same readings were dropped"),
                    None => return Err(self.conflict(index, cell, [old, new])),
                };
                (table[cell], note) = (kept, Some(what));
            }
            if let Some(what) = note {
                notes.tally(what, entry.line, &one_text(self.labels.text(index)));
            }
        }
        Ok(table)
    }

    fn conflict(&self, entry: usize, cell: usize, [first, second]: [f64; 2]) -> Error {
        let width = self.sensors.len();
        let clock_change =
            self.axis.zone_unknown && self.axis.times[cell / width].may_be_clock_change();
        let (sensor, time) =
            (self.sensors[cell % width].clone(), one_text(self.labels.text(entry)));
        // Two columns and most times repeated: a long table whose sensors are numbers.
        let is_wide = self.labels.entries.iter().all(|entry| entry.series == 0);
        let may_be_long =
            is_wide && width == 2 && 2 * self.labels.entries.len() > 3 * self.labels.texts.len();
        let setting = match (may_be_long, clock_change) {
            (true, _) => Setting::Layout,
            (_, true) => Setting::TimeZone,
            _ => Setting::Repeats,
        };
        ErrorKind::ConflictingReadings { sensor, time, first, second, clock_change }
            .at(self.labels.entries[entry].line)
            .ask(setting)
    }
}
