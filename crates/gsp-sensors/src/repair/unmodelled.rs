//! Columns that the model does not fit. Each is filled from its own readings alone.

use crate::screening::{Profile, Quantity};

/// A believed reading, and how many steps away it is.
pub(crate) type Anchor = Option<(f64, f64)>;

impl Profile {
    pub(crate) fn is_unmodelled(&self) -> bool {
        !matches!(self.quantity, Quantity::Continuous | Quantity::Silent)
    }

    /// Whether `reading` is impossible for this kind of quantity, given the readings around it.
    pub(crate) fn rules_out(&self, reading: f64, before: Option<f64>, after: Option<f64>) -> bool {
        match (self.quantity, before.zip(after)) {
            (Quantity::Direction, _) => !(0.0..=360.0).contains(&reading),
            // Unless the total was reset in between.
            (Quantity::RunningTotal, Some((before, after))) => {
                let slack = self.resolution + after - before;
                before <= after && !(before - slack..=after + slack).contains(&reading)
            }
            _ => false,
        }
    }

    /// An estimate and its standard deviation, from the nearest believed readings on either side.
    pub(crate) fn interpolate(&self, before: Anchor, after: Anchor) -> (f64, f64) {
        let [low, high] = self.range;
        let (estimate, distance) = match (before, after) {
            (Some((from, back)), Some((to, ahead))) if back > 0.0 => {
                let share = back / (back + ahead);
                let estimate = match self.quantity {
                    Quantity::OnOff => {
                        if back <= ahead {
                            from
                        } else {
                            to
                        }
                    }
                    Quantity::Direction => {
                        (from + share * self.quantity.difference(to, from)).rem_euclid(360.0)
                    }
                    _ => from + share * (to - from),
                };
                (estimate, share * ahead)
            }
            (Some(nearest), _) | (_, Some(nearest)) => nearest,
            (None, None) => (low, f64::MAX),
        };
        // The error of a random walk, or between two readings of a Brownian bridge, up to half of
        // the sensor's range.
        let deviation = (self.change * distance.max(0.5).sqrt()).min(0.5 * high - 0.5 * low);
        (estimate, deviation)
    }
}

/// For each of a series of readings, the nearest that is not NaN at or before it.
pub(crate) fn anchors(readings: impl Iterator<Item = f64>) -> Vec<Anchor> {
    readings.scan(None, |anchor, reading| Some(*advance(anchor, reading, 1.0))).collect()
}

/// Moves an anchor on by some steps, to a reading that may be NaN.
pub(crate) fn advance(anchor: &mut Anchor, reading: f64, steps: f64) -> &Anchor {
    *anchor = if reading.is_nan() {
        anchor.map(|(value, age)| (value, age + steps))
    } else {
        Some((reading, 0.0))
    };
    anchor
}
