//! A filter for systems that act vertex by vertex.

mod cloud;
mod hermite;
mod system;

use std::mem::swap;

use sqrt_ukf::{Error, ErrorKind, FilterState};

use crate::checks::{check_finite, check_size, positive};
use crate::dense::refill;
use cloud::{Cloud, POINTS, WEIGHTS};
pub use system::{PerVertex, VertexSystem};

/// Filters each vertex of a [`VertexSystem`] by quadrature, in `O(N)` time a step.
///
/// It takes 21 Gauss-Hermite nodes of a vertex's estimate through `f`, adds 3 nodes of process
/// noise to each, weighs the 63 points by a Student-t likelihood whose squared scale is the
/// measurement noise, and keeps their mean and variance. Nothing is linearised, so it copes with
/// models that defeat a Kalman filter. It cannot resolve a reading that is much more precise than
/// the spacing of the nodes, about 0.7 standard deviations of the estimate.
///
/// A step allocates nothing, and a call that fails leaves the filter as it was.
///
/// ```
/// use gsp_filters::{QuadratureFilter, VertexSystem};
///
/// let system = VertexSystem::new(3, |_, _, x| 0.9 * x, 0.01, |_, _, x| x.powi(3), 0.1)?;
/// let mut filter = QuadratureFilter::new(system, 1.0, 0.1)?;
/// filter.predict()?;
/// let report = filter.update(&[0.8, 500.0, f64::NAN])?;
/// assert!(report.weights()[1] < 1e-4);
/// assert!(filter.mean().iter().all(|mean| (mean - 0.9).abs() < 0.1));
/// # Ok::<(), gsp_filters::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct QuadratureFilter {
    system: VertexSystem,
    degrees_of_freedom: f64,
    step: usize,
    current: Belief,
    next: Belief,
    report: QuadratureReport,
}

#[derive(Debug, Clone)]
struct Belief {
    mean: Vec<f64>,
    variances: Vec<f64>,
    /// The predicted points, from a prediction until the update that uses them.
    clouds: Vec<Cloud>,
}

/// What happened in an update of a [`QuadratureFilter`], vertex by vertex.
#[derive(Debug, Clone)]
pub struct QuadratureReport {
    innovation: Vec<f64>,
    scores: Vec<f64>,
    weights: Vec<f64>,
}

impl QuadratureReport {
    /// Each reading less its prediction; NaN for a missing one.
    pub fn innovation(&self) -> &[f64] {
        &self.innovation
    }

    /// Each innovation in standard deviations; NaN for a missing reading.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// How much each reading counted, from 0 to 1: the posterior mean of its Student-t weight.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }
}

impl QuadratureFilter {
    /// A filter at step 0, from each vertex's mean and variance.
    pub fn new(
        system: VertexSystem,
        mean: impl Into<PerVertex>,
        variances: impl Into<PerVertex>,
    ) -> Result<Self, Error> {
        let size = system.size();
        let mean = mean.into().into_values("the initial mean", size)?;
        let variances = variances.into().into_variances("the initial variance", size)?;
        let belief = || Belief {
            mean: mean.clone(),
            variances: variances.clone(),
            clouds: Vec::with_capacity(size),
        };
        let report = QuadratureReport {
            innovation: vec![0.0; size],
            scores: vec![0.0; size],
            weights: vec![0.0; size],
        };
        Ok(Self {
            system,
            degrees_of_freedom: 4.0,
            step: 0,
            current: belief(),
            next: belief(),
            report,
        })
    }

    /// Sets the likelihood's degrees of freedom: 4 by default, and more for noise nearer to Gaussian.
    pub fn with_degrees_of_freedom(mut self, degrees_of_freedom: f64) -> Result<Self, Error> {
        self.degrees_of_freedom = positive("the degrees of freedom", degrees_of_freedom)?;
        Ok(self)
    }

    /// Moves the estimate to the next step.
    pub fn predict(&mut self) -> Result<(), Error> {
        let step =
            self.step.checked_add(1).ok_or(ErrorKind::Overflow { what: "the step count" })?;
        self.next.clouds.clear();
        for (k, &noise) in self.system.process_noise.iter().enumerate() {
            let transition = |state| (self.system.transition)(step, k, state);
            let cloud = cloud::propagate(
                self.current.mean[k],
                self.current.variances[k],
                transition,
                noise,
            );
            (self.next.mean[k], self.next.variances[k]) = cloud::moments(&cloud, &WEIGHTS);
            self.next.clouds.push(cloud);
        }
        check_finite("the transition's output", &self.next.mean)
            .and(check_finite("the predicted variance", &self.next.variances))
            .map_err(|error| error.at_step(step))?;
        swap(&mut self.current, &mut self.next);
        self.step = step;
        Ok(())
    }

    /// Corrects the estimate by a reading for each vertex, in which NaN marks one as missing.
    /// Several updates may follow one `predict`.
    pub fn update(&mut self, measurement: &[f64]) -> Result<&QuadratureReport, Error> {
        check_size("the measurement", self.system.size(), measurement.len())
            .and_then(|()| {
                measurement
                    .iter()
                    .enumerate()
                    .try_for_each(|(k, &reading)| self.update_vertex(k, reading))
            })
            .map_err(|error| error.at_step(self.step))?;
        self.next.clouds.clear();
        swap(&mut self.current, &mut self.next);
        Ok(&self.report)
    }

    fn update_vertex(&mut self, k: usize, reading: f64) -> Result<(), Error> {
        let (mean, variance) = (self.current.mean[k], self.current.variances[k]);
        (self.next.mean[k], self.next.variances[k]) = (mean, variance);
        (self.report.innovation[k], self.report.scores[k], self.report.weights[k]) =
            (f64::NAN, f64::NAN, 0.0);
        if reading.is_nan() {
            return Ok(());
        }
        let predicted = self.current.clouds.get(k).copied();
        let cloud =
            predicted.unwrap_or_else(|| cloud::propagate(mean, variance, |state| state, 0.0));
        let outputs = cloud.map(|state| (self.system.measurement)(self.step, k, state));
        let (expected, spread) = cloud::moments(&outputs, &WEIGHTS);
        if !expected.is_finite() {
            let what = "the measurement model's output";
            return Err(ErrorKind::NotFinite { what, component: k, value: expected }.into());
        }
        let noise = self.system.measurement_noise[k];
        self.report.innovation[k] = reading - expected;
        self.report.scores[k] = (reading - expected) / (spread + noise).sqrt();

        let over_scale = noise.sqrt().recip();
        let scores = outputs.map(|output| (reading - output) * over_scale);
        if let Some((weights, weight)) = cloud::reweigh(&scores, self.degrees_of_freedom) {
            (self.next.mean[k], self.next.variances[k]) = cloud::moments(&cloud, &weights);
            self.report.weights[k] = weight;
        }
        Ok(())
    }

    /// Each vertex's mean.
    pub fn mean(&self) -> &[f64] {
        &self.current.mean
    }

    /// Each vertex's variance.
    pub fn variances(&self) -> &[f64] {
        &self.current.variances
    }

    /// The step that the estimate is of: the number of predictions so far.
    pub fn step(&self) -> usize {
        self.step
    }

    /// Replaces the variances of `q`, from the next prediction on.
    pub fn set_process_noise(&mut self, noise: impl Into<PerVertex>) -> Result<(), Error> {
        self.system.process_noise =
            noise.into().into_variances("the process noise", self.system.size())?;
        Ok(())
    }

    /// Replaces the variances of `r`, from the next update on.
    pub fn set_measurement_noise(&mut self, noise: impl Into<PerVertex>) -> Result<(), Error> {
        self.system.measurement_noise =
            system::checked_measurement_noise(noise.into(), self.system.size())?;
        Ok(())
    }

    /// The state to store. It has no factor: its memory holds the variances, and any prediction.
    pub fn save(&self) -> FilterState {
        let Belief { mean, variances, clouds } = self.current.clone();
        FilterState::new(self.step, mean, Vec::new(), [variances, clouds.into_flattened()].concat())
            .expect("every step checks its result")
    }

    /// Goes on, bit for bit, from a state that a filter of the same system saved.
    pub fn restore(&mut self, state: &FilterState) -> Result<(), Error> {
        let size = self.system.size();
        let mean = PerVertex::from(state.mean()).into_values("the saved mean", size)?;
        check_size("the factor in a quadrature filter's state", 0, state.factor().len())?;
        let (variances, clouds) = state.memory().split_at(size.min(state.memory().len()));
        let variances = PerVertex::from(variances).into_variances("the saved variance", size)?;
        if !clouds.is_empty() {
            check_size("the saved prediction", size * POINTS, clouds.len())?;
        }
        (self.step, self.current.mean, self.current.variances) = (state.step(), mean, variances);
        refill(&mut self.current.clouds, clouds.as_chunks().0.iter().copied());
        Ok(())
    }
}
