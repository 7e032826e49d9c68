//! Cleaning row by row, in which each reading is judged by its past alone.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::clean::LONGEST_SPIKE;
use crate::error::require;
use crate::events::keep_events;
use crate::grid::Grid;
use crate::model::{Verdicts, Version};
use crate::patch::{Finding, LivePatch, LiveState};
use crate::rules::{Run, believed, find_codes};
use crate::{Cleaned, Error, FaultKind, NetworkModel, Settings};

/// A fault's length is counted up to this many steps.
const LONGEST_COUNTED: usize = 1 << 30;

/// Answers each row of readings at once, in constant memory.
///
/// It cannot see what comes next, so it is less accurate than [`NetworkModel::clean`]: it finds a
/// stuck sensor or a drift only once that has lasted, and calls a drift an offset.
#[derive(Debug, Clone)]
pub struct Stream {
    model: NetworkModel,
    columns: Vec<usize>,
    magnification: f64,
    position: Option<i64>,
    runs: Vec<Run>,
    fault_lengths: Vec<usize>,
    patches: Vec<LivePatch>,
    answer: Cleaned,
}

/// All that a [`Stream`] remembers. Restored with the same model, the stream goes on as if it had
/// never stopped. It is stored as a [`NetworkModel`] is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StreamState {
    format_version: Version,
    model: String,
    position: Option<i64>,
    runs: Vec<Run>,
    fault_lengths: Vec<usize>,
    patches: Vec<LiveState>,
}

impl Stream {
    /// A stream whose rows have these sensors, in this order. They are matched as in
    /// [`NetworkModel::clean`].
    pub fn new(model: &NetworkModel, names: &[String], settings: &Settings) -> Result<Self, Error> {
        Ok(Self {
            model: model.clone(),
            columns: model.sensors_named(names)?,
            magnification: settings.magnification(),
            position: None,
            runs: vec![Run::default(); model.sensors().len()],
            fault_lengths: vec![0; model.sensors().len()],
            patches: model.parts.patches.iter().map(LivePatch::new).collect::<Result<_, _>>()?,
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
            return Err(Error::SizeMismatch {
                what: "the row",
                found: row.len(),
                sensors: self.columns.len(),
            });
        }
        let position =
            position.unwrap_or_else(|| self.position.map_or(0, |last| last.saturating_add(1)));
        let steps = match self.position {
            Some(last) if position <= last => return Err(Error::OutOfOrder { position, last }),
            Some(last) => position.abs_diff(last),
            None => 1,
        };
        let mut readings = Grid::filled(1, self.runs.len(), f64::NAN);
        readings.place(&self.columns, &Grid::new(row.len(), row.to_vec()));
        let terms = self.model.parts.cycle.terms(position, 1);

        let verdicts = self.judge(readings, steps, &terms)?;
        let patches = self.patches.par_iter_mut().zip(&self.model.parts.patches);
        let by_patch = patches
            .map(|(live, patch)| live.estimate(patch, &verdicts.believed, &terms))
            .collect::<Result<_, _>>()?;
        self.answer = verdicts.into_cleaned(&self.model, by_patch, &self.columns);
        self.position = Some(position);
        Ok(&self.answer)
    }

    fn judge(&mut self, readings: Grid, steps: u64, terms: &Grid) -> Result<Verdicts, Error> {
        let (model, parts) = (&self.model, &self.model.parts);
        let mut faults = find_codes(&readings, &parts.ranges);
        let uncoded = believed(&readings, &faults);
        parts.repeats.advance(&mut self.runs, uncoded.row(0), &model.graph);
        for k in
            (0..self.runs.len()).filter(|&k| self.runs[k].is_stuck() && !uncoded[(0, k)].is_nan())
        {
            faults[(0, k)] = Some(FaultKind::Stuck);
        }
        let usable = believed(&readings, &faults);
        let patches = self.patches.par_iter_mut().zip(&parts.patches);
        let by_patch = patches
            .map(|(live, patch)| live.screen(patch, steps, &usable, terms, self.magnification));
        let mut findings =
            model.gather(&by_patch.collect::<Result<Vec<_>, _>>()?, Finding::default());
        let suspected = findings.map(|_, _, finding| finding.faulty);
        let events =
            keep_events(&mut findings, &model.graph, parts.fault_share, &self.fault_lengths);
        for (k, length) in
            self.fault_lengths.iter_mut().enumerate().filter(|(k, _)| !usable[(0, *k)].is_nan())
        {
            *length = if suspected[(0, k)] { (*length + 1).min(LONGEST_COUNTED) } else { 0 };
            let kind = if *length <= LONGEST_SPIKE { FaultKind::Spike } else { FaultKind::Offset };
            faults[(0, k)] = findings[(0, k)].faulty.then_some(kind);
        }
        Ok(Verdicts::new(model, readings, faults, events))
    }

    /// The position of the last row that was answered.
    pub fn position(&self) -> Option<i64> {
        self.position
    }

    /// The state to store.
    pub fn save(&self) -> StreamState {
        StreamState {
            format_version: Version,
            model: self.model.parts.fingerprint.clone(),
            position: self.position,
            runs: self.runs.clone(),
            fault_lengths: self.fault_lengths.clone(),
            patches: self.patches.iter().map(LivePatch::save).collect(),
        }
    }

    /// Goes on from a saved state. After an error the stream is as it was.
    pub fn restore(&mut self, state: &StreamState) -> Result<(), Error> {
        if state.model != self.model.parts.fingerprint {
            return Err(Error::ForeignState);
        }
        let sensors = self.runs.len();
        require(
            state.runs.len() == sensors && state.fault_lengths.len() == sensors,
            "the list of sensors",
        )?;
        require(
            state.fault_lengths.iter().all(|&length| length <= LONGEST_COUNTED),
            "the length of a fault",
        )?;
        require(state.patches.len() == self.patches.len(), "the list of patches")?;
        let mut patches = self.patches.clone();
        patches.iter_mut().zip(&state.patches).try_for_each(|(live, saved)| live.restore(saved))?;
        (self.patches, self.position) = (patches, state.position);
        self.runs.clone_from(&state.runs);
        self.fault_lengths.clone_from(&state.fault_lengths);
        Ok(())
    }
}
