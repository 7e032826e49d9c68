//! The sparse estimator, against dense algebra and the dense filter.

mod dense;
mod refusals;
mod robust;

use gsp_filters::sparse::{Estimator, Fit, Linear, Observation, Options};
use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// A random linear problem, with its rows written out in full too.
struct Problem {
    model: Linear,
    rows: Vec<Vec<f64>>,
    observed: Vec<Observation>,
    truth: Vec<f64>,
}

impl Problem {
    /// A wide prior on each state, and then eleven readings for each, of up to `reach` states.
    fn new(size: usize, reach: usize, seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let truth: Vec<f64> = (0..size).map(|_| random.sample(StandardNormal)).collect();
        let mut problem =
            Self { model: Linear::new(size), rows: Vec::new(), observed: Vec::new(), truth };
        (0..size).for_each(|state| problem.push(&[(state, 1.0)], Observation::trusted(0.0, 1.0)));
        while problem.rows.len() < 12 * size {
            let count = random.random_range(1..=reach.min(size));
            let states = sample(&mut random, size, count).into_vec();
            // Runs of rows on the same states take a path of their own.
            for _ in 0..random.random_range(1..=6) {
                let terms: Vec<_> =
                    states.iter().map(|&state| (state, random.random_range(-2.0..2.0))).collect();
                let exact: f64 =
                    terms.iter().map(|&(state, slope)| slope * problem.truth[state]).sum();
                let deviation: f64 = random.random_range(0.05..0.2);
                let value = exact + deviation * random.sample::<f64, _>(StandardNormal);
                problem.push(&terms, Observation::reading(value, deviation * deviation));
            }
        }
        problem
    }

    fn push(&mut self, terms: &[(usize, f64)], observed: Observation) {
        let mut row = vec![0.0; self.truth.len()];
        terms.iter().for_each(|&(state, slope)| row[state] = slope);
        self.model.push(terms.iter().copied()).unwrap();
        self.rows.push(row);
        self.observed.push(observed);
    }

    fn shift(&mut self, row: usize, by: f64) {
        let old = self.observed[row];
        self.observed[row] = Observation::reading(old.value() + by, old.variance());
    }

    fn solve(&self, options: &Options) -> (Estimator, Fit) {
        let mut estimator = Estimator::new(self.model.pattern()).unwrap();
        let start = vec![0.0; self.truth.len()];
        let fit = estimator.estimate(&self.model, &self.observed, &start, options).unwrap();
        assert!(fit.converged());
        (estimator, fit)
    }
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * expected.abs().max(1.0),
            "{index}: {found} against {expected}"
        );
    }
}
