//! Gaussian noise, alone or mixed.

use std::f64::consts::TAU;

use super::{Noise, larger, log_sum_exp};
use crate::Random;
use crate::error::{Error, check, check_finite, check_positive};

/// Noise that comes from one of several Gaussians, chosen afresh for each reading.
#[derive(Debug, Clone)]
pub struct GaussianMixture(Vec<Component>);

#[derive(Debug, Clone)]
struct Component {
    share: f64,
    mean: f64,
    deviation: f64,
    over_deviation: f64,
    log_peak: f64,
}

impl GaussianMixture {
    /// A mixture of `(share, mean, variance)` components, whose shares add up to 1.
    pub fn new(components: &[(f64, f64, f64)]) -> Result<Self, Error> {
        for &(share, mean, variance) in components {
            check_positive("a component's share", share)?;
            check_finite("a component's mean", mean)?;
            check_positive("a component's variance", variance)?;
        }
        let total: f64 = components.iter().map(|component| component.0).sum();
        check("the sum of the shares", total, (total - 1.0).abs() < 1e-9, "1")?;
        Ok(Self::of(components))
    }

    /// A single Gaussian of mean 0.
    pub fn gaussian(variance: f64) -> Result<Self, Error> {
        Self::new(&[(1.0, 0.0, variance)])
    }

    pub(crate) fn of(components: &[(f64, f64, f64)]) -> Self {
        let component = |&(share, mean, variance): &(f64, f64, f64)| {
            let deviation = variance.sqrt();
            let log_peak = (share / deviation / TAU.sqrt()).ln();
            Component { share, mean, deviation, over_deviation: deviation.recip(), log_peak }
        };
        Self(components.iter().map(component).collect())
    }
}

impl Noise for GaussianMixture {
    fn sample(&self, random: &mut Random) -> f64 {
        let mut remainder = random.uniform();
        let chosen = self.0.iter().find(|component| {
            remainder -= component.share;
            remainder < 0.0
        });
        // The shares may add up to a rounding error short of 1.
        let chosen = chosen.unwrap_or(&self.0[0]);
        chosen.mean + chosen.deviation * random.normal()
    }

    fn log_density(&self, value: f64) -> Option<f64> {
        Some(log_sum_exp(self.0.iter().map(|component| component.log_density(value))))
    }

    fn relative_densities(&self, values: &mut [f64]) -> Option<()> {
        let peak = |component: &Component| {
            values.iter().map(|&value| component.log_density(value)).fold(f64::MIN, larger)
        };
        let largest = self.0.iter().map(peak).fold(f64::MIN, larger);
        for value in values {
            let terms = self.0.iter().map(|component| component.log_density(*value) - largest);
            *value = terms.map(f64::exp).sum();
        }
        Some(())
    }
}

impl Component {
    /// With the component's share.
    fn log_density(&self, value: f64) -> f64 {
        self.log_peak - 0.5 * ((value - self.mean) * self.over_deviation).powi(2)
    }
}
