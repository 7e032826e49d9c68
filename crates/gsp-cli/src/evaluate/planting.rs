//! Spoils a share of the user's own readings.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use robust_loss::order::quantile;

use crate::faults::Fault;
use gsp_sensors::checksum::Checksum;

/// The share of readings that a trial spoils.
pub const SHARE: f64 = 0.05;
/// A reading this many robust deviations from its sensor's median is no truth to measure against.
const ABSURD: f64 = 20.0;

/// One sensor's readings in one trial.
pub struct Planted {
    /// The readings as they came, and NaN where they are missing or absurd.
    pub truth: Vec<f64>,
    pub spoiled: Vec<f64>,
}

impl Planted {
    /// The faults depend on the sensor's name, and so not on the order of the columns.
    pub fn new(name: &str, series: Vec<f64>, fault: Fault, seed: u64) -> Self {
        let key = Checksum::default().with_number(seed).with_bytes(fault.word().as_bytes());
        let mut random = Pcg64::seed_from_u64(key.with_bytes(name.as_bytes()).0);
        let truth = credible(&series);
        let deviation = standard_deviation(&truth);
        let mut planted = truth.clone();
        let length = fault.length().min(series.len().div_ceil(4));
        // Waits of this mean length between faults spoil the wanted share.
        let chance = SHARE / (SHARE + (1.0 - SHARE) * length as f64);
        let mut step = 0;
        while step + length <= series.len() {
            if random.random_bool(chance) {
                let size = deviation * random.random_range(2.0..8.0);
                fault.spoil(&mut planted[step..step + length], size, &mut random);
                step += length;
            } else {
                step += 1;
            }
        }
        let keep_absurd =
            |step: usize| if truth[step].is_nan() { series[step] } else { planted[step] };
        let spoiled = (0..series.len()).map(keep_absurd).collect();
        Self { truth, spoiled }
    }

    /// The steps whose truth is known, and for each whether it was spoiled.
    pub fn known_steps(&self) -> impl Iterator<Item = (usize, bool)> {
        let known = (0..self.truth.len()).filter(|&step| !self.truth[step].is_nan());
        known.map(|step| (step, self.spoiled[step] != self.truth[step]))
    }
}

fn credible(series: &[f64]) -> Vec<f64> {
    let mut present: Vec<_> = series.iter().copied().filter(|value| !value.is_nan()).collect();
    let [low, median, high] =
        [0.25, 0.5, 0.75].map(|share| quantile(&mut present, share).unwrap_or(f64::NAN));
    // The quartiles of a normal law are 1.349 standard deviations apart.
    let limit = if high > low { ABSURD * (high - low) / 1.349 } else { f64::INFINITY };
    let check = |&value: &f64| if (value - median).abs() <= limit { value } else { f64::NAN };
    series.iter().map(check).collect()
}

fn standard_deviation(series: &[f64]) -> f64 {
    let known = || series.iter().filter(|value| !value.is_nan());
    let count = known().count() as f64;
    // Measured from one of the values, so that a constant has no deviation at all.
    let first = known().next().copied().unwrap_or(f64::NAN);
    let mean = first + known().map(|value| (value - first) / count).sum::<f64>();
    known().fold(0.0, |norm: f64, value| norm.hypot(value - mean)) / count.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wave(steps: usize) -> Vec<f64> {
        (0..steps).map(|step| 2_f64.sqrt() * (step as f64).sin()).collect()
    }

    #[test]
    fn the_stated_share_is_spoiled_by_the_stated_size() {
        for fault in [Fault::Spike, Fault::Offset] {
            let planted = Planted::new("a", wave(400_000), fault, 1);
            let spoiled = planted.known_steps().filter(|&(_, is_spoiled)| is_spoiled);
            let errors: Vec<_> = spoiled
                .map(|(step, _)| (planted.spoiled[step] - planted.truth[step]).abs())
                .collect();
            assert!((errors.len() as f64 / 400_000.0 - SHARE).abs() < 0.005);
            assert!(errors.iter().all(|error| (1.99..8.01).contains(error)));
        }
    }

    #[test]
    fn a_code_in_the_readings_stays_there_and_is_not_taken_for_truth() {
        let mut series = wave(100);
        series[40] = -9999.0;
        let planted = Planted::new("a", series, Fault::Gap, 1);
        assert_eq!(planted.spoiled[40], -9999.0);
        assert_eq!(planted.known_steps().count(), 99);
    }
}
