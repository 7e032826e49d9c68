//! Tells an edge list from an adjacency table.

use super::adjacency::Matrix;
use super::edge_list::read_edges;
use super::entries::Entries;
use crate::choices::GraphFormat;
use crate::error::{ErrorKind, Result};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::number::{Numbers, is_number};
use crate::text::records::{Record, Records};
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
                Ok(true) if row.is_comment() || row.is_graph_comment() => {}
                Ok(true) => return Some(Ok(row)),
                Ok(false) => return None,
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

pub(super) fn read(
    text: &str,
    sensors: &[String],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Entries> {
    let mut rows = Rows(sniff::records(text, options.delimiter));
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
