//! Reads each time from its own label and the rows before it.

use crate::error::Result;
use crate::options::ReadOptions;
use crate::time::Time;
use crate::time::clock::{self, Notation, Stamp};

#[derive(Debug, Clone, Default)]
pub(super) struct Times {
    pub notation: Option<Notation>,
    pub previous: Option<Time>,
    has_offsets: bool,
}

impl Times {
    pub fn read(
        &mut self,
        label: &str,
        headings: &[String],
        options: &ReadOptions,
    ) -> Result<Time> {
        let notation = self
            .notation
            .get_or_insert_with(|| Notation::detect([label].into_iter(), headings, options));
        let stamp = read_stamp(notation, label)?;
        let zone = options.time_zone.as_ref();
        self.has_offsets |= matches!(stamp, Stamp::Offset(_));
        if self.has_offsets && zone.is_none() && matches!(stamp, Stamp::Local(_)) {
            return Err(clock::missing_offset(label));
        }
        let [earlier, later] = stamp.instants(zone, label)?;
        let time = match self.previous {
            Some(previous) if previous.offset.is_some() != earlier.offset.is_some() => {
                return Err(clock::not_a_time(label));
            }
            Some(previous) if notation.lacks_date() => clock::after_midnights(earlier, previous),
            // The second pass through the hour that occurs twice.
            Some(previous) if previous.ticks >= earlier.ticks => later,
            _ => earlier,
        };
        self.previous = Some(time);
        Ok(time)
    }
}

/// Settles the order of day and month at the first label that is valid in only one.
fn read_stamp(notation: &mut Notation, label: &str) -> Result<Stamp> {
    let candidates =
        notation.open_orders(label).iter().map(|&order| notation.with_order(Some(order)));
    let valid: Vec<_> =
        candidates.filter_map(|candidate| Some((candidate.read(label)?, candidate))).collect();
    match &valid[..] {
        [] => notation.read(label).ok_or_else(|| notation.refuse(label)),
        [(stamp, only)] => {
            *notation = only.clone();
            Ok(*stamp)
        }
        [(stamp, _), others @ ..] if others.iter().all(|(other, _)| other == stamp) => Ok(*stamp),
        _ => Err(clock::ambiguous_date(label)),
    }
}
