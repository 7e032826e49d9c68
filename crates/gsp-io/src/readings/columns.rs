//! Decides what each column of a table of readings holds.

use std::collections::HashSet;

use crate::choices::Layout;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::names;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::headings::{self, CALENDAR, SENSOR, TIME, TIME_IF_FIRST};
use crate::text::number::starts_like_number;
use crate::text::records::Record;
use crate::text::table::{Kind, Table};
use crate::time::clock::decimal;
use crate::time::spelling::Spelling;
use crate::time::{CELL_BREAK, SECOND};

const VALUE: &str =
    "value values reading measurement observation result val wert messwert valeur valor";
const REMARK: &str =
    "comment comments note notes remark remarks bemerkung kommentar status weekday eor";
const QUANTITY: &str = "variable parameter quantity field metric pollutant unit units einheit";
const COUNTER: &str = "index row record recordid no nr unnamed0 id";
const DAY_HEADING: &str = "date datum fecha day messdatum";
const CLOCK_HEADING: &str = "time zeit uhrzeit heure hora hour hh stunde hhmm";

#[derive(Debug)]
pub(super) struct Columns {
    /// The columns that make up the time, the date first.
    pub time: Vec<usize>,
    pub content: Content,
    /// Columns without a name, which must stay empty.
    pub unnamed: Vec<usize>,
    /// Columns of a long table that say what was measured, which must not change for a sensor.
    pub quantities: Vec<usize>,
}

#[derive(Debug)]
pub(super) enum Content {
    Wide(Vec<usize>),
    Long { sensor: usize, value: usize },
}

impl Columns {
    pub fn find(table: &Table, options: &ReadOptions, notes: &mut Notes) -> Result<Self> {
        check_header(table, options, notes)?;
        let mut free = kept_columns(&table.headings, options)?;
        let time = match chosen_time(&table.headings, options)? {
            Some(columns) => columns,
            None => detect_time(table, &free, options)?,
        };
        free.retain(|column| !time.contains(column));
        if time.is_empty() {
            notes.add("There is no time column, so each row was taken as one step.");
        }
        let Some(sensor) = sensor_column(table, &free, options)? else {
            return Self::wide(table, time, free, notes);
        };
        if time.is_empty() {
            return Err(headings::missing("the time", &table.headings).ask(Setting::TimeColumn));
        }
        free.retain(|&column| column != sensor);
        let value = value_column(table, &free, options)?;
        free.retain(|&column| column != value && !table.headings[column].is_empty());
        notes.add_names(
            "The table is long, with its sensors and readings in",
            &names_of(table, &[sensor, value]),
        );
        notes.add_names("Columns that were not read", &names_of(table, &free));
        free.retain(|&column| headings::is_one_of(&table.headings[column], QUANTITY));
        Ok(Self {
            time,
            content: Content::Long { sensor, value },
            unnamed: Vec::new(),
            quantities: free,
        })
    }

    fn wide(table: &Table, time: Vec<usize>, free: Vec<usize>, notes: &mut Notes) -> Result<Self> {
        let (skipped, free): (Vec<_>, Vec<_>) =
            free.into_iter().partition(|&column| is_bookkeeping(table, column, !time.is_empty()));
        notes.add_names("Columns that hold no sensor were not read", &names_of(table, &skipped));
        let is_unnamed = |&column: &usize| {
            table.headings[column].is_empty()
                || (table.header.is_none() && table.sample.iter().all(|row| row.width() <= column))
        };
        let (unnamed, sensors): (Vec<_>, Vec<_>) = free.into_iter().partition(is_unnamed);
        if sensors.is_empty() {
            return Err(Error::from(ErrorKind::Empty { what: "columns of readings" })
                .ask(Setting::Delimiter));
        }
        names::check_distinct(sensors.iter().map(|&column| &table.headings[column]))?;
        Ok(Self { time, content: Content::Wide(sensors), unnamed, quantities: Vec::new() })
    }

    pub fn value_columns(&self) -> &[usize] {
        match &self.content {
            Content::Wide(sensors) => sensors,
            Content::Long { value, .. } => std::slice::from_ref(value),
        }
    }
}

/// Puts the time label of `row` into `label`.
pub(crate) fn label_of(row: &Record, time_columns: &[usize], label: &mut String) {
    label.clear();
    for (part, &column) in time_columns.iter().enumerate() {
        if part > 0 {
            label.push(CELL_BREAK);
        }
        label.push_str(crate::text::formula::unguard(row.cell(column)));
    }
}

pub(crate) fn kept_columns(names: &[String], options: &ReadOptions) -> Result<Vec<usize>> {
    let ignored = options
        .ignored_columns
        .iter()
        .map(|name| headings::require(names, name, Setting::IgnoreColumn));
    let ignored = ignored.collect::<Result<Vec<_>>>()?;
    Ok((0..names.len()).filter(|column| !ignored.contains(column)).collect())
}

pub(crate) fn chosen_time(names: &[String], options: &ReadOptions) -> Result<Option<Vec<usize>>> {
    let find = |name: &String| headings::require(names, name, Setting::TimeColumn);
    options.time_columns.as_ref().map(|columns| columns.iter().map(find).collect()).transpose()
}

/// The time columns among `free`, going by their headings alone.
pub(crate) fn time_by_heading(names: &[String], free: &[usize]) -> Vec<usize> {
    let find = |known| headings::best(names, free.iter().copied(), known);
    let mut parts = Vec::new();
    for known in CALENDAR {
        let unused = free.iter().copied().filter(|column| !parts.contains(column));
        let Some(column) = headings::best(names, unused, known) else { break };
        parts.push(column);
    }
    if parts.len() >= 2 {
        return parts;
    }
    if let (Some(day), Some(clock)) = (find(DAY_HEADING), find(CLOCK_HEADING)) {
        return vec![day, clock];
    }
    let first = free.first().copied().filter(|&column| column == 0);
    let first =
        first.filter(|_| names[0].is_empty() || headings::is_one_of(&names[0], TIME_IF_FIRST));
    find(TIME).or(first).into_iter().collect()
}

fn detect_time(table: &Table, free: &[usize], options: &ReadOptions) -> Result<Vec<usize>> {
    let of_kind = |kind| free.iter().copied().filter(move |&column| table.kinds[column] == kind);
    if let Some(first) = of_kind(Kind::Date).next() {
        let date = headings::best(&table.headings, of_kind(Kind::Date), TIME).unwrap_or(first);
        let has_clock =
            |row: &Record| Spelling::parse(row.cell(date)).is_some_and(|time| time.has_clock());
        if table.sample.iter().any(has_clock) {
            return Ok(vec![date]);
        }
        let named = |known| headings::best(&table.headings, of_kind(Kind::Number), known);
        let clock = match of_kind(Kind::Clock).next() {
            Some(clock) => [Some(clock), None],
            None => [named(CLOCK_HEADING), named(CLOCK_HEADING).and(named("minute"))],
        };
        return Ok([date].into_iter().chain(clock.into_iter().flatten()).collect());
    }
    let by_heading = time_by_heading(&table.headings, free);
    let clock = of_kind(Kind::Clock).next();
    match (&by_heading[..], clock, free.first()) {
        // `T` is as often a temperature.
        (&[0], None, _)
            if !headings::is_one_of(&table.headings[0], TIME) && !never_falls(table, 0) =>
        {
            Err(ambiguous(table, "the time", &by_heading).ask(Setting::TimeColumn))
        }
        ([_, _, ..], ..) | ([_], None, _) => Ok(by_heading),
        (_, Some(clock), _) => Ok(vec![clock]),
        (_, _, Some(&first)) if options.time_format.is_some() || options.time_unit.is_some() => {
            Ok(vec![first])
        }
        (_, _, Some(&first)) if table.kinds[first] == Kind::Number && counts_up(table, first) => {
            let column = table.headings[first].clone();
            Err(Error::from(ErrorKind::PossibleTimeColumn { column }).ask(Setting::TimeColumn))
        }
        _ => Ok(Vec::new()),
    }
}

fn increments(table: &Table, column: usize) -> Vec<i128> {
    let numbers: Vec<_> = table.sample.iter().filter_map(|row| decimal(row.cell(column))).collect();
    numbers.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn never_falls(table: &Table, column: usize) -> bool {
    let increments = increments(table, column);
    let falls = increments.iter().filter(|&&increment| increment < 0).count();
    // Sorting would tear apart hours or days that start again.
    let may_wrap =
        headings::is_one_of(&table.headings[column], "second minute hour day week month");
    falls == 0 || (!may_wrap && 10 * falls <= increments.len())
}

/// Whether the column rises at every row: evenly, for long, or at the size of Unix times.
fn counts_up(table: &Table, column: usize) -> bool {
    let increments = increments(table, column);
    let is_large =
        decimal(table.sample[0].cell(column)).is_some_and(|first| first > 10_000_000 * SECOND);
    let is_even = increments.len() >= 2 && increments.iter().all(|&other| other == increments[0]);
    increments.iter().all(|&increment| increment > 0)
        && (is_even || is_large || increments.len() >= 30)
}

fn check_header(table: &Table, options: &ReadOptions, notes: &mut Notes) -> Result<()> {
    let has_times = table.kinds.iter().any(|kind| kind.is_time());
    if table.header.is_some() {
        let times = table.headings.iter().filter(|heading| Kind::of(heading) == Kind::Date).count();
        let mut columns = table.kinds.iter().zip(&table.headings);
        // A first row whose time is damaged passes for a header.
        if options.header.is_none()
            && columns.any(|(kind, heading)| kind.is_time() && starts_like_number(heading))
        {
            return Err(Error::from(ErrorKind::AmbiguousHeader).ask(Setting::Header));
        }
        let transposed = !has_times && times >= 2 && 2 * times > table.headings.len();
        return if transposed { Err(ErrorKind::Transposed.into()) } else { Ok(()) };
    }
    let first = &table.sample[0];
    let mut seen = HashSet::new();
    let is_name = |cell| seen.insert(cell) && !str::contains(cell, ['.', ',']);
    if options.header.is_none() && !has_times && first.filled().all(is_name) {
        return Err(Error::from(ErrorKind::AmbiguousHeader).ask(Setting::Header));
    }
    notes.add("There is no header, so the columns are called by their numbers.");
    Ok(())
}

/// The column that names the sensor, if the table is long.
fn sensor_column(table: &Table, free: &[usize], options: &ReadOptions) -> Result<Option<usize>> {
    if options.layout == Some(Layout::Wide) {
        return Ok(None);
    }
    if let Some(name) = &options.sensor_column {
        return headings::require(&table.headings, name, Setting::SensorColumn).map(Some);
    }
    let has_value = headings::best(&table.headings, free.iter().copied(), VALUE).is_some();
    let is_long = options.layout == Some(Layout::Long) || options.value_column.is_some();
    let holds_names = |&column: &usize| {
        let names: HashSet<_> = table.sample.iter().map(|row| row.cell(column)).collect();
        let is_whole = || names.iter().all(|name| !name.contains(['.', ',']));
        is_long
            || has_value
            || table.kinds[column] == Kind::Text
            || (names.len() < table.sample.len() && is_whole())
    };
    let mut named: Vec<_> = free
        .iter()
        .copied()
        .filter(|&column| headings::is_one_of(&table.headings[column], SENSOR))
        .collect();
    // `Sensor (A)` and `Sensor (B)` hold readings.
    named.retain(|&column| {
        table.kinds[column] != Kind::Number || !table.headings[column].contains(['(', '['])
    });
    if let Some(column) =
        headings::best(&table.headings, named.into_iter().filter(holds_names), SENSOR)
    {
        return Ok(Some(column));
    }
    let is_text = |column: usize| {
        table.kinds[column] == Kind::Text
            && !headings::is_one_of(&table.headings[column], REMARK)
            && table.sample.iter().all(|row| row.width() <= 1 || !row.cell(column).is_empty())
            && !table.sample.iter().all(|row| starts_like_number(row.cell(column)))
    };
    match *free {
        [first, second]
            if is_text(first) != is_text(second)
                && (is_long || has_value || repeats_times(table)) =>
        {
            Ok(Some(if is_text(first) { first } else { second }))
        }
        [first, second]
            if is_long
                || (headings::is_one_of(&table.headings[second], VALUE)
                    && repeats_times(table)) =>
        {
            Ok(Some(first))
        }
        _ if is_long => {
            Err(headings::missing("the sensor", &table.headings).ask(Setting::SensorColumn))
        }
        _ => Ok(None),
    }
}

/// Whether a column before the last repeats its first cell, as the times or names of a long table do.
fn repeats_times(table: &Table) -> bool {
    let repeats = |column: usize| {
        table.sample[1..].iter().any(|row| row.cell(column) == table.sample[0].cell(column))
    };
    (0..table.headings.len().saturating_sub(1)).any(repeats)
}

fn value_column(table: &Table, free: &[usize], options: &ReadOptions) -> Result<usize> {
    if let Some(name) = &options.value_column {
        return headings::require(&table.headings, name, Setting::ValueColumn);
    }
    let is_numeric = |&column: &usize| {
        table.kinds[column] == Kind::Number && !is_bookkeeping(table, column, true)
    };
    let numeric: Vec<_> = free.iter().copied().filter(is_numeric).collect();
    match (headings::best(&table.headings, free.iter().copied(), VALUE), &numeric[..], free) {
        (Some(column), ..) | (_, &[column], _) | (_, _, &[column]) => Ok(column),
        (_, [], _) => {
            Err(headings::missing("the reading", &table.headings).ask(Setting::ValueColumn))
        }
        _ => Err(ambiguous(table, "the reading", &numeric).ask(Setting::ValueColumn)),
    }
}

/// Row numbers, remarks, and the time said again.
fn is_bookkeeping(table: &Table, column: usize, has_time: bool) -> bool {
    let heading = &table.headings[column];
    let is = |known| headings::is_one_of(heading, known);
    match table.kinds[column] {
        Kind::Date | Kind::Clock => has_time,
        Kind::Text | Kind::Empty => is(REMARK),
        Kind::Number if is("year month day hour minute weekday timestamp unixtime epoch step") => {
            has_time
        }
        Kind::Number => {
            let is_counter = is(COUNTER) || heading == "#" || (heading.is_empty() && column == 0);
            let rises = || increments(table, column).iter().all(|&increment| increment >= SECOND);
            has_time && is_counter && rises()
        }
    }
}

fn ambiguous(table: &Table, role: &'static str, columns: &[usize]) -> Error {
    ErrorKind::AmbiguousColumn { role, candidates: names_of(table, columns) }.into()
}

fn names_of(table: &Table, columns: &[usize]) -> Vec<String> {
    columns.iter().map(|&column| table.headings[column].clone()).collect()
}
