//! Laws of measurement noise. The paper's seven are [`PaperNoise`](crate::PaperNoise).

mod mixture;
mod rayleigh;
mod stable;

use std::sync::Arc;

pub use mixture::GaussianMixture;
pub use rayleigh::Rayleigh;
pub use stable::Stable;

use crate::Random;

/// The law of the noise on one reading.
pub trait Noise: Send + Sync {
    /// Draws one value.
    fn sample(&self, random: &mut Random) -> f64;

    /// The logarithm of the density at `value`, or `None` everywhere if it is not known. Only the
    /// particle filter needs it.
    fn log_density(&self, value: f64) -> Option<f64> {
        let _ = value;
        None
    }
}

impl<N: Noise + ?Sized> Noise for Arc<N> {
    fn sample(&self, random: &mut Random) -> f64 {
        N::sample(self, random)
    }

    fn log_density(&self, value: f64) -> Option<f64> {
        N::log_density(self, value)
    }
}

/// `ln Σ exp(term)`, without underflow.
fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        return largest;
    }
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}
