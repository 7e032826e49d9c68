//! A table of readings on a regular time axis.

mod body;
pub(crate) mod columns;
mod write;

use std::io::Read;
use std::path::Path;

use crate::choices::{DateOrder, DecimalMark, Layout, TimeUnit};
use crate::error::Result;
use crate::options::ReadOptions;
use crate::text::decode;
use crate::text::table::Table;
use crate::time::axis::Axis;
use crate::time::{CELL_BREAK, Step, Time};
use crate::{limits, names};
use columns::Columns;
use write::Shape;

/// Readings with one row for each step, in order, and one column for each sensor.
///
/// A step that the file lacks is a row of missing readings. A missing reading is NaN, and every
/// other is finite. There is at least one row and one sensor.
#[derive(Debug, Clone)]
pub struct Readings {
    sensors: Vec<String>,
    values: Vec<f64>,
    axis: Axis,
    /// The axis's labels, each as one text.
    labels: Vec<String>,
    shape: Shape,
    decimal_mark: Option<DecimalMark>,
    notes: Vec<String>,
}

impl Readings {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or is over the [`limits`].
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        decode::with_file(path.as_ref(), |bytes, name| Self::from_bytes(bytes, name, options))
    }

    /// Reads `input` to its end. Errors call it `name`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_reader(input: impl Read, name: &str, options: &ReadOptions) -> Result<Self> {
        let bytes = decode::read_all(input, 0).map_err(|error| error.in_file(name))?;
        Self::from_bytes(&bytes, name, options)
    }

    /// Reads the content of a file. Errors call it `name`.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn from_bytes(bytes: &[u8], name: &str, options: &ReadOptions) -> Result<Self> {
        decode::with_text(bytes, name, options, |text, notes| {
            let table = Table::find(text, options, notes)?;
            let columns = Columns::find(&table, options, notes)
                .map_err(|error| error.at(table.header_line()))?;
            let body::Body { sensors, values, axis, decimal_mark } =
                body::read(&table, &columns, options, notes)?;
            let labels = axis.labels.iter().map(|label| one_text(label)).collect();
            let shape = Shape::new(&table, &columns);
            Ok(Self {
                sensors,
                values,
                axis,
                labels,
                shape,
                decimal_mark,
                notes: notes.to_sentences(),
            })
        })
    }

    /// The sensors' names as typed, in the order in which the file first gives them.
    pub fn sensors(&self) -> &[String] {
        &self.sensors
    }

    /// The number of steps.
    pub fn step_count(&self) -> usize {
        self.labels.len()
    }

    /// All readings, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The readings of each step.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.values.chunks_exact(self.sensors.len())
    }

    /// Each row's time as the file writes it. Inserted rows are labelled in the same style, and
    /// rows without a time by their number, from 1.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Whether the file gives the times. If not, its rows are only counted.
    pub fn has_times(&self) -> bool {
        self.shape.has_times()
    }

    /// Each row's time.
    pub fn times(&self) -> &[Time] {
        &self.axis.times
    }

    /// For each row, whether the file has it.
    pub fn rows_in_input(&self) -> &[bool] {
        &self.axis.in_input
    }

    /// The time from one row to the next. `None` if there is only one time.
    pub fn step(&self) -> Option<Step> {
        self.axis.step
    }

    /// Whether the file is wide or long.
    pub fn layout(&self) -> Layout {
        self.shape.layout()
    }

    /// The order of day and month, if the dates leave it open. A stream from the same source needs it.
    pub fn date_order(&self) -> Option<DateOrder> {
        self.axis.date_order
    }

    /// What the times count, if they are bare numbers. A stream from the same source needs it.
    pub fn time_unit(&self) -> Option<TimeUnit> {
        self.axis.time_unit
    }

    /// The decimal mark, if any number shows it.
    pub fn decimal_mark(&self) -> Option<DecimalMark> {
        self.decimal_mark
    }

    /// What was assumed or skipped, as sentences. They quote the file, so escape them in markup.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Appends sensors without readings, such as stations that only the station list has.
    ///
    /// # Errors
    /// If a name is in use, or the table would be over the [`limits`]. Nothing is then changed.
    pub fn add_sensors(&mut self, names: &[String]) -> Result<()> {
        let (old, new) = (self.sensors.len(), self.sensors.len() + names.len());
        names::check_distinct(self.sensors.iter().chain(names))?;
        limits::check_table(self.step_count(), new)?;
        self.values.resize(self.step_count() * new, f64::NAN);
        for row in (0..self.step_count()).rev() {
            self.values.copy_within(row * old..(row + 1) * old, row * new);
            self.values[row * new + old..(row + 1) * new].fill(f64::NAN);
        }
        self.sensors.extend_from_slice(names);
        Ok(())
    }
}

/// A label as one text: `2024-1-31 5:0` from five columns, `31.01.2024 05:00` from two.
pub(crate) fn one_text(label: &str) -> String {
    let parts: Vec<_> = label.split(CELL_BREAK).collect();
    match parts.split_at_checked(3) {
        Some((date, clock)) if date[0].len() == 4 => {
            format!("{} {}", date.join("-"), clock.join(":")).trim_end().to_owned()
        }
        _ => parts.join(" "),
    }
}
