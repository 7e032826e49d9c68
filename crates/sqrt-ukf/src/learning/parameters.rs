//! The learned noises as a list of numbers, any of which gives a valid covariance.
//!
//! A variance is held as the logarithm of its standard deviation over the one it started with. A
//! full covariance adds its factor's entries below the diagonal, in units of their column's pivot
//! and of the starting deviations.

use super::NoiseShape;
use crate::algebra::{Factor, Scratch};
use crate::covariance::Noise;
use crate::error::{Error, ErrorKind, check_finite};
use crate::linearisation::multiply;
use crate::{Matrix, System};

/// A standard deviation is not followed further than this power of `e` below its start.
const LEAST_LOGARITHM: f64 = -30.0;

pub(super) struct Parameters {
    start: System,
    /// Those of `Q` and of `R`.
    blocks: [Block; 2],
}

struct Block {
    shape: NoiseShape,
    start: Factor,
    deviations: Vec<f64>,
}

impl Parameters {
    pub fn new(system: &System, shapes: [NoiseShape; 2]) -> Result<Self, Error> {
        let [process, measurement] = noises(system);
        let blocks = [Block::new(process, shapes[0])?, Block::new(measurement, shapes[1])?];
        if shapes[1] != NoiseShape::Fixed && measurement.singular {
            let reason = "to be learned, the measurement noise must start positive definite";
            return Err(ErrorKind::Unsupported { reason }.into());
        }
        Ok(Self { start: system.clone(), blocks })
    }

    pub fn learns_process(&self) -> bool {
        self.blocks[0].shape != NoiseShape::Fixed
    }

    pub fn learns_measurement(&self) -> bool {
        self.blocks[1].shape != NoiseShape::Fixed
    }

    pub fn start(&self) -> Vec<f64> {
        self.blocks.iter().flat_map(|block| block.values(&block.start)).collect()
    }

    /// The system that has the noises which `values` stand for.
    pub fn system(&self, mut values: &[f64]) -> Result<System, Error> {
        let mut system = self.start.clone();
        let noises = [&mut system.transition.noise, &mut system.measurement.noise];
        for (block, noise) in self.blocks.iter().zip(noises) {
            block.write(&mut values, noise);
            check_finite("a learned noise", noise.factor.lower.as_slice(), noise.factor.size())?;
        }
        Ok(system)
    }

    /// The maximisation step, from the second moments of `system`'s whitened noises.
    pub fn maximise(&self, system: &System, moments: [Matrix; 2]) -> Result<Vec<f64>, Error> {
        let mut values = Vec::new();
        for ((block, noise), moment) in self.blocks.iter().zip(noises(system)).zip(moments) {
            values.extend(block.values(&block.maximise(&noise.factor, &moment)?));
        }
        Ok(values)
    }
}

fn noises(system: &System) -> [&Noise; 2] {
    [&system.transition.noise, &system.measurement.noise]
}

impl Block {
    fn new(noise: &Noise, shape: NoiseShape) -> Result<Self, Error> {
        let start = Factor::clone(&noise.factor);
        let deviations = Vec::from_iter(start.variances().into_iter().map(f64::sqrt));
        let reason = match shape {
            NoiseShape::Fixed => None,
            _ if deviations.iter().all(|&deviation| deviation == 0.0) => {
                Some("a noise that is to be learned cannot start at zero")
            }
            NoiseShape::Scalar => None,
            _ => noise.is_scheduled().then_some(
                "of a noise that is a function of the step's length, only a scalar can be learned",
            ),
        };
        match reason {
            Some(reason) => Err(ErrorKind::Unsupported { reason }.into()),
            None => Ok(Self { shape, start, deviations }),
        }
    }

    /// The components that have any noise.
    fn noisy(&self) -> impl Iterator<Item = usize> {
        (0..self.deviations.len()).filter(|&k| self.deviations[k] > 0.0)
    }

    /// The entries of a full factor that are parameters, each column from its pivot down.
    fn entries(&self) -> impl Iterator<Item = (usize, usize)> {
        let below = |column| self.noisy().filter(move |&row| row >= column);
        self.noisy().flat_map(move |column| below(column).map(move |row| (row, column)))
    }

    fn values(&self, factor: &Factor) -> Vec<f64> {
        let variances = factor.variances();
        let logarithm = |ratio: f64| ratio.ln().max(LEAST_LOGARITHM);
        let of_variance = |k: usize| logarithm(variances[k].sqrt() / self.deviations[k]);
        let scaled = |row: usize, column| factor.lower[(row, column)] / self.deviations[row];
        let of_entry = |(row, column)| {
            let pivot = logarithm(scaled(column, column));
            if row == column { pivot } else { scaled(row, column) / pivot.exp() }
        };
        match self.shape {
            NoiseShape::Fixed => Vec::new(),
            NoiseShape::Scalar => self.noisy().take(1).map(of_variance).collect(),
            NoiseShape::Diagonal => self.noisy().map(of_variance).collect(),
            NoiseShape::Full => self.entries().map(of_entry).collect(),
        }
    }

    /// Takes this block's numbers from the front of `values`.
    fn write(&self, values: &mut &[f64], noise: &mut Noise) {
        let mut next = || values.split_off_first().copied().unwrap_or_default();
        let mut factor = Factor::zeros(self.deviations.len());
        match self.shape {
            NoiseShape::Fixed => return,
            NoiseShape::Scalar => return noise.scale(next().exp()),
            NoiseShape::Diagonal => {
                self.noisy().for_each(|k| factor.lower[(k, k)] = self.deviations[k] * next().exp());
            }
            NoiseShape::Full => {
                let mut pivot = 0.0;
                for (row, column) in self.entries() {
                    if row == column {
                        pivot = next().exp();
                    }
                    let multiple = if row == column { 1.0 } else { next() };
                    factor.lower[(row, column)] = self.deviations[row] * pivot * multiple;
                }
            }
        }
        noise.set_factor(factor);
    }

    /// The factor of the most likely covariance, from the present `factor` and `E[e·eᵀ]`.
    fn maximise(&self, factor: &Factor, moment: &Matrix) -> Result<Factor, Error> {
        let (size, mut learned) = (factor.size(), factor.clone());
        match self.shape {
            NoiseShape::Fixed => {}
            NoiseShape::Scalar => {
                // A column of zeros has no effect, and so tells nothing.
                let acts = |k: &usize| factor.lower.column(*k).iter().any(|&entry| entry != 0.0);
                let squares = Vec::from_iter((0..size).filter(acts).map(|k| moment[(k, k)]));
                learned.scale((squares.iter().sum::<f64>() / squares.len() as f64).sqrt());
            }
            NoiseShape::Diagonal | NoiseShape::Full => {
                let mut root = Matrix::default();
                multiply(&mut root, &factor.lower, &Factor::from_covariance(moment)?);
                learned.set_product(size, root.as_slice(), &mut Scratch::default())?;
            }
        }
        Ok(learned)
    }
}
