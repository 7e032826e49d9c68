//! Tells an edge list from an adjacency table.

use super::adjacency::Matrix;
use super::edge_list::read_edges;
use super::entries::Entries;
use super::rows::Rows;
use crate::choices::{Delimiter, GraphFormat};
use crate::error::{ErrorKind, Result};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::number::{Numbers, is_number};
use crate::text::records;
use crate::text::sniff;

/// Whether the lines are like NetworkX's `1 2 {'a': 3, 'b': 4}`, whose commas are not delimiters.
fn has_attributes(text: &str) -> bool {
    let first = records::lines(text).find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let ends = first.and_then(|line| line.split_once('{')).map(|(ends, _)| ends);
    ends.is_some_and(|ends| !ends.contains([',', ';']) && ends.split_whitespace().count() == 2)
}

pub(super) fn read(
    text: &str,
    sensors: &[String],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Entries> {
    let delimiter = options.delimiter.or(has_attributes(text).then_some(Delimiter::Whitespace));
    let mut rows = Rows(sniff::records(text, delimiter));
    if let Some(Header::Line(line)) = options.header {
        rows.0.skip_to(line)?;
    }
    let first = loop {
        let mut rest = rows.clone();
        let row = rest.next().ok_or(ErrorKind::Empty { what: "edges" })??;
        if row.width() > 1 || is_number(row.cell(0)) {
            break row;
        }
        notes.tally("Rows above the table were skipped", row.line, &row.excerpt());
        rows = rest;
    };
    let numbers = Numbers::new(options, rows.0.delimiter());
    let matrix = Matrix::measure(&first, &rows, options)?;
    let format = match (options.graph_format, &matrix) {
        (Some(format), _) => format,
        (None, Some(matrix)) => matrix.format(&first, &rows)?,
        (None, None) => GraphFormat::EdgeList,
    };
    match (format, matrix) {
        (GraphFormat::EdgeList, _) => read_edges(&first, rows, numbers, sensors, options, notes),
        (GraphFormat::Adjacency, Some(matrix)) => matrix.read(&first, rows, numbers, notes),
        (GraphFormat::Adjacency, None) => {
            let expected = "a table with as many rows as columns".to_owned();
            Err(ErrorKind::Malformed { expected, found: first.excerpt() }.at(first.line))
        }
    }
}
