//! How long a run of rejections must be before chance no longer explains it.

/// A run is long enough if outliers at the rate seen so far would make it this seldom.
const CHANCE: f64 = 2e-6;
/// About how often one outlier is like the one before it.
const ALIKE_BY_CHANCE: f64 = 1.0 / 3.0;
/// The rate is a mean over about this many of the latest readings.
const WINDOW: f64 = 500.0;
/// It starts as if this many readings had been sound, so that the first outlier counts for little.
const HEAD_START: f64 = 30.0;

/// The share of readings that were rejected, and then proved wrong by a later one.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct OutlierRate {
    pub outliers: f64,
    pub readings: f64,
}

/// The rejections in a row that must be exceeded, if they are alike and if they are not.
#[derive(Debug, Clone, Copy)]
pub(super) struct Patience {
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

    /// `least` is the user's patience. One rejection or two are what a lone spike looks like,
    /// however small that is.
    pub fn patience(&self, least: usize) -> Patience {
        let rate = (self.outliers / (self.readings + HEAD_START)).min(0.5);
        let (least, run) = (least.max(2) as f64, |chance: f64| CHANCE.ln() / chance.ln());
        Patience {
            alike: run(rate * ALIKE_BY_CHANCE).max(least),
            unlike: run(rate).max(2.0 * least),
        }
    }
}
