//! The choice of sigma points, where they lie, and the differences of their outputs.

use crate::Matrix;
use crate::algebra::{SMALL, Size, add_scaled, with_size};
use crate::error::{Error, check_option};
use crate::threads::Threads;

/// Where the sigma points lie and what they weigh.
///
/// For `N` components the points are the mean, and the mean plus and minus `α·√(N + κ)` times each
/// column of the covariance's factor. The default is `scaled(1.0, 2.0, 0.0)`.
///
/// A negative centre weight is harmless while `α²κ + Nβ ≥ 0`, which includes the common
/// `scaled(1e-3, 2.0, 0.0)`. Below that, as with `κ = 3 − N` and `β = 0`, the covariance needs a
/// downdate, and one that cannot be made is reported as a [`Repair`](crate::Repair).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SigmaPoints {
    alpha: f64,
    beta: f64,
    kappa: f64,
}

impl SigmaPoints {
    /// The scaled unscented transform. `N + κ` must be positive, which the [`System`](crate::System) checks.
    pub fn scaled(alpha: f64, beta: f64, kappa: f64) -> Result<Self, Error> {
        check_option("alpha", alpha, (1e-8..=1e8).contains(&alpha), "from 1e-8 to 1e8")?;
        check_option("beta", beta, true, "finite")?;
        check_option("kappa", kappa, true, "finite")?;
        Ok(Self { alpha, beta, kappa })
    }

    /// The cubature rule: `2N` points of equal weight. The mean is evaluated too, with no weight.
    pub fn cubature() -> Self {
        Self { alpha: 1.0, beta: 0.0, kappa: 0.0 }
    }

    pub(crate) fn check(&self, size: usize) -> Result<(), Error> {
        check_option(
            "kappa",
            self.kappa,
            size as f64 + self.kappa > 0.0,
            "greater than minus the state's size",
        )
    }

    /// The distance of the points from the mean, in standard deviations.
    #[inline]
    pub(crate) fn spread(&self, size: usize) -> f64 {
        self.alpha * (size as f64 + self.kappa).sqrt()
    }

    /// How many times the rounding error of an output can be magnified in the mean and in the
    /// curvature. It grows as `1/α²`.
    pub(crate) fn magnification(&self, size: usize) -> f64 {
        let (count, spread) = (size as f64, self.spread(size));
        (count / spread + (count * self.shared_weight(size).abs()).sqrt()) / spread
    }

    /// The weight in the covariance of the curvature that all pairs of points share.
    #[inline]
    fn shared_weight(&self, size: usize) -> f64 {
        let (size, alpha_squared) = (size as f64, self.alpha * self.alpha);
        (alpha_squared * self.kappa + size * self.beta) / (alpha_squared * (size + self.kappa))
    }
}

/// What a linearisation needs of the sigma points, for one size.
///
/// The curvature `B` adds `B·(I + (w − 1)/N · 11ᵀ)·Bᵀ` to the covariance, with `w` the shared weight.
/// That is the square of `B + shift·B1·1ᵀ`, plus or minus the square of the column `separate·B1`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Spacing {
    pub of: (SigmaPoints, usize),
    pub spread: f64,
    pub over_spread: f64,
    pub shift: f64,
    /// It is negative if the column's square is to be subtracted.
    pub separate: f64,
}

impl Spacing {
    pub fn new(points: SigmaPoints, size: usize) -> Self {
        let (spread, weight, count) =
            (points.spread(size), points.shared_weight(size), size as f64);
        // A shift would fill in the curvature's zeros, which the kernel for larger sizes skips.
        let (shift, separate) = if size > SMALL && weight > 1.0 {
            (0.0, ((weight - 1.0) / count).sqrt())
        } else {
            ((weight.max(0.0).sqrt() - 1.0) / count, -(-weight.min(0.0) / count).sqrt())
        };
        Self { of: (points, size), spread, over_spread: spread.recip(), shift, separate }
    }

    /// Writes the points on the plus side, then those on the minus side, then the mean.
    #[inline(always)]
    pub fn place(&self, points: &mut Matrix, mean: &[f64], factor: &Matrix, threads: &Threads) {
        let (points, lower, spread) = (points.as_mut_slice(), factor.as_slice(), self.spread);
        with_size!(mean.len(), |size| place_all(size, points, mean, lower, spread, threads));
    }

    /// Turns the outputs of each pair of points into a column of the slope and one of the curvature,
    /// and finds the outputs' `mean` and the curvature's `total`, which is `B1`.
    #[inline(always)]
    pub fn decompose(&self, outputs: &mut Matrix, mean: &mut [f64], total: &mut [f64]) {
        let side = outputs.column_count() / 2 * mean.len();
        let (plus, rest) = outputs.as_mut_slice().split_at_mut(side);
        let (minus, centre) = rest.split_at_mut(side);
        with_size!(mean.len(), |size| self
            .take_differences(size, plus, minus, centre, mean, total));
    }

    #[inline(never)]
    fn take_differences(
        &self,
        size: impl Size,
        plus: &mut [f64],
        minus: &mut [f64],
        centre: &[f64],
        mean: &mut [f64],
        total: &mut [f64],
    ) {
        let (size, scale) = (size.get(), 0.5 * self.over_spread);
        let (centre, mean, total) = (&centre[..size], &mut mean[..size], &mut total[..size]);
        total.fill(0.0);
        for (plus, minus) in plus.chunks_exact_mut(size).zip(minus.chunks_exact_mut(size)) {
            for k in 0..size {
                let curvature = scale * ((plus[k] - centre[k]) + (minus[k] - centre[k]));
                (plus[k], minus[k]) = (scale * (plus[k] - minus[k]), curvature);
                total[k] += curvature;
            }
        }
        (0..size).for_each(|k| mean[k] = centre[k] + self.over_spread * total[k]);
        if self.shift != 0.0 {
            minus.chunks_exact_mut(size).for_each(|column| add_scaled(column, self.shift, total));
        }
    }
}

#[inline(never)]
fn place_all(
    size: impl Size,
    points: &mut [f64],
    mean: &[f64],
    lower: &[f64],
    spread: f64,
    threads: &Threads,
) {
    let size = size.get();
    let (mean, lower) = (&mean[..size], &lower[..size * size]);
    let (plus, rest) = points[..(2 * size + 1) * size].split_at_mut(size * size);
    let (minus, centre) = rest.split_at_mut(size * size);
    centre.copy_from_slice(mean);
    if size <= SMALL {
        place_side(plus, mean, lower, spread);
        place_side(minus, mean, lower, -spread);
    } else {
        threads.for_size(size).join(
            || place_side(plus, mean, lower, spread),
            || place_side(minus, mean, lower, -spread),
        );
    }
}

#[inline(always)]
fn place_side(points: &mut [f64], mean: &[f64], lower: &[f64], step: f64) {
    let size = mean.len();
    for (point, column) in points.chunks_exact_mut(size).zip(lower.chunks_exact(size)) {
        for ((point, mean), entry) in point.iter_mut().zip(mean).zip(column) {
            *point = mean + step * entry;
        }
    }
}

impl Default for SigmaPoints {
    fn default() -> Self {
        Self { alpha: 1.0, beta: 2.0, kappa: 0.0 }
    }
}
