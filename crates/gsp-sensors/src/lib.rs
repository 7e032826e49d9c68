#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod checksum;
mod detection;
mod dynamics;
mod error;
mod grid;
mod knowledge;
mod memory;
mod model;
mod outcome;
mod patch;
mod repair;
mod screening;
mod settings;
mod statistics;
mod stored;
mod stream;
mod table;
mod tuning;

pub use error::Error;
pub use gsp_filters::Graph;
pub use model::NetworkModel;
pub use outcome::{Cleaned, Event, FaultKind, Flag};
pub use settings::Settings;
pub use stored::StreamState;
pub use stream::Stream;
pub use table::SensorTable;

/// How many nearest neighbours to join each station to, as in `Graph::from_lat_lon`.
pub const NEIGHBOURS: usize = 6;

/// The most sensors in the core of one patch of a large network, which are those that it cleans.
/// With its ring of neighbours it has about twice as many. A later release may choose another
/// number.
pub const PATCH_SIZE: usize = 32;
