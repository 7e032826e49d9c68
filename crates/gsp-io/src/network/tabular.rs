//! Tells an edge list from an adjacency table.

use super::adjacency::Matrix;
use super::edge_list::read_edges;
use super::entries::Entries;
use crate::choices::{Delimiter, GraphFormat};
use crate::error::{ErrorKind, Result};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::number::{Numbers, is_number};
use crate::text::records::{self, Record, Records};
use crate::text::{headings, sniff};

const FROM: &str = "from source src start origin fromnodeid fromnode fromid frombus fbus sourceid von \
    node1 nodea sensor1 sensora station1 stationa id1 vertex1";
const TO: &str = "to target dst dest destination end tonodeid tonode toid tobus tbus targetid nach \
    node2 nodeb sensor2 sensorb station2 stationb id2 vertex2";

/// The rows of a graph file, without comments and titles.
#[derive(Clone)]
pub(super) struct Rows<'a>(pub Records<'a>);

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Record<'a>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut row = Record::default();
        loop {
            match self.0.read_filled(&mut row) {
                Ok(true) if is_comment(&row) => {}
                Ok(true) => return Some(Ok(row)),
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

/// Graph files need no space after the mark, and may caption only the ends of weighted edges.
fn is_comment(row: &Record) -> bool {
    let is_caption = row.cell(0).starts_with('#') && row.width() == 2 && names_ends(row).is_some();
    row.is_comment() || row.is_graph_comment() || is_caption
}

/// NetworkX's `1 2 {'a': 3, 'b': 4}`, whose commas separate no cells.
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

/// The columns that `row`, as a header, gives for the two ends of an edge.
pub(super) fn names_ends(row: &Record) -> Option<[usize; 2]> {
    let find = |known| headings::best(&row.cells, 0..row.cells.len(), known);
    Some([find(FROM)?, find(TO)?])
}
