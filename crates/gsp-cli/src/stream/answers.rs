//! Writes each answer to standard output as soon as it is known.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, BufRead, IsTerminal, StdoutLock};

use gsp_io::{CsvWriter, Row, RowReader};

use super::session::Answer;
use crate::{args, console};

pub struct Answers {
    csv: CsvWriter<StdoutLock<'static>>,
    names: Vec<String>,
    /// The sensor of each column.
    columns: Vec<usize>,
    has_details: bool,
    is_terminal: bool,
}

/// Whether standard output is a file with something in it already, as after `>>`.
pub fn is_appending() -> bool {
    let metadata = same_file::Handle::stdout().and_then(|output| output.as_file().metadata());
    metadata.is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0)
}

impl Answers {
    /// Writes the header, unless the output has it from an earlier run.
    pub fn begin(
        reader: &RowReader<impl BufRead>,
        arguments: &args::Stream,
        has_header: bool,
    ) -> io::Result<Self> {
        let names = reader.sensors().to_vec();
        let mut columns: Vec<_> = reader.sensors_in_input().collect();
        if arguments.add_sensors {
            let present: HashSet<_> = columns.iter().copied().collect();
            columns.extend((0..names.len()).filter(|sensor| !present.contains(sensor)));
        }
        let mut headings: Vec<_> = reader.time_headings().map(str::to_owned).collect();
        headings.extend(columns.iter().map(|&sensor| names[sensor].clone()));
        if arguments.details {
            headings.extend(columns.iter().map(|&sensor| format!("{} stddev", names[sensor])));
            headings.push("flagged".to_owned());
        }
        let (csv, is_terminal) = (CsvWriter::new(io::stdout().lock()), io::stdout().is_terminal());
        let mut answers = Self { csv, names, columns, has_details: arguments.details, is_terminal };
        if !has_header {
            headings.iter().for_each(|heading| answers.add_text(heading));
            answers.end_row()?;
        }
        Ok(answers)
    }

    pub fn write(&mut self, row: &Row, answer: &Answer) -> io::Result<()> {
        for cell in row.time_cells() {
            self.add_text(cell);
        }
        self.add(&answer.values);
        if self.has_details {
            self.add(&answer.deviations);
            let flagged: Vec<_> =
                answer.flagged.iter().map(|&sensor| list_item(&self.names[sensor])).collect();
            self.add_text(&flagged.join("|"));
        }
        self.end_row()
    }

    fn add_text(&mut self, text: &str) {
        self.csv.text(&if self.is_terminal { console::printable(text) } else { text.into() });
    }

    fn end_row(&mut self) -> io::Result<()> {
        self.csv.end_row()?;
        self.csv.flush()
    }

    fn add(&mut self, cells: &[Option<f64>]) {
        for &sensor in &self.columns {
            self.csv.number(cells[sensor].unwrap_or(f64::NAN));
        }
    }
}

/// A name in a list with `|` between its items, quoted as in CSV where it could be misread.
fn list_item(name: &str) -> Cow<'_, str> {
    if name.contains('|') || name.starts_with('"') {
        format!("\"{}\"", name.replace('"', "\"\"")).into()
    } else {
        name.into()
    }
}
