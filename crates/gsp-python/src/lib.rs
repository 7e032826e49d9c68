//! `gsp_filters._native`: the libraries, as the Python package calls them.
//!
//! The package converts its users' arguments, so every array here is `float64` in C order.
#![cfg(feature = "extension")]

mod arrays;
mod cleaning;
mod command;
mod engine;
mod errors;
mod graph;
mod grid;
mod loss;
mod model;
mod rule;
mod series;
mod work;

// Python aligns its objects to 16 bytes and vector registers need more, so what has them is boxed.
const _: () = assert!(align_of::<(engine::Engine, rule::Rule, cleaning::Stream)>() <= 16);

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        cleaning::{Choices, NetworkModel, Readings, Stream, clean, fit},
        command::{run_command, write_file},
        engine::{Engine, State},
        graph::{Basis, Graph},
        grid::estimate_grid,
        loss::Loss,
        model::Model,
        rule::Rule,
        series::run,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
