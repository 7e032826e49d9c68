//! How long a run of rejections must be before chance no longer explains it.

/// With independent outliers at the rate `p`, a run of `n` has the probability `pⁿ`. The threshold
/// is the `n` at which that equals this.
const FALSE_ALARM_PROBABILITY: f64 = 2e-6;
/// The rough probability that an outlier's offset is like that of the one before.
const ALIKE_BY_CHANCE: f64 = 1.0 / 3.0;
/// The rate is a mean over about this many of the latest readings.
const WINDOW: f64 = 500.0;
/// A prior of this many inliers, so that the first outlier does not make the rate large.
const PRIOR_READINGS: f64 = 30.0;

/// The share of readings that were rejected, and whose jump a later reading refuted.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct OutlierRate {
    pub outliers: f64,
    pub readings: f64,
}

/// The lengths that a run of rejections must exceed, if its offsets are alike and if they are not.
#[derive(Debug, Clone, Copy)]
pub(super) struct RunThresholds {
    pub alike: f64,
    pub unlike: f64,
}

impl OutlierRate {
    pub fn count_readings(&mut self, count: usize) {
        self.readings += count as f64;
        if self.readings > 2.0 * WINDOW {
            (self.outliers, self.readings) = (self.outliers * WINDOW / self.readings, WINDOW);
        }
    }

    /// The thresholds are at least `patience` and twice that. A `patience` below 2 counts as 2,
    /// because one or two rejections cannot be told from a lone spike.
    pub fn run_thresholds(&self, patience: usize) -> RunThresholds {
        let rate = (self.outliers / (self.readings + PRIOR_READINGS)).min(0.5);
        let (least, run) =
            (patience.max(2) as f64, |chance: f64| FALSE_ALARM_PROBABILITY.ln() / chance.ln());
        RunThresholds {
            alike: run(rate * ALIKE_BY_CHANCE).max(least),
            unlike: run(rate).max(2.0 * least),
        }
    }
}
