#![doc = include_str!("../README.md")]

mod circuit;
mod error;
mod estimate;
mod estimation;
mod islands;
mod meter;
mod network;
mod point;
mod power_flow;
mod review;
mod scan;
mod settings;
mod simulation;
mod topology;

pub use error::Error;
pub use estimate::{BusStatus, Estimate, Verdict};
pub use estimation::{Estimator, Tracker};
pub use meter::{Meter, Place, Quantity, Side};
pub use network::Network;
pub use point::{Equations, OperatingPoint, Power};
pub use review::{Convention, Diagnosis, MeterRecord, Review};
pub use scan::{Reading, Scan, Switching};
pub use settings::Settings;
pub use simulation::{Moment, Outage, Simulation};
