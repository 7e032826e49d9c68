//! Finds the columns that hold the time.

use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::options::ReadOptions;
use crate::text::headings::{self, DAY_OF_YEAR, SENSOR, TIME, TIME_IF_FIRST, YEAR, bare};
use crate::text::records::Record;
use crate::text::table::{Kind, Table};
use crate::time::clock::decimal;
use crate::time::spelling::Spelling;
use crate::time::{CELL_BREAK, SECOND};

const MONTH: &str = "month mo mm mon monat mois mes maand m";
const DAY: &str = "day dd dy tag jour día dia dag d";
const HOUR: &str = "hour hh hr stunde heure hora uur h";
const MINUTE: &str = "minute min mn mi mm";
const SECONDS: &str = "second sec ss sekunde";
const DATE: &str = "date datum fecha day messdatum yyyymmdd";
const CLOCK: &str = "time zeit uhrzeit heure hora hhmm hhmmss hourminute hrmn";

/// Puts the time label of `row` into `label`.
pub(crate) fn label_of(row: &Record, time_columns: &[usize], label: &mut String) {
    label.clear();
    for (part, &column) in time_columns.iter().enumerate() {
        if part > 0 {
            label.push(CELL_BREAK);
        }
        let cell = crate::text::formula::unguard(row.cell(column));
        // pandas writes whole numbers as `2023.0` if their column has a gap.
        let is_date = |digits: &str| {
            digits.len() >= 8 && (digits.starts_with("19") || digits.starts_with("20"))
        };
        let whole = cell.strip_suffix(".0").filter(|digits| {
            digits.bytes().all(|byte| byte.is_ascii_digit())
                && (time_columns.len() > 1 || is_date(digits))
        });
        label.push_str(whole.unwrap_or(cell));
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
    let bare_names: Vec<_> = names.iter().map(|name| bare(name)).collect();
    // The columns with these headings in turn, as far as there are any.
    let follow = |mut parts: Vec<usize>, sequence: &[&str]| {
        for known in sequence {
            let unused = free.iter().copied().filter(|column| !parts.contains(column));
            let Some(column) = headings::best(&bare_names, unused, known) else { break };
            parts.push(column);
        }
        parts
    };
    let with_clock = |date: Vec<usize>| match follow(date.clone(), &[HOUR, MINUTE, SECONDS]) {
        parts if parts.len() > date.len() => parts,
        _ => follow(date, &[CLOCK]),
    };
    let calendar = follow(Vec::new(), &[YEAR, MONTH, DAY]);
    let is_terse = calendar.iter().any(|&column| bare_names[column].len() == 1);
    let ordinal = [DAY_OF_YEAR, "day"].map(|day| follow(Vec::new(), &[YEAR, day]));
    let ordinal =
        ordinal.into_iter().find(|parts| parts.len() == 2 && bare_names[parts[0]].len() > 1);
    match (calendar.len(), ordinal) {
        (3, _) => return with_clock(calendar),
        (_, Some(date)) => return with_clock(date),
        (2, _) if !is_terse => return calendar,
        _ => {}
    }
    let date = follow(Vec::new(), &[DATE]);
    if let parts @ [_, _, ..] = &with_clock(date.clone())[..]
        && !date.is_empty()
        && bare_names[parts[1]].len() > 1
    {
        return parts.to_vec();
    }
    let first = free.first().copied().filter(|&column| column == 0);
    let first =
        first.filter(|_| names[0].is_empty() || headings::is_one_of(&names[0], TIME_IF_FIRST));
    headings::best(names, free.iter().copied(), TIME).or(first).into_iter().collect()
}

/// The time columns among `free`, going by what they hold and then by their headings.
pub(super) fn detect_time(
    table: &Table,
    free: &[usize],
    options: &ReadOptions,
) -> Result<Vec<usize>> {
    let of_kind = |kind| free.iter().copied().filter(move |&column| table.kinds[column] == kind);
    let date = headings::best(&table.headings, of_kind(Kind::Date), TIME)
        .or_else(|| of_kind(Kind::Date).find(|&column| varies(table, column)))
        .or_else(|| of_kind(Kind::Date).next());
    let by_heading = || time_by_heading(&table.headings, free);
    let compact = || of_kind(Kind::Number).take(8).find(|&column| is_compact_date(table, column));
    if let Some(date) = date.or_else(|| compact().filter(|_| by_heading().len() < 2)) {
        return Ok(with_clock(table, date, free));
    }
    let by_heading = by_heading();
    let clock = of_kind(Kind::Clock).next();
    match (&by_heading[..], clock, free.first()) {
        // `T` is as often a temperature.
        (&[0], None, _)
            if !headings::is_one_of(&table.headings[0], TIME) && !never_falls(table, 0) =>
        {
            let candidates = table.headings[..1].to_vec();
            let error = Error::from(ErrorKind::AmbiguousColumn { role: "the time", candidates });
            Err(offer_no_time(error.ask(Setting::TimeColumn), table, 0))
        }
        ([_, _, ..], ..) | ([_], None, _) => Ok(by_heading),
        (_, Some(clock), _) => Ok(vec![clock]),
        (_, _, Some(&first)) if options.time_format.is_some() || options.time_unit.is_some() => {
            Ok(vec![first])
        }
        (_, _, Some(&first)) if table.kinds[first] == Kind::Number && counts_up(table, first) => {
            let column = table.headings[first].clone();
            let effect = format!("take {} as the time", Quoted(&column));
            let error =
                Error::from(ErrorKind::PossibleTimeColumn { column }).ask(Setting::TimeColumn);
            Err(offer_no_time(
                error.offer(effect, Setting::TimeColumn, table.name_of(first)),
                table,
                first,
            ))
        }
        _ => Ok(Vec::new()),
    }
}

fn offer_no_time(error: Error, table: &Table, column: usize) -> Error {
    let heading = &table.headings[column];
    if headings::is_one_of(heading, CYCLIC) {
        return error;
    }
    let effect = format!("take {} as a sensor, and each row as one step", Quoted(heading));
    error.offer_switch(effect, Setting::TimeColumn)
}

/// The column `date`, followed by those that give the time of day if it does not.
fn with_clock(table: &Table, date: usize, free: &[usize]) -> Vec<usize> {
    let has_clock =
        |row: &Record| Spelling::parse(row.cell(date)).is_some_and(|time| time.has_clock());
    if table.sample.iter().any(has_clock) {
        return vec![date];
    }
    let named = |known| {
        let is_named = |&column: &usize| {
            let name = bare(&table.headings[column]);
            column != date
                && table.kinds[column] == Kind::Number
                && name.len() > 1
                && headings::is_one_of(&name, known)
        };
        free.iter().copied().find(is_named)
    };
    let clock = match free.iter().copied().find(|&column| table.kinds[column] == Kind::Clock) {
        Some(clock) => [Some(clock), None],
        None if named(HOUR).is_some() => [named(HOUR), named("minute mi mn")],
        None => [named(CLOCK), None],
    };
    [date].into_iter().chain(clock.into_iter().flatten()).collect()
}

fn varies(table: &Table, column: usize) -> bool {
    table.sample.iter().any(|row| row.cell(column) != table.sample[0].cell(column))
}

/// Whether the column holds dates such as `20230718`, whatever its heading.
fn is_compact_date(table: &Table, column: usize) -> bool {
    let is_date = |row: &Record| {
        let cell = row.cell(column).trim_end_matches(".0");
        matches!((cell.get(..2), cell.len()), (Some("19" | "20"), 8 | 10 | 12 | 14))
            && jiff::civil::Date::strptime("%Y%m%d", cell.get(..8).unwrap_or("")).is_ok()
    };
    let heading = &table.headings[column];
    let is_named = headings::has_word(heading, TIME);
    !headings::is_one_of(heading, SENSOR)
        && (is_named || table.header.is_none() || column == 0)
        && (is_named || varies(table, column))
        && !headings::is_one_of(heading, "step steps")
        && table.sample.iter().all(is_date)
}

/// Headings of numbers that start again, such as hours.
const CYCLIC: &str = "second minute hour day week month";

pub(super) fn increments(table: &Table, column: usize) -> Vec<i128> {
    let numbers: Vec<_> = table.sample.iter().filter_map(|row| decimal(row.cell(column))).collect();
    numbers.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn never_falls(table: &Table, column: usize) -> bool {
    let increments = increments(table, column);
    let falls = increments.iter().filter(|&&increment| increment < 0).count();
    // Hours or days that wrap around cannot be sorted, so such a column must never fall.
    let may_wrap = headings::is_one_of(&table.headings[column], CYCLIC);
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
