//! From a cell to a number.

use super::records::{Record, Records};
use crate::choices::{DecimalMark, Delimiter};
use crate::error::{ErrorKind, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;

const MISSING_MARKERS: [&str; 33] = [
    "", "-", "--", "---", "–", "—", ".", "..", "?", "na", "n/a", "n.a.", "<na>", "nan", "-nan",
    "nat", "null", "(null)", "none", "nil", "missing", "\\n", "#n/a", "#na", "#nv", "#div/0!",
    "#value!", "#num!", "#ref!", "#name?", "#null!", "#wert!", "#zahl!",
];

pub(crate) fn is_missing_marker(cell: &str) -> bool {
    MISSING_MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(cell))
}

/// Whether the cell is a number with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    let mut scratch = String::new();
    [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .any(|mark| parse(cell, mark, &mut scratch).is_some())
}

/// Whether text such as `12 °C` or `<0.5` is meant as a reading.
pub(crate) fn starts_like_number(cell: &str) -> bool {
    cell.trim_start_matches(['<', '>', '=', '~', '+', '-', '−', '(', '.', ' ', '$', '€', '£'])
        .starts_with(char::is_numeric)
}

/// The value, and whether its thousands were separated.
fn parse(cell: &str, mark: DecimalMark, scratch: &mut String) -> Option<(f64, bool)> {
    if (mark == DecimalMark::Point || !cell.contains('.'))
        && let Ok(value) = cell.parse::<f64>()
    {
        return (!value.is_nan()).then_some((value, false));
    }
    let decimal = if mark == DecimalMark::Point { '.' } else { ',' };
    scratch.clear();
    let (mut digits, mut grouped, mut in_whole_part) = (0, false, true);
    for c in cell.chars() {
        let c = match c {
            '−' | '–' => '-',
            '！'..='～' => char::from_u32(c as u32 - 0xFEE0)?,
            _ => c,
        };
        match c {
            '0'..='9' => digits += 1,
            '+' | '-' => {}
            'e' | 'E' | '.' | ',' if c == decimal || c.is_alphabetic() => {
                if in_whole_part && grouped && digits != 3 {
                    return None;
                }
                in_whole_part = false;
            }
            '.' | ',' | ' ' | '\u{A0}' | '\u{202F}' | '\u{2009}' | '\'' | '’' if in_whole_part => {
                let leads_with_zero = scratch.trim_start_matches(['+', '-']).starts_with('0');
                if leads_with_zero || digits > 3 || digits < if grouped { 3 } else { 1 } {
                    return None;
                }
                (digits, grouped) = (0, true);
                continue;
            }
            _ => return None,
        }
        scratch.push(if c == decimal { '.' } else { c });
    }
    if in_whole_part && grouped && digits != 3 {
        return None;
    }
    Some((scratch.parse().ok()?, grouped))
}

/// What a cell holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    Missing,
    Text,
}

/// Reads the numbers of one file, which all have the same decimal mark.
#[derive(Debug, Clone)]
pub(crate) struct Numbers {
    mark: Option<DecimalMark>,
    delimiter: Delimiter,
    markers: Vec<String>,
    marker_values: Vec<f64>,
    text_as_missing: bool,
    scratch: String,
}

impl Numbers {
    pub fn new(options: &ReadOptions, delimiter: Delimiter) -> Self {
        let markers = options.missing_markers.clone();
        let marker_values = markers.iter().filter_map(|marker| marker.parse().ok()).collect();
        Self {
            mark: options.decimal_mark,
            delimiter,
            markers,
            marker_values,
            text_as_missing: options.text_as_missing,
            scratch: String::new(),
        }
    }

    pub fn mark(&self) -> Option<DecimalMark> {
        self.mark
    }

    /// Takes the decimal mark from the first of `cells` that can be read in only one way.
    pub fn learn<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>) {
        if self.mark.is_none() {
            let scratch = &mut self.scratch;
            self.mark =
                cells.into_iter().filter(|cell| cell.contains(['.', ',', '．'])).find_map(|cell| {
                    match (
                        parse(cell, DecimalMark::Point, scratch),
                        parse(cell, DecimalMark::Comma, scratch),
                    ) {
                        (Some(_), None) => Some(DecimalMark::Point),
                        (None, Some(_)) => Some(DecimalMark::Comma),
                        _ => None,
                    }
                });
        }
    }

    /// Looks through `columns` of `rows` until the decimal mark is known.
    pub fn learn_from(&mut self, rows: &Records, columns: &[usize]) -> Result<()> {
        let (mut rows, mut row) = (rows.clone(), Record::default());
        while self.mark.is_none() && rows.read(&mut row)? {
            if !row.is_comment() {
                self.learn(
                    columns.iter().take_while(|&&at| at < row.cells.len()).map(|&at| row.cell(at)),
                );
            }
        }
        Ok(())
    }

    /// Reads a sensor's reading, which is NaN if it is missing.
    pub fn reading(
        &mut self,
        cell: &str,
        sensor: &str,
        line: u64,
        notes: &mut Notes,
    ) -> Result<f64> {
        match self.read(cell, line, notes)? {
            Value::Number(value) => Ok(value),
            Value::Missing => Ok(f64::NAN),
            Value::Text if self.text_as_missing => {
                notes.tally("Text was read as missing", line, cell);
                Ok(f64::NAN)
            }
            Value::Text => Err(not_a_number(cell, sensor, line).ask(Setting::MissingMarker)),
        }
    }

    pub fn note_mark(&self, notes: &mut Notes) {
        if self.mark == Some(DecimalMark::Comma) {
            notes.add("Commas in numbers were read as decimal marks.");
        }
    }

    pub fn read(&mut self, cell: &str, line: u64, notes: &mut Notes) -> Result<Value> {
        if cell.is_empty() || self.markers.iter().any(|marker| marker.eq_ignore_ascii_case(cell)) {
            return Ok(Value::Missing);
        }
        let Some((value, grouped)) =
            parse(cell, self.mark.unwrap_or(DecimalMark::Point), &mut self.scratch)
        else {
            if is_missing_marker(cell) {
                if cell.ends_with('!') {
                    notes.tally("Spreadsheet errors were read as missing", line, cell);
                }
                return Ok(Value::Missing);
            }
            if is_number(cell) {
                return Err(ErrorKind::MixedDecimalMarks { value: cell.to_owned() }
                    .at(line)
                    .ask(Setting::DecimalMark));
            }
            return Ok(Value::Text);
        };
        if self.mark.is_none() {
            self.check_unambiguous(cell, line, notes)?;
        }
        if grouped {
            notes.tally("Numbers were read as having a mark between thousands", line, cell);
        }
        if value.is_infinite() {
            notes.tally("Infinite values were read as missing", line, cell);
            return Ok(Value::Missing);
        }
        Ok(if self.marker_values.contains(&value) { Value::Missing } else { Value::Number(value) })
    }

    /// Reads a cell that must be a number or missing.
    pub fn require(
        &mut self,
        cell: &str,
        column: &str,
        line: u64,
        notes: &mut Notes,
    ) -> Result<Option<f64>> {
        match self.read(cell, line, notes)? {
            Value::Number(value) => Ok(Some(value)),
            Value::Missing => Ok(None),
            Value::Text => Err(not_a_number(cell, column, line)),
        }
    }

    /// With nothing else to go by, `1,234` is open. So is `1.234` between semicolons, which are
    /// what the countries with decimal commas use.
    fn check_unambiguous(&self, cell: &str, line: u64, notes: &mut Notes) -> Result<()> {
        if cell.contains(',') || (self.delimiter == Delimiter::Semicolon && cell.contains('.')) {
            return Err(ErrorKind::AmbiguousNumber { value: cell.to_owned() }
                .at(line)
                .ask(Setting::DecimalMark));
        }
        if self.delimiter == Delimiter::Tab && cell.contains('.') {
            notes.tally("A point before three digits was read as a decimal point", line, cell);
        }
        Ok(())
    }
}

pub(crate) fn not_a_number(cell: &str, column: &str, line: u64) -> crate::Error {
    ErrorKind::NotANumber { value: cell.to_owned(), column: column.to_owned() }.at(line)
}
