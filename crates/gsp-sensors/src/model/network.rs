//! What is learned of a network.

use std::sync::Arc;

use gsp_filters::Graph;

use crate::Error;
use crate::dynamics::Cycle;
use crate::knowledge::Knowledge;
use crate::patch::Patch;
use crate::repair::{Interpolation, Sensors};
use crate::screening::Screen;
use crate::table::order_by_name;

/// What the sound readings of a sensor network look like, learned from its readings, faults and all.
///
/// It can be stored with serde. It carries a format version, now 2, and a checksum: one that is
/// damaged or from a newer release is refused, and one of version 1 is converted. Cloning is cheap.
#[derive(Debug, Clone, PartialEq)]
pub struct NetworkModel {
    pub(crate) parts: Arc<Parts>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Parts {
    /// Tells this model from others, for the states of its streams.
    pub fingerprint: String,
    /// Ascending. All else counts sensors in this order.
    pub names: Vec<String>,
    pub step_seconds: Option<f64>,
    pub graph: Graph,
    /// How many sensors had their edges learned.
    pub linked_by_readings: usize,
    pub cycle: Cycle,
    pub screen: Screen,
    pub silent: Vec<Interpolation>,
    pub patches: Vec<Patch>,
}

impl Parts {
    pub fn sensors<'a>(&'a self, knowledge: &'a Knowledge) -> Sensors<'a> {
        Sensors {
            profiles: &self.screen.profiles,
            silent: &self.silent,
            graph: &self.graph,
            knowledge,
        }
    }

    pub fn ranges(&self) -> Vec<[f64; 2]> {
        self.screen.profiles.iter().map(|profile| profile.range).collect()
    }
}

impl NetworkModel {
    /// The sensors' names, ascending.
    pub fn sensors(&self) -> &[String] {
        &self.parts.names
    }

    /// The graph, with the edges that were learned. Its vertices are in the order of the names.
    pub fn graph(&self) -> &Graph {
        &self.parts.graph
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
        self.parts.patches.len().max(1)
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
}
