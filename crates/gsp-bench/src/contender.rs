//! The filters in a comparison.

use std::fmt;
use std::sync::Arc;

use gsp_filters::{QuadratureFilter, VertexSystem};
use sqrt_ukf::update::UpdateRule;
use sqrt_ukf::{Filter, Ukf};

use crate::error::{Error, check_count};
use crate::particle::ParticleFilter;
use crate::{Random, Trial, VertexModel};

/// Why a filter gave up. It ends that filter's run, and no other.
pub type TrackerError = Box<dyn std::error::Error + Send + Sync>;

/// A filter in the course of one run.
pub trait Tracker {
    /// Takes the readings of the next step, and returns its estimate of that step's state.
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError>;
}

impl<R: UpdateRule> Tracker for Filter<R> {
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError> {
        self.predict()?;
        self.update(readings)?;
        Ok(self.estimate().mean())
    }
}

impl Tracker for QuadratureFilter {
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError> {
        self.predict()?;
        self.update(readings)?;
        Ok(self.mean())
    }
}

type Start = dyn Fn(&Trial, Random) -> Result<Box<dyn Tracker>, TrackerError> + Send + Sync;

/// A named way to start a [`Tracker`] for each run.
#[derive(Clone)]
pub struct Contender {
    name: String,
    pub(crate) start: Arc<Start>,
    pub(crate) run_limit: usize,
}

impl Contender {
    /// Any filter: `start(trial, random)` makes one from the trial's system and initial estimate.
    /// `random` is for a filter that draws numbers of its own.
    pub fn new<T: Tracker + 'static>(
        name: impl Into<String>,
        start: impl Fn(&Trial, Random) -> Result<T, TrackerError> + Send + Sync + 'static,
    ) -> Self {
        let start: Arc<Start> = Arc::new(move |trial, random| Ok(Box::new(start(trial, random)?)));
        Self { name: name.into(), start, run_limit: usize::MAX }
    }

    /// The square-root filter with an update rule, such as a `RobustUpdate` of `gsp-filters`.
    pub fn from_rule(
        name: impl Into<String>,
        rule: impl UpdateRule + Clone + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, move |trial, _| {
            Ok(Filter::with_rule(trial.system().clone(), trial.initial().clone(), rule.clone())?)
        })
    }

    /// A UKF that is told which readings are [outliers](Trial::outliers), and leaves them out.
    pub fn oracle(name: impl Into<String>) -> Self {
        Self::new(name, |trial, _| {
            let outliers: Vec<_> = trial.outliers().map(<[usize]>::to_vec).collect();
            Ok(Oracle {
                filter: Ukf::new(trial.system().clone(), trial.initial().clone())?,
                outliers,
            })
        })
    }

    /// The [`QuadratureFilter`] with its default settings. Of the noise it knows only the
    /// [assumed variance](VertexModel::assumed_variance).
    pub fn quadrature(name: impl Into<String>, model: impl VertexModel + 'static) -> Self {
        let model = Arc::new(model);
        Self::new(name, move |trial, _| {
            let (initial, for_transition, for_measurement) =
                (trial.initial(), Arc::clone(&model), Arc::clone(&model));
            let system = VertexSystem::new(
                initial.size(),
                move |step, vertex, state| for_transition.transition(step, vertex, state),
                model.process_variance(),
                move |step, vertex, state| for_measurement.measurement(step, vertex, state),
                model.assumed_variance(),
            )?;
            Ok(QuadratureFilter::new(system, initial.mean(), initial.factor().variances())?)
        })
    }

    /// A bootstrap particle filter for each vertex, which knows the true law of the noise. With
    /// enough particles no filter has a lower mean squared error.
    ///
    /// A reading that is missing, or impossible for every particle, leaves the prediction as it is.
    pub fn particle(
        name: impl Into<String>,
        model: impl VertexModel + 'static,
        particles: usize,
    ) -> Result<Self, Error> {
        check_count("the number of particles", particles)?;
        model.noise().log_density(0.0).ok_or(Error::NoDensity)?;
        let model = Arc::new(model);
        Ok(Self::new(name, move |trial, random| {
            Ok(ParticleFilter::new(Arc::clone(&model), trial.initial(), particles, random))
        }))
    }

    /// Takes part in the first `runs` runs only, as suits a slow filter.
    pub fn with_run_limit(self, runs: usize) -> Result<Self, Error> {
        Ok(Self { run_limit: check_count("the limit on a filter's runs", runs)?, ..self })
    }

    /// The name, which its [`Outcome`](crate::Outcome) carries too.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl fmt::Debug for Contender {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Contender").field("name", &self.name).finish_non_exhaustive()
    }
}

struct Oracle {
    filter: Ukf,
    outliers: Vec<Vec<usize>>,
}

impl Tracker for Oracle {
    fn advance(&mut self, readings: &[f64]) -> Result<&[f64], TrackerError> {
        let mut sound = readings.to_vec();
        for &index in &self.outliers[self.filter.step()] {
            sound[index] = f64::NAN;
        }
        self.filter.advance(&sound)
    }
}
