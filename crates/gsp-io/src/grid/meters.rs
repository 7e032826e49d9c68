//! A table of a grid's meter readings, with one row for each reading.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::Read;
use std::path::Path;

use crate::error::{ErrorKind, Result, Setting};
use crate::names::Interner;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::readings::time_columns::{chosen_time, kept_columns, label_of};
use crate::text::missing::is_missing_marker;
use crate::text::number::Numbers;
use crate::text::records::Record;
use crate::text::table::{Kind, Table};
use crate::text::{decode, headings};
use crate::time::Time;
use crate::time::clock::Notation;
use crate::time::labels::{Entry, Labels};
use crate::time::timing::Timing;

/// Each column's name, and the headings that stand for it.
const COLUMNS: [(&str, &str); 6] = [
    ("measurement_type", "measurementtype meastype type"),
    ("element_type", "elementtype"),
    ("element", "element"),
    ("side", "side"),
    ("value", "value"),
    ("std_dev", "stddev std sigma"),
];

/// One row of a [`MeterTable`]. Its words are in lower case, and otherwise as they were typed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MeterRow<'a> {
    /// The line in the file.
    pub line: u64,
    /// What was measured, such as `p` or `v`.
    pub measurement_type: &'a str,
    /// Such as `bus` or `branch`.
    pub element_type: &'a str,
    /// The element's number.
    pub element: u64,
    /// Such as `from` or `to`. Empty if there is none.
    pub side: &'a str,
    /// The reading. NaN if it is missing.
    pub value: f64,
    /// The standard deviation of its noise. NaN if it is missing.
    pub std_dev: f64,
}

/// The readings of a grid's meters, gathered by time and in order of time.
///
/// The columns are `time`, `measurement_type`, `element_type`, `element`, `side`, `value` and
/// `std_dev`, in any order and among any others. A table without `time` is one snapshot, and one
/// without `side` has only buses. The times need not be evenly spaced.
///
/// ```
/// use gsp_io::{ReadOptions, grid::MeterTable};
///
/// let text = b"time;measurement_type;element_type;element;side;value;std_dev
/// 10:05;P;branch;3;from;72,5;1
/// 10:00;v;bus;4;;1,02;0,004";
/// let table = MeterTable::from_bytes(text, "in.csv", &ReadOptions::new())?;
/// assert_eq!(table.labels(), ["10:00", "10:05"]);
/// assert!(table.rows(1).map(|row| (row.measurement_type, row.value)).eq([("p", 72.5)]));
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct MeterTable {
    labels: Vec<String>,
    times: Vec<Time>,
    scans: Vec<Vec<Line>>,
    words: Vec<String>,
    meters: Vec<Meter>,
    notes: Vec<String>,
}

/// The three words by their index, and the element.
type Meter = ([u32; 3], u64);

#[derive(Debug, Clone, Copy)]
struct Line {
    number: u64,
    meter: u32,
    value: f64,
    std_dev: f64,
}

impl MeterTable {
    /// Reads the file at `path`.
    ///
    /// # Errors
    /// If the file cannot be read, is malformed or ambiguous, or lacks a column.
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
        decode::with_text(bytes, name, options, |text, options, notes| {
            let table = Table::find(text, options, notes)?;
            let mut reader = Reader::new(&table, options, notes)
                .map_err(|error| error.at(table.header_line()))?;
            table.for_each_row(notes, |row, notes| reader.push(row, notes))?;
            reader.finish(notes)
        })
    }

    /// Each time as the file writes it. There is at least one; a table without times has the label `1`.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Each label's time.
    pub fn times(&self) -> &[Time] {
        &self.times
    }

    /// For each time, how long after the one before it comes, as a multiple of the median of those
    /// intervals. The first time has 1.
    pub fn intervals(&self) -> Vec<f64> {
        let gaps = self.times.windows(2).map(|pair| (pair[1].ticks - pair[0].ticks) as f64);
        let mut sorted: Vec<f64> = gaps.clone().collect();
        sorted.sort_by(f64::total_cmp);
        [1.0].into_iter().chain(gaps.map(|gap| gap / sorted[(sorted.len() - 1) / 2])).collect()
    }

    /// The rows of the time with this index, in the file's order.
    pub fn rows(&self, time: usize) -> impl Iterator<Item = MeterRow<'_>> {
        self.scans.get(time).into_iter().flatten().map(|line| self.row(line))
    }

    /// What was assumed or skipped, as sentences. They quote the file, so escape them in markup.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn row(&self, &Line { number, meter, value, std_dev }: &Line) -> MeterRow<'_> {
        let (words, element) = self.meters[meter as usize];
        let [measurement_type, element_type, side] = words.map(|word| &*self.words[word as usize]);
        MeterRow { line: number, measurement_type, element_type, element, side, value, std_dev }
    }

    /// Adds the lines of one time. A line that repeats another is dropped, and one that differs is a second meter.
    fn push_scan(
        &mut self,
        label: String,
        time: Time,
        lines: Vec<Line>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<()> {
        let clock_change = options.time_zone.is_none()
            && time.utc_offset() == Some(0)
            && time.may_be_clock_change();
        let (mut kept, mut first_values, mut seen) = (Vec::new(), HashMap::new(), HashSet::new());
        for line in lines {
            let row = self.row(&line);
            let name = || {
                format!(
                    "{} {} {} {}",
                    row.measurement_type, row.element_type, row.element, row.side
                )
                .trim_end()
                .to_owned()
            };
            if !seen.insert((line.meter, line.value.to_bits(), line.std_dev.to_bits())) {
                notes.tally("Repeats of the same readings were dropped", line.number, &name());
                continue;
            }
            if !line.value.is_nan()
                && let Some(first) = first_values.insert(line.meter, line.value)
            {
                let is_repeated_hour = clock_change && !self.was_read_twice(line.meter);
                if is_repeated_hour || (row.measurement_type == "status" && first != line.value) {
                    let conflict = ErrorKind::ConflictingReadings {
                        sensor: name(),
                        time: label,
                        first,
                        second: line.value,
                        clock_change,
                    };
                    let error = conflict.at(line.number);
                    return Err(if clock_change { error.ask(Setting::TimeZone) } else { error });
                }
                notes.tally(
                    "Second readings at one place and time were taken as a second meter's",
                    line.number,
                    &name(),
                );
            }
            kept.push(line);
        }
        self.labels.push(label);
        self.times.push(time);
        self.scans.push(kept);
        Ok(())
    }

    /// Whether the time before has two readings of `meter` too, or there is no time before.
    fn was_read_twice(&self, meter: u32) -> bool {
        self.scans
            .last()
            .is_none_or(|scan| scan.iter().filter(|line| line.meter == meter).count() > 1)
    }
}

/// Gathers the lines of a file in its own order.
struct Reader<'a> {
    headings: &'a [String],
    options: &'a ReadOptions,
    time_columns: Vec<usize>,
    /// As `COLUMNS`. An absent side is beyond the end of every row.
    columns: [usize; 6],
    numbers: Numbers,
    words: Interner,
    meters: HashMap<Meter, u32>,
    texts: Interner,
    labels: Labels,
    lines: Vec<Line>,
}

impl<'a> Reader<'a> {
    fn new(table: &'a Table, options: &'a ReadOptions, notes: &mut Notes) -> Result<Self> {
        let names = &table.headings;
        let kept = kept_columns(names, options)?;
        let mut columns = [usize::MAX; 6];
        for (column, (name, known)) in columns.iter_mut().zip(COLUMNS) {
            let Some(best) = headings::best(names, kept.iter().copied(), known) else {
                if name == "side" {
                    continue;
                }
                return Err(headings::missing(name, names));
            };
            if kept.iter().any(|&other| {
                other > best && headings::key(&names[other]) == headings::key(&names[best])
            }) {
                return Err(crate::Error::from(ErrorKind::DuplicateName {
                    name: names[best].clone(),
                })
                .ask(Setting::IgnoreColumn));
            }
            *column = best;
        }
        let others: Vec<usize> =
            kept.into_iter().filter(|column| !columns.contains(column)).collect();
        let time_columns =
            chosen_time(names, options)?.unwrap_or_else(|| find_time(table, &others));
        let unused = others
            .iter()
            .filter(|column| !time_columns.contains(column))
            .map(|&column| &names[column]);
        notes.add_names(
            "These columns were not used",
            &unused.filter(|name| !name.is_empty()).collect::<Vec<_>>(),
        );
        let mut numbers = Numbers::new(options, table.body.delimiter());
        numbers
            .learn_from(&table.body, &[columns[4].min(columns[5]), columns[4].max(columns[5])])?;
        numbers.note_mark(notes);
        let (words, meters, texts, labels, lines) = Default::default();
        Ok(Self {
            headings: names,
            options,
            time_columns,
            columns,
            numbers,
            words,
            meters,
            texts,
            labels,
            lines,
        })
    }

    fn push(&mut self, row: &Record, notes: &mut Notes) -> Result<()> {
        if row.is_blank() {
            return Ok(());
        }
        let [measurement_type, element_type, element, side, value, std_dev] = self.columns;
        row.check_readings_width(value.max(std_dev) + 1, self.headings.len(), self.options)?;
        let word = |column: usize| match row.cell(column) {
            cell if is_missing_marker(cell) => String::new(),
            cell => cell.to_lowercase(),
        };
        let words =
            [measurement_type, element_type, side].map(|column| self.words.index(&word(column)));
        let number =
            self.numbers.require(row.cell(element), &self.headings[element], row.line, notes)?;
        let element = number
            .filter(|number| number.fract() == 0.0 && (0.0..9e15).contains(number))
            .ok_or_else(|| {
                let expected = "the number of a bus or a branch".to_owned();
                ErrorKind::Malformed { expected, found: row.cell(element).to_owned() }.at(row.line)
            })?;
        let next = self.meters.len() as u32;
        let meter = *self.meters.entry((words, element as u64)).or_insert(next);
        let [value, std_dev] = [value, std_dev].map(|column| {
            self.numbers.reading(row.cell(column), &self.headings[column], row.line, notes)
        });
        self.lines.push(Line { number: row.line, meter, value: value?, std_dev: std_dev? });

        let mut label = String::new();
        label_of(row, &self.time_columns, &mut label);
        let text = self.texts.index(&label);
        if text as usize == self.labels.texts.len() {
            self.labels.texts.push(label);
        }
        self.labels.entries.push(Entry {
            text,
            series: meter,
            sender: Some(meter),
            line: row.line as u32,
        });
        Ok(())
    }

    fn finish(self, notes: &mut Notes) -> Result<MeterTable> {
        if self.lines.iter().all(|line| line.value.is_nan()) {
            return Err(ErrorKind::Empty { what: "readings" }.into());
        }
        // A time series without its time column would be read as one snapshot, with many
        // contradictory readings of each meter.
        let is_series = self.lines.len() >= 2 * self.meters.len();
        if is_series && self.time_columns.is_empty() && self.options.time_columns.is_none() {
            return Err(headings::missing("the time", self.headings).ask(Setting::TimeColumn));
        }
        let headings: Vec<_> =
            self.time_columns.iter().map(|&at| self.headings[at].clone()).collect();
        let (notation, times) = if headings.is_empty() || self.labels.texts.len() == 1 {
            // A single time need not be ordered, so its label need not parse.
            (
                Notation::Date(Default::default()),
                vec![Time::from_step_number(1.0); self.lines.len()],
            )
        } else {
            let Timing { notation, instants, .. } =
                Timing::read(&self.labels, &headings, self.options)?;
            notation.note().into_iter().for_each(|note| notes.add(note));
            (notation, (0..self.lines.len()).map(|entry| instants.of(entry)).collect())
        };
        let mut scans = BTreeMap::new();
        for (entry, (line, time)) in self.lines.into_iter().zip(times).enumerate() {
            scans.entry(time.ticks).or_insert_with(|| (entry, time, Vec::new())).2.push(line);
        }
        let mut meters: Vec<_> = self.meters.into_iter().collect();
        meters.sort_unstable_by_key(|&(_, index)| index);
        let meters = meters.into_iter().map(|(meter, _)| meter).collect();
        let mut table = MeterTable { words: self.words.names, meters, ..MeterTable::default() };
        for (entry, time, lines) in scans.into_values() {
            let label = if self.time_columns.is_empty() {
                "1".to_owned()
            } else {
                notation.one_text(self.labels.text(entry))
            };
            table.push_scan(label, time, lines, self.options, notes)?;
        }
        table.notes = notes.to_sentences();
        Ok(table)
    }
}

/// The column of the time, or a date's and a clock's. None if the table is one snapshot.
fn find_time(table: &Table, others: &[usize]) -> Vec<usize> {
    let of_kind = |kind| {
        others
            .iter()
            .copied()
            .filter(move |&column| table.kinds[column] == kind)
            .collect::<Vec<_>>()
    };
    let named = headings::best(&table.headings, others.iter().copied(), headings::TIME);
    match (&of_kind(Kind::Date)[..], &of_kind(Kind::Clock)[..], named) {
        (&[date], &[clock], _) => vec![date, clock],
        (_, _, Some(column)) | (&[column], [], _) | ([], &[column], _) => vec![column],
        _ => Vec::new(),
    }
}
