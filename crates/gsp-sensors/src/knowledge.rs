//! What the user knows of the sensors: their physical limits, and when they were sound or faulty.

use std::ops::{Range, RangeInclusive};

use crate::{Error, FaultKind};

/// What is settled about a reading before the model sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Status {
    /// The model decides.
    Open,
    /// The user vouches for it.
    Sound,
    Faulty(FaultKind),
}

impl Status {
    pub fn is_faulty(self) -> bool {
        matches!(self, Self::Faulty(_))
    }

    /// Whether a reading with this status is a gap, or a code that stands for one.
    pub fn is_missing(self, reading: f64) -> bool {
        reading.is_nan() || self == Self::Faulty(FaultKind::Code)
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Fact {
    Limits(RangeInclusive<f64>),
    Sound(Range<i64>),
    Faulty(Range<i64>),
}

/// The facts about each of a model's sensors.
#[derive(Debug, Clone)]
pub(crate) struct Knowledge(Vec<Vec<Fact>>);

impl Knowledge {
    /// `sensors` are ascending.
    pub fn new(facts: &[(String, Fact)], sensors: &[String]) -> Result<Self, Error> {
        let mut by_sensor = vec![Vec::new(); sensors.len()];
        for (name, fact) in facts {
            let unknown = |_| Error::UnknownSensor { name: name.clone() };
            by_sensor[sensors.binary_search(name).map_err(unknown)?].push(fact.clone());
        }
        Ok(Self(by_sensor))
    }

    /// A faulty period overrides a sound one, which overrides the limits.
    pub fn status(&self, sensor: usize, position: i64, reading: f64) -> Status {
        let mut status = Status::Open;
        for fact in &self.0[sensor] {
            match fact {
                Fact::Faulty(period) if period.contains(&position) => {
                    return Status::Faulty(FaultKind::Marked);
                }
                Fact::Sound(period) if period.contains(&position) => status = Status::Sound,
                Fact::Limits(limits) if status == Status::Open && !limits.contains(&reading) => {
                    status = Status::Faulty(FaultKind::Limit);
                }
                _ => {}
            }
        }
        status
    }

    /// The nearest value to `estimate` within the sensor's limits.
    pub fn limit(&self, sensor: usize, estimate: f64) -> f64 {
        self.0[sensor].iter().fold(estimate, |estimate, fact| match fact {
            Fact::Limits(limits) => estimate.clamp(*limits.start(), *limits.end()),
            _ => estimate,
        })
    }
}
