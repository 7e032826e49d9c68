//! Writes a table in the shape of the one that was read.

use std::io::{self, Write};

use super::Readings;
use super::columns::{Columns, Content};
use crate::choices::Layout;
use crate::error::{ErrorKind, Result};
use crate::text::table::Table;
use crate::time::CELL_BREAK;
use crate::writer::CsvWriter;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Slot {
    /// This part of the time label.
    Time(usize),
    /// This sensor's reading, in a wide table.
    Reading(usize),
    Sensor,
    Value,
}

/// The columns that were read, in the file's order, with their headings.
#[derive(Debug, Clone)]
pub(super) struct Shape {
    slots: Vec<(Slot, String)>,
    has_header: bool,
}

impl Shape {
    pub fn new(table: &Table, columns: &Columns) -> Self {
        let mut slots: Vec<_> = columns.time.iter().copied().zip((0..).map(Slot::Time)).collect();
        match &columns.content {
            Content::Wide(sensors) => {
                slots.extend(sensors.iter().copied().zip((0..).map(Slot::Reading)))
            }
            Content::Long { sensor, value } => {
                slots.extend([(*sensor, Slot::Sensor), (*value, Slot::Value)])
            }
        }
        slots.sort_by_key(|&(column, _)| column);
        let slots = slots.into_iter().map(|(column, slot)| (slot, table.headings[column].clone()));
        Self { slots: slots.collect(), has_header: table.header.is_some() }
    }

    pub fn has_times(&self) -> bool {
        self.slots.iter().any(|(slot, _)| matches!(slot, Slot::Time(_)))
    }

    pub fn layout(&self) -> Layout {
        if self.slots.iter().any(|(slot, _)| *slot == Slot::Value) {
            Layout::Long
        } else {
            Layout::Wide
        }
    }
}

impl Readings {
    /// Writes `values`, laid out like [`values`](Self::values), in the shape of the input: wide or
    /// long, with its headings, time labels and sensor names. See [`CsvWriter`] for the format.
    ///
    /// Every step and sensor is written, in order of time. Columns that were not read are not.
    ///
    /// # Errors
    /// If `values` has another length than the table, or the output fails.
    pub fn write_like(&self, values: &[f64], output: impl Write) -> Result<()> {
        if values.len() != self.values.len() {
            return Err(ErrorKind::SizeMismatch {
                found: values.len(),
                expected: self.values.len(),
            }
            .into());
        }
        let mut csv = CsvWriter::new(io::BufWriter::new(output));
        let mut slots = self.shape.slots.clone();
        let lines_per_row = match self.layout() {
            Layout::Long => self.sensors.len(),
            Layout::Wide => {
                let read =
                    slots.iter().filter(|(slot, _)| matches!(slot, Slot::Reading(_))).count();
                slots.extend((read..).map(Slot::Reading).zip(self.sensors[read..].iter().cloned()));
                1
            }
        };
        if self.shape.has_header {
            csv.text_row(slots.iter().map(|(_, heading)| heading))?;
        }
        for (label, row) in self.axis.labels.iter().zip(values.chunks_exact(self.sensors.len())) {
            for sensor in 0..lines_per_row {
                for (slot, _) in &slots {
                    match *slot {
                        Slot::Time(part) => {
                            csv.text(label.split(CELL_BREAK).nth(part).unwrap_or(""))
                        }
                        Slot::Reading(sensor) => csv.number(row[sensor]),
                        Slot::Sensor => csv.text(&self.sensors[sensor]),
                        Slot::Value => csv.number(row[sensor]),
                    };
                }
                csv.end_row()?;
            }
        }
        Ok(csv.flush()?)
    }
}
