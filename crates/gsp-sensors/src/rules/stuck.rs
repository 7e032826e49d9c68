//! Sensors that repeat themselves for too long.
//!
//! Rounded readings repeat by chance, and some rest at a value, as sunlight does at night. So a
//! repeat counts as evidence by how rare repeats are, and by how many neighbours changed meanwhile.

use gsp_filters::Graph;
use serde::{Deserialize, Serialize};

use crate::error::{Error, all_within, require};
use crate::grid::Grid;
use crate::robust::{mean, median};

/// The log-odds against chance at which a run is stuck.
const EVIDENCE: f64 = 17.0;
/// However fine the readings, a few repeats are not enough.
const CHANCES: std::ops::RangeInclusive<f64> = 0.02..=0.999;

/// For each sensor, the chance that a sound reading repeats the one before.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Repeats(Vec<f64>);

/// A sensor's latest value, and how it has stayed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    value: Option<f64>,
    repeats: usize,
    evidence: f64,
}

impl Run {
    pub fn is_stuck(&self) -> bool {
        self.evidence > EVIDENCE
    }

    pub fn repeats(&self) -> usize {
        self.repeats
    }
}

impl Repeats {
    pub fn learn(readings: &Grid) -> Self {
        let (by_reading, by_run): (Vec<f64>, Vec<f64>) = (0..readings.width())
            .map(|k| {
                let values: Vec<f64> = readings.column(k).filter(|value| !value.is_nan()).collect();
                let runs: Vec<usize> = values.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
                // Counted by runs, a sensor's own chance does not grow with the time that it is stuck.
                let long_runs = runs.iter().filter(|&&length| length > 1).count();
                (
                    1.0 - runs.len() as f64 / values.len() as f64,
                    long_runs as f64 / (runs.len() + 5) as f64,
                )
            })
            .unzip();
        let shared = median(by_reading).unwrap_or(0.0);
        Self(
            by_run
                .into_iter()
                .map(|own| own.max(shared).clamp(*CHANCES.start(), *CHANCES.end()))
                .collect(),
        )
    }

    /// Takes in one row. A gap neither ends a run nor adds to it.
    pub fn advance(&self, runs: &mut [Run], row: &[f64], graph: &Graph) {
        let change = |(run, &reading): (&Run, &f64)| match run.value {
            Some(value) if !reading.is_nan() && !run.is_stuck() => f64::from(value != reading),
            _ => f64::NAN,
        };
        let changes: Vec<f64> = runs.iter().zip(row).map(change).collect();
        for (k, (run, &reading)) in runs.iter_mut().zip(row).enumerate() {
            if run.value == Some(reading) {
                let chance = self.0[k];
                let activity = mean(graph.neighbours(k).map(|(j, _)| changes[j]))
                    .map_or(1.0, |share| share / (1.0 - chance));
                run.repeats = run.repeats.saturating_add(1);
                run.evidence -= activity * chance.ln();
            } else if !reading.is_nan() {
                *run = Run { value: Some(reading), ..Run::default() };
            }
        }
    }

    pub fn validate(&self, sensors: usize) -> Result<(), Error> {
        require(all_within(&self.0, sensors, CHANCES), "a sensor's chance of repeating")
    }
}
