//! A table of readings on a regular time axis.

mod columns;
mod header;
mod keys;
mod log;
mod original;
mod parts;
mod placing;
mod roles;
mod senders;
mod sensors;
mod source;
mod survey;
pub(crate) mod time_columns;
mod write;

use std::io::{Read, Write};
use std::path::Path;

use crate::choices::{DateOrder, DecimalMark, Layout, TimeUnit};
use crate::error::{Error, ErrorKind, Result};
use crate::options::ReadOptions;
use crate::text::decode;
use crate::time::axis::{Axis, Evidence};
use crate::time::timing::Timing;
use crate::time::{CELL_BREAK, Step, Time};
use crate::{files, limits, names};
use log::Log;
use original::Original;
use sensors::Sensors;
use write::Shape;

/// Readings with one row for each step, in order, and one column for each sensor.
///
/// A step that the file lacks is a row of missing readings. A missing reading is NaN, and every
/// other is finite. There is at least one row and one sensor.
#[derive(Debug, Clone)]
pub struct Readings {
    sensors: Vec<String>,
    /// The station and the quantity of each sensor, if the names are made of both.
    pairs: Vec<[String; 2]>,
    originals: Vec<Original>,
    values: Vec<f64>,
    axis: Axis,
    /// The axis's labels, each as one text.
    labels: Vec<String>,
    shape: Shape,
    decimal_mark: Option<DecimalMark>,
    notes: Vec<String>,
}

impl Readings {
    /// Reads the file at `path`, which may be text, gzip or a workbook. A folder is read as by
    /// [`read_all`](Self::read_all).
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or is over the [`limits`].
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::read_all([path], options)
    }

    /// Reads several files as one table. Each holds another station or another period. A folder
    /// stands for its [`table_files`](crate::table_files).
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_all(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &ReadOptions,
    ) -> Result<Self> {
        let paths = paths.into_iter().map(files::table_files).collect::<Result<Vec<_>>>()?.concat();
        let mut log = Log::new(paths.len() > 1);
        for path in &paths {
            decode::with_file(path, |bytes, name| log.add_file(bytes, name, options))?;
        }
        Self::assemble(log, options)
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
        let mut log = Log::new(false);
        log.add_file(bytes, name, options)?;
        Self::assemble(log, options)
    }

    fn assemble(log: Log, options: &ReadOptions) -> Result<Self> {
        let only_file = match &log.labels.files[..] {
            [(name, _)] => Some(name.clone()),
            _ => None,
        };
        Self::from_log(log, options).map_err(|error| match &only_file {
            Some(name) => error.in_file(name),
            None => error,
        })
    }

    fn from_log(mut log: Log, options: &ReadOptions) -> Result<Self> {
        let reading_count = log.finish(options)?;
        let mut notes = std::mem::take(&mut log.notes);
        let first = &log.parts[0];
        let headings: Vec<_> =
            first.columns.time.iter().map(|&at| first.headings[at].clone()).collect();
        let timing = (!headings.is_empty()).then(|| Timing::read(&log.labels, &headings, options));
        let timing = timing.transpose()?;
        let sensors = Sensors::name(&log, timing.as_ref(), options, &mut notes)?;
        let check_rows = |rows| check_size(rows, sensors.names.len(), reading_count);
        let (axis, rows) = match &timing {
            Some(timing) => {
                let looks_like_changes = &|| log.looks_like_changes();
                let evidence =
                    Evidence { holds: log.holds(), looks_like_changes, check_rows: &check_rows };
                Axis::build(&log.labels, timing, &evidence, options, &mut notes)?
            }
            None => {
                let rows = std::mem::take(&mut log.counted_rows);
                let row_count = rows.last().map_or(0, |&last| last as usize + 1);
                check_rows(row_count)?;
                (Axis::counting(row_count, options.step), rows)
            }
        };
        let labels = axis.labels.iter().map(|label| match &timing {
            Some(timing) if label.contains(CELL_BREAK) => timing.notation.one_text(label),
            _ => label.clone(),
        });
        let labels = labels.collect();
        let originals = Original::all(&mut log, &sensors, &rows, options);
        let grid =
            placing::Grid { axis: &axis, rows: &rows, sensors: &sensors, timing: timing.as_ref() };
        let values = grid.place(&mut log, options, &mut notes)?;
        Ok(Self {
            shape: Shape::new(&log, &sensors),
            decimal_mark: log.parts.iter().find_map(|part| part.numbers.mark()),
            sensors: sensors.names,
            pairs: sensors.pairs,
            values,
            axis,
            labels,
            originals,
            notes: notes.to_sentences(),
        })
    }

    /// The station and the quantity of a sensor that is named for both.
    pub fn station_and_quantity(&self, sensor: usize) -> Option<(&str, &str)> {
        self.pairs.get(sensor).map(|[station, quantity]| (station.as_str(), quantity.as_str()))
    }

    /// A file name for each table that [`write_original`](Self::write_original) can write. They are
    /// distinct, and there are none without [`ReadOptions::with_originals`].
    pub fn original_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.originals.iter().map(|original| original.name.as_str())
    }

    /// Writes the input's table number `index` as it was read, except for those readings that differ
    /// in `values`, which are laid out like [`values`](Self::values).
    ///
    /// All rows and columns, the encoding, the delimiter and the decimal mark stay. No row is added.
    /// Gzip is unpacked, and a sheet becomes CSV. Text that a spreadsheet would run as a formula gets
    /// an apostrophe.
    ///
    /// # Errors
    /// If there is no such table, `values` has another length, or the output fails.
    pub fn write_original(&self, index: usize, values: &[f64], output: impl Write) -> Result<()> {
        self.check_length(values)?;
        let absent = || Error::from(ErrorKind::Empty { what: "originals of that number" });
        self.originals.get(index).ok_or_else(absent)?.write(self, values, output)
    }

    fn check_length(&self, values: &[f64]) -> Result<()> {
        let (found, expected) = (values.len(), self.values.len());
        if found == expected {
            Ok(())
        } else {
            Err(ErrorKind::SizeMismatch { found, expected }.into())
        }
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
        limits::reserve(&mut self.values, self.labels.len() * names.len(), "the added sensors")?;
        self.values.resize(self.step_count() * new, f64::NAN);
        for row in (0..self.step_count()).rev() {
            self.values.copy_within(row * old..(row + 1) * old, row * new);
            self.values[row * new + old..(row + 1) * new].fill(f64::NAN);
        }
        self.shape.add_sensors(old, names);
        self.sensors.extend_from_slice(names);
        Ok(())
    }
}

/// Refuses a table that memory cannot hold, or that is so empty that the file must be misread.
fn check_size(rows: usize, sensors: usize, readings: usize) -> Result<()> {
    const SMALL: u128 = 5_000_000;
    const BYTES_PER_ROW: u128 = 200;
    let cells = rows as u128 * sensors as u128;
    if cells > SMALL && cells > 500 * readings as u128 {
        return Err(ErrorKind::TooSparse { readings, rows, sensors }.into());
    }
    limits::check_table(rows, sensors)?;
    let what = format!("{rows} steps of {sensors} sensors");
    limits::check_memory(&what, cells * size_of::<f64>() as u128 + rows as u128 * BYTES_PER_ROW)
}
