//! Finds the delimiter.

use super::records::{Record, Records};
use crate::choices::Delimiter;

/// In order of preference: commas also turn up inside numbers, and the others do not.
pub(crate) const MARKED_DELIMITERS: [Delimiter; 4] =
    [Delimiter::Tab, Delimiter::Semicolon, Delimiter::Pipe, Delimiter::Comma];

/// The rows of `text`, after Excel's `sep=` line if it has one.
pub(crate) fn records(text: &str, chosen: Option<Delimiter>) -> Records<'_> {
    let (first_line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
    match declared_delimiter(first_line) {
        Some(declared) => Records::new(rest, 1, chosen.unwrap_or(declared)),
        None => Records::new(text, 1, chosen.unwrap_or_else(|| detect(text))),
    }
}

pub(crate) fn declared_delimiter(line: &str) -> Option<Delimiter> {
    let line = line.trim_start_matches('"').to_ascii_lowercase();
    match line.strip_prefix("sep=")?.chars().next()? {
        ',' => Some(Delimiter::Comma),
        ';' => Some(Delimiter::Semicolon),
        '\t' => Some(Delimiter::Tab),
        '|' => Some(Delimiter::Pipe),
        _ => None,
    }
}

/// The delimiter that splits the most rows into the same number of cells.
fn detect(text: &str) -> Delimiter {
    if is_column_of_decimal_commas(text) {
        return Delimiter::Semicolon;
    }
    let marked = MARKED_DELIMITERS.map(|delimiter| (delimiter, agreement(text, delimiter)));
    match marked.into_iter().rev().max_by_key(|(_, agreement)| agreement.alike) {
        Some((delimiter, best)) if 2 * best.split > best.rows => delimiter,
        best => {
            let spaces = agreement(text, Delimiter::Whitespace);
            match best {
                Some((delimiter, best)) if best.alike >= spaces.alike.max(2) => delimiter,
                _ if 2 * spaces.alike > spaces.rows => Delimiter::Whitespace,
                _ => Delimiter::Comma,
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Agreement {
    rows: usize,
    /// Rows with more than one cell.
    split: usize,
    /// The largest number of those rows that have the same number of cells.
    alike: usize,
}

fn agreement(text: &str, delimiter: Delimiter) -> Agreement {
    // The sample is limited in bytes and not in cells, since with a wrong delimiter a whole row is
    // one cell.
    let sample = &text[..text.floor_char_boundary(sample_length(text))];
    let (mut records, mut record) = (Records::new(sample, 1, delimiter), Record::default());
    let mut lengths = Vec::new();
    while lengths.len() < 200 && records.read_filled(&mut record).unwrap_or(false) {
        let first = record.cell(0);
        if !(record.is_comment() || first.starts_with('%')) {
            lengths.push(record.cells.len());
        }
    }
    let rows = lengths.len();
    lengths.retain(|&length| length > 1);
    lengths.sort_unstable();
    let alike = lengths.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0);
    Agreement { rows, split: lengths.len(), alike }
}

/// A megabyte, or twenty lines if they are longer.
fn sample_length(text: &str) -> usize {
    text.match_indices(['\r', '\n']).nth(20).map_or(text.len(), |(at, _)| at.max(1 << 20))
}

/// Whether the text is one name above numbers such as `12,5`, which would otherwise be taken for
/// two columns.
fn is_column_of_decimal_commas(text: &str) -> bool {
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let is_name =
        |line: &str| !line.contains([',', ';', '\t', '|']) && !line.starts_with(['#', '%']);
    let is_number = |line: &str| {
        let digits = line.trim_start_matches('-').replacen(',', "", 1);
        digits.bytes().all(|byte| byte.is_ascii_digit()) || super::missing::is_missing_marker(line)
    };
    lines.next().is_some_and(is_name)
        && lines.clone().next().is_some()
        && lines.take(200).all(is_number)
}
