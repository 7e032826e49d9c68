//! The rows of an edge list or an adjacency table.

use crate::error::Result;
use crate::text::headings;
use crate::text::records::{Record, Records};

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

/// In graph files a comment needs no space after its mark. A line such as `#From To` is one too,
/// and not a header, since it may stand above edges that have a weight as well.
fn is_comment(row: &Record) -> bool {
    let is_caption = row.cell(0).starts_with('#') && row.width() == 2 && names_ends(row).is_some();
    row.is_comment() || row.is_graph_comment() || is_caption
}

/// The columns that `row`, as a header, gives for the two ends of an edge.
pub(super) fn names_ends(row: &Record) -> Option<[usize; 2]> {
    let find = |known| headings::best(&row.cells, 0..row.cells.len(), known);
    Some([find(FROM)?, find(TO)?])
}
