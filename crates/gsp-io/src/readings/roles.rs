//! What a column seems to be, going by its heading and its first rows.

use std::collections::HashSet;

use super::time_columns::increments;
use crate::text::headings::{self, DAY_OF_YEAR, LATITUDE, LONGITUDE, SENSOR, TIME, bare};
use crate::text::number::starts_like_number;
use crate::text::table::{Kind, Table};
use crate::time::SECOND;

pub(super) const VALUE: &str = "value values reading measurement observation result val wert messwert valeur valor state datavalue";
pub(super) const QUANTITY: &str = "variable parameter quantity field metric pollutant measurement \
    element param datatype parametername parametercode variablename property";
pub(super) const UNIT: &str = "unit units einheit uom unitofmeasurement unitsofmeasure";
const REMARK: &str =
    "comment comments note notes remark remarks bemerkung kommentar status weekday eor";
/// Words in the heading of a mark of quality.
const FLAG: &str = "flag flags qc qa qn qflag qualifier quality validity cd";
/// Words that end the heading of a counter or a code.
const COUNTER: &str = "index row record recordid recno no nr unnamed0 id entry seq sequence \
    counter fcnt number num scan";
/// Headings that always mean a counter, even if it does not rise evenly because several senders'
/// counts are mixed in it.
const LINE_COUNTER: &str = "recordid recno entryid seq fcnt framecounter";
const TIME_AGAIN: &str = "year month day hour minute weekday week timestamp unixtime unix epoch step \
    time date yyyy hh hhmm millis uptime elapsed";
/// Headings of a position, which may also be those of a level that is measured.
const POSITION: &str = "elevation elev altitude alt height depth easting northing x y z";
const ZONE: &str = "tz tzcd timezone zone utcoffset";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Reading,
    /// Names or codes, which may tell stations or quantities apart.
    Label,
    /// A latitude or a longitude, or the altitude beside them.
    Coordinate,
    /// A position if it is constant at each station, and otherwise a reading.
    PositionOrReading,
    Zone,
    /// Counters, remarks, marks of quality, and the time said again.
    Ignored,
    Unnamed,
}

/// Each of the `free` columns with its role.
pub(super) fn roles(table: &Table, free: &[usize], has_time: bool) -> Vec<(usize, Role)> {
    let is_angle = |column: usize, known| {
        let heading = &table.headings[column];
        headings::has_word(heading, known)
    };
    // A position needs both a latitude and a longitude. If many headings mention one, they are
    // sensors' names.
    let angles = [LATITUDE, LONGITUDE].map(|known| {
        free.iter().copied().filter(|&column| is_angle(column, known)).collect::<Vec<_>>()
    });
    let is_placed =
        angles.iter().all(|found| matches!(found.len(), 1 | 2)) && angles[0] != angles[1];
    let role = |column: usize| {
        let is_altitude =
            || headings::is_one_of(&table.headings[column], "elevation elev altitude alt");
        match is_placed && (angles.iter().any(|found| found.contains(&column)) || is_altitude()) {
            true => Role::Coordinate,
            false => role(table, column, has_time),
        }
    };
    let mut roles: Vec<_> = free.iter().map(|&column| (column, role(column))).collect();
    // A column that counts the lines is a counter under any heading, unless other columns of
    // readings do so too.
    let readings = || roles.iter().enumerate().filter(|(_, (_, role))| *role == Role::Reading);
    let ends = readings().take(4).chain(readings().skip(4).last());
    let (counters, others): (Vec<_>, Vec<_>) =
        ends.partition(|(_, (column, _))| counts_lines(table, *column, 20));
    if let (true, &[(at, _)], [_, ..]) = (has_time, &counters[..], &others[..]) {
        roles[at].1 = Role::Ignored;
    }
    roles
}

fn role(table: &Table, column: usize, has_time: bool) -> Role {
    let heading = &table.headings[column];
    let words = headings::words(heading);
    let key = words.concat();
    let among = |word: &str, known: &str| known.split_ascii_whitespace().any(|other| other == word);
    let is = |known| among(&key, known);
    let ends_with = |known| words.last().is_some_and(|word| among(word, known));
    let is_flag =
        words.iter().any(|word| among(word, FLAG)) || (words.len() > 1 && ends_with("status"));
    let is_code = |most| few_whole_numbers(table, column, most);
    let names_code = (words.len() > 1 && ends_with("id code"))
        || heading.strip_suffix("ID").is_some_and(|rest| rest.ends_with(char::is_lowercase));
    let is_counter = || {
        let is_named = is(COUNTER) || heading == "#" || (heading.is_empty() && column == 0);
        let rises = || increments(table, column).iter().all(|&increment| increment >= SECOND);
        (is(LINE_COUNTER) && is_code(usize::MAX))
            || (is_named && rises())
            || ((is_named || ends_with(COUNTER)) && counts_lines(table, column, 2))
    };
    let is_time_again = || {
        let bare = bare(heading);
        let is_unix_time =
            || table.sample[0].cell(column).parse().is_ok_and(|first: f64| first > 1e9);
        among(&bare, TIME_AGAIN)
            || among(&bare, DAY_OF_YEAR)
            || (words.iter().any(|word| among(word, TIME)) && is_unix_time())
    };
    match table.kinds[column] {
        Kind::Date | Kind::Clock if has_time => Role::Ignored,
        Kind::Number if has_time && (is_counter() || is_time_again()) => Role::Ignored,
        _ if heading.is_empty() => Role::Unnamed,
        _ if table.header.is_none() && table.sample.iter().all(|row| row.width() <= column) => {
            Role::Unnamed
        }
        Kind::Text if is(ZONE) && table.sample.iter().all(|row| is_zone(row.cell(column))) => {
            Role::Zone
        }
        Kind::Text | Kind::Empty if is(REMARK) || is_flag => Role::Ignored,
        Kind::Number if is_flag && !is_measured_quality(&words) && is_code(8) => Role::Ignored,
        Kind::Number if is(POSITION) => Role::PositionOrReading,
        Kind::Empty if is(POSITION) && key.len() > 1 => Role::PositionOrReading,
        Kind::Number if (is(QUANTITY) || names_code) && is_code(table.sample.len() / 2) => {
            Role::Label
        }
        Kind::Text if is_named_label(heading) => Role::Label,
        // Cells such as `12 °C` or `<0.5` are meant as readings, and must not be set aside.
        Kind::Text if !table.sample.iter().all(|row| is_empty_or_amount(row.cell(column))) => {
            Role::Label
        }
        _ => Role::Reading,
    }
}

pub(super) fn is_named_label(heading: &str) -> bool {
    [SENSOR, QUANTITY, UNIT].iter().any(|known| headings::is_one_of(heading, known))
}

/// Whether a heading with a word such as `quality` is that of a reading after all.
fn is_measured_quality(words: &[String]) -> bool {
    words.iter().any(|word| matches!(word.as_str(), "air" | "water" | "signal" | "link" | "index"))
}

fn is_zone(cell: &str) -> bool {
    crate::time::zone::abbreviated(&cell.to_lowercase()).is_some()
        || Kind::of(&format!("2000-01-01 00:00 {cell}")) == Kind::Date
}

fn is_empty_or_amount(cell: &str) -> bool {
    Kind::of(cell) == Kind::Empty || starts_like_number(cell)
}

/// Whether the first rows hold only whole numbers, and at `most` so many different ones.
pub(super) fn few_whole_numbers(table: &Table, column: usize, most: usize) -> bool {
    let mut seen = HashSet::new();
    table.sample.iter().map(|row| row.cell(column)).all(|cell| {
        seen.insert(cell);
        seen.len() <= most && !cell.contains(['.', ','])
    })
}

/// Whether the column goes up by one from line to line, or down if the newest is first. It may
/// skip or start again now and then.
fn counts_lines(table: &Table, column: usize, least_rows: usize) -> bool {
    let increments = increments(table, column);
    let mostly = |unit| {
        10 * increments.iter().filter(|&&increment| increment == unit).count()
            >= 9 * increments.len()
    };
    increments.len() >= least_rows && (mostly(SECOND) || mostly(-SECOND))
}

/// The column that a long table has its readings in, if a heading says so.
pub(super) fn value_by_heading(table: &Table, roles: &[(usize, Role)]) -> Option<usize> {
    let with = |test: fn(Kind) -> bool| {
        let columns = roles.iter().filter(|(_, role)| matches!(role, Role::Reading | Role::Label));
        columns.map(|&(column, _)| column).filter(move |&column| test(table.kinds[column]))
    };
    let numeric = || with(|kind| kind == Kind::Number);
    // `state` and `measurement` are also headings of names, beside readings in other columns.
    let is_plain =
        |&column: &usize| !headings::is_one_of(&table.headings[column], "state measurement result");
    let has_others = numeric().any(|column| !headings::is_one_of(&table.headings[column], SENSOR));
    headings::best(&table.headings, numeric(), VALUE).or_else(|| {
        headings::best(
            &table.headings,
            with(|_| true).filter(|column| is_plain(column) || !has_others),
            VALUE,
        )
    })
}
