//! The filter: one estimate, moved by `predict` and `update`.

use std::mem::swap;

use crate::algebra::Scratch;
use crate::angle::wrap_components;
use crate::conditioning::Conditioning;
use crate::error::{Error, ErrorKind, check_finite, check_range, check_size};
use crate::history::History;
use crate::linearisation::Evaluation;
use crate::update::{Kalman, UpdateProblem, UpdateRule};
use crate::{Context, Covariance, Estimate, Model, Repair, System, UpdateReport};

/// The square-root unscented Kalman filter. With linear models it is the Kalman filter, and with
/// Jacobians the extended one: see [`Model`].
pub type Ukf = Filter<Kalman>;

/// A square-root filter whose update follows the rule `R`. For the ordinary one, use [`Ukf`].
///
/// After its first `predict` and `update` a step allocates nothing, unless the filter is recording.
/// On other processors than x86-64, that holds only up to 12 states and readings.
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
    pub(crate) report: Option<Box<UpdateReport>>,
    prediction_repair: Option<Repair>,
    predicted_measurement: Estimate,
}

impl<R: UpdateRule + Default> Filter<R> {
    /// A filter at step 0, with the default settings of its rule.
    pub fn new(system: System, initial: Estimate) -> Result<Self, Error> {
        Self::with_rule(system, initial, R::default())
    }
}

impl<R: UpdateRule> Filter<R> {
    /// A filter at step 0, with a rule of your choice.
    pub fn with_rule(system: System, mut initial: Estimate, rule: R) -> Result<Self, Error> {
        check_size("the initial estimate", system.state_size(), initial.size())?;
        rule.check_sizes(system.state_size(), system.measurement_size())?;
        system.domain().confine(&mut initial, &mut Scratch::default())?;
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
            predicted_measurement: Estimate::empty(),
        })
    }

    /// Moves the estimate to the next step, and returns the repairs that this needed: normally none.
    #[inline]
    pub fn predict(&mut self) -> Result<&[Repair], Error> {
        self.predict_by(1.0, &[])
    }

    /// Like [`predict`](Self::predict), for a step of this length under this control. The
    /// transition reads both from its [`Context`], and `Q` follows the length if it is
    /// [`Covariance::per_unit_time`] or [`Covariance::of_duration`].
    pub fn predict_by(&mut self, duration: f64, control: &[f64]) -> Result<&[Repair], Error> {
        let Some(step) = self.step.checked_add(1) else {
            return Err(ErrorKind::Overflow { what: "the step count" }.into());
        };
        self.advance(step, duration, control).map_err(|error| error.at_step(step))?;
        Ok(self.prediction_repair.as_slice())
    }

    fn advance(&mut self, step: usize, duration: f64, control: &[f64]) -> Result<(), Error> {
        let context = Context::checked(step, duration, control)?;
        let at = Evaluation { stage: &self.system.transition, context };
        let Conditioning { estimate: predicted, linearisation, scratch, .. } =
            &mut self.problem.linear;
        self.prediction_repair =
            linearisation.propagate(&at, &self.estimate, predicted, scratch)?;
        self.system.domain().confine(predicted, scratch)?;
        if let Some(history) = &mut self.history {
            history.push(&self.estimate, &at, linearisation);
        }
        swap(&mut self.estimate, predicted);
        self.step = step;
        Ok(())
    }

    /// Corrects the estimate by a measurement of the current step, in which NaN marks a component
    /// as missing. Several updates may follow one `predict`.
    ///
    /// The report borrows the filter. To read it beside the estimate, use [`report`](Self::report).
    #[inline]
    pub fn update(&mut self, measurement: &[f64]) -> Result<&UpdateReport, Error> {
        self.update_with(measurement, &[])
    }

    /// Like [`update`](Self::update), with known values that the measurement model reads from
    /// [`Context::control`]: the positions of the landmarks in sight, for instance.
    pub fn update_with(
        &mut self,
        measurement: &[f64],
        control: &[f64],
    ) -> Result<&UpdateReport, Error> {
        self.solve_update(measurement, control).map_err(|error| error.at_step(self.step))?;
        swap(&mut self.estimate, &mut self.problem.linear.estimate);
        swap(&mut self.memory, &mut self.problem.memory);
        // Room that the rule has taken in one buffer must be there in the other.
        self.problem.memory.clear();
        self.problem.memory.reserve_exact(self.memory.capacity());
        if let Some(history) = &mut self.history {
            history.note_widening(&self.problem.widening);
        }
        let report = self.report.get_or_insert_with(|| self.problem.report.with_same_capacity());
        swap(report, &mut self.problem.report);
        Ok(report)
    }

    /// The report that [`update_with`](Self::update_with) would give, while the estimate stays as
    /// it is. Its NIS and log-likelihood say how well a candidate fits, angles and gaps included.
    pub fn preview_update(
        &mut self,
        measurement: &[f64],
        control: &[f64],
    ) -> Result<&UpdateReport, Error> {
        self.solve_update(measurement, control).map_err(|error| error.at_step(self.step))?;
        Ok(&self.problem.report)
    }

    fn solve_update(&mut self, measurement: &[f64], control: &[f64]) -> Result<(), Error> {
        check_size("the measurement", self.system.measurement_size(), measurement.len())?;
        let context = Context::checked(self.step, 1.0, control)?;
        let at = Evaluation { stage: &self.system.measurement, context };
        let problem = &mut self.problem;
        let (keeps_error, reads_noise) =
            (self.rule.keeps_linearisation_error(), self.rule.reads_noise());
        problem.prepare(&at, &self.estimate, measurement, keeps_error, reads_noise)?;
        problem.memory.clear();
        if !self.memory.is_empty() {
            problem.memory.extend_from_slice(&self.memory);
        }
        if problem.has_readings() {
            self.rule.weigh(problem)?;
        }
        problem.solve()?;
        if problem.has_readings() {
            let Conditioning { estimate, scratch, .. } = &mut problem.linear;
            self.system.domain().confine(estimate, scratch)?;
        }
        check_finite("the rule's memory", &problem.memory, problem.memory.len())
    }

    /// Replaces `h` and `R` together, as for another sensor. The size may change, and may be zero
    /// for a sensor that has nothing in sight.
    pub fn set_measurement(
        &mut self,
        model: Model,
        noise: impl Into<Covariance>,
    ) -> Result<(), Error> {
        self.check_measurement(&model)?;
        self.system.measurement.set(model, noise.into())
    }

    pub(crate) fn check_measurement(&self, model: &Model) -> Result<(), Error> {
        if model.size() > 0 {
            model.check("the measurement model", self.system.state_size())?;
            self.rule.check_sizes(self.system.state_size(), model.size())?;
        }
        Ok(())
    }

    /// Replaces the rule, as when the graph behind its basis has changed. The estimate, the
    /// recording and the rule's memory are kept.
    pub fn set_rule(&mut self, rule: R) -> Result<(), Error> {
        let states = self.system.state_size();
        let readings = self.system.measurement_size();
        rule.check_sizes(states, if readings == 0 { states } else { readings })?;
        self.rule = rule;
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
        self.report.as_deref()
    }

    /// The system as it stands.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The rule as it stands.
    pub fn rule(&self) -> &R {
        &self.rule
    }

    /// What the measurement is expected to be at the current step, noise included: the mean and
    /// covariance that gating and association need. `control` is as for
    /// [`update_with`](Self::update_with).
    pub fn predicted_measurement(&mut self, control: &[f64]) -> Result<&Estimate, Error> {
        let Self { system, estimate, step, problem, .. } = self;
        let Conditioning { linearisation, scratch, .. } = &mut problem.linear;
        let predicted = &mut self.predicted_measurement;
        let mut predict = || {
            check_range("the measurement model", system.measurement_size())?;
            let context = Context::checked(*step, 1.0, control)?;
            let at = Evaluation { stage: &system.measurement, context };
            linearisation.propagate(&at, estimate, predicted, scratch)
        };
        predict().map_err(|error| error.at_step(*step))?;
        wrap_components(&mut predicted.mean, system.measurement().angles());
        Ok(predicted)
    }

    /// Replaces `f`, from the next prediction on. A model that names no angles keeps the state's.
    pub fn set_transition(&mut self, model: Model) -> Result<(), Error> {
        self.system.set_transition(model)
    }

    /// Replaces `Q`, from the next prediction on.
    pub fn set_process_noise(&mut self, noise: impl Into<Covariance>) -> Result<(), Error> {
        self.system.set_process_noise(noise.into())
    }

    /// Replaces `R`, from the next update on.
    pub fn set_measurement_noise(&mut self, noise: impl Into<Covariance>) -> Result<(), Error> {
        self.system.set_measurement_noise(noise.into())
    }

    /// Replaces the estimate of the current step. A recording starts again from here.
    pub fn set_estimate(&mut self, mut estimate: Estimate) -> Result<(), Error> {
        check_size("the estimate", self.system.state_size(), estimate.size())?;
        self.system.domain().confine(&mut estimate, &mut self.problem.linear.scratch)?;
        self.start_from(estimate);
        Ok(())
    }

    pub(crate) fn start_from(&mut self, estimate: Estimate) {
        self.estimate = estimate;
        self.report = None;
        self.memory.clear();
        if let Some(history) = &mut self.history {
            history.clear();
        }
    }

    /// Shares each step among `count` threads of the filter's own; 1, the default, starts none.
    ///
    /// Steps of 512 states or more are shared, and the results are the same bit for bit. Closures
    /// given to [`Model::new`] are then called from several threads at once.
    #[cfg(feature = "parallel")]
    pub fn set_threads(&mut self, count: usize) -> Result<(), Error> {
        self.problem.linear.scratch.array.threads = crate::threads::Threads::start(count)?;
        Ok(())
    }
}
