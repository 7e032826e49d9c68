//! A tracker's prior on the inputs of the power flow.

use super::rows::{FACTORS, INPUTS};

/// A factor model of one input: `mean + loadings·f + ε`, where the common factors `f` are standard
/// normal and `ε` has the `variance`.
#[derive(Debug, Clone, Copy)]
pub(super) struct InputPrior {
    pub mean: f64,
    pub variance: f64,
    pub loadings: [f64; FACTORS],
}

/// For each bus, the prior of each of its [`INPUTS`] that was observable.
pub(super) type Prior = [[Option<InputPrior>; INPUTS.len()]];
