#![doc = include_str!("../README.md")]

mod checks;
mod dense;
mod leave_one_out;
mod options;
mod paper;
mod preset;
mod quadrature;
mod rule;
#[cfg(feature = "sparse")]
pub mod sparse;
pub mod stability;

pub use gsp_graph as graph;
pub use robust_loss as loss;
pub use sqrt_ukf as ukf;

pub use gsp_graph::{FourierBasis, Graph, Laplacian};
pub use options::{Gain, LinearisationError};
pub use preset::Preset;
pub use quadrature::{PerVertex, QuadratureFilter, QuadratureReport, VertexSystem};
pub use rule::{RobustFilter, RobustUpdate};
pub use sqrt_ukf::{Error, ErrorKind, Estimate, Matrix, Model, SigmaPoints, StopReason, System};
