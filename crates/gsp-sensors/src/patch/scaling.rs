//! From readings to anomalies: numbers near zero, with no unit, skew or daily cycle.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use serde::{Deserialize, Serialize};

use crate::error::{Error, all_within, require};
use crate::grid::Grid;
use crate::robust::{densest_half, dot, mean, median};

/// Where the logarithm has become this steep it goes on as a straight line, so that a reading
/// below the usual range still has a value.
const STEEPEST: f64 = 8.0;
/// The bends that are tried are the multiples of this, up to 1.5.
const BEND_STEP: f64 = 0.05;
/// A spread within this factor of the network's is taken to be the network's.
const SAME_UNIT: f64 = 2.5;

/// A step of more than this many spreads is between a constant and its faults, and no rounding.
const COARSEST: f64 = 3.0;

/// `anomaly = bend((reading − centre) / spread) − baseline`
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Scaling {
    centres: Vec<f64>,
    spreads: Vec<f64>,
    /// The `κ` of `ln(1 + κu)/κ`, which evens out errors that grow with the level.
    bend: f64,
    /// For each sensor, a coefficient for each of the cycle's terms.
    baselines: Vec<Vec<f64>>,
}

impl Scaling {
    /// A first scaling, which faults in nearly half of the readings do not upset.
    pub fn robust(readings: &Grid, term_count: usize) -> Self {
        let ranges =
            (0..readings.width()).map(|k| densest_half(readings.column(k)).unwrap_or_default());
        let (centres, own): (Vec<f64>, Vec<f64>) = ranges.unzip();
        Self::with_spreads(readings, centres, own, term_count)
    }

    /// A scaling from readings without faults.
    pub fn refined(believed: &Grid, term_count: usize) -> Self {
        let centres: Vec<f64> =
            (0..believed.width()).map(|k| median(believed.column(k)).unwrap_or(0.0)).collect();
        let own = (0..believed.width()).map(|k| mean_deviation(believed, k, centres[k])).collect();
        Self::with_spreads(believed, centres, own, term_count)
    }

    fn with_spreads(
        readings: &Grid,
        centres: Vec<f64>,
        mut own: Vec<f64>,
        term_count: usize,
    ) -> Self {
        for (k, spread) in own.iter_mut().enumerate().filter(|(_, spread)| **spread == 0.0) {
            *spread = mean_deviation(readings, k, centres[k]);
        }
        // Where nothing ever changes, any spread will do that the readings' own rounding is lost in.
        let flat = centres.iter().fold(1e-290, |flat: f64, centre| flat.max(1e-6 * centre.abs()));
        let shared = median(own.iter().copied().filter(|&spread| spread > 0.0)).unwrap_or(flat);
        let spread = |&own: &f64| {
            if own > 0.0 {
                own / (own / shared).clamp(SAME_UNIT.recip(), SAME_UNIT)
            } else {
                shared
            }
        };
        let baselines = vec![vec![0.0; term_count]; centres.len()];
        Self { spreads: own.iter().map(spread).collect(), centres, bend: 0.0, baselines }
    }

    /// Chooses the bend under which the errors of the `predictions` are likeliest.
    pub fn fit_bend(&mut self, believed: &Grid, predictions: &Grid) {
        let cells = believed
            .cells()
            .iter()
            .zip(predictions.cells())
            .enumerate()
            .filter(|(_, pair)| !(pair.0 + pair.1).is_nan());
        let stride = (believed.cells().len() / 20_000) | 1;
        let pairs: Vec<[f64; 2]> = cells
            .step_by(stride)
            .map(|(cell, (&reading, &prediction))| {
                [reading, prediction].map(|value| self.standardise(cell % believed.width(), value))
            })
            .collect();
        let cost = |bend: f64| {
            let error = mean(
                pairs
                    .iter()
                    .map(|&[value, predicted]| (bent(bend, value) - bent(bend, predicted)).abs()),
            );
            let stretch = mean(
                pairs
                    .iter()
                    .map(|&[value, predicted]| stretch(bend, value.midpoint(predicted)).ln()),
            );
            error.unwrap_or(1.0).max(1e-9).ln() + stretch.unwrap_or(0.0)
        };
        let costs =
            (0..=30).map(|index| BEND_STEP * f64::from(index)).map(|bend| (bend, cost(bend)));
        self.bend = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |best| best.0);
    }

    pub fn bend(&self) -> f64 {
        self.bend
    }

    /// Moves what the cycle's terms explain of gapless anomalies into the baselines. Only rows that
    /// `count` are used.
    pub fn fit_baselines(
        &mut self,
        anomalies: &mut Grid,
        terms: &Grid,
        counts: &[bool],
    ) -> Result<(), Error> {
        let design = terms.map(|step, _, term| if counts[step] { term } else { 0.0 });
        let mut normal = design.view() * design.view().transpose();
        // A time of day that was never seen must not make the fit wild.
        (1..terms.width()).for_each(|term| normal[(term, term)] += 0.1);
        let factor =
            normal.llt(Side::Lower).map_err(|_| Error::Numerical { what: "the daily cycle" })?;
        let changes: Mat<f64> = factor.solve(design.view() * anomalies.view().transpose());
        for (k, baseline) in self.baselines.iter_mut().enumerate() {
            baseline
                .iter_mut()
                .zip(changes.col_as_slice(k))
                .for_each(|(coefficient, change)| *coefficient += change);
        }
        *anomalies = anomalies
            .map(|step, k, anomaly| anomaly - dot(changes.col_as_slice(k), terms.row(step)));
        Ok(())
    }

    pub fn anomalies(&self, readings: &Grid, terms: &Grid) -> Grid {
        readings.map(|step, k, reading| {
            bent(self.bend, self.standardise(k, reading)) - dot(&self.baselines[k], terms.row(step))
        })
    }

    /// The mean and standard deviation of a reading, from those of its anomaly.
    pub fn reading(
        &self,
        sensor: usize,
        terms: &[f64],
        anomaly: f64,
        deviation: f64,
    ) -> (f64, f64) {
        let shift = 0.5 * self.bend * deviation.min(1.0).powi(2);
        let value = unbent(self.bend, anomaly + dot(&self.baselines[sensor], terms) + shift);
        let spread = self.spreads[sensor];
        (self.centres[sensor] + spread * value, spread * deviation * stretch(self.bend, value))
    }

    /// The distance between two anomalies before the bend, in spreads.
    pub fn distance(&self, sensor: usize, first: f64, second: f64) -> f64 {
        let [first, second] =
            [first, second].map(|anomaly| unbent(self.bend, anomaly + self.baselines[sensor][0]));
        (first - second).abs()
    }

    /// The variance that rounding alone gives each sensor's anomalies, from the step of its readings.
    pub fn rounding_variances(&self, resolutions: &[f64]) -> Vec<f64> {
        let variance = |(step, spread): (&f64, &f64)| (step / spread).min(COARSEST).powi(2) / 12.0;
        resolutions.iter().zip(&self.spreads).map(variance).collect()
    }

    fn standardise(&self, sensor: usize, reading: f64) -> f64 {
        ((reading - self.centres[sensor]) / self.spreads[sensor]).clamp(-1e6, 1e6)
    }

    pub fn validate(&self, size: usize, term_count: usize) -> Result<(), Error> {
        require(all_within(&self.centres, size, f64::MIN..=f64::MAX), "a sensor's centre")?;
        require(
            all_within(&self.spreads, size, f64::MIN_POSITIVE..=f64::MAX),
            "a sensor's spread",
        )?;
        require((0.0..=2.0).contains(&self.bend), "the bend")?;
        let fits = |baseline: &Vec<f64>| all_within(baseline, term_count, -1e9..=1e9);
        require(
            self.baselines.len() == size && self.baselines.iter().all(fits),
            "a sensor's baseline",
        )
    }
}

/// A standard deviation, from the mean distance to the centre.
fn mean_deviation(readings: &Grid, sensor: usize, centre: f64) -> f64 {
    1.25 * mean(readings.column(sensor).map(|reading| (reading - centre).abs())).unwrap_or(0.0)
}

/// How much a small step of the bent value moves the plain one.
fn stretch(bend: f64, value: f64) -> f64 {
    (1.0 + bend * value).max(STEEPEST.recip())
}

fn bent(bend: f64, value: f64) -> f64 {
    if bend == 0.0 {
        return value;
    }
    let stretch = stretch(bend, value);
    (stretch.ln() + (1.0 + bend * value - stretch) * STEEPEST) / bend
}

fn unbent(bend: f64, bent: f64) -> f64 {
    if bend == 0.0 {
        return bent;
    }
    let logarithm = (bend * bent).clamp(-STEEPEST.ln(), 15.0);
    (logarithm.exp_m1() + (bend * bent - logarithm) / STEEPEST) / bend
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bending_is_undone_on_both_sides_of_the_knee() {
        for value in [-30.0, -1.8, -0.5, 0.0, 2.0, 500.0] {
            assert!((unbent(0.5, bent(0.5, value)) - value).abs() < 1e-10);
            let slope = (bent(0.5, value + 1e-6) - bent(0.5, value - 1e-6)) / 2e-6;
            assert!((slope * stretch(0.5, value) - 1.0).abs() < 1e-5);
        }
    }
}
