//! Cleaning row by row, in which each reading is judged by its past alone.

use rayon::prelude::*;

use crate::grid::Grid;
use crate::knowledge::{Knowledge, Status};
use crate::memory::{Memory, SensorMemory};
use crate::patch::{Answer, LivePatch, Rows};
use crate::repair::{Repair, unmodelled};
use crate::screening::{trusted, usable};
use crate::tuning::ORDER;
use crate::{Cleaned, Error, FaultKind, NetworkModel, Settings, StreamState};

/// After a longer gap the model starts afresh, which bounds the time that one row can take.
const LONGEST_GAP: u64 = 200;

/// Answers each row of readings at once, in constant memory.
///
/// It cannot see what comes next, so it is less accurate than [`NetworkModel::clean`]: it finds a
/// stuck sensor or a drift only once that has lasted, and may take a real jump for a fault.
#[derive(Debug, Clone)]
pub struct Stream {
    model: NetworkModel,
    columns: Vec<usize>,
    settings: Settings,
    knowledge: Knowledge,
    patches: Vec<LivePatch>,
    memory: Memory,
    answer: Cleaned,
}

impl Stream {
    /// A stream whose rows have these sensors, in this order. They are matched as in
    /// [`NetworkModel::clean`].
    pub fn new(model: &NetworkModel, names: &[String], settings: &Settings) -> Result<Self, Error> {
        Ok(Self {
            model: model.clone(),
            columns: model.sensors_named(names)?,
            settings: settings.clone(),
            knowledge: Knowledge::new(&settings.facts, model.sensors())?,
            patches: model.parts.patches.iter().map(LivePatch::new).collect(),
            memory: Memory::new(&model.parts),
            answer: Cleaned::default(),
        })
    }

    /// Cleans one row, and answers with a table of that one row.
    ///
    /// The position is the row's time, counted as in
    /// [`SensorTable::with_start`](crate::SensorTable::with_start); `None` is the next step, or 0
    /// at first. Positions that are skipped are gaps. A row of the wrong size, or one that is not
    /// later than the last, is an error that changes nothing.
    pub fn push(&mut self, position: Option<i64>, row: &[f64]) -> Result<&Cleaned, Error> {
        if row.len() != self.columns.len() {
            let (found, sensors) = (row.len(), self.columns.len());
            return Err(Error::SizeMismatch { what: "the row", found, sensors });
        }
        let last = self.memory.position;
        let position = position.unwrap_or_else(|| last.map_or(0, |last| last.saturating_add(1)));
        let skipped = match last {
            Some(last) if position <= last => return Err(Error::OutOfOrder { position, last }),
            Some(last) => position.abs_diff(last) - 1,
            None => 0,
        };
        let mut memory = self.memory.clone();
        let mut readings = Grid::filled(1, memory.sensors.len(), f64::NAN);
        if skipped > LONGEST_GAP {
            memory.patches = Memory::new(&self.model.parts).patches;
        } else {
            let statuses = readings.map(|_, _, _| Status::Open);
            for back in (1..=skipped as i64).rev() {
                self.ask_patches(&mut memory, position - back, &readings, &statuses)?;
            }
        }
        memory.sensors.iter_mut().for_each(|sensor| sensor.skip(skipped));
        readings.place(&self.columns, &Grid::new(row.len(), row.to_vec()));
        self.answer = self.clean(&mut memory, position, readings)?;
        self.memory = Memory { position: Some(position), ..memory };
        Ok(&self.answer)
    }

    fn clean(&self, memory: &mut Memory, position: i64, readings: Grid) -> Result<Cleaned, Error> {
        let (parts, profiles) = (&self.model.parts, &self.model.parts.screen.profiles);
        let statuses = readings.map(|_, k, reading| {
            let (known, sensor) =
                (self.knowledge.status(k, position, reading), &mut memory.sensors[k]);
            let status = parts.screen.reading(k, reading, known, &mut sensor.run);
            sensor.gap_length =
                if status.is_missing(reading) { sensor.gap_length.saturating_add(1) } else { 0 };
            let is_impossible = status == Status::Open
                && !reading.is_nan()
                && profiles[k].rules_out(reading, None, None);
            if is_impossible { Status::Faulty(FaultKind::Spike) } else { status }
        });
        let answers =
            parts.patches.iter().zip(self.ask_patches(memory, position, &readings, &statuses)?);
        let Memory { sensors, ranges, fault_lengths, .. } = memory;
        let mut repair =
            Repair::new(parts.sensors(&self.knowledge), readings, statuses, answers, fault_lengths);
        for (k, SensorMemory { anchor, .. }) in
            sensors.iter_mut().enumerate().filter(|(k, _)| profiles[*k].is_unmodelled())
        {
            repair.believed(k).for_each(|reading| _ = unmodelled::advance(anchor, reading, 1.0));
            repair.estimates[(0, k)] = profiles[k].interpolate(*anchor, None);
        }
        repair.settle_estimates(ranges);
        Ok(repair.into_cleaned(&self.columns, &self.settings, |_, k| sensors[k].gap_length))
    }

    fn ask_patches(
        &self,
        memory: &mut Memory,
        position: i64,
        readings: &Grid,
        statuses: &Grid<Status>,
    ) -> Result<Vec<Answer>, Error> {
        let parts = &self.model.parts;
        let rows = Rows {
            readings: &usable(readings, statuses),
            trusted: &trusted(statuses),
            terms: &parts.cycle.terms(position.saturating_sub(ORDER as i64), ORDER + 1),
            magnification: self.settings.magnification(),
        };
        let patches = self.patches.par_iter().zip(&parts.patches).zip(&mut memory.patches);
        patches.map(|((live, patch), state)| live.push(patch, state, rows)).collect()
    }

    /// The position of the last row that was answered.
    pub fn position(&self) -> Option<i64> {
        self.memory.position
    }

    /// The state to store.
    pub fn save(&self) -> StreamState {
        StreamState::new(&self.memory, &self.model.parts)
    }

    /// Goes on from a saved state. After an error the stream is as it was.
    pub fn restore(&mut self, state: &StreamState) -> Result<(), Error> {
        let (mut memory, last_row) = state.open(&self.model.parts)?;
        if let Some((position, readings)) = memory.position.zip(last_row) {
            self.ask_patches(
                &mut memory,
                position,
                &readings,
                &readings.map(|_, _, _| Status::Sound),
            )?;
        }
        self.memory = memory;
        Ok(())
    }
}
