//! Seeded problems, and independent ways to solve them.

pub mod dense;
pub mod joint;
pub mod textbook;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sqrt_ukf::{Error, Matrix, Model, System, Ukf};

use dense::{apply, square, sum};
use textbook::Gaussian;

/// The largest difference is within `tolerance` of the largest expected entry.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let scale = expected.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        let error = (found - expected).abs();
        assert!(
            error <= tolerance * scale,
            "at {index}: {found:e} is not {expected:e}, off by {:e}",
            error / scale
        );
    }
}

#[track_caller]
pub fn assert_refused<T>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.err().expect("an error").to_string();
    assert!(message.contains(words), "`{message}` lacks `{words}`");
}

/// Sizes on both sides of the kernel's strips of 4 rows, groups of 32 and blocks of 64 columns.
pub fn edge_sizes() -> impl Iterator<Item = (usize, usize)> {
    let small = (1..=13).flat_map(|states| (1..=13).map(move |outputs| (states, outputs)));
    small.chain([(32, 33), (33, 5), (3, 70), (64, 17), (65, 64), (70, 130), (130, 65), (129, 2)])
}

pub struct Random(Pcg64);

impl Random {
    pub fn new(seed: usize) -> Self {
        Self(Pcg64::seed_from_u64(seed as u64))
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub fn vector(&mut self, size: usize) -> Vec<f64> {
        (0..size).map(|_| self.normal()).collect()
    }

    /// Readings of which about a quarter are missing.
    pub fn gappy(&mut self, size: usize) -> Vec<f64> {
        (0..size).map(|_| if self.0.random_bool(0.25) { f64::NAN } else { self.normal() }).collect()
    }

    /// A matrix whose rows have a length near 0.7.
    pub fn matrix(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_fn(rows, columns, |_, _| 0.7 * self.normal() / (columns as f64).sqrt())
    }

    pub fn covariance(&mut self, size: usize) -> Matrix {
        sum(&square(&self.matrix(size, size)), 0.2, &Matrix::identity(size))
    }

    pub fn gaussian(&mut self, size: usize) -> Gaussian {
        Gaussian { mean: self.vector(size), covariance: self.covariance(size) }
    }
}

/// The four ways to hand a linear model to the filter.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Linear,
    Jacobian,
    SigmaPoints,
    Batch,
}

pub const FORMS: [Form; 4] = [Form::Linear, Form::Jacobian, Form::SigmaPoints, Form::Batch];

impl Form {
    pub fn model(self, matrix: &Matrix) -> Model {
        let (size, own, slope) = (matrix.row_count(), matrix.clone(), matrix.clone());
        let function =
            move |_, state: &[f64], output: &mut [f64]| output.copy_from_slice(&apply(&own, state));
        match self {
            Self::Linear => Model::linear(slope),
            Self::Jacobian => {
                Model::with_jacobian(size, function, move |_, _, out| out.clone_from(&slope))
            }
            Self::SigmaPoints => Model::new(size, function),
            Self::Batch => {
                Model::batch(size, move |_, states, out| *out = dense::product(&slope, states))
            }
        }
    }
}

/// A linear system with dense noises, and its start.
#[derive(Clone)]
pub struct Linear {
    pub transition: Matrix,
    pub process_noise: Matrix,
    pub measurement: Matrix,
    pub measurement_noise: Matrix,
    pub start: Gaussian,
}

impl Linear {
    pub fn random(states: usize, outputs: usize, random: &mut Random) -> Self {
        Self {
            transition: random.matrix(states, states),
            process_noise: random.covariance(states),
            measurement: random.matrix(outputs, states),
            measurement_noise: random.covariance(outputs),
            start: random.gaussian(states),
        }
    }

    pub fn system(&self, form: Form) -> System {
        let (f, h) = (form.model(&self.transition), form.model(&self.measurement));
        System::new(f, self.process_noise.clone(), h, self.measurement_noise.clone()).unwrap()
    }

    pub fn filter(&self, form: Form) -> Ukf {
        Ukf::new(self.system(form), self.start.estimate()).unwrap()
    }

    pub fn predict(&self, belief: &Gaussian) -> Gaussian {
        belief.linear(&self.transition, &self.process_noise).output
    }

    pub fn update(&self, belief: &Gaussian, readings: &[f64]) -> textbook::Updated {
        belief.update(&belief.linear(&self.measurement, &self.measurement_noise), readings)
    }
}

/// A smooth nonlinear model that mixes components and changes with the step.
pub fn wavy(size: usize) -> Model {
    Model::new(size, |step, state, output| {
        for (k, output) in output.iter_mut().enumerate() {
            let (own, next) = (state[k % state.len()], state[(k + 1) % state.len()]);
            *output = 0.8 * own + 0.3 * (next + (step + k) as f64).sin();
        }
    })
}

pub fn wavy_filter(states: usize, outputs: usize) -> Ukf {
    let random = &mut Random::new(states);
    let system = System::new(
        wavy(states),
        random.covariance(states),
        wavy(outputs),
        random.covariance(outputs),
    );
    Ukf::new(system.unwrap(), random.gaussian(states).estimate()).unwrap()
}
