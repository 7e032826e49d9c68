//! What cleaning gives back.

use std::fmt;
use std::ops::Range;

/// Cleaned readings. The tables have the shape of the input, row after row.
#[derive(Debug, Clone, Default)]
pub struct Cleaned {
    pub(crate) values: Vec<f64>,
    pub(crate) estimates: Vec<f64>,
    pub(crate) standard_deviations: Vec<f64>,
    pub(crate) flags: Vec<Flag>,
    pub(crate) suspects: Vec<Flag>,
    pub(crate) events: Vec<Event>,
}

impl Cleaned {
    /// The readings, with the flagged and the missing ones replaced by their estimates.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The best estimate of every value. It is NaN only for a sensor that has neither readings nor
    /// neighbours.
    pub fn estimates(&self) -> &[f64] {
        &self.estimates
    }

    /// How far a sound reading would be from each estimate: 95 % lie within 1.96 of these.
    pub fn standard_deviations(&self) -> &[f64] {
        &self.standard_deviations
    }

    /// The readings that were not believed, row after row.
    pub fn flags(&self) -> &[Flag] {
        &self.flags
    }

    /// The readings that were doubted and kept, row after row.
    pub fn suspects(&self) -> &[Flag] {
        &self.suspects
    }

    /// The unusual readings that were believed because neighbours confirmed them.
    pub fn events(&self) -> &[Event] {
        &self.events
    }
}

/// A reading that was not believed, or was doubted.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Flag {
    /// Its row.
    pub step: usize,
    /// Its column.
    pub sensor: usize,
    /// The reading.
    pub reading: f64,
    /// What it should have been.
    pub estimate: f64,
    /// The distance between the two, in standard deviations. It is never negative, and NaN only
    /// where there is no estimate.
    pub score: f64,
    /// What the fault looks like.
    pub kind: FaultKind,
    /// The chance that it is a fault, from 0 to 1. It is 1 where a rule decided and not the model.
    pub chance: f64,
}

/// What a fault looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FaultKind {
    /// One or two readings are far off.
    Spike,
    /// A stretch of readings is off.
    Offset,
    /// A stretch of readings is further and further off.
    Drift,
    /// The reading stays the same for far longer than it ever soundly does.
    Stuck,
    /// The value is no measurement, such as −9999 or infinity.
    Code,
    /// The reading is outside the limits that were given for its sensor.
    Limit,
    /// The reading is in a period that was marked as faulty.
    Marked,
    /// A stretch of readings leaves the other sensors and comes back gradually, as a real event may.
    /// Such readings are only ever suspect.
    Excursion,
}

impl fmt::Display for FaultKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Spike => "spike",
            Self::Offset => "offset",
            Self::Drift => "drift",
            Self::Stuck => "stuck",
            Self::Code => "code",
            Self::Limit => "limit",
            Self::Marked => "marked",
            Self::Excursion => "excursion",
        })
    }
}

/// A group of neighbours that left the rest of the network together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Their columns, ascending.
    pub sensors: Vec<usize>,
    /// The rows.
    pub steps: Range<usize>,
}
