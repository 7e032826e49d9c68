//! Decides what each column of a table of readings holds.
//!
//! Every table is taken in one way: some columns give the time, some are keys that say which
//! station and quantity a line is about, some hold readings, and the rest are set aside. A wide
//! table is one without keys.

use super::header::check_header;
use super::keys::{self, Keys};
use super::roles::{QUANTITY, Role, is_named_label, roles, value_by_heading};
use super::survey::Survey;
use super::time_columns::{chosen_time, detect_time, kept_columns};
use crate::choices::Layout;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::names::{self, loose};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::headings;
use crate::text::number::{is_number, not_a_number};
use crate::text::table::{Kind, Table};

const LAST_CHANGE: &str = "lastchanged lastupdated";

#[derive(Debug, Clone, Default)]
pub(super) struct Columns {
    /// The columns that make up the time, the date first.
    pub time: Vec<usize>,
    pub keys: Keys,
    pub values: Vec<usize>,
    /// For each column of values, the unit that is written after every number in it, if one is.
    pub units: Vec<Option<String>>,
    /// Whether the heading of each column of values says which quantity it holds.
    pub names_quantity: bool,
    /// The columns in which a line must name a wanted quantity. None if every line is wanted.
    pub filters: Vec<usize>,
    /// The columns of readings that are passed over because another quantity is wanted.
    pub unwanted: Vec<usize>,
    /// Columns without a name, which must stay empty.
    pub unnamed: Vec<usize>,
    /// Columns of text that are empty on most lines, in which a logger notes events.
    pub events: Vec<usize>,
    /// Whether each value holds until the next.
    pub holds: bool,
}

impl Columns {
    pub fn find(table: &Table, options: &ReadOptions, notes: &mut Notes) -> Result<Self> {
        check_header(table, options, notes)?;
        let find = |name: &String, setting| headings::require(&table.headings, name, setting);
        let forced = options.forced_columns.iter().map(|name| find(name, Setting::Column));
        let forced = forced.collect::<Result<Vec<_>>>()?;
        let mut free = kept_columns(&table.headings, options)?;
        let mut time = match chosen_time(&table.headings, options)? {
            Some(columns) => columns,
            None => {
                let unforced: Vec<_> =
                    free.iter().copied().filter(|at| !forced.contains(at)).collect();
                detect_time(table, &unforced, options)?
            }
        };
        free.retain(|column| !time.contains(column));
        if time.is_empty() {
            notes.add("There is no time column, so each row was taken as one step.");
        }
        let mut roles = roles(table, &free, !time.is_empty());
        let value = match &options.value_column {
            Some(name) if options.layout != Some(Layout::Wide) => {
                Some(find(name, Setting::ValueColumn)?)
            }
            _ => value_by_heading(table, &roles),
        };
        for (column, role) in &mut roles {
            if forced.contains(column) || value == Some(*column) {
                *role = Role::Reading;
            }
        }
        let primary = keys::primary(table, &roles, value, options)?;
        let survey = Survey::take(table, &time, &roles, [primary, value], options)?;
        for (column, role) in
            roles.iter_mut().filter(|(at, _)| !forced.contains(at) && value != Some(*at))
        {
            if table.kinds[*column] == Kind::Empty || !is_named_label(&table.headings[*column]) {
                *role = survey.revise(*column, *role);
            }
        }
        let keys = Keys::find(table, &time, &roles, &survey, [primary, value], options)?;
        if !keys.is_empty() && time.is_empty() {
            return Err(headings::missing("the time", &table.headings).ask(Setting::TimeColumn));
        }
        roles.retain(|(column, _)| !keys.all().any(|key| key == *column));
        let with =
            |wanted| roles.iter().filter(move |(_, role)| *role == wanted).map(|&(at, _)| at);
        // A column of zones is part of the time only if it varies, with summer time or between
        // stations.
        let zone = with(Role::Zone).find(|&column| survey.varies_within(column, &[]));
        time.extend(
            zone.filter(|_| options.time_columns.is_none() && options.time_format.is_none()),
        );

        let key_columns: Vec<_> = keys.all().collect();
        let mut values: Vec<_> = match value.filter(|_| !keys.is_empty()) {
            Some(value) => [value].into_iter().chain(forced.iter().copied()).collect(),
            None => with(Role::Reading)
                .chain(with(Role::PositionOrReading).filter(|&at| {
                    survey.line_count() < 10 || survey.varies_within(at, &key_columns)
                }))
                .collect(),
        };
        if values.is_empty() {
            values.extend(with(Role::PositionOrReading));
        }
        values.sort_unstable();
        values.dedup();
        if values.is_empty() {
            return Err(nothing_to_read(table, with(Role::Label).next(), &keys));
        }
        names::check_distinct(values.iter().map(|&column| &table.headings[column]))?;
        let is_unread =
            |column: &usize| values.binary_search(column).is_err() && !time.contains(column);
        let named = roles.iter().filter(|(_, role)| *role != Role::Unnamed).map(|&(at, _)| at);
        let unread = table.headings_of(named.filter(is_unread));
        if keys.is_empty() {
            notes.add_names("Columns that hold no sensor were not read", &unread);
        } else {
            let names = table.headings_of(keys.all().chain(values.iter().copied()));
            notes.add_names("The table is long, with its sensors and readings in", &names);
            notes.add_names("Columns that were not read", &unread);
        }
        let is_change_log = !keys.is_empty()
            && time.iter().any(|&column| headings::is_one_of(&table.headings[column], LAST_CHANGE))
            && values.iter().all(|&column| headings::is_one_of(&table.headings[column], "state"));
        let mut columns = Self {
            holds: options.hold.unwrap_or(is_change_log) && !time.is_empty(),
            names_quantity: keys.is_empty()
                || values.len() > 1
                || (value.is_none() && keys.quantity.is_empty()),
            unnamed: with(Role::Unnamed).filter(|_| keys.is_empty()).collect(),
            events: with(Role::Label)
                .filter(|&at| keys.is_empty() && survey.is_mostly_empty(at))
                .collect(),
            filters: Vec::new(),
            unwanted: Vec::new(),
            units: Vec::new(),
            time,
            keys,
            values,
        };
        let describes = |&column: &usize| headings::is_one_of(&table.headings[column], QUANTITY);
        columns.pick(table, with(Role::Label).filter(describes).collect(), &options.quantities);
        columns.units = columns.values.iter().map(|&column| unit_of(table, column)).collect();
        Ok(columns)
    }

    /// Narrows the reading to the `wanted` quantities: by heading if that is where they are named,
    /// or else line by line.
    fn pick(&mut self, table: &Table, describing: Vec<usize>, wanted: &[String]) {
        if wanted.is_empty() {
            return;
        }
        for test in [is_called, mentions] {
            let is_wanted =
                |&column: &usize| wanted.iter().any(|name| test(&table.headings[column], name));
            let picked: Vec<_> = self.values.iter().copied().filter(is_wanted).collect();
            if !picked.is_empty() {
                self.values = picked;
                return;
            }
        }
        self.filters = [describing, self.keys.quantity.clone()].concat();
        if self.filters.is_empty() {
            self.filters.clone_from(&self.keys.station);
        }
        if self.filters.is_empty() {
            self.unwanted = std::mem::take(&mut self.values);
        } else if self.names_quantity {
            self.unwanted.clone_from(&self.values);
        }
    }
}

/// Whether `text` is `name`, apart from letter case and a unit in brackets.
pub(super) fn is_called(text: &str, name: &str) -> bool {
    loose(text) == loose(name)
        || (!name.contains(['(', '[']) && headings::words(text) == headings::words(name))
}

/// Whether the words of `name` are among those of `text`, as in `sensor.mill_temperature`.
pub(super) fn mentions(text: &str, name: &str) -> bool {
    let words = |text: &str| headings::words(&text.replace(['(', '['], " "));
    let wanted = words(name);
    !wanted.is_empty() && words(text).windows(wanted.len()).any(|run| run == wanted)
}

/// The text after the number, if it is the same in all of the first rows, as in `12.5 °C`.
fn unit_of(table: &Table, column: usize) -> Option<String> {
    if table.kinds[column] != Kind::Text {
        return None;
    }
    let cells = table.sample.iter().map(|row| row.cell(column));
    let mut cells = cells.filter(|cell| Kind::of(cell) != Kind::Empty).peekable();
    let first = *cells.peek()?;
    let unit =
        first.trim_start_matches(|c: char| c.is_ascii_digit() || "+-−.,".contains(c)).trim_start();
    cells.all(|cell| is_number(without_unit(cell, Some(unit)))).then(|| unit.to_owned())
}

pub(super) fn without_unit<'a>(cell: &'a str, unit: Option<&str>) -> &'a str {
    unit.and_then(|unit| cell.strip_suffix(unit)).map_or(cell, str::trim_end)
}

fn nothing_to_read(table: &Table, text: Option<usize>, keys: &Keys) -> Error {
    match text.filter(|_| table.headings.len() > 1) {
        Some(column) if keys.is_empty() => {
            let row = table.sample.iter().find(|row| Kind::of(row.cell(column)) == Kind::Text);
            let row = row.unwrap_or(&table.sample[0]);
            not_a_number(row.cell(column), &table.headings[column], row.line)
        }
        _ if keys.is_empty() => {
            Error::from(ErrorKind::Empty { what: "columns of readings" }).ask(Setting::Delimiter)
        }
        _ => headings::missing("the reading", &table.headings).ask(Setting::ValueColumn),
    }
}
