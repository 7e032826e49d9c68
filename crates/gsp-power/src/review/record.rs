//! One meter's history.

use crate::estimate::Verdict;
use crate::meter::Meter;
use crate::scan::Reading;

/// A reversed sign, and units that are out by a thousand.
const RATIOS: [f64; 3] = [-1.0, 1e3, 1e-3];

/// Whether so many flags among so many readings are the rule, and not gross errors here and there.
pub(super) fn is_mostly(flags: usize, readings: usize) -> bool {
    flags >= 3 && 3 * flags > 2 * readings
}

/// How one meter fared over all the estimates of a [`Review`](crate::Review).
#[derive(Debug, Clone, PartialEq)]
pub struct MeterRecord {
    meter: Meter,
    reading_count: usize,
    flag_count: usize,
    error_sum: f64,
    worst_score: f64,
    /// For each of `RATIOS`, the flagged readings that it explains.
    explained: [usize; RATIOS.len()],
}

impl MeterRecord {
    pub(super) fn new(meter: Meter) -> Self {
        Self {
            meter,
            reading_count: 0,
            flag_count: 0,
            error_sum: 0.0,
            worst_score: 0.0,
            explained: [0; RATIOS.len()],
        }
    }

    pub(super) fn add(&mut self, reading: &Reading, verdict: &Verdict) {
        self.reading_count += 1;
        if verdict.score.abs() > self.worst_score.abs() {
            self.worst_score = verdict.score;
        }
        if verdict.flagged {
            self.flag_count += 1;
            self.error_sum += reading.value - verdict.expected;
            let noise = 4.0 * reading.std_dev.hypot(verdict.expected_std_dev);
            for (count, ratio) in self.explained.iter_mut().zip(RATIOS) {
                let miss = (reading.value / ratio - verdict.expected).abs();
                *count += usize::from(miss < noise.min(0.5 * verdict.expected.abs()));
            }
        }
    }

    /// The meter.
    pub fn meter(&self) -> Meter {
        self.meter
    }

    /// How many of its readings were judged.
    pub fn reading_count(&self) -> usize {
        self.reading_count
    }

    /// How many of them were flagged.
    pub fn flag_count(&self) -> usize {
        self.flag_count
    }

    /// By how much its flagged readings were too high on average, in its own unit.
    pub fn mean_error(&self) -> f64 {
        self.error_sum / self.flag_count as f64
    }

    /// Its score that is furthest from zero.
    pub fn worst_score(&self) -> f64 {
        self.worst_score
    }

    pub(super) fn is_mostly_flagged(&self) -> bool {
        is_mostly(self.flag_count, self.reading_count)
    }

    /// The ratio of its readings to the truth, if one of the usual mistakes explains most of them.
    pub(super) fn ratio(&self) -> Option<f64> {
        let explains = |&(_, count): &(f64, usize)| {
            self.is_mostly_flagged() && 3 * count > 2 * self.flag_count
        };
        RATIOS.into_iter().zip(self.explained).find(explains).map(|(ratio, _)| ratio)
    }

    /// The binomial log-likelihood ratio of its own flag rate against the `usual` one, negated if
    /// its own is the lower.
    pub(super) fn log_likelihood_ratio(&self, usual: f64) -> f64 {
        let (flags, count) = (self.flag_count as f64, self.reading_count as f64);
        let term = |seen: f64, rate: f64| {
            if seen > 0.0 { seen * (seen / (count * rate)).ln() } else { 0.0 }
        };
        (term(flags, usual) + term(count - flags, 1.0 - usual)).copysign(flags - count * usual)
    }
}
