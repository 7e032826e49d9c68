//! Student's t distribution with whole degrees of freedom, whose density needs no logarithm.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct StudentT {
    degrees: u8,
    /// The density at zero.
    peak: f64,
}

impl StudentT {
    /// The tails that are assumed where none are learned.
    pub const HEAVY: Self = Self { degrees: 4, peak: 0.375 };

    pub const CAUCHY: Self = Self { degrees: 1, peak: FRAC_1_PI };

    /// `degrees` is at least 1.
    pub fn new(degrees: u8) -> Self {
        let first = if degrees % 2 == 1 { FRAC_1_PI } else { 0.5 * FRAC_1_SQRT_2 };
        let lower = (2 - degrees % 2..degrees).step_by(2).map(f64::from);
        let ratios = lower.map(|lower| (lower + 1.0) / (lower * (lower + 2.0)).sqrt());
        Self { degrees, peak: first * ratios.product::<f64>() }
    }

    pub fn degrees(self) -> u8 {
        self.degrees
    }

    #[inline]
    pub fn density(self, error: f64, squared_scale: f64) -> f64 {
        let width = f64::from(self.degrees) * squared_scale;
        let kernel = width / (width + error * error);
        let (mut power, mut factor, mut exponent) = (1.0, kernel, u16::from(self.degrees) + 1);
        // This is `powi`, which is slow for not being inlined.
        while exponent > 0 {
            power *= if exponent % 2 == 1 { factor } else { 1.0 };
            (factor, exponent) = (factor * factor, exponent / 2);
        }
        self.peak * (power / squared_scale).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn densities_integrate_to_one() {
        assert!((StudentT::new(4).peak - StudentT::HEAVY.peak).abs() < 1e-15);
        for degrees in [2, 3, 4, 9, 20] {
            let law = StudentT::new(degrees);
            let total: f64 =
                (-50_000..50_000).map(|x| 0.1 * law.density(0.1 * f64::from(x), 9.0)).sum();
            assert!((total - 1.0).abs() < 1e-6, "{degrees}: {total}");
        }
    }
}
