//! What a stream remembers from row to row.

use crate::model::Parts;
use crate::patch::LiveState;
use crate::repair::unmodelled::{self, Anchor};
use crate::screening::Run;

#[derive(Debug, Clone)]
pub(crate) struct Memory {
    /// Of the last row.
    pub position: Option<i64>,
    pub sensors: Vec<SensorMemory>,
    /// Each sensor's lowest and highest believed reading.
    pub ranges: Vec<[f64; 2]>,
    /// For how many readings each sensor has been faulty.
    pub fault_lengths: Vec<usize>,
    pub patches: Vec<LiveState>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SensorMemory {
    pub run: Run,
    /// For how many steps it has been missing.
    pub gap_length: usize,
    /// Its last believed reading, if the model does not fit it.
    pub anchor: Anchor,
}

impl Memory {
    pub fn new(parts: &Parts) -> Self {
        Self {
            position: None,
            sensors: vec![SensorMemory::default(); parts.names.len()],
            ranges: parts.ranges(),
            fault_lengths: vec![0; parts.names.len()],
            patches: parts
                .patches
                .iter()
                .map(|patch| LiveState::new(patch.sensors.len()))
                .collect(),
        }
    }
}

impl SensorMemory {
    pub fn skip(&mut self, steps: u64) {
        self.gap_length = self.gap_length.saturating_add(steps.try_into().unwrap_or(usize::MAX));
        unmodelled::advance(&mut self.anchor, f64::NAN, steps as f64);
    }
}
