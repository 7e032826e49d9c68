//! The choices that an update rule is made of.

use std::sync::Arc;

use gsp_graph::FourierBasis;
use robust_loss::Loss;
use sqrt_ukf::{Error, ErrorKind};

/// The form of the Kalman gain.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gain {
    /// The optimal gain, `K = P·Hᵀ·S⁻¹`. Without weights it is the same in every basis.
    #[default]
    Full,
    /// A gain for each frequency or vertex alone, `Kₖₖ = (P·Hᵀ)ₖₖ / Sₖₖ`. It needs one reading for
    /// each vertex.
    Diagonal,
}

/// What becomes of the covariance that a linear fit of `h` leaves out, `Pyy − H·P·Hᵀ − R`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LinearisationError {
    /// It counts as noise, as in the UKF.
    #[default]
    Keep,
    /// It is ignored, as in the paper's square-root filters.
    Drop,
}

#[derive(Clone)]
pub(crate) struct Options {
    pub loss: Arc<dyn Loss>,
    pub basis: Option<Arc<FourierBasis>>,
    pub gain: Gain,
    pub linearisation_error: LinearisationError,
    pub max_iterations: usize,
    pub tolerance: f64,
    pub patience: usize,
}

impl Options {
    /// A user's loss may break its contract, and a NaN weight would pass for "not suspect".
    #[inline]
    pub fn weight(&self, score: f64) -> Result<f64, Error> {
        match self.loss.weight(score) {
            weight if (0.0..f64::INFINITY).contains(&weight) => Ok(weight),
            value => {
                let (name, rule) = ("a weight from the loss", "finite and not negative");
                Err(ErrorKind::InvalidOption { name, value, rule }.into())
            }
        }
    }
}
