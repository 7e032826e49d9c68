//! A bootstrap particle filter for each vertex.

use std::mem::swap;
use std::sync::Arc;

use sqrt_ukf::Estimate;

use crate::error::{Error, check_size};
use crate::{Random, Tracker, TrackerError, VertexModel};

pub(crate) struct ParticleFilter<M> {
    model: Arc<M>,
    random: Random,
    step: usize,
    /// The equally weighted particles of each vertex.
    clouds: Vec<Vec<f64>>,
    means: Vec<f64>,
    weights: Vec<f64>,
    moved: Vec<f64>,
}

impl<M: VertexModel> ParticleFilter<M> {
    pub fn new(model: Arc<M>, initial: &Estimate, count: usize, mut random: Random) -> Self {
        let cloud = |(mean, deviation): (&f64, f64)| {
            (0..count).map(|_| mean + deviation * random.normal()).collect()
        };
        let clouds = initial.mean().iter().zip(initial.standard_deviations()).map(cloud).collect();
        let means = initial.mean().to_vec();
        Self {
            model,
            random,
            step: 0,
            clouds,
            means,
            weights: vec![0.0; count],
            moved: vec![0.0; count],
        }
    }

    fn predict(&mut self, vertex: usize) {
        let deviation = self.model.process_variance().sqrt();
        swap(&mut self.moved, &mut self.clouds[vertex]);
        for particle in &mut self.moved {
            *particle = self.model.transition(self.step, vertex, *particle)
                + deviation * self.random.normal();
        }
    }

    /// Weighs the moved particles, and returns the sum of their weights.
    fn weigh(&mut self, vertex: usize, reading: f64) -> Result<f64, Error> {
        let noise = self.model.noise();
        for (weight, &particle) in self.weights.iter_mut().zip(&self.moved) {
            let residual = reading - self.model.measurement(self.step, vertex, particle);
            let log_weight = if residual.is_finite() {
                noise.log_density(residual)
            } else {
                Some(f64::NEG_INFINITY)
            };
            *weight = log_weight.ok_or(Error::NoDensity)?;
        }
        let largest = self.weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        for weight in &mut self.weights {
            *weight = if largest == f64::NEG_INFINITY { 1.0 } else { (*weight - largest).exp() };
        }
        Ok(self.weights.iter().sum())
    }

    /// Systematic resampling: evenly spaced marks along the cumulative weight.
    fn resample(&mut self, vertex: usize, total: f64) {
        let count = self.moved.len();
        let (offset, spacing) = (self.random.uniform(), total / count as f64);
        let (mut source, mut cumulative) = (0, self.weights[0]);
        for (index, particle) in self.clouds[vertex].iter_mut().enumerate() {
            while cumulative < (index as f64 + offset) * spacing && source + 1 < count {
                source += 1;
                cumulative += self.weights[source];
            }
            *particle = self.moved[source];
        }
    }
}

impl<M: VertexModel> Tracker for ParticleFilter<M> {
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError> {
        check_size("the number of readings", self.means.len(), readings.len())?;
        self.step += 1;
        for (vertex, &reading) in readings.iter().enumerate() {
            self.predict(vertex);
            let total = self.weigh(vertex, reading)?;
            let weighted: f64 = self
                .moved
                .iter()
                .zip(&self.weights)
                .map(|(particle, weight)| particle * weight)
                .sum();
            self.means[vertex] = weighted / total;
            self.resample(vertex, total);
        }
        Ok(&self.means)
    }
}
