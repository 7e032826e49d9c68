//! Writes each answer to standard output as soon as it is known.

use std::collections::HashSet;
use std::io::{self, BufRead, StdoutLock};

use gsp_io::{CsvWriter, Row, RowReader};

use super::session::Answer;
use crate::args;

pub struct Answers {
    csv: CsvWriter<StdoutLock<'static>>,
    names: Vec<String>,
    /// The sensor of each column.
    columns: Vec<usize>,
    has_details: bool,
}

impl Answers {
    /// Writes the header.
    pub fn begin(reader: &RowReader<impl BufRead>, arguments: &args::Stream) -> io::Result<Self> {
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
        let mut csv = CsvWriter::new(io::stdout().lock());
        csv.text_row(headings)?;
        csv.flush()?;
        Ok(Self { csv, names, columns, has_details: arguments.details })
    }

    pub fn write(&mut self, row: &Row, answer: &Answer) -> io::Result<()> {
        for cell in row.time_cells() {
            self.csv.text(cell);
        }
        self.add(&answer.values);
        if self.has_details {
            self.add(&answer.deviations);
            let flagged: Vec<_> =
                answer.flagged.iter().map(|&sensor| &*self.names[sensor]).collect();
            self.csv.text(&flagged.join("|"));
        }
        self.csv.end_row()?;
        self.csv.flush()
    }

    fn add(&mut self, cells: &[Option<f64>]) {
        for &sensor in &self.columns {
            self.csv.number(cells[sensor].unwrap_or(f64::NAN));
        }
    }
}
