//! Storing a model, and checking one that was stored.

use std::sync::Arc;

use gsp_filters::Graph;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{NetworkModel, Parts};
use crate::error::{Error, require};

const FORMAT_VERSION: u32 = 1;

/// The format version of a model or a stream's state. No other can be read into it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Version;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(FORMAT_VERSION)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            FORMAT_VERSION => Ok(Self),
            version => Err(D::Error::custom(format!(
                "it has format version {version}, and this release reads version {FORMAT_VERSION}: a newer release is needed"
            ))),
        }
    }
}

impl Serialize for NetworkModel {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.parts.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for NetworkModel {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let parts = Parts::deserialize(deserializer)?;
        let graph = parts.validate().map_err(D::Error::custom)?;
        Ok(Self { parts: Arc::new(parts), graph: Arc::new(graph) })
    }
}

impl Parts {
    fn validate(&self) -> Result<Graph, Error> {
        let sensors = self.names.len();
        require(sensors > 0 && self.names.is_sorted_by(|a, b| a < b), "the list of sensors")?;
        require(self.step_seconds.is_none_or(|seconds| seconds > 0.0), "the step")?;
        require((0.0..=1.0).contains(&self.fault_share), "the share of faults")?;
        require(!self.patches.is_empty(), "the list of patches")?;
        self.ranges.validate(sensors)?;
        self.repeats.validate(sensors)?;
        let mut known = vec![false; sensors];
        self.patches
            .iter()
            .try_for_each(|patch| patch.validate(self.cycle.term_count(), &mut known))?;
        self.silent.iter().try_for_each(|silent| silent.validate(&mut known))?;
        let graph = Graph::from_edges(sensors, self.edges.iter().copied())
            .map_err(|_| Error::Damaged { what: "the graph" })?;
        require(graph.edges().all(|(a, b, _)| known[a] == known[b]), "the list of patches")?;
        Ok(graph)
    }
}
