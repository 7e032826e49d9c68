//! What filters are tried on.

use sqrt_ukf::{Estimate, System};

use crate::Random;
use crate::error::{Error, check_finite, check_size};
use crate::noise::Noise;

/// A source of simulated runs.
pub trait Scenario: Sync {
    /// Simulates one run, with no randomness but `random`'s. Every run has the same number of steps.
    fn simulate(&self, random: &mut Random) -> Result<Trial, Error>;
}

/// A model in which no vertex touches another, as the quadrature and particle filters need.
pub trait VertexModel: Send + Sync {
    /// The state of a vertex at `step`, without noise, from its state one step before.
    fn transition(&self, step: usize, vertex: usize, state: f64) -> f64;

    /// The reading of a vertex, without noise.
    fn measurement(&self, step: usize, vertex: usize, state: f64) -> f64;

    /// The variance of the process noise, which is Gaussian.
    fn process_variance(&self) -> f64;

    /// The variance `R` that filters assume of the measurement noise.
    fn assumed_variance(&self) -> f64;

    /// The true law of the measurement noise.
    fn noise(&self) -> &dyn Noise;
}

/// One run: what a filter is told, what it reads, and the truth that it is scored against.
#[derive(Debug, Clone)]
pub struct Trial {
    system: System,
    initial: Estimate,
    pub(crate) steps: Vec<Step>,
}

#[derive(Debug, Clone)]
pub(crate) struct Step {
    pub state: Vec<f64>,
    pub readings: Vec<f64>,
    pub outliers: Vec<usize>,
}

impl Trial {
    /// A run with no steps yet, in which filters assume `system` and start from `initial`.
    pub fn new(system: System, initial: Estimate) -> Result<Self, Error> {
        check_size("the size of the initial estimate", system.state_size(), initial.size())?;
        Ok(Self { system, initial, steps: Vec::new() })
    }

    /// Adds the next step, of which the first is step 1. A reading of NaN is a missing one.
    pub fn push(&mut self, state: &[f64], readings: &[f64]) -> Result<(), Error> {
        self.push_with_outliers(state, readings, &[])
    }

    /// Adds the next step, with the indices of the readings that the
    /// [oracle](crate::Contender::oracle) is to leave out.
    pub fn push_with_outliers(
        &mut self,
        state: &[f64],
        readings: &[f64],
        outliers: &[usize],
    ) -> Result<(), Error> {
        check_size("the size of a true state", self.system.state_size(), state.len())?;
        check_size("the number of readings", self.system.measurement_size(), readings.len())?;
        for &component in state {
            check_finite("a component of a true state", component)?;
        }
        if let Some(&index) = outliers.iter().find(|&&index| index >= readings.len()) {
            let rule = "below the number of readings";
            return Err(Error::InvalidOption {
                name: "an outlier's index",
                value: index as f64,
                rule,
            });
        }
        self.steps.push(Step {
            state: state.to_vec(),
            readings: readings.to_vec(),
            outliers: outliers.to_vec(),
        });
        Ok(())
    }

    /// The system that filters assume.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The estimate of step 0.
    pub fn initial(&self) -> &Estimate {
        &self.initial
    }

    /// The true state of each step.
    pub fn states(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.steps.iter().map(|step| step.state.as_slice())
    }

    /// The readings of each step.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.steps.iter().map(|step| step.readings.as_slice())
    }

    /// The indices of each step's readings that are known to be outliers.
    pub fn outliers(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.steps.iter().map(|step| step.outliers.as_slice())
    }
}
