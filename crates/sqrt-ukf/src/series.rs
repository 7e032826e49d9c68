//! Whole series and forecasts, built on the single step.

use crate::algebra::Scratch;
use crate::filter::propagate;
use crate::linearisation::Linearisation;
use crate::update::UpdateRule;
use crate::{Error, Estimate, Filter, Repair, UpdateReport};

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
        let before = (self.step, self.estimate.clone(), self.memory.clone(), self.report.clone());
        let recorded = self.history.as_ref().map(|history| history.len());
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
            (self.step, self.estimate, self.memory, self.report) = before;
            if let (Some(history), Some(length)) = (&mut self.history, recorded) {
                history.truncate(length);
            }
        }
        steps
    }
}

impl<R> Filter<R> {
    /// The next `steps` steps if no more readings came. The filter does not change.
    pub fn forecast(&self, steps: usize) -> Result<Vec<Forecast>, Error> {
        let (linearisation, scratch) = (&mut Linearisation::default(), &mut Scratch::default());
        let mut forecasts: Vec<Forecast> = Vec::new();
        for step in (1..=steps).map(|ahead| self.step.saturating_add(ahead)) {
            let mut repairs = Vec::new();
            let mut through = |stage, what, input: &Estimate| {
                let mut output = Estimate::empty();
                repairs.extend(propagate(
                    stage,
                    what,
                    step,
                    input,
                    &mut output,
                    linearisation,
                    scratch,
                )?);
                Ok::<_, Error>(output)
            };
            let last = forecasts.last().map_or(&self.estimate, |forecast| &forecast.state);
            let state = through(&self.system.transition, "the transition's output", last)?;
            let measurement =
                through(&self.system.measurement, "the measurement model's output", &state)?;
            forecasts.push(Forecast { step, state, measurement, repairs });
        }
        Ok(forecasts)
    }
}
