//! The readings that a user brings.

use crate::Error;
use crate::grid::Grid;

/// Readings at regular steps: a row for each step and a column for each sensor. NaN is a gap.
#[derive(Debug, Clone, PartialEq)]
pub struct SensorTable {
    names: Vec<String>,
    pub(crate) values: Grid,
    pub(crate) start: i64,
    pub(crate) step_seconds: Option<f64>,
}

impl SensorTable {
    /// A table from its sensors' names, which must differ, and its values, row after row.
    pub fn new(names: Vec<String>, values: Vec<f64>) -> Result<Self, Error> {
        order_by_name(&names)?;
        if !values.len().is_multiple_of(names.len()) {
            let found = values.len() % names.len();
            return Err(Error::SizeMismatch { what: "the last row", found, sensors: names.len() });
        }
        Ok(Self { values: Grid::new(names.len(), values), names, start: 0, step_seconds: None })
    }

    /// Places the first row in time, in steps from any fixed origin; by default it is at 0. This
    /// keeps a model's daily cycle in step with later tables and streams.
    #[must_use]
    pub fn with_start(self, position: i64) -> Self {
        Self { start: position, ..self }
    }

    /// States the time between rows, so that a model can refuse a table with another.
    pub fn with_step_seconds(self, seconds: f64) -> Result<Self, Error> {
        if !(seconds > 0.0 && seconds.is_finite()) {
            return Err(Error::InvalidOption {
                name: "the step",
                value: seconds,
                rule: "positive and finite",
            });
        }
        Ok(Self { step_seconds: Some(seconds), ..self })
    }

    /// The sensors' names, column by column.
    pub fn sensors(&self) -> &[String] {
        &self.names
    }

    /// The values, row after row.
    pub fn values(&self) -> &[f64] {
        self.values.cells()
    }

    /// The number of columns.
    pub fn sensor_count(&self) -> usize {
        self.names.len()
    }

    /// The number of rows.
    pub fn step_count(&self) -> usize {
        self.values.steps()
    }
}

/// The columns, sorted by name. All work is done in this order, so that results do not depend on
/// the order of the columns.
pub(crate) fn order_by_name(names: &[String]) -> Result<Vec<usize>, Error> {
    if names.is_empty() {
        return Err(Error::InvalidOption {
            name: "the number of sensors",
            value: 0.0,
            rule: "at least 1",
        });
    }
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&k| &names[k]);
    match order.windows(2).find(|pair| names[pair[0]] == names[pair[1]]) {
        Some(pair) => Err(Error::DuplicateName { name: names[pair[0]].clone() }),
        None => Ok(order),
    }
}
