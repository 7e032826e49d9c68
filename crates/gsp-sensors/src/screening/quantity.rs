//! What kind of quantity a column holds, and so whether the model of the network fits it.

use crate::statistics::{median, sorted};
use crate::tuning::NEARLY_ALL;

/// A sensor with fewer usable readings is not modelled, but estimated from its neighbours.
pub(crate) const FEWEST_READINGS: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// The only kind that the model fits.
    Continuous,
    /// Too few readings to tell.
    Silent,
    Constant,
    /// Nearly always at one of two values.
    OnOff,
    /// At rest, but for short bursts, like rain.
    Intermittent,
    RunningTotal,
    /// In degrees, so that 359 is next to 0.
    Direction,
}

impl Quantity {
    /// From a sensor's readings without their gaps. A few faults among them do not matter.
    pub fn of(readings: &[f64]) -> Self {
        let values = sorted(readings.iter().copied());
        let mut levels: Vec<&[f64]> = values.chunk_by(|a, b| a == b).collect();
        levels.sort_by_key(|level| level.len());
        match levels[..] {
            _ if readings.len() < FEWEST_READINGS => Self::Silent,
            [] | [_] => Self::Constant,
            [.., commonest] if is_intermittent(readings, commonest) => Self::Intermittent,
            _ if is_running_total(readings) => Self::RunningTotal,
            [.., second, first] if is_nearly_all(first.len() + second.len(), values.len()) => {
                Self::OnOff
            }
            _ if is_direction(readings) => Self::Direction,
            _ => Self::Continuous,
        }
    }

    /// `to − from`, and for a direction the shorter way round.
    pub fn difference(self, to: f64, from: f64) -> f64 {
        match self {
            Self::Direction => (to - from + 180.0).rem_euclid(360.0) - 180.0,
            _ => to - from,
        }
    }
}

fn is_nearly_all(part: usize, whole: usize) -> bool {
    part as f64 >= NEARLY_ALL * whole as f64
}

fn changes(readings: &[f64]) -> impl Iterator<Item = f64> {
    readings.windows(2).map(|pair| pair[1] - pair[0])
}

/// Whether the readings often rest at their lowest value, and are rough otherwise. Sunlight rests
/// there too, but by day each reading is near the last.
fn is_intermittent(readings: &[f64], commonest: &[f64]) -> bool {
    let rest = commonest[0];
    let active = || readings.windows(2).filter(|pair| pair[1] > rest);
    let roughness = || median(active().map(|pair| (pair[1] - pair[0]).abs() / (pair[1] - rest)));
    4 * commonest.len() >= readings.len()
        && is_nearly_all(readings.iter().filter(|&&value| value >= rest).count(), readings.len())
        && roughness().is_some_and(|roughness| roughness >= 0.5)
}

/// A total may be reset now and then.
fn is_running_total(readings: &[f64]) -> bool {
    let rises = changes(readings).filter(|&change| change > 0.0).count();
    let falls = changes(readings).filter(|&change| change < 0.0).count();
    rises >= FEWEST_READINGS && is_nearly_all(rises, rises + falls)
}

/// A direction that crosses north jumps by nearly 360. Other quantities seldom do so, compared with
/// how often they jump by about 180 or read outside 0 to 360.
fn is_direction(readings: &[f64]) -> bool {
    let jumps = |sizes: std::ops::RangeInclusive<f64>| {
        changes(readings).filter(|change| sizes.contains(&change.abs())).count()
    };
    let off_circle = readings.iter().filter(|value| !(0.0..=360.0).contains(*value)).count();
    let crossings = jumps(300.0..=360.0);
    2 * crossings > jumps(150.0..=210.0) && crossings > 2 * off_circle
}
