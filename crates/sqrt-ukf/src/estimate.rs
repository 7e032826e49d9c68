//! A mean with its covariance.

use crate::algebra::Factor;
use crate::error::{Error, check_finite, check_range, check_size};
use crate::{Covariance, Matrix};

/// A Gaussian belief: a mean, and a covariance held as its triangular factor.
///
/// ```
/// use sqrt_ukf::Estimate;
///
/// let estimate = Estimate::new([10.0, 0.0], [4.0, 0.25])?;
/// assert_eq!(estimate.standard_deviations(), [2.0, 0.5]);
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, PartialEq)]
pub struct Estimate {
    pub(crate) mean: Vec<f64>,
    pub(crate) factor: Factor,
}

impl Estimate {
    /// An estimate from a finite mean and any form of [`Covariance`].
    pub fn new(
        mean: impl Into<Vec<f64>>,
        covariance: impl Into<Covariance>,
    ) -> Result<Self, Error> {
        let mean = mean.into();
        check_range("the mean", mean.len())?;
        check_finite("the mean", &mean, mean.len())?;
        let factor = covariance.into().into_factor(mean.len())?;
        Ok(Self { mean, factor })
    }

    /// A buffer that is sized by its first use.
    pub(crate) fn empty() -> Self {
        Self { mean: Vec::new(), factor: Factor::default() }
    }

    /// The number of components.
    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// The mean.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// The factor of the covariance.
    pub fn factor(&self) -> &Factor {
        &self.factor
    }

    /// The covariance, multiplied out.
    pub fn covariance(&self) -> Matrix {
        self.factor.covariance()
    }

    /// The standard deviation of each component.
    pub fn standard_deviations(&self) -> Vec<f64> {
        self.factor.variances().into_iter().map(f64::sqrt).collect()
    }

    /// The normalised estimation error squared, `(x − x̂)ᵀ P⁻¹ (x − x̂)`, given the true state.
    ///
    /// For a consistent filter it is chi-squared with [`size`](Self::size) degrees of freedom: see
    /// [`Band`](crate::consistency::Band).
    pub fn nees(&self, truth: &[f64]) -> Result<f64, Error> {
        check_size("the true state", self.size(), truth.len())?;
        check_finite("the true state", truth, truth.len())?;
        let mut error: Vec<f64> =
            truth.iter().zip(&self.mean).map(|(truth, mean)| truth - mean).collect();
        self.factor.whiten(&mut error)?;
        Ok(error.iter().map(|entry| entry * entry).sum())
    }
}

// The derived `clone_from` would allocate.
impl Clone for Estimate {
    fn clone(&self) -> Self {
        Self { mean: self.mean.clone(), factor: self.factor.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.mean.clone_from(&source.mean);
        self.factor.clone_from(&source.factor);
    }
}
