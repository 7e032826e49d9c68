//! Rows in which the network rests at a fixed value, as sunlight does at night.
//!
//! They have no noise, so measuring the noise on them would make every other reading look wrong.

use crate::grid::Grid;
use crate::robust::sorted;

/// A sensor rests at a value that has at least this share of its readings.
const RESTING_SHARE: f64 = 0.2;

/// For each row, whether most of its readings are at their sensors' resting values.
pub(super) fn resting_rows(readings: &Grid) -> Vec<bool> {
    let rests: Vec<Option<f64>> =
        (0..readings.width()).map(|k| resting_value(&sorted(readings.column(k)))).collect();
    let is_resting = |step: usize| {
        let row = readings.row(step);
        let resting = row.iter().zip(&rests).filter(|&(&reading, &rest)| Some(reading) == rest);
        2 * resting.count() > row.iter().filter(|reading| !reading.is_nan()).count()
    };
    (0..readings.steps()).map(is_resting).collect()
}

fn resting_value(sorted: &[f64]) -> Option<f64> {
    let commonest = sorted.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    (commonest.len() as f64 >= RESTING_SHARE * sorted.len() as f64).then_some(commonest[0])
}
