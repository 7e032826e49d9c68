//! Whether a filter's error settles on a linear system, and at what covariance.
//!
//! With a constant gain `K` the error follows `ξ′ = A·ξ + noise`, where `A = (I − K·H)·F` and the
//! noise has the covariance `B = (I − K·H)·Q·(I − K·H)ᵀ + K·R·Kᵀ`. It settles if the spectral radius
//! of `A` is below 1, at the solution of the Lyapunov equation `δ = A·δ·Aᵀ + B`.
//!
//! ```
//! use gsp_filters::stability::LinearSystem;
//!
//! // A random walk, with unit noises: the error variance is the golden ratio less 1.
//! let system = LinearSystem::new([[1.0]], 1.0, [[1.0]], 1.0)?;
//! let gain = system.settled_gain()?;
//! assert!((system.error_covariance(&gain)?[(0, 0)] - 0.618_034).abs() < 1e-6);
//!
//! // Too large a gain overshoots by more and more.
//! assert!(system.error_covariance(&[[2.5]].into()).is_err());
//! # Ok::<(), gsp_filters::stability::Error>(())
//! ```

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Side};
use gsp_graph::FourierBasis;
use sqrt_ukf::{Covariance, Matrix};

use crate::checks::{check_finite, check_size};
use crate::dense::{columns, view};

/// A spectral radius this close to 1 cannot be told from 1.
const MARGIN: f64 = 1e-12;
/// The relative change at which a covariance has settled.
const SETTLED: f64 = 1e-13;
const MAX_FILTER_STEPS: usize = 20_000;

/// Why there is no steady state, or why it was not found.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The error grows without bound.
    #[error("the error is unstable: its spectral radius is {spectral_radius}, and must be below 1")]
    #[non_exhaustive]
    Unstable {
        /// The spectral radius of `A`.
        spectral_radius: f64,
    },
    /// An iteration did not reach its answer.
    #[error("{what} did not settle")]
    #[non_exhaustive]
    NoConvergence {
        /// What was sought.
        what: &'static str,
    },
    /// Some combination of the readings has no variance, so there is no gain.
    #[error("the innovation's covariance is singular")]
    SingularInnovation,
    /// A matrix has the wrong size or a bad entry.
    #[error(transparent)]
    Input(#[from] sqrt_ukf::Error),
}

/// The largest modulus among the eigenvalues of a square matrix.
pub fn spectral_radius(matrix: &Matrix) -> Result<f64, Error> {
    radius(checked("the matrix", matrix, matrix.row_count(), matrix.row_count())?)
}

/// Solves `δ = A·δ·Aᵀ + B` in `O(N³)` time. A spectral radius of 1 or more is [`Error::Unstable`].
pub fn solve_lyapunov(dynamics: &Matrix, noise: &Matrix) -> Result<Matrix, Error> {
    let size = dynamics.row_count();
    let dynamics = checked("the matrix A", dynamics, size, size)?.to_owned();
    lyapunov(dynamics, checked("the matrix B", noise, size, size)?.to_owned())
}

/// The system `x′ = F·x + q`, `y = H·x + r`.
#[derive(Debug, Clone)]
pub struct LinearSystem {
    transition: Mat<f64>,
    process_noise: Mat<f64>,
    measurement: Mat<f64>,
    measurement_noise: Mat<f64>,
}

impl LinearSystem {
    /// A system from `F`, `Q`, `H` and `R`.
    pub fn new(
        transition: impl Into<Matrix>,
        process_noise: impl Into<Covariance>,
        measurement: impl Into<Matrix>,
        measurement_noise: impl Into<Covariance>,
    ) -> Result<Self, Error> {
        let (transition, measurement) = (transition.into(), measurement.into());
        let (states, readings) = (transition.row_count(), measurement.row_count());
        let dense = |noise: Covariance, size| {
            noise.into_factor(size).map(|factor| view(&factor.covariance()).to_owned())
        };
        Ok(Self {
            process_noise: dense(process_noise.into(), states)?,
            measurement_noise: dense(measurement_noise.into(), readings)?,
            transition: checked("the transition", &transition, states, states)?.to_owned(),
            measurement: checked("the measurement model", &measurement, readings, states)?
                .to_owned(),
        })
    }

    /// The gain at which the Kalman filter settles.
    pub fn settled_gain(&self) -> Result<Matrix, Error> {
        self.settle(|cross, innovation| {
            let factor = innovation.llt(Side::Lower).map_err(|_| Error::SingularInnovation)?;
            Ok(factor.solve(cross.transpose()).transpose().to_owned())
        })
    }

    /// The gain at which the unweighted filter with the [diagonal gain](crate::Gain::Diagonal)
    /// settles. Like every gain here, it takes readings to vertices.
    pub fn settled_diagonal_gain(&self, basis: &FourierBasis) -> Result<Matrix, Error> {
        let size = self.transition.nrows();
        check_size("the graph's Fourier basis", size, basis.size())?;
        check_size("a measurement for the diagonal gain", size, self.measurement.nrows())?;
        let vectors = columns(basis.vectors(), size);
        self.settle(|cross, innovation| {
            let [cross, innovation] =
                [cross, innovation].map(|matrix| vectors.transpose() * matrix * vectors);
            let gain = |k: usize| {
                if innovation[(k, k)] > 0.0 { cross[(k, k)] / innovation[(k, k)] } else { 0.0 }
            };
            Ok(Mat::from_fn(size, size, |row, k| vectors[(row, k)] * gain(k)) * vectors.transpose())
        })
    }

    /// The spectral radius of `A` under a gain: the factor by which the mean error shrinks a step.
    pub fn spectral_radius(&self, gain: &Matrix) -> Result<f64, Error> {
        radius(self.error_dynamics(self.checked_gain(gain)?).0.as_ref())
    }

    /// The covariance at which the error settles under a gain.
    pub fn error_covariance(&self, gain: &Matrix) -> Result<Matrix, Error> {
        let (dynamics, noise) = self.error_dynamics(self.checked_gain(gain)?);
        lyapunov(dynamics, noise)
    }

    fn checked_gain<'a>(&self, gain: &'a Matrix) -> Result<MatRef<'a, f64>, Error> {
        checked("the gain", gain, self.transition.nrows(), self.measurement.nrows())
    }

    /// `A` and `B`.
    fn error_dynamics(&self, gain: MatRef<'_, f64>) -> (Mat<f64>, Mat<f64>) {
        let kept = Mat::<f64>::identity(gain.nrows(), gain.nrows()) - gain * &self.measurement;
        let noise = &kept * &self.process_noise * kept.transpose()
            + gain * &self.measurement_noise * gain.transpose();
        (kept * &self.transition, noise)
    }

    /// Runs the filter's covariance, with a gain that is a function of `P·Hᵀ` and `S`.
    fn settle(
        &self,
        gain_of: impl Fn(&Mat<f64>, &Mat<f64>) -> Result<Mat<f64>, Error>,
    ) -> Result<Matrix, Error> {
        let size = self.transition.nrows();
        let start = self.process_noise.norm_max().max(self.measurement_noise.norm_max());
        let mut covariance =
            Mat::from_fn(size, size, |row, column| start * f64::from(row == column));
        let mut gain = Mat::zeros(size, self.measurement.nrows());
        for _ in 0..MAX_FILTER_STEPS {
            let predicted =
                &self.transition * &covariance * self.transition.transpose() + &self.process_noise;
            let cross = predicted * self.measurement.transpose();
            gain = gain_of(&cross, &(&self.measurement * &cross + &self.measurement_noise))?;
            let (dynamics, noise) = self.error_dynamics(gain.as_ref());
            let next = &dynamics * &covariance * dynamics.transpose() + noise;
            let change = (&next - &covariance).norm_max();
            covariance = (&next + next.transpose()) * 0.5;
            if change <= SETTLED * covariance.norm_max().max(SETTLED * start) {
                return Ok(to_matrix(&gain));
            }
            // Growth that no reading checks would soon drown the gain in rounding.
            if covariance.norm_max() * SETTLED > start {
                require_stable(dynamics.as_ref())?;
            }
        }
        require_stable(self.error_dynamics(gain.as_ref()).0.as_ref())?;
        Err(Error::NoConvergence { what: "the gain" })
    }
}

fn checked<'a>(
    what: &'static str,
    matrix: &'a Matrix,
    rows: usize,
    columns: usize,
) -> Result<MatRef<'a, f64>, Error> {
    check_size(what, rows, matrix.row_count())?;
    check_size(what, columns, matrix.column_count())?;
    (0..columns).try_for_each(|column| check_finite(what, matrix.column(column)))?;
    Ok(view(matrix))
}

fn to_matrix(matrix: &Mat<f64>) -> Matrix {
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
}

fn radius(matrix: MatRef<'_, f64>) -> Result<f64, Error> {
    let scale = matrix.norm_max();
    if scale == 0.0 {
        return Ok(0.0);
    }
    let eigenvalues = (matrix / scale)
        .eigenvalues()
        .map_err(|_| Error::NoConvergence { what: "the eigenvalues" })?;
    Ok(scale * eigenvalues.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max))
}

fn require_stable(dynamics: MatRef<'_, f64>) -> Result<(), Error> {
    match radius(dynamics)? {
        spectral_radius if spectral_radius < 1.0 - MARGIN => Ok(()),
        spectral_radius => Err(Error::Unstable { spectral_radius }),
    }
}

/// Smith's method: each round doubles the number of terms in `Σ Aᵏ·B·(Aᵏ)ᵀ`.
fn lyapunov(mut power: Mat<f64>, mut sum: Mat<f64>) -> Result<Matrix, Error> {
    require_stable(power.as_ref())?;
    for _ in 0..64 {
        sum = &sum + &power * &sum * power.transpose();
        power = &power * &power;
        if power.norm_max() < f64::EPSILON * f64::EPSILON && sum.is_all_finite() {
            return Ok(to_matrix(&sum));
        }
    }
    Err(Error::NoConvergence { what: "the Lyapunov equation's solution" })
}
