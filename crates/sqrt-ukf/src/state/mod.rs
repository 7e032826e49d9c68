//! Saving a filter and restoring it.

use crate::algebra::Factor;
use crate::error::{Error, ErrorKind, check_finite, check_size};
use crate::{Estimate, Filter, Matrix};

/// All that a filter has learned: restored into a filter of the same system and rule, it continues
/// bit for bit.
///
/// Models, noises, the rule's settings and the smoother's recording are not part of it.
///
/// With the feature `serde` it can be stored in any format. It carries a format version, now 1,
/// and one from a newer release is refused. Text formats get the numbers as strings, because not
/// every parser returns the very number that was written.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(into = "stored::Stored", try_from = "stored::Stored"))]
pub struct FilterState {
    step: usize,
    mean: Vec<f64>,
    factor: Vec<f64>,
    memory: Vec<f64>,
}

impl FilterState {
    /// A state from its parts. A filter of another kind leaves `factor` empty, and keeps what it needs
    /// in `memory`, so that no [`Filter`] takes the state for its own.
    pub fn new(
        step: usize,
        mean: Vec<f64>,
        factor: Vec<f64>,
        memory: Vec<f64>,
    ) -> Result<Self, Error> {
        check_finite("the saved mean", &mean, mean.len())?;
        check_finite("the saved factor", &factor, factor.len())?;
        check_finite("the saved memory", &memory, memory.len())?;
        Ok(Self { step, mean, factor, memory })
    }

    /// The step.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The lower triangle of the covariance's factor, row by row.
    pub fn factor(&self) -> &[f64] {
        &self.factor
    }

    /// Whatever else the filter or its rule keeps between steps.
    pub fn memory(&self) -> &[f64] {
        &self.memory
    }
}

impl<R> Filter<R> {
    /// The state to store.
    pub fn save(&self) -> FilterState {
        let lower = self.estimate.factor.as_matrix();
        let row = |row| (0..=row).map(move |column| lower[(row, column)]);
        FilterState {
            step: self.step,
            mean: self.estimate.mean.clone(),
            factor: (0..lower.row_count()).flat_map(row).collect(),
            memory: self.memory.clone(),
        }
    }

    /// Goes on from a saved state. A recording starts again from here.
    pub fn restore(&mut self, state: &FilterState) -> Result<(), Error> {
        let size = self.system.state_size();
        let row_start = |row: usize| row * (row + 1) / 2;
        check_size("the saved mean", size, state.mean.len())?;
        check_size("the saved factor", row_start(size), state.factor.len())?;
        let entry =
            |row, column| if column <= row { state.factor[row_start(row) + column] } else { 0.0 };
        let lower = Matrix::from_fn(size, size, entry);
        if let Some(component) = (0..size).find(|&k| lower[(k, k)] < 0.0) {
            return Err(
                ErrorKind::NotPositiveSemidefinite { what: "the saved factor", component }.into()
            );
        }
        self.start_from(Estimate { mean: state.mean.clone(), factor: Factor { lower } });
        self.step = state.step;
        self.memory.clone_from(&state.memory);
        Ok(())
    }
}

#[cfg(feature = "serde")]
mod stored;
