//! Writes a table in the shape of the one that was read.

use std::collections::HashSet;
use std::io::{self, Write};

use super::Readings;
use super::log::{Log, Part};
use super::sensors::Sensors;
use crate::choices::Layout;
use crate::error::Result;
use crate::time::CELL_BREAK;
use crate::writer::CsvWriter;

/// What a column holds: this part of the time label, or this key or value of a [`Line`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Slot {
    Time(usize),
    Key(usize),
    Value(usize),
}

/// One of the lines that are written for each step. A wide table has only one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Line {
    keys: Vec<String>,
    sensors: Vec<Option<u32>>,
}

/// The columns that were read, in the file's order, with their headings.
#[derive(Debug, Clone)]
pub(super) struct Shape {
    slots: Vec<(Slot, String)>,
    lines: Vec<Line>,
    has_header: bool,
}

fn slots_of(part: &Part) -> Vec<(Slot, String)> {
    let columns = &part.columns;
    let mut slots: Vec<_> = (columns.time.iter().copied().zip((0..).map(Slot::Time)))
        .chain(columns.keys.all().zip((0..).map(Slot::Key)))
        .chain(columns.values.iter().copied().zip((0..).map(Slot::Value)))
        .collect();
    slots.sort_by_key(|&(column, _)| column);
    slots.into_iter().map(|(column, slot)| (slot, part.headings[column].clone())).collect()
}

impl Shape {
    /// The shape that all parts have. If they differ, or each is a station, a wide table.
    pub fn new(log: &Log, sensors: &Sensors) -> Self {
        let mut slots = slots_of(&log.parts[0]);
        if sensors.by_file || log.parts[1..].iter().any(|part| slots_of(part) != slots) {
            let count = log.parts[0].columns.time.len();
            slots.retain(|(slot, _)| matches!(slot, Slot::Time(_)));
            if log.parts.iter().any(|part| part.columns.time.len() != count) {
                slots = vec![(Slot::Time(0), "time".to_owned())];
            }
            let lines = vec![Line { keys: Vec::new(), sensors: Vec::new() }];
            let mut shape = Self { slots, lines, has_header: true };
            shape.add_sensors(0, &sensors.names);
            return shape;
        }
        let mut seen = HashSet::new();
        let lines = log.series.iter().map(|series| Line {
            keys: series.keys.clone(),
            sensors: sensors.of_channel[series.first_channel as usize..][..series.width as usize]
                .to_vec(),
        });
        let lines: Vec<_> = lines
            .filter(|line| line.sensors.iter().flatten().any(|&sensor| seen.insert(sensor)))
            .collect();
        let is_used = |at: usize| lines.iter().any(|line| line.sensors[at].is_some());
        slots.retain(|&(slot, _)| !matches!(slot, Slot::Value(at) if !is_used(at)));
        Self { slots, lines, has_header: log.parts[0].has_header }
    }

    /// Makes room for the sensors `names`, whose numbers start at `first`.
    pub fn add_sensors(&mut self, first: usize, names: &[String]) {
        let is_wide = self.layout() == Layout::Wide;
        for (name, sensor) in names.iter().zip(first as u32..) {
            if is_wide {
                self.slots.push((Slot::Value(self.lines[0].sensors.len()), name.clone()));
                self.lines[0].sensors.push(Some(sensor));
            } else {
                let column = self.lines[0].sensors.iter().position(Option::is_some).unwrap_or(0);
                let mut sensors = vec![None; column];
                sensors.push(Some(sensor));
                self.lines.push(Line { keys: vec![name.clone()], sensors });
            }
        }
    }

    pub fn has_times(&self) -> bool {
        self.slots.iter().any(|(slot, _)| matches!(slot, Slot::Time(_)))
    }

    pub fn layout(&self) -> Layout {
        if self.lines[0].keys.is_empty() { Layout::Wide } else { Layout::Long }
    }
}

impl Readings {
    /// Writes `values`, laid out like [`values`](Self::values), in the shape of the input: wide or
    /// long, with its headings, time labels and sensor names. See [`CsvWriter`] for the format.
    ///
    /// Every step and sensor is written, in order of time. Columns that were not read are not.
    /// Files that differ in shape, or that each hold a station, give one wide table.
    ///
    /// # Errors
    /// If `values` has another length than the table, or the output fails.
    pub fn write_like(&self, values: &[f64], output: impl Write) -> Result<()> {
        self.check_length(values)?;
        let Shape { slots, lines, has_header } = &self.shape;
        let mut csv = CsvWriter::new(io::BufWriter::with_capacity(1 << 16, output));
        if *has_header {
            csv.text_row(slots.iter().map(|(_, heading)| heading))?;
        }
        let is_one_cell = !slots.iter().any(|(slot, _)| *slot == Slot::Time(1));
        for (step, row) in values.chunks_exact(self.sensors.len()).enumerate() {
            let label = if is_one_cell { &self.labels[step] } else { &self.axis.labels[step] };
            let time: Vec<_> = label.split(CELL_BREAK).collect();
            for line in lines {
                for (slot, _) in slots {
                    match *slot {
                        Slot::Time(at) => csv.text(time.get(at).unwrap_or(&"")),
                        Slot::Key(at) => csv.text(line.keys.get(at).map_or("", String::as_str)),
                        Slot::Value(at) => {
                            let sensor = line.sensors.get(at).copied().flatten();
                            csv.number(sensor.map_or(f64::NAN, |sensor| row[sensor as usize]))
                        }
                    };
                }
                csv.end_row()?;
            }
        }
        Ok(csv.flush()?)
    }
}
