//! Tests of whether a filter's errors are as large as it says.
//!
//! With a right model, [`UpdateReport::nis`](crate::UpdateReport::nis) and
//! [`Estimate::nees`](crate::Estimate::nees) are chi-squared. Values above their [`Band`] mean that
//! the filter is overconfident, and values below it that the noises are set too high.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use crate::error::{Error, ErrorKind, check_option};

/// Above this many degrees of freedom the incomplete gamma function grows slow and inexact, while
/// Wilson and Hilferty's approximation is right to about ten digits.
const NEARLY_NORMAL: f64 = 1e6;

/// The central interval that holds a chi-squared statistic with a given probability.
///
/// ```
/// use sqrt_ukf::consistency::Band;
///
/// // The mean NIS of 100 updates with 2 readings each.
/// let band = Band::for_mean(2, 100, 0.95)?;
/// assert!(band.contains(2.1) && !band.contains(2.5));
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Band {
    lower: f64,
    upper: f64,
}

impl Band {
    /// The band of one statistic; or of a sum of independent ones, whose degrees of freedom add up.
    pub fn new(degrees_of_freedom: usize, probability: f64) -> Result<Self, Error> {
        Self::for_mean(degrees_of_freedom, 1, probability)
    }

    /// The band of the mean of `count` independent statistics.
    ///
    /// The NIS of successive steps are independent. The NEES are not: average those over runs.
    pub fn for_mean(
        degrees_of_freedom: usize,
        count: usize,
        probability: f64,
    ) -> Result<Self, Error> {
        check_option(
            "the probability",
            probability,
            probability > 0.0 && probability < 1.0,
            "between 0 and 1",
        )?;
        let total = degrees_of_freedom as f64 * count as f64;
        let law = ChiSquared::new(total).map_err(|_| ErrorKind::InvalidOption {
            name: "the total of the degrees of freedom",
            value: total,
            rule: "at least 1",
        })?;
        let tail = 0.5 * (1.0 - probability);
        if total > NEARLY_NORMAL {
            let (score, variance) = (Normal::standard().inverse_cdf(tail), 2.0 / (9.0 * total));
            let bound = |score: f64| {
                degrees_of_freedom as f64 * (1.0 - variance + score * variance.sqrt()).powi(3)
            };
            return Ok(Self { lower: bound(score), upper: bound(-score) });
        }
        let bound = |is_above: &dyn Fn(f64) -> bool| bisect(total, is_above) / count as f64;
        Ok(Self {
            lower: bound(&|value| law.cdf(value) >= tail),
            upper: bound(&|value| law.sf(value) <= tail),
        })
    }

    /// The lower end.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// The upper end.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether a statistic lies in the band.
    pub fn contains(&self, statistic: f64) -> bool {
        (self.lower..=self.upper).contains(&statistic)
    }
}

/// A quantile by bisection, which unlike Newton's method is safe far out in the tails.
fn bisect(degrees_of_freedom: f64, is_above: &dyn Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0_f64, 2.0 * degrees_of_freedom + 200.0);
    for _ in 0..200 {
        let middle = low.midpoint(high);
        *(if is_above(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
