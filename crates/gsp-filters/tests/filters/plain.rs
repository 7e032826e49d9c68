//! The updates as their equations read, with covariances and explicit inverses.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use gsp_filters::loss::Loss;
use gsp_filters::{Estimate, Gain, Model, RobustFilter, RobustUpdate, System};

use crate::support::{Random, assert_close, ours};

/// A linear update from the mean zero.
#[derive(Clone)]
pub struct Problem {
    pub prior: Mat<f64>,
    pub model: Mat<f64>,
    pub noise: Mat<f64>,
    pub readings: Mat<f64>,
}

pub struct Posterior {
    pub mean: Mat<f64>,
    pub covariance: Mat<f64>,
}

pub fn inverse(matrix: &Mat<f64>) -> Mat<f64> {
    matrix.partial_piv_lu().inverse()
}

pub fn root(matrix: &Mat<f64>) -> Mat<f64> {
    matrix.llt(Side::Lower).unwrap().L().to_owned()
}

fn diagonal(size: usize, entry: impl Fn(usize) -> f64) -> Mat<f64> {
    Mat::from_fn(size, size, |row, column| if row == column { entry(row) } else { 0.0 })
}

impl Problem {
    pub fn random(states: usize, readings: usize, random: &mut Random) -> Self {
        let (prior, model, noise) = (
            random.covariance(states),
            random.matrix(readings, states),
            random.covariance(readings),
        );
        let readings = &model * root(&prior) * random.matrix(states, 1)
            + root(&noise) * random.matrix(readings, 1);
        Self { prior, model, noise, readings }
    }

    pub fn update(&self, rule: RobustUpdate) -> RobustFilter {
        let size = self.prior.nrows();
        let system = System::new(
            Model::identity(size),
            0.0,
            Model::linear(ours(&self.model)),
            ours(&self.noise),
        );
        let initial = Estimate::new(vec![0.0; size], ours(&self.prior)).unwrap();
        let mut filter = RobustFilter::with_rule(system.unwrap(), initial, rule).unwrap();
        filter.update(self.readings.col_as_slice(0)).unwrap();
        filter
    }

    pub fn without(&self, reading: usize) -> Self {
        let count = self.noise.nrows();
        let keep = Mat::from_fn(count - 1, count, |row, column| {
            f64::from(column == row + usize::from(row >= reading))
        });
        self.with_readings_through(&keep)
    }

    pub fn with_readings_through(&self, map: &Mat<f64>) -> Self {
        let noise = map * &self.noise * map.transpose();
        Self {
            prior: self.prior.clone(),
            model: map * &self.model,
            noise,
            readings: map * &self.readings,
        }
    }

    fn innovation_covariance(&self) -> Mat<f64> {
        &self.model * &self.prior * self.model.transpose() + &self.noise
    }

    fn joseph(&self, gain: &Mat<f64>, noise: &Mat<f64>) -> Posterior {
        let kept = Mat::<f64>::identity(gain.nrows(), gain.nrows()) - gain * &self.model;
        let covariance = &kept * &self.prior * kept.transpose() + gain * noise * gain.transpose();
        Posterior { mean: gain * &self.readings, covariance }
    }

    pub fn kalman(&self, added: &[f64]) -> Posterior {
        let added = diagonal(added.len(), |k| added[k]);
        let gain = &self.prior
            * self.model.transpose()
            * inverse(&(self.innovation_covariance() + &added));
        self.joseph(&gain, &(&self.noise + added))
    }

    /// The scores after a number of passes, and the variances that they add.
    pub fn leave_one_out(&self, loss: &dyn Loss, passes: usize) -> (Vec<f64>, Vec<f64>) {
        let (size, covariance) = (self.noise.nrows(), self.innovation_covariance());
        let mut variances: Vec<f64> = (0..size).map(|k| covariance[(k, k)]).collect();
        let mut scores: Vec<f64> =
            (0..size).map(|k| self.readings[(k, 0)] / variances[k].sqrt()).collect();
        let added = |scores: &[f64], variances: &[f64]| -> Vec<f64> {
            (0..size).map(|k| variances[k] * (1.0 / loss.weight(scores[k]) - 1.0)).collect()
        };
        for _ in 0..passes {
            let added = added(&scores, &variances);
            for k in 0..size {
                let others = inverse(
                    &(&covariance + diagonal(size, |j| if j == k { 0.0 } else { added[j] })),
                );
                variances[k] = 1.0 / others[(k, k)];
                scores[k] = (&others * &self.readings)[(k, 0)] * variances[k].sqrt();
            }
        }
        let added = added(&scores, &variances);
        (scores, added)
    }

    /// Algorithm 1 for a number of iterations, with the state in the basis `vectors`.
    pub fn reweighted(
        &self,
        vectors: &Mat<f64>,
        loss: &dyn Loss,
        form: Gain,
        iterations: usize,
    ) -> Posterior {
        let turned = Self {
            prior: vectors.transpose() * &self.prior * vectors,
            model: &self.model * vectors,
            ..self.clone()
        };
        let (psi, phi) = (root(&turned.prior), root(&turned.noise));
        let widened = |root: &Mat<f64>, residual: Mat<f64>| {
            let whitened = inverse(root) * residual;
            root * diagonal(root.nrows(), |k| 1.0 / loss.weight(whitened[(k, 0)]))
                * root.transpose()
        };
        let mut result =
            Posterior { mean: Mat::zeros(psi.nrows(), 1), covariance: turned.prior.clone() };
        for _ in 0..iterations {
            let noise = widened(&phi, &turned.readings - &turned.model * &result.mean);
            let cross = widened(&psi, -&result.mean) * turned.model.transpose();
            let innovation = &turned.model * &cross + &noise;
            let gain = match form {
                Gain::Full => cross * inverse(&innovation),
                _ => diagonal(psi.nrows(), |k| cross[(k, k)] / innovation[(k, k)]),
            };
            result = turned.joseph(&gain, &noise);
        }
        Posterior {
            mean: vectors * result.mean,
            covariance: vectors * result.covariance * vectors.transpose(),
        }
    }
}

impl Posterior {
    #[track_caller]
    pub fn assert_matches(&self, filter: &RobustFilter, tolerance: f64) {
        assert_close(filter.estimate().mean(), self.mean.col_as_slice(0), tolerance);
        assert_close(
            filter.estimate().covariance().as_slice(),
            ours(&self.covariance).as_slice(),
            tolerance,
        );
    }
}
