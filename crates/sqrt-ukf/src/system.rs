//! The state-space model that a filter follows.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::algebra::Factor;
use crate::covariance::Noise;
use crate::domain::{Bound, Domain};
use crate::error::{Error, ErrorKind, check_component, check_size};
use crate::{Covariance, Model, SigmaPoints};

/// The system `xₜ = f(t, xₜ₋₁) + q` and `yₜ = h(t, xₜ) + r`.
///
/// The transition's size is the state's; the measurement's size is its own. A model with
/// [noise inputs](Model::with_noise_inputs) takes its noise as an argument, in place of the sum.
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
    pub sigma_points: SigmaPoints,
    pub domain: Arc<Domain>,
    /// What errors call the model's output.
    pub output: &'static str,
}

impl Stage {
    pub fn new(model: Model, output: &'static str) -> Self {
        let (noise, sigma_points, domain) = Default::default();
        Self { model, noise, sigma_points, domain, output }
    }

    /// Becomes another sensor, whose model has been checked.
    pub fn set(&mut self, model: Model, noise: Covariance) -> Result<(), Error> {
        self.noise.set("the measurement noise", model.noise_size(), noise)?;
        self.model = model;
        Ok(())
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
        let domain = Domain { angles: transition.angles().to_vec(), bounds: Vec::new() };
        let mut system = Self {
            transition: Stage::new(transition, "the transition's output"),
            measurement: Stage::new(measurement, "the measurement model's output"),
        };
        system.set_domain(domain)?;
        system.set_process_noise(process_noise.into())?;
        system.set_measurement_noise(measurement_noise.into())?;
        Ok(system)
    }

    /// Chooses the sigma points, for the models that use any.
    pub fn with_sigma_points(mut self, sigma_points: SigmaPoints) -> Result<Self, Error> {
        sigma_points.check(self.state_size())?;
        self.transition.sigma_points = sigma_points;
        self.measurement.sigma_points = sigma_points;
        Ok(self)
    }

    /// Keeps a component of the state within `range`, of which one end may be infinite.
    ///
    /// An estimate whose mean comes within about one standard deviation of a bound, the initial
    /// one included, is replaced by the mean and covariance of the part of it that lies inside.
    /// Sigma points stay strictly inside, so a model may be infinite at the bound.
    ///
    /// ```
    /// use sqrt_ukf::{Estimate, Model, System, Ukf};
    ///
    /// let voltage = Model::new(1, |_, charge, volts| volts[0] = 3.7 - 0.1 * (1.0 - charge[0]).ln());
    /// let system = System::new(Model::identity(1), 1e-6, voltage, 1e-4)?.with_bounds(0, 0.0..=1.0)?;
    /// let mut battery = Ukf::new(system, Estimate::new([0.95], 0.01)?)?;
    /// battery.run([[4.0]; 30])?;
    /// assert!((battery.estimate().mean()[0] - 0.95).abs() < 0.005);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    pub fn with_bounds(
        mut self,
        component: usize,
        range: RangeInclusive<f64>,
    ) -> Result<Self, Error> {
        check_component("a bound", component, self.state_size())?;
        let (lower, upper) = range.into_inner();
        if lower.is_nan() || upper.is_nan() || lower >= upper {
            let (name, rule) = ("the lower bound", "below an upper bound that is not NaN");
            return Err(ErrorKind::InvalidOption { name, value: lower, rule }.into());
        }
        let mut domain = self.domain().clone();
        domain.bounds.retain(|bound| bound.component != component);
        if lower.is_finite() || upper.is_finite() {
            domain.bounds.push(Bound { component, lower, upper });
        }
        self.set_domain(domain)?;
        Ok(self)
    }

    /// The number of components of the state.
    #[inline]
    pub fn state_size(&self) -> usize {
        self.transition.model.size()
    }

    /// The number of components of a measurement.
    #[inline]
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

    /// The factor of `Q`, for a step of length 1. A clone of it can be passed wherever a
    /// covariance is taken.
    pub fn process_noise(&self) -> &Factor {
        &self.transition.noise.factor
    }

    /// The factor of `R`.
    pub fn measurement_noise(&self) -> &Factor {
        &self.measurement.noise.factor
    }

    #[inline]
    pub(crate) fn domain(&self) -> &Domain {
        &self.transition.domain
    }

    fn set_domain(&mut self, domain: Domain) -> Result<(), Error> {
        if let Some(bound) = domain.bounds.iter().find(|b| domain.angles.contains(&b.component)) {
            let (name, rule) = ("a bounded component", "one that is not an angle");
            let value = bound.component as f64;
            return Err(ErrorKind::InvalidOption { name, value, rule }.into());
        }
        self.transition.domain = Arc::new(domain);
        self.measurement.domain = self.transition.domain.clone();
        Ok(())
    }

    pub(crate) fn set_transition(&mut self, mut model: Model) -> Result<(), Error> {
        check_size("the transition", self.state_size(), model.size())?;
        model.check("the transition", self.state_size())?;
        check_size("the transition's noise", self.process_noise().size(), model.noise_size())?;
        if model.angles().is_empty() {
            model.take_angles_of(self.transition());
        } else if model.angles() != self.domain().angles {
            self.set_domain(Domain { angles: model.angles().to_vec(), ..self.domain().clone() })?;
        }
        self.transition.model = model;
        Ok(())
    }

    pub(crate) fn set_process_noise(&mut self, covariance: Covariance) -> Result<(), Error> {
        let Stage { model, noise, .. } = &mut self.transition;
        noise.set("the process noise", model.noise_size(), covariance)
    }

    pub(crate) fn set_measurement_noise(&mut self, covariance: Covariance) -> Result<(), Error> {
        let Stage { model, noise, .. } = &mut self.measurement;
        noise.set("the measurement noise", model.noise_size(), covariance)
    }
}
