//! What the cleaning must reach. Shares are in per cent.

use std::ops::RangeInclusive;

/// Of the readings as they were published, in a table and in a stream.
pub const MOST_REPLACED: f64 = 0.5;
pub const MOST_REPLACED_LIVE: f64 = 1.5;
/// Files in which nothing may be replaced.
pub const SOUND_EXPORTS: [&str; 2] = ["logger-mixed", "sunshine"];
pub const WITH_FLOODS: &str = "danube";
pub const MOST_MAXIMA_CUT: f64 = 15.0;

pub const LEAST_CAUGHT: f64 = 95.0;
/// Of the gaps, by their 95 % intervals.
pub const HELD: RangeInclusive<f64> = 92.0..=98.0;
pub const OVER_PROTOTYPE: f64 = 1.1;
pub const OVER_BEST_FILL: f64 = 1.05;

/// What other methods reach on the same plantings: see docs/cleaning-accuracy.md. Each pair is for spikes and
/// for offsets.
pub struct Baseline {
    pub network: &'static str,
    pub least_caught: [f64; 2],
    /// The RMSE over all cells.
    pub prototype: [f64; 2],
    pub hampel: [f64; 2],
    /// The RMSE in gaps.
    pub first_release: f64,
}

const fn baseline(
    network: &'static str,
    prototype: [f64; 2],
    hampel: [f64; 2],
    first_release: f64,
) -> Baseline {
    Baseline { network, least_caught: [LEAST_CAUGHT; 2], prototype, hampel, first_release }
}

pub const BASELINES: [Baseline; 7] = [
    baseline("molene", [0.0594, 0.0909], [0.1380, 0.2014], 0.2077),
    baseline("germany_pm10", [0.1751, 0.1537], [0.3869, 0.4750], 0.3846),
    baseline("danube", [0.1665, 0.1808], [0.3302, 0.5383], 0.3234),
    baseline("soil", [0.0141, 0.0521], [0.0405, 0.0876], 0.4016),
    baseline("solar", [0.0842, 0.0643], [0.1094, 0.4065], 0.4219),
    baseline("water_demand", [0.1713, 0.1715], [0.2437, 0.3268], 0.3987),
    Baseline {
        least_caught: [88.0, LEAST_CAUGHT],
        ..baseline("pump", [0.2346, 0.1647], [0.3965, 0.4527], 0.7607)
    },
];

/// By cell and by event.
pub const LEAST_F1: [(&str, [f64; 2]); 3] =
    [("logan_temp", [0.70, 0.60]), ("logan_cond", [0.80, 0.50]), ("pioneer", [0.20, 0.34])];
/// Targets that are not met, each with the figure that it must not fall below. They are shown as
/// missed, and docs/cleaning-accuracy.md says why.
pub const KNOWN_MISSES: [(&str, &str, f64); 1] = [("pioneer", "F1 by cell", 0.015)];
/// A network and its sensor that nobody labelled.
pub const NOT_REVIEWED: (&str, &str) = ("logan_cond", "BlackSmithFork");
pub const WITH_OUTAGES: &str = "vlinder_temp";
/// Two hours of its readings.
pub const SHORTEST_OUTAGE: usize = 24;

/// Of the readings of a prepared table that were not spoiled.
pub const MOST_HARMED: f64 = 0.6;
pub const MOST_IN_PATCHES: f64 = 1.05;

/// A spoiled table that comes with a network.
pub struct Prepared {
    pub name: &'static str,
    /// The share of spoiled readings that are replaced, or of gaps whose interval holds the truth.
    pub handled: RangeInclusive<f64>,
    pub most_rmse: [(&'static str, f64); 2],
}

pub const PREPARED: [Prepared; 3] = [
    Prepared {
        name: "spikes",
        handled: 97.0..=100.0,
        most_rmse: [("molene", 0.506), ("germany_pm10", 5.17)],
    },
    Prepared {
        name: "bursts",
        handled: 95.0..=100.0,
        most_rmse: [("molene", 0.66), ("germany_pm10", 8.25)],
    },
    Prepared { name: "gaps", handled: HELD, most_rmse: [("molene", 0.55), ("germany_pm10", 4.62)] },
];

/// A fault in readings as they were published.
pub struct RealFault {
    pub network: &'static str,
    pub sensor: &'static str,
    pub day: &'static str,
    pub fewest_listed: f64,
}

pub const REAL_FAULTS: [RealFault; 2] = [
    RealFault { network: "molene", sensor: "85163001", day: "2014-01-28", fewest_listed: 12.0 },
    RealFault {
        network: "germany_pm10",
        sensor: "DESN076.1",
        day: "2005-07-11",
        fewest_listed: 1.0,
    },
];
