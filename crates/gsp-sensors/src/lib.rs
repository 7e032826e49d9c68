#![doc = include_str!("../README.md")]

mod clean;
mod cycle;
mod error;
mod events;
mod grid;
mod links;
mod model;
mod outcome;
mod patch;
mod robust;
mod rules;
mod settings;
mod sign;
mod silent;
mod stream;
mod table;

pub use error::Error;
pub use gsp_filters::Graph;
pub use model::NetworkModel;
pub use outcome::{Cleaned, Event, FaultKind, Flag};
pub use settings::Settings;
pub use stream::{Stream, StreamState};
pub use table::SensorTable;

/// How many nearest neighbours to join each station to, as in `Graph::from_lat_lon`.
pub const NEIGHBOURS: usize = 6;

/// The most sensors that one patch of a large network answers for. With its ring of neighbours it
/// has about twice as many. A later release may choose another number.
pub const PATCH_SIZE: usize = 32;
