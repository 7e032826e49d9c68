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

    /// Replaces `values`, none of them NaN, by their densities, all times one factor that keeps the largest from
    /// underflowing. It follows from [`log_density`](Self::log_density); a law may have a quicker way.
    fn relative_densities(&self, values: &mut [f64]) -> Option<()> {
        for value in values.iter_mut() {
            *value = self.log_density(*value)?;
        }
        let largest = values.iter().copied().fold(f64::MIN, larger);
        values.iter_mut().for_each(|value| *value = (*value - largest).exp());
        Some(())
    }
}

impl<N: Noise + ?Sized> Noise for Arc<N> {
    fn sample(&self, random: &mut Random) -> f64 {
        N::sample(self, random)
    }

    fn log_density(&self, value: f64) -> Option<f64> {
        N::log_density(self, value)
    }

    fn relative_densities(&self, values: &mut [f64]) -> Option<()> {
        N::relative_densities(self, values)
    }
}

/// `f64::max` for a running maximum, without its slow care for NaN.
fn larger(largest: f64, value: f64) -> f64 {
    if value > largest { value } else { largest }
}

/// `ln Σ exp(term)`, without underflow.
fn log_sum_exp(terms: impl Iterator<Item = f64>) -> f64 {
    // The sum is kept relative to the largest term so far.
    let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
    for term in terms.filter(|&term| term != f64::NEG_INFINITY) {
        let gap = (term - largest).abs();
        let ratio = if gap > 40.0 { 0.0 } else { (-gap).exp() };
        (largest, sum) =
            if term > largest { (term, 1.0 + sum * ratio) } else { (largest, sum + ratio) };
    }
    if sum == 1.0 { largest } else { largest + sum.ln() }
}
