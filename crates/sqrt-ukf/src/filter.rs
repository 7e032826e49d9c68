//! The filter: one estimate, moved by `predict` and `update`.

use std::mem::swap;

use crate::algebra::Scratch;
use crate::error::{Error, ErrorKind, check_finite, check_size};
use crate::linearisation::Linearisation;
use crate::smoother::History;
use crate::system::Stage;
use crate::update::{Kalman, Purpose, UpdateProblem, UpdateRule};
use crate::{Covariance, Estimate, Model, Repair, System, UpdateReport};

/// The square-root unscented Kalman filter. With linear models it is the Kalman filter, and with
/// Jacobians the extended one: see [`Model`].
pub type Ukf = Filter<Kalman>;

/// A square-root filter whose update follows the rule `R`. For the ordinary one, use [`Ukf`].
///
/// After its first `predict` and `update` a step allocates nothing, unless the filter is recording.
/// A call that fails leaves the filter as it was.
#[derive(Debug, Clone)]
pub struct Filter<R> {
    pub(crate) system: System,
    pub(crate) estimate: Estimate,
    pub(crate) step: usize,
    pub(crate) memory: Vec<f64>,
    pub(crate) history: Option<History>,
    pub(crate) problem: UpdateProblem,
    rule: R,
    pub(crate) report: Option<UpdateReport>,
    prediction_repair: Option<Repair>,
}

impl<R: UpdateRule + Default> Filter<R> {
    /// A filter at step 0, with the default settings of its rule.
    pub fn new(system: System, initial: Estimate) -> Result<Self, Error> {
        Self::with_rule(system, initial, R::default())
    }
}

impl<R: UpdateRule> Filter<R> {
    /// A filter at step 0, with a rule of your choice.
    pub fn with_rule(system: System, initial: Estimate, rule: R) -> Result<Self, Error> {
        check_size("the initial estimate", system.state_size(), initial.size())?;
        rule.check_sizes(system.state_size(), system.measurement_size())?;
        Ok(Self {
            system,
            estimate: initial,
            step: 0,
            memory: Vec::new(),
            history: None,
            problem: UpdateProblem::empty(),
            rule,
            report: None,
            prediction_repair: None,
        })
    }

    /// Moves the estimate to the next step, and returns the repairs that this needed: normally none.
    pub fn predict(&mut self) -> Result<&[Repair], Error> {
        let step =
            self.step.checked_add(1).ok_or(ErrorKind::Overflow { what: "the step count" })?;
        let UpdateProblem { estimate: predicted, linearisation, scratch, .. } = &mut self.problem;
        let stage = &self.system.transition;
        self.prediction_repair = propagate(
            stage,
            "the transition's output",
            step,
            &self.estimate,
            predicted,
            linearisation,
            scratch,
        )?;
        if let Some(history) = &mut self.history {
            history.push(&self.estimate, stage, linearisation);
        }
        swap(&mut self.estimate, predicted);
        self.step = step;
        Ok(self.prediction_repair.as_slice())
    }

    /// Corrects the estimate by a measurement of the current step, in which NaN marks a component
    /// as missing. Several updates may follow one `predict`.
    ///
    /// The report borrows the filter. To read it beside the estimate, use [`report`](Self::report).
    pub fn update(&mut self, measurement: &[f64]) -> Result<&UpdateReport, Error> {
        self.solve_update(measurement).map_err(|error| error.at_step(self.step))?;
        swap(&mut self.estimate, &mut self.problem.estimate);
        self.memory.clone_from(&self.problem.memory);
        if let Some(history) = &mut self.history {
            history.note_inflation(self.problem.report.prior_inflation());
        }
        let report = self.report.get_or_insert_with(|| self.problem.report.with_same_capacity());
        swap(report, &mut self.problem.report);
        Ok(report)
    }

    fn solve_update(&mut self, measurement: &[f64]) -> Result<(), Error> {
        check_size("the measurement", self.system.measurement_size(), measurement.len())?;
        let purpose = Purpose::Measurement {
            keeps_linearisation_error: self.rule.keeps_linearisation_error(),
        };
        self.problem.prepare(
            &self.system.measurement,
            self.step,
            &self.estimate,
            measurement,
            purpose,
        )?;
        self.problem.memory.clone_from(&self.memory);
        if self.problem.has_readings() {
            self.rule.weigh(&mut self.problem)?;
        }
        self.problem.solve()?;
        check_finite("the rule's memory", &self.problem.memory, self.problem.memory.len())
    }

    /// Replaces `h` and `R` together, as for another sensor. The size may change.
    pub fn set_measurement(
        &mut self,
        model: Model,
        noise: impl Into<Covariance>,
    ) -> Result<(), Error> {
        model.check("the measurement model", self.system.state_size())?;
        self.rule.check_sizes(self.system.state_size(), model.size())?;
        self.system.set_measurement_noise(model.size(), noise.into())?;
        self.system.measurement.model = model;
        Ok(())
    }
}

impl<R> Filter<R> {
    /// The current estimate.
    pub fn estimate(&self) -> &Estimate {
        &self.estimate
    }

    /// The step that the estimate is of: the number of predictions so far.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The report of the last update that succeeded, if there was one.
    pub fn report(&self) -> Option<&UpdateReport> {
        self.report.as_ref()
    }

    /// The system as it stands.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// Replaces `f`, from the next prediction on.
    pub fn set_transition(&mut self, model: Model) -> Result<(), Error> {
        self.system.set_transition(model)
    }

    /// Replaces `Q`, from the next prediction on.
    pub fn set_process_noise(&mut self, noise: impl Into<Covariance>) -> Result<(), Error> {
        self.system.set_process_noise(noise.into())
    }

    /// Replaces `R`, from the next update on.
    pub fn set_measurement_noise(&mut self, noise: impl Into<Covariance>) -> Result<(), Error> {
        self.system.set_measurement_noise(self.system.measurement_size(), noise.into())
    }

    /// Replaces the estimate of the current step. A recording starts again from here.
    pub fn set_estimate(&mut self, estimate: Estimate) -> Result<(), Error> {
        check_size("the estimate", self.system.state_size(), estimate.size())?;
        self.estimate = estimate;
        self.report = None;
        self.memory.clear();
        if self.history.is_some() {
            self.start_recording();
        }
        Ok(())
    }

    /// Shares each step among `count` threads of the filter's own; 1, the default, starts none.
    ///
    /// Steps of 512 states or more are shared, and the results are the same bit for bit. Closures
    /// given to [`Model::new`] are then called from several threads at once.
    #[cfg(feature = "parallel")]
    pub fn set_threads(&mut self, count: usize) -> Result<(), Error> {
        self.problem.scratch.array.threads = crate::threads::Threads::start(count)?;
        Ok(())
    }
}

/// Writes to `output` the distribution of a stage's output, noise included.
pub(crate) fn propagate(
    stage: &Stage,
    what: &'static str,
    step: usize,
    input: &Estimate,
    output: &mut Estimate,
    linearisation: &mut Linearisation,
    scratch: &mut Scratch,
) -> Result<Option<Repair>, Error> {
    let at_step = |error: Error| error.at_step(step);
    linearisation.compute(stage.at(step), input, &scratch.array.threads).map_err(at_step)?;
    linearisation.check(what).map_err(at_step)?;
    output.mean.clone_from(&linearisation.mean);
    output.factor.clone_from(&stage.noise.factor);
    linearisation.add_covariance(&mut output.factor, scratch).map_err(at_step)
}
