//! The state-space model that a filter follows.

use crate::algebra::Factor;
use crate::covariance::Noise;
use crate::error::{Error, check_size};
use crate::linearisation::Evaluation;
use crate::{Covariance, Model, SigmaPoints};

/// A system with additive noise: `xₜ = f(t, xₜ₋₁) + q` and `yₜ = h(t, xₜ) + r`.
///
/// The transition's size is the state's; the measurement's size is its own.
#[derive(Debug, Clone)]
pub struct System {
    pub(crate) transition: Stage,
    pub(crate) measurement: Stage,
}

/// One of the two equations.
#[derive(Debug, Clone)]
pub(crate) struct Stage {
    pub model: Model,
    pub noise: Noise,
    sigma_points: SigmaPoints,
}

impl Stage {
    pub fn at(&self, step: usize) -> Evaluation<'_> {
        Evaluation { model: &self.model, sigma_points: self.sigma_points, step }
    }
}

impl System {
    /// A system from `f`, the covariance `Q` of `q`, `h`, and the covariance `R` of `r`.
    pub fn new(
        transition: Model,
        process_noise: impl Into<Covariance>,
        measurement: Model,
        measurement_noise: impl Into<Covariance>,
    ) -> Result<Self, Error> {
        transition.check("the transition", transition.size())?;
        measurement.check("the measurement model", transition.size())?;
        let stage =
            |model| Stage { model, noise: Noise::default(), sigma_points: SigmaPoints::default() };
        let mut system = Self { transition: stage(transition), measurement: stage(measurement) };
        system.set_process_noise(process_noise.into())?;
        system.set_measurement_noise(system.measurement_size(), measurement_noise.into())?;
        Ok(system)
    }

    /// Chooses the sigma points, for the models that use any.
    pub fn with_sigma_points(mut self, sigma_points: SigmaPoints) -> Result<Self, Error> {
        sigma_points.check(self.state_size())?;
        self.transition.sigma_points = sigma_points;
        self.measurement.sigma_points = sigma_points;
        Ok(self)
    }

    /// The number of components of the state.
    pub fn state_size(&self) -> usize {
        self.transition.model.size()
    }

    /// The number of components of a measurement.
    pub fn measurement_size(&self) -> usize {
        self.measurement.model.size()
    }

    /// The transition `f`.
    pub fn transition(&self) -> &Model {
        &self.transition.model
    }

    /// The measurement model `h`.
    pub fn measurement(&self) -> &Model {
        &self.measurement.model
    }

    /// The factor of `Q`. A clone of it can be passed wherever a covariance is taken.
    pub fn process_noise(&self) -> &Factor {
        &self.transition.noise.factor
    }

    /// The factor of `R`.
    pub fn measurement_noise(&self) -> &Factor {
        &self.measurement.noise.factor
    }

    pub(crate) fn set_transition(&mut self, model: Model) -> Result<(), Error> {
        check_size("the transition", self.state_size(), model.size())?;
        model.check("the transition", self.state_size())?;
        self.transition.model = model;
        Ok(())
    }

    pub(crate) fn set_process_noise(&mut self, covariance: Covariance) -> Result<(), Error> {
        let size = self.state_size();
        self.transition.noise.set("the process noise", size, covariance)
    }

    pub(crate) fn set_measurement_noise(
        &mut self,
        size: usize,
        covariance: Covariance,
    ) -> Result<(), Error> {
        self.measurement.noise.set("the measurement noise", size, covariance)
    }
}
