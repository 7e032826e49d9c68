//! The stored form of a [`FilterState`]. Every later release must still read it.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::FilterState;

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(super) struct Stored {
    // First, so that a newer file is refused for its version and not for its other fields.
    #[serde(deserialize_with = "known_version")]
    format_version: u32,
    step: usize,
    mean: Vec<Exact>,
    factor: Vec<Exact>,
    memory: Vec<Exact>,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        FORMAT_VERSION => Ok(FORMAT_VERSION),
        version => Err(D::Error::custom(format!(
            "the filter state has format version {version}, and this release reads version {FORMAT_VERSION}"
        ))),
    }
}

/// A number that survives any format bit for bit.
struct Exact(f64);

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(&format_args!("{:?}", self.0))
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return f64::deserialize(deserializer).map(Self);
        }
        let text = String::deserialize(deserializer)?;
        text.parse().map(Self).map_err(|_| D::Error::custom(format!("{text:?} is not a number")))
    }
}

impl From<FilterState> for Stored {
    fn from(state: FilterState) -> Self {
        let exact = |values: Vec<f64>| values.into_iter().map(Exact).collect();
        Self {
            format_version: FORMAT_VERSION,
            step: state.step,
            mean: exact(state.mean),
            factor: exact(state.factor),
            memory: exact(state.memory),
        }
    }
}

impl TryFrom<Stored> for FilterState {
    type Error = crate::Error;

    fn try_from(stored: Stored) -> Result<Self, Self::Error> {
        let plain = |values: Vec<Exact>| values.into_iter().map(|value| value.0).collect();
        Self::new(stored.step, plain(stored.mean), plain(stored.factor), plain(stored.memory))
    }
}
