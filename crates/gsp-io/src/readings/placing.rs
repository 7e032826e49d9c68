//! Puts each value in its cell of the table, and resolves conflicts between values for one cell.

use std::collections::{BTreeMap, HashMap};

use super::log::{Log, VALUE_ENDS};
use super::sensors::Sensors;
use crate::choices::Repeats;
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::notes::Notes;
use crate::options::ReadOptions;
use crate::time::axis::{Alignment, Axis, NO_ROW};
use crate::time::clock::shown;
use crate::time::timing::Timing;
use crate::time::{Ticks, zone};

pub(super) struct Grid<'a> {
    pub axis: &'a Axis,
    /// The row of each line.
    pub rows: &'a [u32],
    pub sensors: &'a Sensors,
    pub timing: Option<&'a Timing>,
}

/// A value, and the index of its line.
type Candidate = (usize, f64);

impl Grid<'_> {
    /// The table, row after row. It takes over the log's values if they are in place already.
    pub fn place(
        &self,
        log: &mut Log,
        options: &ReadOptions,
        notes: &mut Notes,
    ) -> Result<Vec<f64>> {
        let size = self.axis.labels.len() * self.sensors.names.len();
        if self.axis.alignment == Alignment::Held {
            return Ok(self.hold(log, size));
        }
        let is_in_place = log.series.len() == 1
            && log.values.len() == size
            && log.channel_count() == self.sensors.names.len()
            && self.rows.iter().copied().eq(0..self.axis.labels.len() as u32);
        if is_in_place {
            let mut values = std::mem::take(&mut log.values);
            values.shrink_to_fit();
            return Ok(values);
        }
        let mut table = vec![f64::NAN; size];
        let mut counts: HashMap<usize, f64> = HashMap::new();
        let mut conflicts: BTreeMap<usize, Vec<Candidate>> = BTreeMap::new();
        let mut repeated = Vec::new();
        self.candidates(log).for_each(|(cell, (line, new))| {
            let old = table[cell];
            if old.is_nan() {
                table[cell] = new;
                return;
            }
            if let Some(repeats) = options.repeats {
                let count = counts.entry(cell).or_insert(1.0);
                *count += 1.0;
                table[cell] = repeats.combine(old, new, *count);
            } else if old != new {
                conflicts.entry(cell).or_default();
                return;
            }
            if repeated.last() != Some(&line) {
                repeated.push(line);
            }
        });
        if !conflicts.is_empty() {
            for (cell, candidate) in self.candidates(log) {
                conflicts.entry(cell).and_modify(|candidates| candidates.push(candidate));
            }
            self.resolve(&conflicts, &mut table, log, notes)?;
        }
        let what = match options.repeats {
            Some(_) => "Repeated readings were merged as asked",
            None => "Repeats of the same readings were dropped",
        };
        log.labels.tally(what, repeated, notes);
        Ok(table)
    }

    /// Each value with its cell.
    fn candidates(&self, log: &Log) -> impl Iterator<Item = (usize, Candidate)> {
        let width = self.sensors.names.len();
        log.readings().filter_map(move |(line, channel, value)| {
            let (row, sensor) = (self.rows[line], self.sensors.of_channel[channel]?);
            (row != NO_ROW).then(|| (row as usize * width + sensor as usize, (line, value)))
        })
    }

    fn ticks(&self, line: usize) -> Ticks {
        self.timing.map_or(0, |timing| timing.instants.of(line).ticks)
    }

    /// Each cell has the last value that is not after its step.
    fn hold(&self, log: &Log, size: usize) -> Vec<f64> {
        let (mut table, width) = (vec![f64::NAN; size], self.sensors.names.len());
        let mut changes: Vec<_> = self.candidates(log).collect();
        changes.sort_by_key(|&(_, (line, _))| self.ticks(line));
        changes.into_iter().for_each(|(cell, (_, value))| table[cell] = value);
        for cell in width..size {
            if table[cell].is_nan() {
                table[cell] = table[cell - width];
            }
        }
        table.iter_mut().filter(|value| **value == VALUE_ENDS).for_each(|value| *value = f64::NAN);
        table
    }

    /// Resolves cells that have different values. With staggered senders, two readings now and then
    /// fall on one step, and the nearer is kept. Any other conflict is an error.
    fn resolve(
        &self,
        conflicts: &BTreeMap<usize, Vec<Candidate>>,
        table: &mut [f64],
        log: &Log,
        notes: &mut Notes,
    ) -> Result<()> {
        let width = self.sensors.names.len();
        let filled = table.iter().filter(|value| !value.is_nan()).count();
        let at_once = |candidates: &[Candidate]| {
            let mut sorted = candidates.to_vec();
            sorted.sort_by_key(|&(line, _)| self.ticks(line));
            let clash = |pair: &&[Candidate]| {
                self.ticks(pair[0].0) == self.ticks(pair[1].0) && pair[0].1 != pair[1].1
            };
            sorted.windows(2).find(clash).map(|pair| [pair[0], pair[1]])
        };
        let clashes: Vec<_> = conflicts
            .iter()
            .filter_map(|(&cell, candidates)| Some((cell, at_once(candidates)?)))
            .collect();
        if let Some(&(cell, pair)) = clashes.iter().min_by_key(|(_, [_, (line, _)])| *line) {
            let times: std::collections::HashSet<_> =
                clashes.iter().map(|(cell, _)| cell / width).collect();
            let is_systematic = times.len() >= 3 && 5 * clashes.len() >= filled;
            return Err(self.simultaneous(cell, pair, is_systematic, log));
        }
        let mut dropped = Vec::new();
        for (&cell, candidates) in conflicts {
            if self.axis.alignment != Alignment::Staggered {
                let other = candidates
                    .iter()
                    .find(|(_, value)| *value != candidates[0].1)
                    .unwrap_or(&candidates[0]);
                let error =
                    self.conflict(cell, [candidates[0], *other], false, log).ask(Setting::Repeats);
                let effect = "average each sensor's readings within a step";
                return Err(error.offer(effect, Setting::Repeats, Repeats::Mean));
            }
            let distance = |&&(line, _): &&Candidate| {
                (self.ticks(line) - self.axis.times[cell / width].ticks).abs()
            };
            let &(kept, value) = candidates.iter().min_by_key(distance).unwrap_or(&candidates[0]);
            table[cell] = value;
            dropped.extend(candidates.iter().map(|&(line, _)| line).filter(|&line| line != kept));
        }
        dropped.dedup();
        log.labels.tally("Readings were passed over for one nearer to the step", dropped, notes);
        Ok(())
    }

    /// The error for different readings at the very same time.
    fn simultaneous(
        &self,
        cell: usize,
        pair: [Candidate; 2],
        is_systematic: bool,
        log: &Log,
    ) -> Error {
        let time = self
            .timing
            .filter(|timing| timing.zone_unknown)
            .map(|timing| timing.instants.of(pair[1].0));
        let zone = time.filter(|_| !is_systematic).and_then(zone::with_repeated);
        let error = self.conflict(cell, pair, zone.is_some(), log);
        // With two columns and many repeated times, this may be a long table whose first column
        // holds the sensors' numbers.
        let may_be_long = log.series.len() == 1
            && self.sensors.names.len() == 2
            && 2 * log.labels.entries.len() > 3 * log.labels.texts.len();
        match zone {
            _ if may_be_long => error.ask(Setting::Layout),
            Some(zone) => {
                let effect = format!("read the times on a clock that changes as in {zone}");
                error.ask(Setting::TimeZone).offer(effect, Setting::TimeZone, zone)
            }
            // These are likely to be different sensors, which must not be merged.
            None if is_systematic => error.ask(Setting::SensorColumn),
            None => error
                .ask(Setting::Repeats)
                .offer("keep the later of such lines", Setting::Repeats, Repeats::Last)
                .offer("keep the earlier", Setting::Repeats, Repeats::First),
        }
    }

    fn conflict(
        &self,
        cell: usize,
        [(_, first), (line, second)]: [Candidate; 2],
        clock_change: bool,
        log: &Log,
    ) -> Error {
        let sensor = self.sensors.names[cell % self.sensors.names.len()].clone();
        let time = shown(log.labels.text(line));
        let kind = ErrorKind::ConflictingReadings { sensor, time, first, second, clock_change };
        log.labels.locate(line, kind.into())
    }
}
