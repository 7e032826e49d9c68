//! Adjacency tables.

use std::collections::HashSet;

use super::entries::Entries;
use super::rows::{Rows, names_ends};
use crate::choices::GraphFormat;
use crate::error::{ErrorKind, Result, Setting};
use crate::limits;
use crate::names::{self, loose};
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::formula::unguard;
use crate::text::missing::is_missing_marker;
use crate::text::number::{Numbers, is_number};
use crate::text::records::Record;

/// The outline of a square table.
pub(super) struct Matrix {
    size: usize,
    has_header: bool,
    has_labels: bool,
}

impl Matrix {
    pub(super) fn measure(
        first: &Record,
        rows: &Rows,
        options: &ReadOptions,
    ) -> Result<Option<Self>> {
        let (mut labels, mut width) = (Vec::new(), 0);
        for row in rows.clone().take(first.cells.len() + 3) {
            let row = row?;
            width = width.max(row.width());
            labels.push(row.cell(0).to_owned());
        }
        let count = labels.len();
        let is_text = |cell: &str| !is_number(cell) && !is_missing_marker(cell);
        let columns: HashSet<_> = first.cells[..first.width()]
            .iter()
            .rev()
            .take(count - 1)
            .map(|cell| loose(cell))
            .collect();
        let labels_match =
            count > 2 && columns == labels[1..].iter().map(|label| loose(label)).collect();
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
    pub(super) fn format(&self, first: &Record, rows: &Rows) -> Result<GraphFormat> {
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
            _ => Err(ErrorKind::AmbiguousGraph
                .at(first.line)
                .ask(Setting::GraphFormat)
                .offer("take each row as an edge", Setting::GraphFormat, GraphFormat::EdgeList)
                .offer("take each row as a vertex", Setting::GraphFormat, GraphFormat::Adjacency)),
        }
    }

    pub(super) fn read(
        &self,
        first: &Record,
        mut rows: Rows,
        mut numbers: Numbers,
        notes: &mut Notes,
    ) -> Result<Entries> {
        if self.has_header {
            rows.next();
        }
        let labelled = rows.clone();
        let labels = || {
            labelled
                .clone()
                .map(|row| Ok(unguard(row?.cell(0)).to_owned()))
                .collect::<Result<Vec<_>>>()
        };
        let names: Vec<String> = if self.has_header {
            let start = first.width().saturating_sub(self.size);
            (start..start + self.size)
                .map(|column| unguard(first.cell(column)).to_owned())
                .collect()
        } else if self.has_labels {
            labels()?
        } else {
            (1..=self.size).map(|number| number.to_string()).collect()
        };
        if let Some(at) = names.iter().position(String::is_empty) {
            return Err(ErrorKind::MissingName { column: at + 1 }.at(first.line));
        }

        limits::check("vertices", self.size, limits::MAX_SENSORS)?;
        let mut entries = Entries::default();
        for (name, place) in names.iter().zip(0..) {
            if entries.vertices.index(name) != place {
                return Err(ErrorKind::DuplicateName { name: name.clone() }.at(first.line));
            }
        }
        let start = usize::from(self.has_labels);
        let columns: Vec<_> = (start..start + self.size).collect();
        numbers.learn_from(&rows.0, &columns)?;
        let mut places: Vec<_> = (0..self.size).map(Some).collect();
        if self.has_labels {
            places = names::match_names(&labels()?, &names, notes)?;
        }
        for (row, place) in rows.zip(places) {
            let row = row?;
            row.check_width(start + self.size, start + self.size)?;
            let unknown = || ErrorKind::DuplicateName { name: row.cell(0).to_owned() }.at(row.line);
            let from = place.ok_or_else(unknown)? as u32;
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
