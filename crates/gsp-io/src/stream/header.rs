//! The header of a stream, which must be understood before any row has come.

use std::io::BufRead;

use super::lines::Lines;
use crate::choices::Delimiter;
use crate::error::{ErrorKind, Quoted, Result, Setting};
use crate::names;
use crate::notes::Notes;
use crate::options::{self, ReadOptions};
use crate::readings::time_columns::{chosen_time, kept_columns, time_by_heading};
use crate::text::formula::unguard;
use crate::text::headings::{SENSOR, is_one_of};
use crate::text::records::{Record, Records};
use crate::text::sniff::{MARKED_DELIMITERS, declared_delimiter};

#[derive(Debug)]
pub(super) struct Header {
    pub delimiter: Delimiter,
    pub headings: Vec<String>,
    pub time: Vec<usize>,
    pub time_headings: Vec<String>,
    /// Whether the time column was chosen only for coming first.
    pub time_is_guessed: bool,
    pub sensors: Vec<String>,
    /// Each column that is read, with its sensor.
    pub readings: Vec<(usize, usize)>,
}

impl Header {
    pub fn read(
        lines: &mut Lines<impl BufRead>,
        sensors: Vec<String>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let wanted_line = match options.header {
            Some(options::Header::Absent) => {
                return Err(
                    options::invalid("no header", "possible for a stream").ask(Setting::Header)
                );
            }
            Some(options::Header::Line(line)) => Some(line),
            None => None,
        };
        let mut chosen = options.delimiter;
        loop {
            let text = lines.next()?.ok_or(ErrorKind::Empty { what: "column names" })?;
            if let Some(declared) = declared_delimiter(&text) {
                chosen.get_or_insert(declared);
                continue;
            }
            if wanted_line.is_some_and(|line| lines.number < line) {
                continue;
            }
            let delimiter = chosen.unwrap_or_else(|| detect_delimiter(&text, &sensors));
            let row = Records::single(&text, lines.number, delimiter)?;
            let is_title =
                row.width() == 1 && !sensors.is_empty() && count_sensors(&row, &sensors) == 0;
            if wanted_line.is_some() || !(row.is_blank() || row.is_comment() || is_title) {
                let row = if row.is_comment() { row.uncommented() } else { row };
                let headings = row.cells.iter().map(|cell| unguard(cell).to_owned()).collect();
                return Self::assign(delimiter, headings, sensors, options, notes)
                    .map_err(|error| error.at(row.line));
            }
            if lines.number > 100 {
                return Err(ErrorKind::Empty { what: "sensors' names in the first 100 lines" }
                    .at(1)
                    .ask(Setting::Header));
            }
            if !row.is_blank() {
                notes.tally("Rows above the table were skipped", row.line, &row.excerpt());
            }
        }
    }

    fn assign(
        delimiter: Delimiter,
        headings: Vec<String>,
        mut sensors: Vec<String>,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Self> {
        let mut free = kept_columns(&headings, options)?;
        let known: std::collections::HashSet<_> =
            sensors.iter().map(|name| names::loose(name)).collect();
        let others: Vec<_> = free
            .iter()
            .copied()
            .filter(|&column| !known.contains(&names::loose(&headings[column])))
            .collect();
        let chosen = chosen_time(&headings, options)?;
        let may_guess = chosen.is_none() && !sensors.is_empty() && others.first() == Some(&0);
        let mut time = chosen.unwrap_or_else(|| time_by_heading(&headings, &others));
        let time_is_guessed = may_guess && time.is_empty();
        if time_is_guessed {
            // Some loggers number their rows under `#`, and put the time second.
            let column = usize::from(headings[0] == "#" && others.get(1) == Some(&1));
            time.push(column);
            notes.add(format!("Column {} was taken as the time.", Quoted(&headings[column])));
        }
        free.retain(|column| !time.contains(column) && !headings[*column].is_empty());
        let named: Vec<_> = free.iter().map(|&column| headings[column].clone()).collect();
        names::check_distinct(&named)?;
        if sensors.is_empty() {
            sensors.clone_from(&named);
        }
        let matches = names::match_names(&named, &sensors, notes)?;
        let readings: Vec<_> = free
            .iter()
            .zip(&matches)
            .filter_map(|(&column, &sensor)| Some((column, sensor?)))
            .collect();
        if readings.is_empty() {
            if let Some(found) = named.into_iter().find(|name| is_one_of(name, SENSOR)) {
                let expected = "a column for each sensor (a stream cannot be a long table)".into();
                return Err(ErrorKind::Malformed { expected, found }.into());
            }
            return Err(names::no_common_names(&headings, &sensors).ask(Setting::Header));
        }
        let unknown: Vec<_> = named
            .iter()
            .zip(&matches)
            .filter(|(_, found)| found.is_none())
            .map(|(name, _)| name)
            .collect();
        notes.add_names("Columns that are not known sensors are not read", &unknown);
        let mut absent: Vec<_> = sensors.iter().map(Some).collect();
        for &(_, sensor) in &readings {
            absent[sensor] = None;
        }
        notes.add_names(
            "Sensors without a column",
            &absent.into_iter().flatten().collect::<Vec<_>>(),
        );
        let time_headings = time.iter().map(|&column| headings[column].clone()).collect();
        Ok(Self { delimiter, headings, time, time_headings, time_is_guessed, sensors, readings })
    }
}

fn count_sensors(row: &Record, sensors: &[String]) -> usize {
    let known: std::collections::HashSet<_> =
        sensors.iter().map(|name| names::loose(name)).collect();
    row.filled().filter(|cell| known.contains(&names::loose(unguard(cell)))).count()
}

/// The delimiter that brings out the most sensors, and then the most cells.
fn detect_delimiter(text: &str, sensors: &[String]) -> Delimiter {
    let score = |&delimiter: &Delimiter| {
        let row = Records::single(text, 1, delimiter).unwrap_or_default();
        let found = count_sensors(&row, sensors);
        let is_marked = delimiter != Delimiter::Whitespace;
        (found, is_marked, row.cells.len())
    };
    MARKED_DELIMITERS
        .into_iter()
        .chain([Delimiter::Whitespace])
        .max_by_key(score)
        .unwrap_or(Delimiter::Comma)
}
