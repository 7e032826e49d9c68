//! Sensors that repeat themselves for too long.
//!
//! Rounded readings repeat by chance, and some rest at a value, as sunlight does at night. So a
//! repeat counts as evidence by how rare repeats are, and by how many neighbours changed meanwhile.

use gsp_filters::Graph;
use serde::{Deserialize, Serialize};

use crate::error::{Error, all_within, require};
use crate::grid::Grid;
use crate::robust::{mean, median, sorted};

/// The log-odds against chance at which a run is stuck.
const EVIDENCE: f64 = 17.0;
/// However fine the readings, a few repeats are not enough.
const CHANCES: std::ops::RangeInclusive<f64> = 0.02..=0.999;

/// A sensor is held at a limit if it has this many separate runs there, and at least twice as many
/// readings as at any other value.
const RUNS_AT_LIMIT: usize = 3;
/// At a limit it takes about a hundred repeats to be stuck, while the neighbours change.
const CHANCE_AT_LIMIT: f64 = 0.85;

/// How sound readings repeat.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Repeats {
    /// For each sensor, the chance that a reading repeats the one before.
    chances: Vec<f64>,
    /// A value at which most sensors are held at times, as humidity is at 100 %. Staying there is
    /// weak evidence.
    limit: Option<f64>,
}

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
        let chance = |own: f64| own.max(shared).clamp(*CHANCES.start(), *CHANCES.end());
        Self { chances: by_run.into_iter().map(chance).collect(), limit: shared_limit(readings) }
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
                let least = if self.limit == Some(reading) { CHANCE_AT_LIMIT } else { 0.0 };
                let chance = self.chances[k].max(least);
                let activity = mean(graph.neighbours(k).map(|(j, _)| changes[j]))
                    .map_or(1.0, |share| share / (1.0 - self.chances[k]));
                run.repeats = run.repeats.saturating_add(1);
                run.evidence -= activity * chance.ln();
            } else if !reading.is_nan() {
                *run = Run { value: Some(reading), ..Run::default() };
            }
        }
    }

    pub fn validate(&self, sensors: usize) -> Result<(), Error> {
        require(all_within(&self.chances, sensors, CHANCES), "a sensor's chance of repeating")
    }
}

fn shared_limit(readings: &Grid) -> Option<f64> {
    let limits = sorted((0..readings.width()).filter_map(|k| own_limit(readings, k)));
    let mut groups = limits.chunk_by(|a, b| a == b);
    groups.find(|group| 2 * group.len() > readings.width()).map(|group| group[0])
}

fn own_limit(readings: &Grid, sensor: usize) -> Option<f64> {
    let series: Vec<f64> = readings.column(sensor).filter(|value| !value.is_nan()).collect();
    let values = sorted(series.iter().copied());
    let mut levels: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();
    levels.sort_by_key(|level| level.len());
    let [.., second, first] = levels[..] else { return None };
    let runs = series.chunk_by(|a, b| a == b).filter(|run| run.len() > 1 && run[0] == first[0]);
    (first.len() >= 2 * second.len() && runs.count() >= RUNS_AT_LIMIT).then_some(first[0])
}
