#![doc = include_str!("../README.md")]

pub mod algebra;
mod angle;
mod conditioning;
pub mod consistency;
mod context;
mod covariance;
mod domain;
mod error;
mod estimate;
mod filter;
mod history;
mod kinematics;
mod learning;
mod linearisation;
mod model;
mod series;
mod sigma;
mod smoother;
mod state;
mod system;
mod threads;
mod timeline;
pub mod update;

pub use algebra::matrix::Matrix;
pub use angle::wrap_angle;
pub use context::Context;
pub use covariance::Covariance;
pub use error::{Cause, Error, ErrorKind, ModelError};
pub use estimate::Estimate;
pub use filter::{Filter, Ukf};
pub use kinematics::Kinematics;
pub use learning::{LearnedNoise, NoiseLearning, NoiseShape};
pub use model::Model;
pub use series::{FilteredStep, Forecast};
pub use sigma::SigmaPoints;
pub use smoother::SmoothedStep;
pub use state::FilterState;
pub use system::System;
pub use timeline::{Sensor, Timeline};
pub use update::report::{Repair, StopReason, UpdateReport};

/// The largest state, and the largest measurement, that a filter accepts.
///
/// A step takes time in the cube of the size and memory in its square: at this limit, many seconds
/// and about 2 GB.
pub const MAX_SIZE: usize = 4096;
