//! Turns the sheets of a workbook into text with commas, so that they are read like any table.

use std::collections::HashSet;
use std::fmt::Write;
use std::io::Cursor;

use calamine::{Data, ExcelDateTime, Reader, SheetType, SheetVisible, Sheets};

use super::headings;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::limits;
use crate::writer::push_number;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The name and the text of the `chosen` sheet, or of each visible sheet that has something in it.
/// `None` if `bytes` are not a workbook.
pub(super) fn sheets(bytes: &[u8], chosen: Option<&str>) -> Result<Option<Vec<(String, String)>>> {
    if !(bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0")) {
        return Ok(None);
    }
    let Ok(mut workbook) = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)) else {
        let format = "an archive, or a workbook that is damaged or has a password";
        return Err(ErrorKind::NotText { format }.into());
    };
    let names = match chosen {
        Some(wanted) => {
            let found = workbook.sheet_names();
            let Some(at) = headings::position(&found, wanted) else {
                let kind = ErrorKind::NotFound { what: "sheet", wanted: wanted.to_owned(), found };
                return Err(Error::from(kind).ask(Setting::Sheet));
            };
            vec![found[at].clone()]
        }
        None => (workbook.sheets_metadata().iter())
            .filter(|sheet| sheet.typ == SheetType::WorkSheet)
            .filter(|sheet| sheet.visible == SheetVisible::Visible)
            .map(|sheet| sheet.name.clone())
            .collect(),
    };
    let mut sheets = Vec::new();
    for name in names {
        let text = text_of(&mut workbook, &name)?;
        if !text.is_empty() {
            sheets.push((name, text));
        }
    }
    Ok(Some(sheets))
}

fn text_of(workbook: &mut Workbook, name: &str) -> Result<String> {
    let mut grid = Grid::default();
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since a whole range takes memory for every empty cell up to the furthest.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            grid.put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            grid.put((top + row as u32, left + column as u32), value)?;
        }
    }
    grid.into_text()
}

fn damaged(error: impl ToString) -> Error {
    ErrorKind::Damaged { format: "workbook", reason: error.to_string() }.into()
}

/// The rows that have something in them, as text.
#[derive(Default)]
struct Grid {
    text: String,
    rows: Vec<Row>,
    /// Where each date without a time of day ends in the text, and its column.
    midnights: Vec<(usize, u32)>,
    /// The columns that have a date with a time of day.
    clocked: HashSet<u32>,
}

struct Row {
    index: u32,
    last_column: u32,
    /// Where the row starts in the text.
    start: usize,
}

impl Grid {
    fn put(&mut self, (index, column): (u32, u32), value: &Data) -> Result<()> {
        if *value == Data::Empty {
            return Ok(());
        }
        let commas = match self.rows.last_mut() {
            Some(row) if (row.index, row.last_column) >= (index, column) => {
                return Err(damaged("its cells are out of order"));
            }
            Some(row) if row.index == index => {
                column - std::mem::replace(&mut row.last_column, column)
            }
            _ => {
                self.rows.push(Row { index, last_column: column, start: self.text.len() });
                column
            }
        };
        limits::check("columns", column, limits::MAX_SENSORS)?;
        if self.text.len() + commas as usize + 64 > self.text.capacity() {
            limits::check_memory("the sheet as text", 3 * self.text.len() as u128)?;
        }
        self.text.extend(std::iter::repeat_n(',', commas as usize));
        let start = self.text.len();
        push_cell(&mut self.text, value);
        match (value, &self.text[start..]) {
            (Data::DateTime(_), cell) if cell.contains(' ') => drop(self.clocked.insert(column)),
            (Data::DateTime(_), cell) if cell.contains('-') => {
                self.midnights.push((self.text.len(), column))
            }
            _ => {}
        }
        Ok(())
    }

    /// Each row is on the line of its number, and as wide as the widest.
    fn into_text(self) -> Result<String> {
        let widest = self.rows.iter().map(|row| row.last_column).max().unwrap_or(0);
        let height = self.rows.last().map_or(0, |row| u128::from(row.index));
        let size = self.text.len() as u128 + self.rows.len() as u128 * u128::from(widest) + height;
        limits::check("bytes", size, limits::MAX_FILE_BYTES)?;
        limits::check_memory("the sheet as text", size)?;
        let (mut text, mut next_index) = (String::new(), 0);
        let ends = self.rows.iter().skip(1).map(|row| row.start).chain([self.text.len()]);
        let midnights = self.midnights.iter().filter(|(_, column)| self.clocked.contains(column));
        let mut midnights = midnights.map(|&(at, _)| at).peekable();
        for (row, end) in self.rows.iter().zip(ends) {
            text.extend(std::iter::repeat_n('\n', (row.index - next_index) as usize));
            let mut copied = row.start;
            while let Some(at) = midnights.next_if(|&at| at <= end) {
                text.extend([&self.text[copied..at], " 00:00:00"]);
                copied = at;
            }
            text.push_str(&self.text[copied..end]);
            text.extend(std::iter::repeat_n(',', (widest - row.last_column) as usize));
            text.push('\n');
            next_index = row.index.saturating_add(1);
        }
        Ok(text)
    }
}

fn push_cell(text: &mut String, value: &Data) {
    match value {
        Data::Float(number) if number.is_finite() => push_number(text, *number),
        Data::DateTime(time) => push_time(text, time),
        // OpenDocument writes a time of day as `PT10H30M00S`.
        Data::DurationIso(duration) => {
            let clock = duration.trim_start_matches("PT").trim_end_matches('S');
            text.push_str(&clock.replace(['H', 'M'], ":"));
        }
        other => match other.to_string() {
            cell if cell.contains([',', '"', '\n', '\r']) => {
                text.extend(["\"", &cell.replace('"', "\"\""), "\""]);
            }
            cell => text.push_str(&cell),
        },
    }
}

/// A workbook stores a time as a fraction of days, so it is rounded to the millisecond.
fn push_time(text: &mut String, time: &ExcelDateTime) {
    const DAY: i64 = 86_400_000;
    let total = (time.as_f64() * DAY as f64).round() as i64;
    let is_clock = time.is_duration() || total < DAY;
    let millis = if is_clock { total } else { total % DAY };
    // Writing to a string cannot fail.
    if !is_clock {
        let (year, month, day, hour, ..) = time.to_ymd_hms_milli();
        let date = jiff::civil::Date::new(year as i16, month as i8, day as i8);
        // A time just short of midnight is rounded up to the next day.
        let date =
            date.and_then(|date| if millis == 0 && hour > 12 { date.tomorrow() } else { Ok(date) });
        let _ = match date {
            Ok(date) if millis == 0 => return text.push_str(&date.to_string()),
            Ok(date) => write!(text, "{date} "),
            Err(_) => return text.push_str("#NUM!"),
        };
    }
    let seconds = millis / 1000;
    let _ = write!(text, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if millis % 1000 != 0 {
        let _ = write!(text, ".{:03}", millis % 1000);
    }
}
