//! Power grids: MATPOWER cases and tables of meter readings.
//!
//! These readers check the form of a file. Whether a bus exists or an impedance is possible is for
//! the model of the grid to say, so every row keeps its line for that model's errors.

mod case;
mod meters;

pub use case::Case;
pub use meters::{MeterRow, MeterTable};
