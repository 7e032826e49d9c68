//! The model of a whole network.

mod fit;
mod notes;
mod stored;
mod verdicts;

use std::sync::Arc;

use gsp_filters::Graph;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::cycle::Cycle;
use crate::grid::Grid;
use crate::patch::Patch;
use crate::rules::{Ranges, Repeats};
use crate::sign::Sign;
use crate::silent::Interpolation;
use crate::table::order_by_name;
pub(crate) use stored::Version;
pub(crate) use verdicts::Verdicts;

/// What the sound readings of a sensor network look like, learned from its readings, faults and all.
///
/// It can be stored with serde. It carries a format version, now 1, and one that is damaged or from
/// a newer release is refused. With `serde_json`, turn on the feature `float_roundtrip` to get back
/// the very same numbers. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkModel {
    pub(crate) parts: Arc<Parts>,
    pub(crate) graph: Arc<Graph>,
}

/// The stored form. Every later release must still read it.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parts {
    // First, so that a newer file is refused for its version and not for its other fields.
    format_version: Version,
    /// Tells this model from others, for the states of its streams.
    pub fingerprint: String,
    /// Ascending. All else counts sensors in this order.
    pub names: Vec<String>,
    step_seconds: Option<f64>,
    edges: Vec<(usize, usize, f64)>,
    /// How many sensors had their edges learned.
    linked_by_readings: usize,
    /// The share of the readings learned from that were faulty.
    pub fault_share: f64,
    pub cycle: Cycle,
    sign: Sign,
    pub ranges: Ranges,
    pub repeats: Repeats,
    silent: Vec<Interpolation>,
    pub patches: Vec<Patch>,
}

impl NetworkModel {
    /// The sensors' names, ascending.
    pub fn sensors(&self) -> &[String] {
        &self.parts.names
    }

    /// The graph, with the edges that were learned. Its vertices are in the order of the names.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The time between the rows that it was learned from, if that was stated.
    pub fn step_seconds(&self) -> Option<f64> {
        self.parts.step_seconds
    }

    /// The period of the readings' cycle, if they have one: 24 for a daily cycle in hourly readings.
    pub fn cycle_steps(&self) -> Option<usize> {
        self.parts.cycle.period()
    }

    /// The number of overlapping patches that the network is modelled in: 1 for a small network.
    pub fn patch_count(&self) -> usize {
        self.parts.patches.len()
    }

    /// The model's sensor for each column.
    pub(crate) fn sensors_named(&self, names: &[String]) -> Result<Vec<usize>, Error> {
        order_by_name(names)?;
        let find = |name: &String| {
            self.sensors()
                .binary_search(name)
                .map_err(|_| Error::UnknownSensor { name: name.clone() })
        };
        names.iter().map(find).collect()
    }

    /// Puts the patches' answers for their cores together.
    pub(crate) fn gather<T: Copy>(&self, by_patch: &[Grid<T>], elsewhere: T) -> Grid<T> {
        let mut whole =
            Grid::filled(by_patch.first().map_or(0, Grid::steps), self.sensors().len(), elsewhere);
        self.parts
            .patches
            .iter()
            .zip(by_patch)
            .for_each(|(patch, answer)| whole.place(patch.core(), answer));
        whole
    }
}
