//! From a cell to a number.

use super::missing::is_missing_marker;
use super::records::{Record, Records};
use crate::choices::{DecimalMark, Delimiter};
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;

/// Whether the cell is a number with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    let mut scratch = String::new();
    parse_plain(cell, b'.').is_some()
        || [DecimalMark::Point, DecimalMark::Comma]
            .into_iter()
            .any(|mark| parse(cell, mark, &mut scratch).is_some())
}

/// Whether text such as `12 °C` or `<0.5` is meant as a reading.
pub(crate) fn starts_like_number(cell: &str) -> bool {
    cell.trim_start_matches(['<', '>', '=', '~', '+', '-', '−', '(', '.', ' ', '$', '€', '£'])
        .starts_with(char::is_numeric)
}

/// Reads the usual kind of number quickly: a sign, at most 15 digits, and the decimal `mark`.
///
/// The digits and the power of ten are both exact in an `f64`, so their quotient is correctly rounded.
fn parse_plain(cell: &str, mark: u8) -> Option<f64> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let (sign, bytes) = match cell.as_bytes() {
        [b'-', rest @ ..] => (-1.0, rest),
        bytes => (1.0, bytes),
    };
    if !(1..=15).contains(&bytes.len()) {
        return None;
    }
    let (mut digits, mut decimals) = (0_i64, 0);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            _ if byte == mark && decimals == 0 && at + 1 < bytes.len() => {
                decimals = bytes.len() - at - 1;
            }
            _ => return None,
        }
    }
    Some(sign * digits as f64 / POWERS[decimals])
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
        let mark = match self.mark {
            Some(DecimalMark::Point) => b'.',
            Some(DecimalMark::Comma) => b',',
            // The mark is not known yet. A digit never matches as one, so only whole numbers take
            // the fast path.
            None => b'0',
        };
        if let Some(value) = parse_plain(cell, mark) {
            return Ok(if self.marker_values.contains(&value) { f64::NAN } else { value });
        }
        match self.read(cell, line, notes)? {
            Value::Number(value) => Ok(value),
            Value::Missing => Ok(f64::NAN),
            Value::Text if self.text_as_missing => {
                notes.tally("Text was read as missing", line, cell);
                Ok(f64::NAN)
            }
            Value::Text => {
                let error = not_a_number(cell, sensor, line).ask(Setting::MissingMarker);
                // After three markers, offer to take all text as missing, and not one word at a
                // time.
                Err(if self.markers.len() < 3 && !cell.contains(char::is_control) {
                    let effect = format!("take {} as a missing reading", Quoted(cell));
                    error.offer(effect, Setting::MissingMarker, cell)
                } else {
                    let effect = "take all text among the readings as missing";
                    error.offer_switch(effect, Setting::TextAsMissing)
                })
            }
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
                let kind = ErrorKind::MixedDecimalMarks { value: cell.to_owned() };
                return Err(ask_for_mark(kind.at(line), cell));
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

    /// Refuses `1,234` if no other number shows the decimal mark, since it may be about 1 or about
    /// 1000. So may `1.234` in a file with semicolons, which the countries with decimal commas use.
    fn check_unambiguous(&self, cell: &str, line: u64, notes: &mut Notes) -> Result<()> {
        if cell.contains(',') || (self.delimiter == Delimiter::Semicolon && cell.contains('.')) {
            let kind = ErrorKind::AmbiguousNumber { value: cell.to_owned() };
            return Err(ask_for_mark(kind.at(line), cell));
        }
        if self.delimiter == Delimiter::Tab && cell.contains('.') {
            notes.tally("A point before three digits was read as a decimal point", line, cell);
        }
        Ok(())
    }
}

/// Offers each decimal mark that makes a number of `cell`, first the one that makes it a fraction.
fn ask_for_mark(error: Error, cell: &str) -> Error {
    let mut readings: Vec<_> = [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .filter_map(|mark| Some((mark, parse(cell, mark, &mut String::new())?)))
        .collect();
    readings.sort_by_key(|&(_, (_, is_grouped))| is_grouped);
    readings.into_iter().fold(error.ask(Setting::DecimalMark), |error, (mark, (value, _))| {
        error.offer(format!("read {} as {value}", Quoted(cell)), Setting::DecimalMark, mark)
    })
}

pub(crate) fn not_a_number(cell: &str, column: &str, line: u64) -> Error {
    ErrorKind::NotANumber { value: cell.to_owned(), column: column.to_owned() }.at(line)
}
