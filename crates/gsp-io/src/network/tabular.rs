//! Edge lists and adjacency tables.

use std::collections::HashSet;

use super::entries::Entries;
use crate::choices::{GraphFormat, Weights};
use crate::error::{ErrorKind, Result, Setting};
use crate::limits;
use crate::names::{self, loose};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::formula::unguard;
use crate::text::number::{Numbers, is_missing_marker, is_number};
use crate::text::records::{Record, Records};
use crate::text::{headings, sniff};

const FROM: &str = "from source src start origin fromnodeid fromnode fromid frombus fbus sourceid von \
    node1 nodea sensor1 sensora station1 stationa id1 vertex1";
const TO: &str = "to target dst dest destination end tonodeid tonode toid tobus tbus targetid nach \
    node2 nodeb sensor2 sensorb station2 stationb id2 vertex2";
const WEIGHT: &str = "weight weights w strength similarity value gewicht";
const DISTANCE: &str = "distance dist length cost km metres meters miles entfernung";

/// The rows of a graph file, without comments and titles.
#[derive(Clone)]
struct Rows<'a>(Records<'a>);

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

fn names_ends(row: &Record) -> Option<[usize; 2]> {
    let find = |known| headings::best(&row.cells, 0..row.cells.len(), known);
    Some([find(FROM)?, find(TO)?])
}

/// The outline of a square table.
struct Matrix {
    size: usize,
    has_header: bool,
    has_labels: bool,
}

impl Matrix {
    fn measure(first: &Record, rows: &Rows, options: &ReadOptions) -> Result<Option<Self>> {
        let (mut labels, mut width) = (Vec::new(), 0);
        for row in rows.clone().take(first.cells.len() + 3) {
            let row = row?;
            width = width.max(row.width());
            labels.push(row.cell(0).to_owned());
        }
        let count = labels.len();
        let is_text = |cell: &str| !is_number(cell) && !is_missing_marker(cell);
        let columns: HashSet<_> =
            first.cells[..first.width()].iter().rev().take(count - 1).map(|cell| &**cell).collect();
        let labels_match = count > 2 && columns == labels[1..].iter().map(String::as_str).collect();
        let is_named =
            first.filled().any(is_text) || matches!(options.header, Some(Header::Line(_)));
        let has_corner = is_named || first.cell(0).is_empty() || first.width() < width;
        let (size, has_header, has_labels) = match count {
            _ if count == width && labels_match && has_corner => (count - 1, true, true),
            _ if count == width && !is_named => (count, false, false),
            _ if labels.iter().skip(1).any(|label| is_text(label)) => {
                return Ok((count + 1 == width && count > 2).then_some(Self {
                    size: count,
                    has_header: false,
                    has_labels: true,
                }));
            }
            _ if count == width + 1 && (is_named || width > 3) => (width, true, false),
            _ => return Ok(None),
        };
        Ok(Some(Self { size, has_header, has_labels }))
    }

    /// A square of two or three columns may also be a short edge list.
    fn format(&self, first: &Record, rows: &Rows) -> Result<GraphFormat> {
        if self.has_header && self.has_labels {
            return Ok(GraphFormat::Adjacency);
        }
        if names_ends(first).is_some() {
            return Ok(GraphFormat::EdgeList);
        }
        if self.size > 3 || self.has_labels {
            return Ok(GraphFormat::Adjacency);
        }
        let body = rows.clone().skip(usize::from(self.has_header)).collect::<Result<Vec<_>>>()?;
        let all = |test: &dyn Fn(usize, usize) -> bool| {
            (0..self.size).all(|i| (0..self.size).all(|j| test(i, j)))
        };
        let is_symmetric = all(&|i, j| body[i].cell(j) == body[j].cell(i));
        let is_hollow = all(&|i, _| matches!(body[i].cell(i), "" | "0" | "0.0" | "0,0"));
        match (is_symmetric, is_hollow) {
            (true, true) => Ok(GraphFormat::Adjacency),
            (false, false) => Ok(GraphFormat::EdgeList),
            _ => Err(ErrorKind::AmbiguousGraph.at(first.line).ask(Setting::GraphFormat)),
        }
    }

    fn read(
        &self,
        first: &Record,
        mut rows: Rows,
        mut numbers: Numbers,
        notes: &mut Notes,
    ) -> Result<Entries> {
        let names: Vec<String> = if self.has_header {
            rows.next();
            let start = first.width().saturating_sub(self.size);
            (start..start + self.size)
                .map(|column| unguard(first.cell(column)).to_owned())
                .collect()
        } else if self.has_labels {
            rows.clone().map(|row| Ok(unguard(row?.cell(0)).to_owned())).collect::<Result<_>>()?
        } else {
            (1..=self.size).map(|number| number.to_string()).collect()
        };
        if let Some(at) = names.iter().position(String::is_empty) {
            return Err(ErrorKind::MissingName { column: at + 1 }.at(first.line));
        }
        names::check_distinct(&names).map_err(|error| error.at(first.line))?;
        limits::check("vertices", self.size, limits::SENSORS)?;
        let mut entries = Entries::default();
        for name in &names {
            entries.vertices.index(name);
        }
        let start = usize::from(self.has_labels);
        let columns: Vec<_> = (start..start + self.size).collect();
        numbers.learn_from(&rows.0, &columns)?;
        for (row, place) in rows.zip(0..) {
            let row = row?;
            row.check_width(start + self.size, start + self.size)?;
            let from =
                if self.has_labels { entries.vertices.index(unguard(row.cell(0))) } else { place };
            for ((&column, name), to) in columns.iter().zip(&names).zip(0..) {
                if let Some(value) = numbers
                    .require(row.cell(column), name, row.line, notes)?
                    .filter(|&value| value != 0.0)
                {
                    entries.push(from, to, value, row.line, notes)?;
                }
            }
        }
        notes.add("The file was read as an adjacency table.");
        Ok(entries)
    }
}

/// Whether the first row of an edge list names its columns.
fn is_header(first: &Record, rows: &Rows, sensors: &[String]) -> Result<bool> {
    let Some(second) = rows.clone().nth(1).transpose()? else {
        return Ok(names_ends(first).is_some());
    };
    let turns_numeric = |column| !is_number(first.cell(column)) && is_number(second.cell(column));
    if names_ends(first).is_some() || (turns_numeric(2) && !is_missing_marker(first.cell(2))) {
        return Ok(true);
    }
    // Otherwise only if its two names are neither sensors nor ever seen again.
    let ends = [0, 1].map(|column| loose(unguard(first.cell(column))));
    for row in rows.clone().skip(1) {
        let row = row?;
        if [0, 1].iter().any(|&column| ends.contains(&loose(unguard(row.cell(column))))) {
            return Ok(false);
        }
    }
    let is_strange =
        !sensors.is_empty() && !sensors.iter().any(|sensor| ends.contains(&loose(sensor)));
    let is_text = !is_number(first.cell(0)) && !is_number(first.cell(1));
    Ok(is_text
        && !is_number(first.cell(2))
        && (is_strange || (turns_numeric(0) && turns_numeric(1))))
}

/// The column of an edge list that holds the numbers, and what its heading says that they are.
fn value_column(
    names: &[String],
    ends: [usize; 2],
    options: &ReadOptions,
) -> Result<Option<(usize, Option<Weights>)>> {
    let others: Vec<_> = (0..names.len()).filter(|column| !ends.contains(column)).collect();
    let is_distance = |&column: &usize| {
        headings::words(&names[column]).iter().any(|word| headings::is_one_of(word, DISTANCE))
    };
    let named = headings::best(names, others.iter().copied(), WEIGHT)
        .or(others.iter().copied().find(is_distance));
    let column = match (&options.value_column, named, &others[..]) {
        _ if options.weights == Some(Weights::Ignore) => return Ok(None),
        (Some(name), ..) => headings::require(names, name, Setting::ValueColumn)?,
        (_, Some(column), _) | (_, _, &[column]) => column,
        (_, _, []) => return Ok(None),
        _ => {
            let candidates = others.iter().map(|&column| names[column].clone()).collect();
            return Err(crate::Error::from(ErrorKind::AmbiguousColumn {
                role: "the weight",
                candidates,
            })
            .ask(Setting::ValueColumn));
        }
    };
    Ok(Some((column, is_distance(&column).then_some(Weights::Distances))))
}

/// The weight among NetworkX's `{'weight': 2.5, 'colour': 'red'}`, which is 1 if absent.
fn attribute_weight(row: &Record) -> String {
    let attributes = row.cells[2..].join(" ");
    let after = attributes.split_once("'weight':").map_or("1", |(_, after)| after.trim_start());
    after.split([',', '}', ' ']).next().unwrap_or(after).to_owned()
}

fn read_edges(
    first: &Record,
    mut rows: Rows,
    mut numbers: Numbers,
    sensors: &[String],
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Entries> {
    let has_header = options
        .header
        .map_or_else(|| is_header(first, &rows, sensors), |header| Ok(header != Header::Absent))?;
    let has_attributes = first.cell(2).starts_with('{');
    let (names, ends) = if has_header {
        rows.next();
        notes.add(format!("Line {} was read as the header.", first.line));
        (headings::owned(&first.cells[..first.width()]), names_ends(first).unwrap_or([0, 1]))
    } else {
        let width = if has_attributes { 2 } else { first.width().max(2) };
        ((1..=width).map(|number| number.to_string()).collect(), [0, 1])
    };
    let value = value_column(&names, ends, options).map_err(|error| error.at(first.line))?;
    let mut entries = Entries::default();
    if let Some((column, meaning)) = value {
        entries.meaning = meaning;
        numbers.learn_from(&rows.0, &[column])?;
    }
    for row in rows {
        let row = row?;
        if has_header && row.cells == first.cells {
            continue;
        }
        if !(has_attributes && row.cell(2).starts_with('{')) {
            row.check_width(names.len(), names.len())?;
        }
        if let Some(column) = ends.iter().find(|&&column| row.cell(column).is_empty()) {
            return Err(ErrorKind::MissingName { column: column + 1 }.at(row.line));
        }
        let [from, to] = ends.map(|column| entries.vertices.index(unguard(row.cell(column))));
        let (cell, heading) = match value {
            Some((column, _)) => (row.cell(column).to_owned(), names[column].as_str()),
            None if has_attributes => (attribute_weight(&row), "weight"),
            None => ("1".to_owned(), ""),
        };
        let weight = numbers.require(&cell, heading, row.line, notes).and_then(|weight| {
            weight.ok_or_else(|| crate::text::number::not_a_number(&cell, heading, row.line))
        });
        let weight = weight.map_err(|error| {
            if error.settled_by().is_none() { error.ask(Setting::Weights) } else { error }
        })?;
        entries.push(from, to, weight, row.line, notes)?;
    }
    Ok(entries)
}
