#![doc = include_str!("../README.md")]

pub mod algebra;
pub mod consistency;
mod covariance;
mod error;
mod estimate;
mod filter;
mod linearisation;
mod model;
mod series;
mod sigma;
mod smoother;
mod state;
mod system;
mod threads;
pub mod update;

pub use algebra::matrix::Matrix;
pub use covariance::Covariance;
pub use error::{Error, ErrorKind};
pub use estimate::Estimate;
pub use filter::{Filter, Ukf};
pub use model::Model;
pub use series::{FilteredStep, Forecast};
pub use sigma::SigmaPoints;
pub use smoother::SmoothedStep;
pub use state::FilterState;
pub use system::System;
pub use update::report::{Repair, StopReason, UpdateReport};

/// The largest state, and the largest measurement, that a filter accepts.
///
/// A step takes time in the cube of the size and memory in its square: at this limit, many seconds
/// and about 2 GB.
pub const MAX_SIZE: usize = 4096;
