//! The Kalman filter, the UKF and the RTS smoother in covariance form, as the books print them.

use std::f64::consts::TAU;

use sqrt_ukf::{Estimate, Matrix};

use super::assert_close;
use super::dense::*;

#[derive(Clone)]
pub struct Gaussian {
    pub mean: Vec<f64>,
    pub covariance: Matrix,
}

/// A model's output, noise included, and the covariance of its input with it.
pub struct Moments {
    pub output: Gaussian,
    pub cross: Matrix,
}

pub struct Updated {
    pub posterior: Gaussian,
    pub nis: f64,
    pub log_likelihood: f64,
}

impl Gaussian {
    pub fn estimate(&self) -> Estimate {
        Estimate::new(self.mean.clone(), self.covariance.clone()).unwrap()
    }

    #[track_caller]
    pub fn assert_matches(&self, found: &Estimate, tolerance: f64) {
        assert_close(found.mean(), &self.mean, tolerance);
        assert_close(found.covariance().as_slice(), self.covariance.as_slice(), tolerance);
    }

    /// Through a model with this matrix or Jacobian, and this value at the mean.
    pub fn linearised(&self, mean: Vec<f64>, slope: &Matrix, noise: &Matrix) -> Moments {
        let covariance = sum(noise, 1.0, &sandwich(slope, &self.covariance));
        Moments {
            output: Gaussian { mean, covariance },
            cross: product(&self.covariance, &transpose(slope)),
        }
    }

    pub fn linear(&self, matrix: &Matrix, noise: &Matrix) -> Moments {
        self.linearised(apply(matrix, &self.mean), matrix, noise)
    }

    pub fn unscented(
        &self,
        [alpha, beta, kappa]: [f64; 3],
        model: impl Fn(&[f64]) -> Vec<f64>,
        noise: &Matrix,
    ) -> Moments {
        let size = self.mean.len();
        let total = alpha * alpha * (size as f64 + kappa);
        let root = cholesky(&self.covariance).expect("a positive definite covariance");
        let mut points = vec![self.mean.clone()];
        for sign in [1.0, -1.0] {
            points.extend(
                (0..size).map(|j| shifted(&self.mean, sign * total.sqrt(), root.column(j))),
            );
        }
        let outputs: Vec<_> = points.iter().map(|point| model(point)).collect();

        let mut weights = vec![0.5 / total; points.len()];
        weights[0] = 1.0 - size as f64 / total;
        let weighted = outputs.iter().zip(&weights);
        let mean =
            weighted.fold(vec![0.0; noise.row_count()], |mean, (y, &w)| shifted(&mean, w, y));
        weights[0] += 1.0 - alpha * alpha + beta;
        let dx = Matrix::from_fn(size, points.len(), |i, k| points[k][i] - self.mean[i]);
        let dy = Matrix::from_fn(mean.len(), points.len(), |i, k| outputs[k][i] - mean[i]);
        let right = Matrix::from_fn(points.len(), mean.len(), |k, i| weights[k] * dy[(i, k)]);
        let covariance = sum(noise, 1.0, &product(&dy, &right));
        Moments { output: Gaussian { mean, covariance }, cross: product(&dx, &right) }
    }

    /// The update by those readings that are not NaN.
    pub fn update(&self, predicted: &Moments, readings: &[f64]) -> Updated {
        let present: Vec<_> = (0..readings.len()).filter(|&k| !readings[k].is_nan()).collect();
        let innovation: Vec<_> =
            present.iter().map(|&k| readings[k] - predicted.output.mean[k]).collect();
        let spread = select(&predicted.output.covariance, &present, &present);
        let (states, precision) = (Vec::from_iter(0..self.mean.len()), inverse(&spread));
        let gain = product(&select(&predicted.cross, &states, &present), &precision);

        let nis = dot(&innovation, &apply(&precision, &innovation));
        let root = cholesky(&spread).unwrap();
        let normaliser: f64 = (0..present.len()).map(|k| (TAU * root[(k, k)].powi(2)).ln()).sum();
        let mean = shifted(&self.mean, 1.0, &apply(&gain, &innovation));
        let covariance = sum(&self.covariance, -1.0, &sandwich(&gain, &spread));
        Updated {
            posterior: Gaussian { mean, covariance },
            nis,
            log_likelihood: -0.5 * (nis + normaliser),
        }
    }

    /// One step back, from this filtered estimate, its prediction and the next smoothed estimate.
    pub fn smooth(&self, predicted: &Moments, next: &Self) -> Self {
        let Moments { output, cross } = predicted;
        let gain = product(cross, &inverse(&output.covariance));
        let change = sum(&next.covariance, -1.0, &output.covariance);
        Self {
            mean: shifted(&self.mean, 1.0, &apply(&gain, &shifted(&next.mean, -1.0, &output.mean))),
            covariance: sum(&self.covariance, 1.0, &sandwich(&gain, &change)),
        }
    }
}
