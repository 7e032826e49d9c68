//! Rayleigh noise.

use super::Noise;
use crate::Random;
use crate::error::{Error, check_positive};

/// Noise of density `r/τ² · exp(−r²/2τ²)`. It is never negative: its mean is `τ·√(π/2)`.
#[derive(Debug, Clone)]
pub struct Rayleigh {
    pub(crate) scale: f64,
}

impl Rayleigh {
    /// The law of scale `τ`.
    pub fn new(scale: f64) -> Result<Self, Error> {
        Ok(Self { scale: check_positive("the Rayleigh scale", scale)? })
    }
}

impl Noise for Rayleigh {
    fn sample(&self, random: &mut Random) -> f64 {
        self.scale * (-2.0 * random.uniform().ln()).sqrt()
    }

    fn log_density(&self, value: f64) -> Option<f64> {
        let scaled = value / self.scale;
        let possible = scaled > 0.0 && scaled.is_finite();
        Some(if possible {
            (scaled / self.scale).ln() - 0.5 * scaled * scaled
        } else {
            f64::NEG_INFINITY
        })
    }
}
