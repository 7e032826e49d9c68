//! Which readings are replaced, which are kept as suspects, and by what.

use std::collections::{BTreeMap, BTreeSet};

use gsp_filters::Graph;

use super::events;
use super::silent::Interpolation;
use crate::grid::Grid;
use crate::knowledge::{Knowledge, Status};
use crate::patch::{Answer, Doubt, Patch};
use crate::screening::{Profile, Quantity};
use crate::tuning::{MATERIAL, RANGE_MARGIN};
use crate::{Cleaned, Event, FaultKind, Flag, Settings};

/// A fault of at most this many readings is a spike.
const LONGEST_SPIKE: usize = 2;

/// What is known of the sensors, in the model's order.
#[derive(Clone, Copy)]
pub(crate) struct Sensors<'a> {
    pub profiles: &'a [Profile],
    pub silent: &'a [Interpolation],
    pub graph: &'a Graph,
    pub knowledge: &'a Knowledge,
}

/// Some rows on their way to an answer, in the model's order of sensors.
pub(crate) struct Repair<'a> {
    sensors: Sensors<'a>,
    readings: Grid,
    /// Faulty where the reading is to be replaced.
    pub statuses: Grid<Status>,
    /// With their standard deviations.
    pub estimates: Grid<(f64, f64)>,
    /// The readings that the detector doubts, by sensor and then step.
    doubts: BTreeMap<(usize, usize), Doubt>,
    events: Vec<Event>,
}

impl<'a> Repair<'a> {
    /// Puts the answers of the patches together. `fault_lengths` say for how many readings each
    /// sensor has been faulty before these rows, and are moved on by them.
    pub fn new(
        sensors: Sensors<'a>,
        readings: Grid,
        statuses: Grid<Status>,
        answers: impl Iterator<Item = (&'a Patch, Answer)>,
        fault_lengths: &mut [usize],
    ) -> Self {
        let mut estimates = readings.map(|_, _, _| (f64::NAN, f64::NAN));
        let (mut doubts, mut departures) = (BTreeMap::new(), BTreeSet::new());
        for (patch, answer) in answers {
            estimates.place(patch.core(), &answer.estimates);
            doubts
                .extend(answer.doubts.into_iter().map(|doubt| ((doubt.sensor, doubt.step), doubt)));
            departures.extend(answer.departures);
        }
        let (events, shared) = events::find(departures, sensors.graph);
        doubts.retain(|_, doubt| !shared.contains(&(doubt.step, doubt.sensor)));
        let mut repair = Self { sensors, readings, statuses, estimates, doubts, events };
        repair.name_faults(fault_lengths);
        repair
    }

    fn name_faults(&mut self, fault_lengths: &mut [usize]) {
        let to_replace: Vec<&Doubt> =
            self.doubts.values().filter(|doubt| doubt.is_to_replace).collect();
        let is_gap = |sensor: usize, steps: std::ops::Range<usize>| {
            steps.into_iter().all(|step| self.readings[(step, sensor)].is_nan())
        };
        let before = fault_lengths.to_vec();
        for (sensor, length) in fault_lengths.iter_mut().enumerate() {
            *length *= usize::from(is_gap(sensor, 0..self.readings.steps()));
        }
        for stretch in
            to_replace.chunk_by(|a, b| a.sensor == b.sensor && is_gap(a.sensor, a.step + 1..b.step))
        {
            let Doubt { sensor, step, .. } = *stretch[0];
            // A stretch with the same steps as an event at a neighbour is part of that event.
            let is_next_door = |event: &Event| {
                self.sensors.graph.neighbours(sensor).any(|(k, _)| event.sensors.contains(&k))
            };
            let shares =
                |event: &Event| event.steps == (step..step + stretch.len()) && is_next_door(event);
            if stretch.len() > LONGEST_SPIKE
                && let Some(event) = self.events.iter_mut().find(|event| shares(event))
            {
                event.sensors.push(sensor);
                continue;
            }
            fault_lengths[sensor] =
                stretch.len().saturating_add(if step == 0 { before[sensor] } else { 0 });
            let drifting = stretch.iter().filter(|doubt| doubt.judgement.is_drift).count();
            let kind = match fault_lengths[sensor] {
                ..=LONGEST_SPIKE => FaultKind::Spike,
                _ if 2 * drifting > stretch.len() => FaultKind::Drift,
                _ => FaultKind::Offset,
            };
            stretch
                .iter()
                .for_each(|doubt| self.statuses[(doubt.step, sensor)] = Status::Faulty(kind));
        }
    }

    /// The readings that stay, with NaN for the others.
    pub fn believed(&self, sensor: usize) -> impl Iterator<Item = f64> {
        let pairs = self.readings.column(sensor).zip(self.statuses.column(sensor));
        pairs.map(|(reading, status)| if status.is_faulty() { f64::NAN } else { reading })
    }

    /// Widens each sensor's range by its believed readings, keeps the estimates plausible by it, and
    /// estimates the silent sensors.
    pub fn settle_estimates(&mut self, ranges: &mut [[f64; 2]]) {
        let Sensors { profiles, silent, knowledge, .. } = self.sensors;
        for step in 0..self.readings.steps() {
            let row = self.readings.row(step).iter().zip(self.statuses.row(step));
            for ([low, high], (&reading, _)) in
                ranges.iter_mut().zip(row).filter(|(_, (_, status))| !status.is_faulty())
            {
                (*low, *high) = (low.min(reading), high.max(reading));
            }
        }
        // A sensor that has never read below zero gets no estimate below zero, unless a neighbour
        // has just gone negative for the first time: the quantity may have done so while this
        // sensor was out.
        let is_positive = |k: usize| ranges[k][0] >= 0.0;
        let has_turned = |k: usize| profiles[k].range[0] >= 0.0 && !is_positive(k);
        let stays_positive = |k: usize| {
            is_positive(k) && !self.sensors.graph.neighbours(k).any(|(j, _)| has_turned(j))
        };
        let floors: Vec<f64> =
            (0..ranges.len()).map(|k| if stays_positive(k) { 0.0 } else { f64::MIN }).collect();
        for step in 0..self.readings.steps() {
            let row = self.estimates.row_mut(step);
            for (k, (estimate, deviation)) in row
                .iter_mut()
                .enumerate()
                .filter(|(k, _)| profiles[*k].quantity == Quantity::Continuous)
            {
                // The margin is wider in a gap, where no reading is overwritten and the true value
                // may well be a new extreme.
                let is_gap = self.statuses[(step, k)].is_missing(self.readings[(step, k)]);
                let [low, high] = ranges[k];
                let margin = (high - low) * if is_gap { 1.0 } else { RANGE_MARGIN };
                let plausible = knowledge
                    .limit(k, estimate.min(high + margin).max(low - margin).max(floors[k]));
                (*estimate, *deviation) =
                    (plausible, deviation.max(0.5 * (plausible - *estimate).abs()));
            }
            for silent in silent {
                let (estimate, deviation) = silent.estimate(row);
                row[silent.sensor] = (knowledge.limit(silent.sensor, estimate), deviation);
            }
        }
    }

    /// Clears the stuck runs that no estimate contradicts, since the quantity may really have been
    /// steady. Returns their cells.
    fn spare(&mut self) -> BTreeSet<(usize, usize)> {
        let mut stuck = Vec::new();
        for step in 0..self.readings.steps() {
            let row = self.statuses.row(step).iter().enumerate();
            stuck.extend(
                row.filter(|(_, status)| **status == Status::Faulty(FaultKind::Stuck))
                    .map(|(k, _)| (step, k)),
            );
        }
        stuck.sort_by_key(|&(step, k)| (k, step));
        let is_contradicted = |&cell: &(usize, usize)| {
            let (estimate, deviation) = self.estimates[cell];
            (self.readings[cell] - estimate).abs()
                > MATERIAL * deviation + self.sensors.profiles[cell.1].resolution
        };
        let runs = stuck.chunk_by(|&a, &b| a.1 == b.1 && self.readings[a] == self.readings[b]);
        let spared: BTreeSet<_> =
            runs.filter(|run| !run.iter().any(is_contradicted)).flatten().copied().collect();
        spared.iter().for_each(|&cell| self.statuses[cell] = Status::Open);
        spared
    }

    /// The answer for the sensors in `columns`. `gap_length` says how long the gap is that a cell is in.
    pub fn into_cleaned(
        mut self,
        columns: &[usize],
        settings: &Settings,
        gap_length: impl Fn(usize, usize) -> usize,
    ) -> Cleaned {
        let spared = self.spare();
        let mut cleaned = Cleaned::default();
        for table in [&mut cleaned.values, &mut cleaned.estimates, &mut cleaned.standard_deviations]
        {
            table.reserve_exact(self.readings.steps() * columns.len());
        }
        let mut doubts = vec![Vec::new(); self.readings.steps()];
        self.doubts.values().for_each(|doubt| doubts[doubt.step].push(doubt));
        for (step, doubts) in doubts.iter().enumerate() {
            for (column, &k) in columns.iter().enumerate() {
                let (reading, (estimate, deviation)) =
                    (self.readings[(step, k)], self.estimates[(step, k)]);
                let doubt = doubts
                    .binary_search_by_key(&k, |doubt| doubt.sensor)
                    .ok()
                    .map(|index| doubts[index]);
                let listed = |kind: FaultKind, (estimate, deviation): (f64, f64), chance: f64| {
                    let score = ((reading - estimate) / deviation.max(f64::MIN_POSITIVE))
                        .abs()
                        .clamp(0.0, 1e300);
                    Flag { step, sensor: column, reading, estimate, score, kind, chance }
                };
                let chance = doubt.map_or(1.0, |doubt| f64::from(doubt.judgement.chance));
                let status = self.statuses[(step, k)];
                match (status, doubt) {
                    (Status::Faulty(kind), _) => {
                        cleaned.flags.push(listed(kind, (estimate, deviation), chance))
                    }
                    (_, Some(doubt)) => cleaned.suspects.push(listed(
                        self.kind_of_suspect(doubt),
                        doubt.expected,
                        chance,
                    )),
                    _ if spared.contains(&(step, k)) => {
                        cleaned.suspects.push(listed(FaultKind::Stuck, (estimate, deviation), 0.5))
                    }
                    _ => {}
                }
                let is_missing = status.is_missing(reading);
                cleaned.values.push(match settings.longest_gap {
                    _ if !settings.replaces || !(is_missing || status.is_faulty()) => reading,
                    Some(longest) if is_missing && gap_length(step, k) > longest => f64::NAN,
                    _ => estimate,
                });
                cleaned.estimates.push(estimate);
                cleaned.standard_deviations.push(deviation);
            }
        }
        let mut column_of = vec![None; self.readings.width()];
        columns.iter().enumerate().for_each(|(column, &k)| column_of[k] = Some(column));
        cleaned.events = self.events;
        for event in &mut cleaned.events {
            event.sensors = event.sensors.iter().filter_map(|&k| column_of[k]).collect();
            event.sensors.sort_unstable();
            event.sensors.dedup();
        }
        cleaned
    }

    fn kind_of_suspect(&self, &Doubt { step, sensor, judgement, .. }: &Doubt) -> FaultKind {
        let is_doubted = |step: usize| self.doubts.contains_key(&(sensor, step));
        match judgement {
            _ if !is_doubted(step.wrapping_sub(1)) && !is_doubted(step + 1) => FaultKind::Spike,
            _ if judgement.is_outlying && !judgement.is_faulty() => FaultKind::Excursion,
            _ if judgement.is_drift => FaultKind::Drift,
            _ => FaultKind::Offset,
        }
    }
}
