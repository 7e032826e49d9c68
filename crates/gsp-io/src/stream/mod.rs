//! Readings a row at a time.

mod header;
mod lines;
mod times;

use std::io::BufRead;

use crate::choices::{DateOrder, DecimalMark, TimeUnit};
use crate::error::{ErrorKind, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::readings::time_columns::label_of;
use crate::text::formula::unguard;
use crate::text::headings;
use crate::text::number::Numbers;
use crate::text::records::{Record, Records};
use crate::time::clock::Notation;
use crate::time::{CELL_BREAK, Time};
use header::Header;
use lines::Lines;
use times::Times;

/// Reads a wide table a row at a time, in constant memory and without reading ahead.
///
/// A bad line yields an error, changes nothing, and the rows go on. Only an [`ErrorKind::Io`] ends them.
///
/// ```
/// use gsp_io::{ReadOptions, RowReader};
///
/// let input = "time,b,a\n2024-01-01 00:00,2,1\nnoise\n2024-01-01 02:00,4,3\n".as_bytes();
/// let mut rows = RowReader::new(input, "input", &["a", "b"], &ReadOptions::new())?;
/// assert_eq!(rows.next().unwrap()?.values(), [1.0, 2.0]);
/// assert_eq!(rows.next().unwrap().unwrap_err().line(), Some(3));
/// assert_eq!(rows.next().unwrap()?.time().unwrap().second_of_day(), Some(7200.0));
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug)]
pub struct RowReader<R> {
    lines: Lines<R>,
    name: String,
    options: ReadOptions,
    header: Header,
    numbers: Numbers,
    times: Times,
    notes: Notes,
    has_failed: bool,
}

/// One row of a [`RowReader`].
#[derive(Debug, Clone)]
pub struct Row {
    line: u64,
    /// The cells of the time, and the same as one text.
    label: String,
    text: String,
    time: Option<Time>,
    values: Vec<f64>,
}

impl Row {
    /// The line, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The time as written, as one text. `None` without a time column.
    pub fn label(&self) -> Option<String> {
        self.time.map(|_| self.text.clone())
    }

    /// The time as written: one cell for each of [`RowReader::time_headings`].
    pub fn time_cells(&self) -> impl Iterator<Item = &str> {
        self.label.split(CELL_BREAK).filter(|_| self.time.is_some())
    }

    /// The time. `None` without a time column.
    pub fn time(&self) -> Option<Time> {
        self.time
    }

    /// A reading for each of [`RowReader::sensors`]: finite, or NaN if it is missing.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

impl<R: BufRead> RowReader<R> {
    /// Reads the header, and matches its columns to `sensors`. If there are none, each column
    /// but the time is a sensor. Errors call the input `name`.
    ///
    /// # Errors
    /// If the input fails, or has no header that names a sensor.
    pub fn new(
        input: R,
        name: &str,
        sensors: &[impl AsRef<str>],
        options: &ReadOptions,
    ) -> Result<Self> {
        let mut notes = Notes::default();
        let mut lines = Lines::new(input, options).map_err(|error| error.in_file(name))?;
        let header = Header::read(&mut lines, headings::owned(sensors), options, &mut notes);
        let header = header.map_err(|error| error.in_file(name))?;
        let (numbers, times) = (Numbers::new(options, header.delimiter), Times::default());
        let (name, options) = (name.to_owned(), options.clone());
        Ok(Self { lines, name, options, header, numbers, times, notes, has_failed: false })
    }

    /// The sensors, in the order of each row's values.
    pub fn sensors(&self) -> &[String] {
        &self.header.sensors
    }

    /// The sensors that have a column, as indices into [`sensors`](Self::sensors), in the input's order.
    pub fn sensors_in_input(&self) -> impl Iterator<Item = usize> {
        self.header.readings.iter().map(|&(_, sensor)| sensor)
    }

    /// The headings of the columns that make up the time. There may be none.
    pub fn time_headings(&self) -> impl Iterator<Item = &str> {
        self.header.time_headings.iter().map(String::as_str)
    }

    /// Carries on from the last row of an earlier run. That decides the day of a time without a
    /// date, and which pass through a repeated hour is meant.
    pub fn resume_after(&mut self, time: Time) {
        self.times.previous = Some(time);
    }

    /// The decimal mark, once a row has shown it. A later run that carries on needs it.
    pub fn decimal_mark(&self) -> Option<DecimalMark> {
        self.numbers.mark()
    }

    /// The order of day and month, once a row has shown it. A later run needs it too.
    pub fn date_order(&self) -> Option<DateOrder> {
        self.times.notation.as_ref()?.order()
    }

    /// What the times count, once a row has shown them to be bare numbers.
    pub fn time_unit(&self) -> Option<TimeUnit> {
        match self.times.notation {
            Some(Notation::Number(unit)) => Some(unit),
            _ => None,
        }
    }

    /// What has been assumed or skipped so far, as sentences.
    pub fn notes(&self) -> Vec<String> {
        self.notes.to_sentences()
    }

    fn read_row(&mut self) -> Result<Option<Row>> {
        while let Some(text) = self.lines.next()? {
            let record = Records::single(&text, self.lines.number, self.header.delimiter)?;
            let is_step =
                self.header.time.is_empty() && record.cells.len() == self.header.headings.len();
            let is_header = record.cells.iter().map(|cell| unguard(cell)).eq(&self.header.headings);
            if !(record.is_comment() || is_header || (record.is_blank() && !is_step)) {
                if self.lines.is_unended {
                    let what = "The last line has no line end, and was taken to be whole";
                    self.notes.tally(what, record.line, &record.excerpt());
                }
                return self.parse(&record).map(Some).map_err(|error| error.at(record.line));
            }
        }
        Ok(None)
    }

    fn parse(&mut self, record: &Record) -> Result<Row> {
        let (header, line) = (&self.header, record.line);
        let least = header.readings.last().map_or(0, |&(column, _)| column + 1);
        record.check_readings_width(least, header.headings.len(), &self.options)?;
        // Copies, so that nothing is learnt from a bad line.
        let (mut numbers, mut times) = (self.numbers.clone(), self.times.clone());
        let mut label = String::new();
        label_of(record, &header.time, &mut label);
        let time = (!header.time.is_empty())
            .then(|| times.read(&label, &header.time_headings, &self.options));
        let time = time.transpose()?;
        let text =
            times.notation.as_ref().map(|notation| notation.one_text(&label)).unwrap_or_default();
        if header.time_is_guessed && times.notation == Some(Notation::Number(TimeUnit::Steps)) {
            let kind = ErrorKind::AmbiguousColumn {
                role: "the time",
                candidates: header.time_headings.clone(),
            };
            return Err(kind.at(line).ask(Setting::TimeColumn));
        }
        numbers.learn(header.readings.iter().map(|&(column, _)| record.cell(column)));
        let mut values = vec![f64::NAN; header.sensors.len()];
        for &(column, sensor) in &header.readings {
            values[sensor] = numbers.reading(
                record.cell(column),
                &header.headings[column],
                line,
                &mut self.notes,
            )?;
        }
        (self.numbers, self.times) = (numbers, times);
        Ok(Row { line, label, text, time, values })
    }
}

impl<R: BufRead> Iterator for RowReader<R> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        if self.has_failed {
            return None;
        }
        let row = self.read_row().map_err(|error| error.in_file(&self.name));
        self.has_failed = row.as_ref().is_err_and(|error| matches!(error.kind(), ErrorKind::Io(_)));
        row.transpose()
    }
}
