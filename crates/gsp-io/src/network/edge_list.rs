//! Edge lists.

use super::entries::Entries;
use super::rows::{Rows, names_ends};
use crate::choices::Weights;
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::names::loose;
use crate::notes::Notes;
use crate::options::{Header, ReadOptions};
use crate::text::formula::unguard;
use crate::text::headings;
use crate::text::missing::is_missing_marker;
use crate::text::number::{Numbers, is_number};
use crate::text::records::Record;

const WEIGHT: &str = "weight weights w strength similarity value gewicht";
const DISTANCE: &str = "distance dist length cost km metres meters miles entfernung";

/// Whether the first row of an edge list names its columns.
fn is_header(first: &Record, rows: &Rows, sensors: &[String]) -> Result<bool> {
    let Some(second) = rows.clone().nth(1).transpose()? else {
        return Ok(names_ends(first).is_some());
    };
    let turns_numeric = |column| !is_number(first.cell(column)) && is_number(second.cell(column));
    if names_ends(first).is_some() || (turns_numeric(2) && !is_missing_marker(first.cell(2))) {
        return Ok(true);
    }
    // Otherwise it is a header only if its first two cells are no sensors, and no later edge has them.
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
            let candidates: Vec<_> = others.iter().map(|&column| names[column].clone()).collect();
            let role = "the weight of an edge (this is not a square table)";
            let kind = ErrorKind::AmbiguousColumn { role, candidates: candidates.clone() };
            let error = Error::from(kind).ask(Setting::ValueColumn);
            // Many columns of numbers are more likely a damaged adjacency table.
            let offered = candidates.iter().filter(|_| candidates.len() <= 4);
            return Err(offered.fold(error, |error, name| {
                error.offer(
                    format!("weigh the edges by {}", Quoted(name)),
                    Setting::ValueColumn,
                    name,
                )
            }));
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

pub(super) fn read_edges(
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
            let ignores_weights = options.weights == Some(Weights::Ignore);
            let least = if ignores_weights { 1 + ends[0].max(ends[1]) } else { names.len() };
            let most = if ignores_weights && !has_header { usize::MAX } else { names.len() };
            row.check_width(least, most).map_err(|error| {
                // Some edges have a weight and others have none.
                if row.width().max(names.len()) == 3 { offer_no_weights(error) } else { error }
            })?;
        }
        if let Some(column) = ends.iter().find(|&&column| row.cell(column).is_empty()) {
            return Err(ErrorKind::MissingName { column: column + 1 }.at(row.line));
        }
        let [from, to] = ends.map(|column| entries.vertices.index(unguard(row.cell(column))));
        let (cell, heading) = match value {
            Some((column, _)) => (row.cell(column).to_owned(), names[column].as_str()),
            None if has_attributes && options.weights != Some(Weights::Ignore) => {
                (attribute_weight(&row), "weight")
            }
            None => ("1".to_owned(), ""),
        };
        let weight = numbers.require(&cell, heading, row.line, notes).and_then(|weight| {
            weight.ok_or_else(|| crate::text::number::not_a_number(&cell, heading, row.line))
        });
        let weight = weight.map_err(|error| {
            if error.settled_by().is_none() { offer_no_weights(error) } else { error }
        })?;
        entries.push(from, to, weight, row.line, notes)?;
    }
    Ok(entries)
}

fn offer_no_weights(error: Error) -> Error {
    let effect = "give every edge the same weight";
    error.ask(Setting::Weights).offer(effect, Setting::Weights, Weights::Ignore)
}
