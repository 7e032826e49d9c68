//! A stream's state, in format version 2.

use faer::Mat;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};

use super::version_1;
use super::versions::{Version, Versioned, checksum, verify};
use crate::detection::{Averages, Chain, DetectorState, Last, OpenFault};
use crate::dynamics::Window;
use crate::error::{Error, require};
use crate::grid::Grid;
use crate::memory::{Memory, SensorMemory};
use crate::model::Parts;
use crate::patch::LiveState;
use crate::screening::Run;
use crate::tuning::ORDER;

/// All that a [`Stream`](crate::Stream) has learned from its rows, so that it can go on as if it had
/// never stopped. It is stored as a [`NetworkModel`](crate::NetworkModel) is.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(transparent)]
pub struct StreamState(Versioned<version_1::State, StoredState>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename = "StreamState")]
struct StoredState {
    #[serde(skip_deserializing)]
    format_version: Version<2>,
    /// Its fingerprint.
    model: String,
    position: Option<i64>,
    sensors: Vec<StoredSensor>,
    patches: Vec<StoredPatch>,
    checksum: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct StoredSensor {
    run: (f64, usize, f64),
    gap_length: usize,
    fault_length: usize,
    anchor: Option<(f64, f64)>,
    range: [f64; 2],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct StoredPatch {
    /// The latest rows, and what is known of their gaps. The precision is column after column.
    rows: Vec<Option<f64>>,
    precision: Vec<f64>,
    information: Vec<f64>,
    members: Vec<StoredMember>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct StoredMember {
    means: Option<[f64; 3]>,
    /// The last reading's value, mean and increment, whether it was masked, and its age.
    last: Option<(f64, f64, f64, bool, u32)>,
    level: f64,
    averages: [[f64; 2]; 2],
    spike_rate: f64,
    states: [f64; 3],
    /// Each open fault's length, and its weights, means and variances.
    open: Vec<(u32, [[f64; 2]; 3])>,
}

impl<'de> Deserialize<'de> for StreamState {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let state = Self(Versioned::read("StreamState", deserializer)?);
        if let Versioned::Second(stored) = &state.0 {
            verify(stored, &stored.checksum).map_err(D::Error::custom)?;
        }
        Ok(state)
    }
}

impl StreamState {
    pub(crate) fn new(memory: &Memory, parts: &Parts) -> Self {
        let sensor = |(k, &SensorMemory { run, gap_length, anchor }): (usize, &SensorMemory)| {
            let (fault_length, range) = (memory.fault_lengths[k], memory.ranges[k]);
            StoredSensor {
                run: (run.value, run.length, run.jump),
                gap_length,
                fault_length,
                anchor,
                range,
            }
        };
        let stored = StoredState {
            format_version: Version,
            model: parts.fingerprint.clone(),
            position: memory.position,
            sensors: memory.sensors.iter().enumerate().map(sensor).collect(),
            patches: memory.patches.iter().map(StoredPatch::new).collect(),
            checksum: String::new(),
        };
        Self(Versioned::Second(StoredState { checksum: checksum(&stored), ..stored }))
    }

    /// A state of version 1 also gives its last believed readings, for the patches to start from.
    pub(crate) fn open(&self, parts: &Parts) -> Result<(Memory, Option<Grid>), Error> {
        match &self.0 {
            Versioned::First(stored) if stored.model == parts.fingerprint => stored.convert(parts),
            Versioned::Second(stored) if stored.model == parts.fingerprint => {
                Ok((stored.open(parts)?, None))
            }
            _ => Err(Error::ForeignState),
        }
    }
}

impl StoredState {
    fn open(&self, parts: &Parts) -> Result<Memory, Error> {
        require(self.sensors.len() == parts.names.len(), "the list of sensors")?;
        require(self.patches.len() == parts.patches.len(), "the list of patches")?;
        let sensor = |&StoredSensor { run: (value, length, jump), gap_length, anchor, .. }: &StoredSensor| {
            SensorMemory { run: Run { value, length, jump }, gap_length, anchor }
        };
        let patches = self
            .patches
            .iter()
            .zip(&parts.patches)
            .map(|(stored, patch)| stored.open(patch.sensors.len()));
        Ok(Memory {
            position: self.position,
            sensors: self.sensors.iter().map(sensor).collect(),
            ranges: self.sensors.iter().map(|sensor| sensor.range).collect(),
            fault_lengths: self.sensors.iter().map(|sensor| sensor.fault_length).collect(),
            patches: patches.collect::<Result<_, _>>()?,
        })
    }
}

impl StoredPatch {
    fn new(LiveState { window, means, detector_states }: &LiveState) -> Self {
        let entries = |matrix: &Mat<f64>| {
            matrix.col_iter().flat_map(|column| column.iter().copied()).collect()
        };
        let member = |(detector_state, &means): (&DetectorState, _)| StoredMember {
            means,
            last: detector_state
                .last
                .map(|last| (last.value, last.mean, last.increment, last.was_masked, last.age)),
            level: detector_state.level,
            averages: detector_state.averages.0,
            spike_rate: detector_state.spike_rate,
            states: detector_state.chain.states,
            open: detector_state
                .chain
                .open
                .iter()
                .map(|open| (open.length, [open.weights, open.means, open.variances]))
                .collect(),
        };
        Self {
            rows: window
                .rows
                .cells()
                .iter()
                .map(|&value| (!value.is_nan()).then_some(value))
                .collect(),
            precision: entries(&window.filter.precision),
            information: entries(&window.filter.information),
            members: detector_states.iter().zip(means).map(member).collect(),
        }
    }

    fn open(&self, size: usize) -> Result<LiveState, Error> {
        let gaps = self.rows.iter().filter(|value| value.is_none()).count();
        let has_rows = self.rows.len().is_multiple_of(size) && self.rows.len() <= ORDER * size;
        let has_gaps = (self.precision.len(), self.information.len()) == (gaps * gaps, gaps);
        require(has_rows && has_gaps && self.members.len() == size, "the state of a patch")?;
        let mut window = Window::new(Grid::new(
            size,
            self.rows.iter().map(|value| value.unwrap_or(f64::NAN)).collect(),
        ));
        window.filter.precision =
            Mat::from_fn(gaps, gaps, |row, column| self.precision[column * gaps + row]);
        window.filter.information = Mat::from_fn(gaps, 1, |row, _| self.information[row]);
        let fault = |&(length, [weights, means, variances]): &(u32, [[f64; 2]; 3])| OpenFault {
            start: 0,
            length,
            weights,
            means,
            variances,
        };
        let detector_state = |member: &StoredMember| DetectorState {
            last: member.last.map(|(value, mean, increment, was_masked, age)| Last {
                value,
                mean,
                increment,
                was_masked,
                age,
            }),
            level: member.level,
            averages: Averages(member.averages),
            spike_rate: member.spike_rate,
            chain: Chain { states: member.states, open: member.open.iter().map(fault).collect() },
        };
        let means = self.members.iter().map(|member| member.means).collect();
        Ok(LiveState {
            window,
            means,
            detector_states: self.members.iter().map(detector_state).collect(),
        })
    }
}
