//! What a tracker expects of the inputs of the power flow.

use super::rows::{FACTORS, INPUTS};

/// That an input is `mean`, give or take its own `variance` and the factors times its `loadings`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Expectation {
    pub mean: f64,
    pub variance: f64,
    pub loadings: [f64; FACTORS],
}

/// For each bus, the expectation of each of its [`INPUTS`] that readings have determined.
pub(super) type Prior = [[Option<Expectation>; INPUTS.len()]];
