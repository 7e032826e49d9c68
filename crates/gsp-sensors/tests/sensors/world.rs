use std::f64::consts::TAU;
use std::ops::Range;

use gsp_sensors::{Cleaned, Graph, NEIGHBOURS, NetworkModel, SensorTable, Settings};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub const NOISE: f64 = 0.2;

/// Waves that come and go over a unit square, a daily cycle, and noise. It spreads by about 2.
#[derive(Clone)]
pub struct World {
    pub positions: Vec<[f64; 2]>,
    pub truth: Vec<f64>,
    pub readings: Vec<f64>,
    pub random: Pcg64,
}

impl World {
    pub fn new(sensors: usize, steps: usize, seed: u64) -> Self {
        let mut random = Pcg64::seed_from_u64(seed);
        let positions: Vec<[f64; 2]> = (0..sensors).map(|_| random.random()).collect();
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let mut waves: Vec<[f64; 4]> =
            (0..40).map(|_| [2.0 * normal(), 2.0 * normal(), 9.0 * normal(), normal()]).collect();
        let mut truth = Vec::new();
        for step in 0..steps {
            waves.iter_mut().for_each(|wave| wave[3] = 0.9 * wave[3] + 0.436 * normal());
            truth.extend(positions.iter().map(|[x, y]| {
                let weather: f64 = waves
                    .iter()
                    .map(|[a, b, phase, height]| height * (a * x + b * y + phase).cos())
                    .sum();
                20.0 + 0.3 * weather + 2.0 * (TAU * step as f64 / 24.0).sin() + NOISE * normal()
            }));
        }
        Self { positions, readings: truth.clone(), truth, random }
    }

    pub fn size(&self) -> usize {
        self.positions.len()
    }

    pub fn steps(&self) -> usize {
        self.truth.len() / self.size()
    }

    pub fn sensors(&self) -> Vec<String> {
        (0..self.size()).map(|k| format!("s{k}")).collect()
    }

    pub fn graph(&self) -> Graph {
        Graph::from_planar(&self.positions, NEIGHBOURS).unwrap()
    }

    pub fn table(&self) -> SensorTable {
        SensorTable::new(self.sensors(), self.readings.clone()).unwrap()
    }

    pub fn fit(&self) -> NetworkModel {
        NetworkModel::fit(&self.table(), Some(&self.graph()), &Settings::default()).unwrap()
    }

    pub fn clean_with(&self, settings: &Settings) -> Cleaned {
        NetworkModel::fit(&self.table(), Some(&self.graph()), settings)
            .unwrap()
            .clean(&self.table(), settings)
            .unwrap()
    }

    pub fn clean(&self) -> Cleaned {
        self.clean_with(&Settings::default())
    }

    /// Replaces readings by `fault(steps since the start, reading)`.
    pub fn spoil(&mut self, sensor: usize, steps: Range<usize>, fault: impl Fn(usize, f64) -> f64) {
        for (age, step) in steps.enumerate() {
            let cell = step * self.size() + sensor;
            self.readings[cell] = fault(age, self.readings[cell]);
        }
    }

    /// Spoils about 4 % of the readings, in stretches of one length, by 4 to 12 or by NaN.
    pub fn scatter(&mut self, length: usize, as_gaps: bool) {
        for _ in 0..self.truth.len() / (25 * length) {
            let (sensor, start) = (
                self.random.random_range(0..self.size()),
                self.random.random_range(0..=self.steps() - length),
            );
            let offset =
                self.random.random_range(4.0..12.0) * if self.random.random() { 1.0 } else { -1.0 };
            for cell in (start..start + length).map(|step| step * self.positions.len() + sensor) {
                self.readings[cell] = if as_gaps { f64::NAN } else { self.truth[cell] + offset };
            }
        }
    }

    pub fn spoiled(&self) -> Vec<usize> {
        (0..self.truth.len()).filter(|&cell| self.truth[cell] != self.readings[cell]).collect()
    }

    /// The RMSE of `values` on the spoiled readings.
    pub fn error(&self, values: &[f64]) -> f64 {
        let spoiled = self.spoiled();
        (spoiled.iter().map(|&cell| (values[cell] - self.truth[cell]).powi(2)).sum::<f64>()
            / spoiled.len() as f64)
            .sqrt()
    }

    /// The share of the sound readings that `values` has changed.
    pub fn harm(&self, values: &[f64]) -> f64 {
        let sound = || (0..values.len()).filter(|&cell| self.truth[cell] == self.readings[cell]);
        sound().filter(|&cell| values[cell] != self.truth[cell]).count() as f64
            / sound().count() as f64
    }

    #[track_caller]
    pub fn assert_repaired(&self, values: &[f64], most_error: f64) {
        let (error, harm) = (self.error(values), self.harm(values));
        assert!(error < most_error && harm < 0.003, "error {error}, harm {harm}");
    }

    /// Adds a real rise to the `count` sensors nearest to sensor 0, and returns them.
    pub fn add_event(&mut self, count: usize, steps: Range<usize>) -> Vec<usize> {
        let distance = |k: usize| {
            (self.positions[k][0] - self.positions[0][0])
                .hypot(self.positions[k][1] - self.positions[0][1])
        };
        let mut group: Vec<usize> = (0..self.size()).collect();
        group.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        group.truncate(count);
        group.sort_unstable();
        group
            .iter()
            .for_each(|&sensor| self.spoil(sensor, steps.clone(), |_, reading| reading + 8.0));
        self.truth.clone_from(&self.readings);
        group
    }
}
