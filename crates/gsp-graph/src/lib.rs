#![doc = include_str!("../README.md")]

mod build;
mod error;
mod fourier;
pub mod generate;
mod graph;
mod laplacian;
mod layout;
mod limits;
mod linear_algebra;
mod nearest;
mod patches;

pub use error::Error;
pub use fourier::FourierBasis;
pub use graph::Graph;
pub use laplacian::Laplacian;
pub use limits::{MAX_DENSE_VERTICES, MAX_EDGES, MAX_VERTICES};
pub use patches::Patch;
