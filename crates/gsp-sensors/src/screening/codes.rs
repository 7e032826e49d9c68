//! Values that stand for "no reading", such as −9999.

use crate::grid::Grid;
use crate::statistics::{ranked, sorted};
use crate::tuning::CODE_DISTANCE;

/// A value this many radii from the centre of the fences is a code, whatever its digits.
const ABSURD: f64 = 1e5;
/// No measurement is this large, and sums of such values would overflow.
pub(super) const LARGEST: f64 = 1e300;
/// With fewer different values, a sensor's spread says nothing of what it may read.
pub(super) const FEWEST_VALUES: usize = 8;
const INTEGER_LIMITS: [f64; 6] =
    [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0, 4_294_967_295.0];

/// Outlier fences: no reading within `centre ± radius` is taken for a code.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Fences {
    pub centre: f64,
    pub radius: f64,
}

impl Fences {
    /// Also says whether the sensor has enough different values to judge the radius by. Each value
    /// counts once, so that a code does not become the centre by being sent most often.
    fn learn(readings: impl Iterator<Item = f64>) -> (Self, bool) {
        let mut values = sorted(readings.filter(|reading| reading.abs() < LARGEST));
        values.dedup();
        if values.len() >= FEWEST_VALUES {
            // The tenth and ninetieth percentiles of a normal law are 2.56 deviations apart.
            let spread = (ranked(&values, 0.9) - ranked(&values, 0.1)) / 2.56;
            return (Self { centre: ranked(&values, 0.5), radius: CODE_DISTANCE * spread }, true);
        }
        // The radius is at least 100, since a percentage may well stay at 99.
        let plain = values.iter().filter(|&&value| !looks_like_code(value));
        let largest = plain.fold(50.0, |largest: f64, value| largest.max(value.abs()));
        (Self { centre: 0.0, radius: 2.0 * largest }, false)
    }

    fn excludes(self, reading: f64) -> bool {
        (reading - self.centre).abs() > self.radius
    }

    pub fn is_code(self, reading: f64, known: &[f64]) -> bool {
        let is_absurd = || (reading - self.centre).abs() / ABSURD > self.radius;
        reading.abs() >= LARGEST
            || self.excludes(reading)
                && (is_absurd() || known.contains(&reading) || looks_like_code(reading))
    }
}

/// Each sensor's fences, and the network's codes: values outside the fences that occur at least
/// three times, and more often than all the values near them together. The far tail of real
/// readings does not, even when they are rounded.
pub(super) fn learn(readings: &Grid) -> (Vec<Fences>, Vec<f64>) {
    let mut far = Vec::new();
    let fences_of = |k: usize| {
        let (fences, is_measured) = Fences::learn(readings.column(k));
        let is_far = |value: &f64| is_measured && value.abs() < LARGEST && fences.excludes(*value);
        far.extend(readings.column(k).filter(is_far).map(|value| (value, value - fences.centre)));
        fences
    };
    let fences = (0..readings.width()).map(fences_of).collect();
    far.sort_by(|a, b| a.0.total_cmp(&b.0));
    let recurring = far.chunk_by(|a, b| a.0 == b.0).filter(|same| {
        let (value, width) = (same[0].0, 0.25 * same[0].1.abs());
        let around = far.partition_point(|other| other.0 <= value + width)
            - far.partition_point(|other| other.0 < value - width);
        same.len() > 2 && 2 * same.len() > around
    });
    (fences, recurring.map(|same| same[0].0).collect())
}

fn looks_like_code(reading: f64) -> bool {
    let digits = reading.abs().to_string();
    INTEGER_LIMITS.contains(&reading.abs())
        || digits.starts_with("99") && digits.chars().all(|digit| matches!(digit, '9' | '.'))
}
