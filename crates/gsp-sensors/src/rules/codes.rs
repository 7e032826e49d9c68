//! Values that stand for "no reading", such as −9999.

use serde::{Deserialize, Serialize};

use crate::error::{Error, all_within, require};
use crate::grid::Grid;
use crate::robust::{deviation, median, sorted};

/// A code is at least this many standard deviations from a sensor's centre.
const FAR: f64 = 15.0;
/// Any value beyond this many is one.
const ABSURD: f64 = 1000.0;
/// No measurement is this large, and sums of such values would overflow.
const LARGEST: f64 = 1e300;
/// A sensor with fewer different values has no range of its own, and takes the network's.
const FEWEST_VALUES: usize = 8;
const FEWEST_REPEATS: usize = 3;
const INTEGER_LIMITS: [f64; 6] =
    [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0, 4_294_967_295.0];

/// Where each sensor's readings lie, and the codes that the network is known to send.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ranges {
    centres: Vec<f64>,
    /// Zero where nothing is known.
    spreads: Vec<f64>,
    codes: Vec<f64>,
}

impl Ranges {
    pub fn learn(readings: &Grid) -> Self {
        let own: Vec<Option<(f64, f64)>> =
            (0..readings.width()).map(|k| range(readings.column(k))).collect();
        let centre = median(own.iter().flatten().map(|range| range.0)).unwrap_or(0.0);
        let between = deviation(own.iter().flatten().map(|range| range.0 - centre)).unwrap_or(0.0);
        let spread = median(own.iter().flatten().map(|range| range.1)).unwrap_or(0.0) + between;
        let (centres, spreads) = own.iter().map(|range| range.unwrap_or((centre, spread))).unzip();
        let mut ranges = Self { centres, spreads, codes: Vec::new() };
        ranges.codes = ranges.find_codes(readings, centre);
        ranges
    }

    /// Far values that recur more often than all the values around them together. The far tail of
    /// real readings does not, even when they are rounded.
    fn find_codes(&self, readings: &Grid, centre: f64) -> Vec<f64> {
        let far = |k: usize| {
            readings
                .column(k)
                .filter(move |&value| value.abs() < LARGEST && self.is_beyond(FAR, k, value))
        };
        let far = sorted((0..readings.width()).flat_map(far));
        let recurring = far.chunk_by(|a, b| a == b).filter(|same| {
            let (value, reach) = (same[0], 0.25 * (same[0] - centre).abs());
            let around = far.partition_point(|&other| other <= value + reach)
                - far.partition_point(|&other| other < value - reach);
            same.len() >= FEWEST_REPEATS && 2 * same.len() > around
        });
        recurring.map(|same| same[0]).collect()
    }

    pub fn is_code(&self, sensor: usize, reading: f64) -> bool {
        let is_known = || self.codes.contains(&reading) || looks_like_code(reading);
        reading.abs() >= LARGEST
            || self.is_beyond(FAR, sensor, reading)
                && (self.is_beyond(ABSURD, sensor, reading) || is_known())
    }

    pub fn codes(&self) -> &[f64] {
        &self.codes
    }

    fn is_beyond(&self, deviations: f64, sensor: usize, reading: f64) -> bool {
        self.spreads[sensor] > 0.0
            && (reading - self.centres[sensor]).abs() > deviations * self.spreads[sensor]
    }

    pub fn validate(&self, sensors: usize) -> Result<(), Error> {
        let centres_fit = all_within(&self.centres, sensors, f64::MIN..=f64::MAX);
        require(
            centres_fit && all_within(&self.spreads, sensors, 0.0..=f64::MAX),
            "a sensor's range",
        )
    }
}

/// Each value counts once, so that a code does not become the centre by being sent most often.
fn range(readings: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let mut values = sorted(readings.filter(|reading| reading.abs() < LARGEST));
    values.dedup();
    let centre = median(values.iter().copied()).filter(|_| values.len() >= FEWEST_VALUES)?;
    Some((centre, deviation(values.iter().map(|value| value - centre))?))
}

fn looks_like_code(reading: f64) -> bool {
    let digits = reading.abs().to_string();
    INTEGER_LIMITS.contains(&reading.abs())
        || digits.starts_with("99") && digits.chars().all(|digit| matches!(digit, '9' | '.'))
}
