//! Finding faults: each reading against the rest of its row, and each sensor's scores over time.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::chain::{Evidence, Habit, judge};
use super::comparison::Comparison;
use super::scaling::Scaling;
use super::slow;
use super::spectrum::precision;
use super::square::Symmetric;
use crate::error::{Error, require};
use crate::grid::Grid;
use crate::robust::{deviation, mean, median};

/// A reading with a higher score is not used to judge the others.
const SUSPECT: f64 = 3.0;
/// A reading this many standard deviations of a change from those on both sides of it is a suspect
/// from the start. Where sensors are few, the row alone cannot tell which one is wrong.
const LONE_JUMP: f64 = 4.0;
/// With fewer readings in a row, a storm cannot be told from a fault.
const FEWEST_FOR_STORM: usize = 5;
/// How many readings the recent storminess is worth, against those of the present row.
const STORM_MEMORY: f64 = 50.0;
/// The share of a storm that is expected to last into the next row, and the least storminess.
const STORM_PERSISTENCE: f64 = 0.5;
const CALMEST: f64 = 0.9;
/// A value beyond this many standard deviations adds no more to a size than one at it.
const WILD: f64 = 4.0;
/// How many readings the network's typical sensor is worth, against a sensor's own.
const PRIOR_READINGS: f64 = 20.0;
/// A step of the last digit is never more than `√(12 / this)` standard deviations, however rare.
const ROUNDING_ALLOWANCE: f64 = 2.0;

/// What sound rows look like.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Screen {
    pub covariance: Symmetric,
    pub sensors: Vec<Character>,
}

/// What one sensor's sound readings look like.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Character {
    /// The size of its residuals, as a multiple of what the covariance says.
    pub spread: f64,
    /// The size of its departures from the median of the patch.
    pub departure: f64,
    /// The level of its sound residuals, and how far from that a slow fault is.
    pub slow_level: f64,
    pub slow_limit: f64,
    pub habit: Habit,
}

/// A table's readings, each against the others in its row.
pub(super) struct Examination {
    /// What the others say each anomaly should be, gaps included, and how sure that is.
    pub predictions: Grid,
    pub deviations: Grid,
    /// How much larger than usual the residuals of each row are.
    pub storminess: Vec<f64>,
    /// The summed covariance of the predictions for the gaps.
    pub gap_covariance: Mat<f64>,
}

/// A screen at work, from one row to the next.
#[derive(Debug, Clone)]
pub(super) struct Examiner {
    comparison: Comparison,
    pub storminess: f64,
}

impl Screen {
    pub fn examiner(&self) -> Result<Examiner, Error> {
        Ok(Examiner {
            comparison: Comparison::new(precision(&self.covariance.to_faer())?),
            storminess: 1.0,
        })
    }

    /// The sensors' scores in an examination, with NaN in the gaps.
    pub fn scores(&self, anomalies: &Grid, examination: &Examination) -> Grid {
        anomalies.map(|step, k, anomaly| {
            let deviation = examination.deviations[(step, k)]
                * self.sensors[k].spread
                * examination.storminess[step];
            (anomaly - examination.predictions[(step, k)]) / deviation
        })
    }

    pub fn evidence(
        &self,
        anomalies: &Grid,
        examination: &Examination,
        scaling: &Scaling,
        magnification: f64,
    ) -> Grid<Evidence> {
        self.scores(anomalies, examination).map(|step, k, score| {
            let size =
                scaling.distance(k, anomalies[(step, k)], examination.predictions[(step, k)]);
            Evidence::new(score, size, magnification)
        })
    }

    /// The residuals, as multiples of each sensor's limit for slow faults.
    pub fn slow_residuals(
        &self,
        anomalies: &Grid,
        examination: &Examination,
        magnification: f64,
    ) -> Grid {
        anomalies.map(|step, k, anomaly| {
            let Character { slow_level, slow_limit, .. } = self.sensors[k];
            // Where the neighbours are missing, the residual is the weather's as much as the sensor's.
            let limit = slow_limit.max(examination.deviations[(step, k)] * 2.0);
            magnification * (anomaly - examination.predictions[(step, k)] - slow_level) / limit
        })
    }

    pub fn find_faults(
        &self,
        anomalies: &Grid,
        examination: &Examination,
        scaling: &Scaling,
        magnification: f64,
    ) -> Grid<bool> {
        let evidence = self.evidence(anomalies, examination, scaling, magnification);
        let series = |k: usize| evidence.column(k).collect::<Vec<_>>();
        let verdicts: Vec<Vec<bool>> = self
            .sensors
            .iter()
            .enumerate()
            .map(|(k, sensor)| judge(&series(k), sensor.habit))
            .collect();
        let mut faulty = evidence.map(|step, k, _| verdicts[k][step]);
        slow::mark(&self.slow_residuals(anomalies, examination, magnification), &mut faulty);
        faulty
    }

    /// Measures each sensor's character on the readings that are not `left_out`. `rounding` is the
    /// variance that this alone gives each sensor.
    pub fn calibrate(
        &mut self,
        anomalies: &Grid,
        examination: &Examination,
        left_out: &Grid<bool>,
        rounding: &[f64],
    ) {
        let scores = self.scores(anomalies, examination).without(left_out);
        let departures = departures(anomalies).without(left_out);
        let series: Vec<Vec<f64>> =
            (0..scores.width()).map(|k| scores.column(k).collect()).collect();
        let sizes: Vec<f64> = series.iter().map(|series| size(series.iter().copied())).collect();
        let spreads = pooled(&scores, |k| sizes[k] * self.sensors[k].spread);
        let changes = pooled(&scores, |k| {
            size(series[k].windows(2).map(|pair| pair[1] - pair[0])) / sizes[k]
        });
        let slow = slow::levels_and_limits(
            &anomalies.map(|step, k, anomaly| anomaly - examination.predictions[(step, k)]),
        );
        for (k, sensor) in self.sensors.iter_mut().enumerate() {
            (sensor.slow_level, sensor.slow_limit) = slow[k];
            let variance =
                mean(examination.deviations.column(k).map(|deviation| deviation * deviation))
                    .unwrap_or(0.0);
            let least_variance = ROUNDING_ALLOWANCE * rounding[k] / variance.max(rounding[k]);
            sensor.spread = spreads[k].max(0.5).max(least_variance.sqrt());
            let most_persistence =
                (1.0 - least_variance / sensor.spread.powi(2)).clamp(0.0, 0.998).sqrt();
            sensor.departure = deviation(departures.column(k)).unwrap_or(0.0).max(variance.sqrt());
            sensor.habit = Habit {
                persistence: (1.0 - 0.5 * changes[k].powi(2)).clamp(0.0, most_persistence),
                context: (1.0 - variance / self.covariance.entry(k, k)).clamp(0.0, 1.0),
            };
        }
    }

    pub fn validate(&self, size: usize) -> Result<(), Error> {
        let is_valid = |sensor: &Character| {
            let Habit { persistence, context } = sensor.habit;
            let sizes_fit = [sensor.spread, sensor.departure, sensor.slow_limit]
                .iter()
                .all(|size| (1e-15..=1e15).contains(size));
            sizes_fit
                && sensor.slow_level.abs() <= 1e15
                && (0.0..=0.999).contains(&persistence)
                && (0.0..=1.0).contains(&context)
        };
        require(
            self.sensors.len() == size && self.sensors.iter().all(is_valid),
            "a sensor's character",
        )?;
        require(self.covariance.has_size(size) && self.examiner().is_ok(), "a covariance")
    }
}

impl Default for Character {
    fn default() -> Self {
        Self {
            spread: 1.0,
            departure: 1.0,
            slow_level: 0.0,
            slow_limit: slow::NO_LIMIT,
            habit: Habit { persistence: 0.0, context: 0.0 },
        }
    }
}

impl Examiner {
    /// Examines the next rows. The `suspects` have no say about the others.
    pub fn examine(
        &mut self,
        screen: &Screen,
        anomalies: &Grid,
        suspects: &Grid<bool>,
    ) -> Examination {
        let (steps, size) = (anomalies.steps(), anomalies.width());
        let mut found = Examination {
            predictions: Grid::filled(steps, size, 0.0),
            deviations: anomalies.map(|_, k, _| screen.covariance.entry(k, k).sqrt()),
            storminess: Vec::with_capacity(steps),
            gap_covariance: Mat::zeros(size, size),
        };
        for step in 0..steps {
            let row = anomalies.row(step);
            let gaps = row.iter().filter(|anomaly| anomaly.is_nan()).count();
            if gaps < size {
                self.compare(screen, row, suspects.row(step), size - gaps);
                let predictions = found.predictions.row_mut(step);
                self.comparison.finish(predictions, found.deviations.row_mut(step));
                self.comparison.add_uncertainty(gaps, &mut found.gap_covariance);
                for (residual, anomaly) in predictions.iter_mut().zip(row) {
                    *residual = if anomaly.is_nan() { -*residual } else { anomaly - *residual };
                }
            }
            found.storminess.push(self.storminess);
        }
        found
    }

    /// Sets readings aside, the worst first, until the rest agree or are no longer the majority.
    fn compare(&mut self, screen: &Screen, row: &[f64], suspects: &[bool], present: usize) {
        self.comparison.start(row);
        let suspects = (0..row.len()).filter(|&k| suspects[k] && !row[k].is_nan());
        let mut allowance = present / 2;
        // When most readings are suspect they moved together, except that two may fail by chance.
        let count = suspects.clone().count();
        if count <= allowance.max(2) && count < present {
            suspects.for_each(|k| self.comparison.set_aside(k));
            allowance = allowance.saturating_sub(count);
        }
        loop {
            let sizes = self
                .comparison
                .scores()
                .map(|(k, score)| (k, score.abs() / screen.sensors[k].spread));
            let count = if present < FEWEST_FOR_STORM { 0.0 } else { present as f64 };
            let now = deviation(sizes.clone().map(|(_, size)| size)).unwrap_or(1.0);
            let recent = 1.0 + STORM_PERSISTENCE * (self.storminess - 1.0);
            let storminess =
                ((count * now + STORM_MEMORY * recent) / (count + STORM_MEMORY)).max(CALMEST);
            match sizes.max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some((worst, size))
                    if allowance > 0 && size > SUSPECT * storminess.clamp(1.0, 1.5) =>
                {
                    self.comparison.set_aside(worst);
                    allowance -= 1;
                }
                _ => return self.storminess = storminess,
            }
        }
    }
}

/// Each anomaly less the median of its row.
pub(super) fn departures(anomalies: &Grid) -> Grid {
    let medians: Vec<f64> = (0..anomalies.steps())
        .map(|step| median(anomalies.row(step).iter().copied()).unwrap_or(0.0))
        .collect();
    anomalies.map(|step, _, anomaly| anomaly - medians[step])
}

/// The readings that jump away from both the one before and the one after.
pub(super) fn lone_jumps(anomalies: &Grid) -> Grid<bool> {
    let change = |step: usize, k: usize| match step {
        1.. if step < anomalies.steps() => anomalies[(step, k)] - anomalies[(step - 1, k)],
        _ => f64::NAN,
    };
    let limit = |k: usize| {
        LONE_JUMP * deviation((1..anomalies.steps()).map(|step| change(step, k))).unwrap_or(0.0)
    };
    let limits: Vec<f64> = (0..anomalies.width()).map(limit).collect();
    anomalies.map(|step, k, _| {
        let (up, down) = (change(step, k), -change(step + 1, k));
        up * down > 0.0 && up.abs().min(down.abs()) > limits[k]
    })
}

/// A standard deviation that follows heavy tails some way, but not wild values.
fn size(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let limit = WILD * deviation(values.clone()).unwrap_or(f64::NAN);
    mean(values.map(|value| if value.abs() > limit { limit * limit } else { value * value }))
        .map_or(f64::NAN, f64::sqrt)
}

/// Each sensor's measure, drawn toward the typical one by how few its readings are.
fn pooled(scores: &Grid, measure: impl Fn(usize) -> f64) -> Vec<f64> {
    let own: Vec<f64> = (0..scores.width()).map(measure).collect();
    let typical = median(own.iter().copied().filter(|own| own.is_finite())).unwrap_or(1.0);
    let blend = |(k, own): (usize, f64)| {
        let count = scores.column(k).filter(|score| !score.is_nan()).count() as f64;
        if own.is_finite() {
            (count * own + PRIOR_READINGS * typical) / (count + PRIOR_READINGS)
        } else {
            typical
        }
    };
    own.into_iter().enumerate().map(blend).collect()
}
