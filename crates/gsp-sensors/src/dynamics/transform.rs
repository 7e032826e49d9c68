//! From readings to values near zero, with no unit and with errors that do not grow with the level.

use crate::grid::Grid;
use crate::statistics::{median, ranked, root_mean_square, sorted};
use crate::tuning::MOST_CURVATURE;

/// The transform's greatest slope. From there down it goes on as a straight line, so that a reading
/// with `1 + κx ≤ 0` still has a value.
const STEEPEST: f64 = 8.0;

/// The shifted logarithm `ln(1 + κx)/κ` of the standardised reading `x = (reading − centre)/spread`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Transform {
    pub centre: f64,
    pub spread: f64,
    /// `κ`. With 0 the transform is linear.
    pub curvature: f64,
}

impl Transform {
    /// A linear transform that faults do not upset. Each value counts once, so that a sensor that
    /// mostly rests still has the spread of its active spells.
    pub fn robust(readings: impl Iterator<Item = f64>) -> Self {
        let mut values = sorted(readings);
        let centre = ranked(&values, 0.5);
        values.dedup();
        let spread = (ranked(&values, 0.85) - ranked(&values, 0.15)) / 2.0;
        Self { centre, spread: spread.max(1e-290), curvature: 0.0 }
    }

    /// Refines the `first` transforms on readings without faults.
    pub fn refined(first: &[Self], believed: &Grid) -> Vec<Self> {
        let refine = |(k, first): (usize, &Self)| {
            let centre = median(believed.column(k)).unwrap_or(first.centre);
            let spread = root_mean_square(believed.column(k).map(|reading| reading - centre));
            let spread = spread.unwrap_or(0.0).clamp(0.25 * first.spread, 4.0 * first.spread);
            let linear = Self { centre, spread, curvature: 0.0 };
            (linear, curvature(believed.column(k).map(|reading| linear.standardise(reading))))
        };
        let own: Vec<(Self, (f64, f64))> = first.iter().enumerate().map(refine).collect();
        let shared = median(own.iter().map(|(_, (curvature, _))| *curvature)).unwrap_or(0.0);
        // Sensors of one quantity are best compared on one scale, so each takes the median
        // curvature unless its own differs by over three standard errors. An insignificant one
        // becomes 0.
        let pool = |&(linear, (curvature, error)): &(Self, (f64, f64))| {
            let curvature =
                if (curvature - shared).abs() > 3.0 * error { curvature } else { shared };
            Self {
                curvature: if curvature > 2.0 * error.min(0.1) { curvature } else { 0.0 },
                ..linear
            }
        };
        own.iter().map(pool).collect()
    }

    pub fn standardise(self, reading: f64) -> f64 {
        ((reading - self.centre) / self.spread).clamp(-1e6, 1e6)
    }

    pub fn apply(self, reading: f64) -> f64 {
        let (standard, curvature) = (self.standardise(reading), self.curvature);
        if curvature == 0.0 {
            return standard;
        }
        let slope = self.slope(standard);
        (slope.ln() + (1.0 + curvature * standard - slope) * STEEPEST) / curvature
    }

    /// The standardised reading of a transformed value.
    pub fn invert(self, value: f64) -> f64 {
        if self.curvature == 0.0 {
            return value;
        }
        let logarithm = (self.curvature * value).clamp(-STEEPEST.ln(), 15.0);
        (logarithm.exp() - 1.0 + (self.curvature * value - logarithm) / STEEPEST) / self.curvature
    }

    /// The slope of the inverse transform, `1 + κx`, at the standardised reading `x`.
    pub fn slope(self, standard: f64) -> f64 {
        (1.0 + self.curvature * standard).max(STEEPEST.recip())
    }

    /// The mean and the standard deviation of a reading, from those of its transformed value. The
    /// mean has the log-normal correction `κσ²/2`, and the deviation is by the delta method.
    pub fn reading(self, value: f64, deviation: f64) -> (f64, f64) {
        let standard = self.invert(value + 0.5 * self.curvature * deviation.min(1.0).powi(2));
        (self.centre + self.spread * standard, self.spread * deviation * self.slope(standard))
    }
}

/// The `κ` for which the median absolute change is proportional to `1 + κx`, judging by the lowest
/// and the highest third of a standardised series. Also returns a rough standard error.
fn curvature(series: impl Iterator<Item = f64>) -> (f64, f64) {
    let series: Vec<f64> = series.filter(|value| !value.is_nan()).collect();
    let moves = series.windows(2).filter(|pair| pair[0] != pair[1]);
    let mut moves: Vec<[f64; 2]> =
        moves.map(|pair| [pair[0].midpoint(pair[1]), (pair[1] - pair[0]).abs()]).collect();
    moves.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let third = moves.len() / 3;
    let typical = |moves: &[[f64; 2]]| {
        [0, 1].map(|part| median(moves.iter().map(|pair| pair[part])).unwrap_or(0.0))
    };
    let ([low, low_change], [high, high_change]) =
        (typical(&moves[..third]), typical(&moves[moves.len() - third..]));
    let curvature = if high_change > low_change {
        (high_change - low_change) / (low_change * high - high_change * low).max(1e-12)
    } else {
        0.0
    };
    (curvature.min(MOST_CURVATURE), (third as f64).sqrt().recip())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_transform_is_undone_on_both_sides_of_the_knee() {
        let transform = Transform { centre: 0.0, spread: 1.0, curvature: 0.5 };
        for value in [-30.0, -1.8, -0.5, 0.0, 2.0, 500.0] {
            assert!((transform.invert(transform.apply(value)) - value).abs() < 1e-10);
            let slope = (transform.apply(value + 1e-6) - transform.apply(value - 1e-6)) / 2e-6;
            assert!((slope * transform.slope(value) - 1.0).abs() < 1e-5);
        }
    }
}
