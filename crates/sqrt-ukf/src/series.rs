//! Whole series and forecasts, built on the single step.

use crate::algebra::Scratch;
use crate::angle::wrap_components;
use crate::history::Checkpoint;
use crate::linearisation::{Evaluation, Linearisation};
use crate::update::UpdateRule;
use crate::{Context, Error, Estimate, Filter, Repair, UpdateReport};

/// One step of [`Filter::run`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FilteredStep {
    /// The step.
    pub step: usize,
    /// The estimate after its update.
    pub estimate: Estimate,
    /// What the update did.
    pub report: UpdateReport,
    /// The repairs that the prediction needed.
    pub prediction_repairs: Vec<Repair>,
}

/// One step of [`Filter::forecast`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Forecast {
    /// The step.
    pub step: usize,
    /// The state at that step.
    pub state: Estimate,
    /// The measurement at that step, noise included.
    pub measurement: Estimate,
    /// The repairs that these needed.
    pub repairs: Vec<Repair>,
}

impl<R: UpdateRule> Filter<R> {
    /// Predicts and updates once for each measurement.
    ///
    /// After an error, which names its step, the filter is as it was before the whole run.
    pub fn run(
        &mut self,
        measurements: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Vec<FilteredStep>, Error> {
        let (before, report) = (Checkpoint::of(self), self.report.clone());
        // A recording of fixed length forgets steps, which going back could not restore.
        let recording = self.history.as_ref().filter(|history| history.is_bounded()).cloned();
        let mut advance = |measurement: &[f64]| {
            let prediction_repairs = self.predict()?.to_vec();
            let report = self.update(measurement)?.clone();
            Ok(FilteredStep {
                step: self.step,
                estimate: self.estimate.clone(),
                report,
                prediction_repairs,
            })
        };
        let steps: Result<_, Error> =
            measurements.into_iter().map(|row| advance(row.as_ref())).collect();
        if steps.is_err() {
            before.restore(self);
            self.report = report;
            self.history = recording.or(self.history.take());
        }
        steps
    }
}

impl<R> Filter<R> {
    /// The next `steps` steps if no more readings came. The filter does not change.
    pub fn forecast(&self, steps: usize) -> Result<Vec<Forecast>, Error> {
        self.forecast_by(std::iter::repeat_n((1.0, []), steps))
    }

    /// Like [`forecast`](Self::forecast), with the length and the control of each step.
    pub fn forecast_by(
        &self,
        steps: impl IntoIterator<Item = (f64, impl AsRef<[f64]>)>,
    ) -> Result<Vec<Forecast>, Error> {
        let (linearisation, scratch) = (&mut Linearisation::default(), &mut Scratch::default());
        let mut forecast = |step, duration, control: &[f64], last: &Estimate| {
            let (mut state, mut measurement) = (Estimate::empty(), Estimate::empty());
            let context = Context::checked(step, duration, control)?;
            let at = Evaluation { stage: &self.system.transition, context };
            let mut repairs =
                Vec::from_iter(linearisation.propagate(&at, last, &mut state, scratch)?);
            self.system.domain().confine(&mut state, scratch)?;
            if self.system.measurement_size() > 0 {
                let at =
                    Evaluation { stage: &self.system.measurement, context: Context::plain(step) };
                repairs.extend(linearisation.propagate(&at, &state, &mut measurement, scratch)?);
                wrap_components(&mut measurement.mean, self.system.measurement().angles());
            }
            Ok::<_, Error>(Forecast { step, state, measurement, repairs })
        };
        let mut forecasts: Vec<Forecast> = Vec::new();
        for (duration, control) in steps {
            let step = self.step.saturating_add(forecasts.len() + 1);
            let last = forecasts.last().map_or(&self.estimate, |forecast| &forecast.state);
            let next = forecast(step, duration, control.as_ref(), last);
            forecasts.push(next.map_err(|error| error.at_step(step))?);
        }
        Ok(forecasts)
    }
}
