//! The model of a whole network: learning it, and cleaning a table with it.

mod clean;
mod fit;
mod network;
mod notes;
mod sample;

pub use network::NetworkModel;
pub(crate) use network::Parts;
