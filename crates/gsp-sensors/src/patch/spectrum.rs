//! What the graph says a matrix should look like, where the readings are too few to say.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Side};
use gsp_filters::{FourierBasis, Graph, Laplacian};

use crate::Error;

/// The width, in the logarithm of the frequency, over which a spectrum is smoothed.
const SMOOTHING: f64 = 0.4;
/// With this many independent rows for each sensor, the readings and the graph count equally.
const ROWS_PER_SENSOR: f64 = 2.5;

/// The graph's Fourier basis, and a smoothing over its frequencies.
pub(super) struct Spectrum {
    vectors: Mat<f64>,
    smoother: Mat<f64>,
}

impl Spectrum {
    pub fn new(graph: &Graph) -> Result<Self, Error> {
        let basis = FourierBasis::new(graph, Laplacian::Combinatorial)?;
        let size = basis.size();
        let floor =
            1e-3 * basis.frequencies().iter().sum::<f64>() / size as f64 + f64::MIN_POSITIVE;
        let places: Vec<f64> =
            basis.frequencies().iter().map(|frequency| (frequency + floor).ln()).collect();
        // Equal frequencies get equal values, so the choice of basis among them is of no account.
        let kernel =
            |a: usize, b: usize| (-0.5 * ((places[a] - places[b]) / SMOOTHING).powi(2)).exp();
        let totals: Vec<f64> = (0..size).map(|a| (0..size).map(|b| kernel(a, b)).sum()).collect();
        Ok(Self {
            vectors: MatRef::from_column_major_slice(basis.vectors(), size, size).to_owned(),
            smoother: Mat::from_fn(size, size, |a, b| kernel(a, b) / totals[a]),
        })
    }

    /// The smoothed diagonal of `Vᵀ·matrix·V`.
    pub fn of(&self, matrix: &Mat<f64>) -> Vec<f64> {
        let turned = matrix * &self.vectors;
        let diagonal =
            Mat::from_fn(matrix.nrows(), 1, |k, _| self.vectors.col(k).transpose() * turned.col(k));
        (&self.smoother * diagonal).col_as_slice(0).to_vec()
    }

    /// `V·diag(spectrum)·Vᵀ`
    pub fn matrix(&self, spectrum: &[f64]) -> Mat<f64> {
        Mat::from_fn(spectrum.len(), spectrum.len(), |row, k| self.vectors[(row, k)] * spectrum[k])
            * self.vectors.transpose()
    }

    /// Draws a covariance of so many independent rows toward one whose correlations follow the
    /// graph, and adds the `floors` to its variances.
    pub fn shrink(&self, covariance: &Mat<f64>, rows: f64, floors: &[f64]) -> Mat<f64> {
        let size = covariance.nrows();
        let share = 1.0 / (1.0 + rows / (ROWS_PER_SENSOR * size as f64));
        let scales: Vec<f64> =
            (0..size).map(|k| covariance[(k, k)].max(floors[k]).sqrt()).collect();
        let correlations =
            Mat::from_fn(size, size, |a, b| covariance[(a, b)] / (scales[a] * scales[b]));
        let target = self.matrix(&self.of(&correlations));
        Mat::from_fn(size, size, |row, column| {
            let (a, b) = (row.max(column), row.min(column));
            let correlation = (1.0 - share) * correlations[(a, b)] + share * target[(a, b)];
            let floor = if a == b { floors[a] + 1e-9 * scales[a] * scales[a] } else { 0.0 };
            correlation * scales[a] * scales[b] + floor
        })
    }
}

/// The inverse of a covariance, for uses that need all of its entries.
pub(super) fn precision(covariance: &Mat<f64>) -> Result<Mat<f64>, Error> {
    let factor = covariance
        .llt(Side::Lower)
        .map_err(|_| Error::Numerical { what: "the inverse of a covariance" })?;
    Ok(factor.inverse())
}
