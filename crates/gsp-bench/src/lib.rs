#![doc = include_str!("../README.md")]

mod contender;
mod error;
mod grid;
mod monte_carlo;
pub mod noise;
mod outcome;
mod paper;
mod particle;
mod random;
mod scenario;
mod sine;

pub use contender::{Contender, Tracker, TrackerError};
pub use error::Error;
pub use grid::GridScenario;
pub use gsp_filters as filters;
pub use monte_carlo::MonteCarlo;
pub use outcome::{Failure, Outcome};
pub use paper::{PaperNoise, PaperScenario};
pub use random::Random;
pub use scenario::{Scenario, Trial, VertexModel};
