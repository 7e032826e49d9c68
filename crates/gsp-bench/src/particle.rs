//! A bootstrap particle filter for each vertex.

use std::mem::swap;
use std::sync::Arc;

use sqrt_ukf::Estimate;
use sqrt_ukf::algebra::dot;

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
    /// For each mark of the resampling, how many particles end below it; or 0 if none ends between it
    /// and the mark before.
    passed: Vec<u32>,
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
            passed: vec![0; count + 1],
        }
    }

    fn predict(&mut self, vertex: usize) {
        let deviation = self.model.process_variance().sqrt();
        swap(&mut self.moved, &mut self.clouds[vertex]);
        // In a loop of its own the transition can be vectorised.
        let (model, step) = (&*self.model, self.step);
        self.moved
            .iter_mut()
            .for_each(|particle| *particle = model.transition(step, vertex, *particle));
        self.moved.iter_mut().for_each(|particle| *particle += deviation * self.random.normal());
    }

    /// Weighs the moved particles, and returns the sum of their weights.
    fn weigh(&mut self, vertex: usize, reading: f64) -> Result<f64, Error> {
        for (residual, &particle) in self.weights.iter_mut().zip(&self.moved) {
            let difference = reading - self.model.measurement(self.step, vertex, particle);
            *residual = if difference.is_nan() { f64::INFINITY } else { difference };
        }
        self.model.noise().relative_densities(&mut self.weights).ok_or(Error::NoDensity)?;
        let total: f64 = self.weights.iter().sum();
        if total > 0.0 {
            return Ok(total);
        }
        self.weights.fill(1.0);
        Ok(self.weights.len() as f64)
    }

    /// Systematic resampling: evenly spaced marks along the cumulative weight.
    ///
    /// A mark's particle is the number of cumulative weights below it. Counting those takes no
    /// branch, where a search would be mispredicted at almost every particle.
    fn resample(&mut self, vertex: usize, total: f64) {
        let count = self.moved.len();
        let (offset, marks_per_weight) = (self.random.uniform(), count as f64 / total);
        self.passed.fill(0);
        let mut cumulative = 0.0;
        for (ended, weight) in (1..).zip(&self.weights[..count - 1]) {
            cumulative += weight;
            let first_mark_above = (cumulative * marks_per_weight + (1.0 - offset)) as u32;
            self.passed[count.min(first_mark_above as usize)] = ended;
        }
        let mut source = 0;
        for (particle, &passed) in self.clouds[vertex].iter_mut().zip(&self.passed) {
            source = passed.max(source);
            *particle = self.moved[source as usize];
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
            self.means[vertex] = dot(&self.moved, &self.weights) / total;
            self.resample(vertex, total);
        }
        Ok(&self.means)
    }
}
