//! State estimation: one time by itself, or many in sequence.

mod blackout;
mod estimator;
mod model;
mod noise_scale;
mod observability;
mod outages;
mod prior;
mod problem;
mod readings;
mod results;
mod rows;
mod solver;
mod tracker;

pub use estimator::Estimator;
pub use tracker::Tracker;
