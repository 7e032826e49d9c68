//! One estimator's errors, beside the oracle's.

use gsp_power::{Estimate, Moment};

/// An error of so many deviations must be flagged.
const LARGE: f64 = 10.0;

/// How often something happened, of how often it could have.
#[derive(Debug, Clone, Copy, Default)]
pub struct Count {
    pub hits: usize,
    pub trials: usize,
}

impl Count {
    fn add(&mut self, is_hit: bool) {
        self.hits += usize::from(is_hit);
        self.trials += 1;
    }

    pub fn percent(self) -> f64 {
        100.0 * self.hits as f64 / self.trials as f64
    }
}

/// Pairs are of the angle and the magnitude.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    squares: [f64; 2],
    oracle_squares: [f64; 2],
    pub covered: Count,
    pub large_flagged: Count,
    pub sound_flagged: Count,
    /// Values that the oracle determines and the estimator leaves empty.
    pub blank: Count,
    pub failed: Count,
    /// Scans in which the estimate has the wrong branches in service.
    pub miswired: Count,
}

impl Tally {
    /// Errors count where both determine the value, so that the ratio compares like with like.
    pub fn add(&mut self, moment: &Moment, oracle: Option<&Estimate>, estimate: Option<&Estimate>) {
        self.failed.add(estimate.is_none());
        let Some((oracle, estimate)) = oracle.zip(estimate) else { return };
        self.miswired.add(estimate.in_service() != oracle.in_service());
        let [truth, best, found] = [moment.truth(), oracle.point(), estimate.point()]
            .map(|point| [point.angles(), point.magnitudes()]);
        for (part, deviations) in
            [estimate.angle_std_devs(), estimate.magnitude_std_devs()].into_iter().enumerate()
        {
            for (bus, deviation) in
                deviations.iter().enumerate().filter(|&(bus, _)| !best[part][bus].is_nan())
            {
                let error = found[part][bus] - truth[part][bus];
                self.blank.add(error.is_nan());
                if !error.is_nan() {
                    self.squares[part] += error * error;
                    self.oracle_squares[part] += (best[part][bus] - truth[part][bus]).powi(2);
                    self.covered.add(error.abs() < 1.96 * deviation);
                }
            }
        }
        for (index, (reading, verdict)) in
            moment.scan().readings().iter().zip(estimate.verdicts()).enumerate()
        {
            if !moment.bad()[index] {
                self.sound_flagged.add(verdict.is_flagged());
            } else if (reading.value() - moment.exact()[index]).abs() > LARGE * reading.std_dev() {
                self.large_flagged.add(verdict.is_flagged());
            }
        }
    }

    /// The RMSE over the oracle's.
    pub fn ratios(&self) -> [f64; 2] {
        [0, 1].map(|part| (self.squares[part] / self.oracle_squares[part]).sqrt())
    }
}
