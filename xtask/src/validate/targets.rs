//! What the cleaning must reach. Shares are in per cent.

use std::ops::RangeInclusive;

/// Of the readings that were not spoiled.
pub const MOST_HARMED: f64 = 0.6;
pub const MOST_IN_PATCHES: f64 = 1.05;

/// One way in which readings were spoiled.
pub struct Spoiling {
    pub name: &'static str,
    /// The share of spoiled readings that are flagged, or of gaps whose 95 % interval holds the truth.
    pub handled: RangeInclusive<f64>,
    /// By data set. Others have no target for it.
    pub most_rmse: [(&'static str, f64); 2],
}

pub const SPOILINGS: &[Spoiling] = &[
    Spoiling {
        name: "spikes",
        handled: 99.0..=100.0,
        most_rmse: [("molene", 0.46), ("germany_pm10", 4.7)],
    },
    Spoiling {
        name: "bursts",
        handled: 95.0..=100.0,
        most_rmse: [("molene", 0.60), ("germany_pm10", 7.5)],
    },
    Spoiling {
        name: "gaps",
        handled: 92.0..=98.0,
        most_rmse: [("molene", 0.50), ("germany_pm10", 4.2)],
    },
];

/// A fault in readings as they were published.
pub struct RealFault {
    pub data_set: &'static str,
    pub sensor: &'static str,
    pub day: &'static str,
    pub fewest_flags: usize,
}

pub const REAL_FAULTS: &[RealFault] = &[
    RealFault { data_set: "molene", sensor: "85163001", day: "2014-01-28", fewest_flags: 12 },
    RealFault { data_set: "germany_pm10", sensor: "DESN076.1", day: "2005-07-11", fewest_flags: 1 },
];
