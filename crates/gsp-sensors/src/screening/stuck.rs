//! Sensors that repeat themselves for too long.
//!
//! Rounded readings repeat by chance, so a run is measured against the sensor's other runs. Many
//! quantities also rest for any length of time at zero or at an end of their range: sunlight at
//! night, water at freezing, humidity in fog.

use super::codes::FEWEST_VALUES;
use crate::statistics::{ranked, sorted};
use crate::tuning::{LARGEST_STEP_TO_REST, SAME_LEVEL, STUCK_FACTOR};

/// However fine the readings, three alike are no surprise.
const SHORTEST_LONG_RUN: usize = 3;

/// How a sensor's sound readings repeat.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Repeats {
    /// Only one run in a hundred is longer. `None` if the sensor is never taken to be stuck.
    pub long_run: Option<usize>,
    /// The 1st and 99th percentiles of its distinct values.
    pub ends: [f64; 2],
    /// A run at or beyond those ends is saturation if the steps into it and out of it are at most
    /// this.
    pub largest_step: f64,
    /// The value and the length of each longer run that was sound, by value.
    pub rests: Vec<(f64, usize)>,
}

/// A sensor's latest value, and for how many readings it has had it. Gaps do not end a run.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Run {
    pub value: f64,
    pub length: usize,
    /// The size of the step to that value.
    pub jump: f64,
}

impl Run {
    pub fn extend(&mut self, reading: f64) {
        if reading != self.value {
            let jump = if self.length == 0 { 0.0 } else { (reading - self.value).abs() };
            *self = Self { value: reading, length: 0, jump };
        }
        self.length = self.length.saturating_add(1);
    }
}

impl Repeats {
    pub const ANY: Self =
        Self { long_run: None, ends: [f64::MIN, f64::MAX], largest_step: 0.0, rests: Vec::new() };

    /// From a sensor's readings without their gaps.
    pub fn learn(readings: &[f64], resolution: f64) -> Self {
        let runs: Vec<(f64, usize)> =
            readings.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
        let mut values = sorted(runs.iter().map(|run| run.0));
        values.dedup();
        if values.len() < FEWEST_VALUES {
            return Self::ANY;
        }
        let mut lengths: Vec<usize> = runs.iter().map(|run| run.1).collect();
        lengths.sort_unstable();
        // The three longest are left out, or in a short record the 99th percentile would be the
        // stuck run itself.
        let long_run = ranked(&lengths[..lengths.len() - 3], 0.99).max(SHORTEST_LONG_RUN);
        let mut rests: Vec<(f64, usize)> =
            runs.into_iter().filter(|run| run.1 > long_run).collect();
        rests.sort_by(|a, b| a.0.total_cmp(&b.0));
        let ends = [0.01, 0.99].map(|share| ranked(&values, share));
        let largest_step = LARGEST_STEP_TO_REST * (ranked(&values, 0.9) - ranked(&values, 0.1));
        let all = Self { long_run: Some(long_run), ends, largest_step, rests };
        // A very long run is sound if another at the same level is about as long. `peers` counts
        // the run itself too.
        let is_sound = |&(value, length): &(f64, usize)| {
            let near = all.rests_near(value, resolution).iter();
            let peers = near.filter(|rest| !is_far_longer(length, rest.1)).take(2).count();
            peers > 1 || !is_far_longer(length, long_run)
        };
        Self { rests: all.rests.iter().copied().filter(is_sound).collect(), ..all }
    }

    pub fn is_stuck(&self, Run { value, length, jump }: Run, resolution: f64) -> bool {
        if !self.long_run.is_some_and(|long_run| is_far_longer(length, long_run)) {
            return false;
        }
        let [low, high] = self.ends;
        let is_at_end = value <= low || high <= value;
        let is_resting =
            value.abs() <= SAME_LEVEL * resolution || is_at_end && jump <= self.largest_step;
        !is_resting
            && self.rests_near(value, resolution).iter().all(|rest| is_far_longer(length, rest.1))
    }

    fn rests_near(&self, value: f64, resolution: f64) -> &[(f64, usize)] {
        let first = self.rests.partition_point(|rest| rest.0 < value - SAME_LEVEL * resolution);
        let rests = &self.rests[first..];
        &rests[..rests.partition_point(|rest| rest.0 <= value + SAME_LEVEL * resolution)]
    }
}

fn is_far_longer(length: usize, other: usize) -> bool {
    length as f64 > STUCK_FACTOR * other as f64
}
