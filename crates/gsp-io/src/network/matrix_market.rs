//! The Matrix Market exchange format.

use super::entries::Entries;
use crate::choices::{Delimiter, Weights};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::text::records::{Record, Records};

pub(super) fn has_banner(text: &str) -> bool {
    let name = text.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches('%'));
    name.and_then(|name| name.get(..12))
        .is_some_and(|name| name.eq_ignore_ascii_case("MatrixMarket"))
}

struct Banner {
    is_dense: bool,
    /// 0 for a pattern, 2 for complex numbers.
    value_count: usize,
    /// A symmetric array lists only its lower triangle. This is how many rows below the diagonal
    /// each column then starts, or `None` if all entries are listed.
    triangle: Option<u32>,
}

impl Banner {
    fn parse(row: &Record) -> Option<Self> {
        let words: Vec<_> = row.filled().map(str::to_ascii_lowercase).collect();
        let [_, object, format, field, symmetry] = &words[..] else { return None };
        let is_dense = ["coordinate", "array"].iter().position(|known| known == format)? == 1;
        let value_count = match field.as_str() {
            "pattern" if !is_dense => 0,
            "real" | "double" | "integer" => 1,
            "complex" => 2,
            _ => return None,
        };
        let triangle = match symmetry.as_str() {
            "general" => None,
            "symmetric" | "hermitian" => Some(0),
            "skew-symmetric" => Some(1),
            _ => return None,
        };
        (object == "matrix").then_some(Self { is_dense, value_count, triangle })
    }

    fn value(&self, cells: &[std::borrow::Cow<str>]) -> Option<f64> {
        let number = |cell: &str| cell.replace(['D', 'd'], "e").parse::<f64>().ok();
        let value = match (self.value_count, cells) {
            (0, []) => 1.0,
            (1, [value]) => number(value)?,
            (2, [real, imaginary]) => number(real)?.hypot(number(imaginary)?),
            _ => return None,
        };
        value.is_finite().then_some(value)
    }
}

pub(super) fn read(text: &str, options: &ReadOptions, notes: &mut Notes) -> Result<Entries> {
    // Comments may hold quotes, so each line is split on its own.
    let mut lines =
        crate::text::records::lines(text).zip(1..).filter(|(line, _)| !line.trim().is_empty());
    let split = |(text, line)| Records::single(text, line, Delimiter::Whitespace);
    let first = lines.next().map(split).transpose()?.unwrap_or_default();
    let banner = Banner::parse(&first).ok_or_else(|| {
        malformed("a banner such as %%MatrixMarket matrix coordinate real symmetric", &first)
    })?;
    let mut rows = lines.filter(|(line, _)| !line.trim_start().starts_with('%')).map(split);
    let sizes = rows.next().ok_or(ErrorKind::Empty { what: "sizes after the banner" })??;
    let (size, entry_count) = read_sizes(&sizes, &banner).map_err(|error| error.at(sizes.line))?;
    let mut entries = Entries::numbered(size.into())?;
    if banner.value_count == 2 {
        notes.add("Complex entries were read as their magnitudes.");
    }

    let column_start = |column| banner.triangle.map_or(0, |below| column + below);
    let mut cells =
        (0..size).flat_map(|column| (column_start(column)..size).map(move |row| (row, column)));
    let mut count = 0;
    for row in rows {
        let row = row?;
        count += 1;
        if count > entry_count {
            return Err(malformed(&format!("the end after {entry_count} entries"), &row));
        }
        let index =
            |at| row.cell(at).parse::<u32>().ok()?.checked_sub(1).filter(|&index| index < size);
        let (ends, skipped) =
            if banner.is_dense { (cells.next(), 0) } else { (index(0).zip(index(1)), 2) };
        let value = row.cells.get(skipped..).and_then(|cells| banner.value(cells));
        let (Some((from, to)), Some(value)) = (ends, value) else {
            let indices = if banner.is_dense {
                String::new()
            } else {
                format!("two indices from 1 to {size} and ")
            };
            return Err(malformed(
                &format!("{indices}{} finite value(s)", banner.value_count),
                &row,
            ));
        };
        // A dense matrix has no other way to say "no edge". A listed 0 is a distance like any other.
        if value != 0.0 || (!banner.is_dense && options.weights == Some(Weights::Distances)) {
            entries.push(from, to, value, row.line, notes)?;
        }
    }
    if count < entry_count {
        let (expected, found) = (format!("{entry_count} entries"), count.to_string());
        return Err(ErrorKind::Malformed { expected, found }.at(sizes.line));
    }
    Ok(entries)
}

/// The number of vertices and of entries.
fn read_sizes(row: &Record, banner: &Banner) -> Result<(u32, u128)> {
    let sizes = row.filled().map(|cell| cell.parse().ok()).collect::<Option<Vec<u128>>>();
    let (size, listed) = match (sizes.as_deref(), banner.is_dense) {
        (Some(&[rows, columns]), true) if rows == columns => (rows, None),
        (Some(&[rows, columns, count]), false) if rows == columns => (rows, Some(count)),
        _ => return Err(malformed("the sizes of a square matrix", row)),
    };
    limits::check("vertices", size, limits::MAX_SENSORS)?;
    let dense = banner
        .triangle
        .map_or(size * size, |below| size * (size + 1) / 2 - size * u128::from(below));
    let count = listed.unwrap_or(dense);
    limits::check("edges", count, limits::MAX_EDGES)?;
    Ok((size as u32, count))
}

fn malformed(expected: &str, row: &Record) -> Error {
    ErrorKind::Malformed { expected: expected.to_owned(), found: row.excerpt() }.at(row.line)
}
