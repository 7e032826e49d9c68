//! How well a filter did.

use std::fmt;

use gsp_filters::loss::order::median;

/// The mean squared error at each step of one run.
pub(crate) type RunErrors = Result<Vec<f64>, Failure>;

/// One contender's errors over the runs of an experiment.
///
/// A failed run has no error to average, so [`rmse_by_step`](Self::rmse_by_step) and the means made
/// from it cover the completed runs. Show [`failures`](Self::failures) beside them.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    name: String,
    /// For each step, the sum of the completed runs' mean squared errors.
    step_sums: Vec<f64>,
    run_armse: Vec<f64>,
    failures: Vec<Failure>,
}

impl Outcome {
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            step_sums: Vec::new(),
            run_armse: Vec::new(),
            failures: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, run: RunErrors) {
        match run {
            Ok(errors) => {
                self.step_sums.resize(errors.len(), 0.0);
                self.step_sums.iter_mut().zip(&errors).for_each(|(sum, error)| *sum += error);
                self.run_armse.extend(mean(&roots(&errors)));
            }
            Err(failure) => {
                self.run_armse.push(f64::INFINITY);
                self.failures.push(failure);
            }
        }
    }

    /// The contender's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of runs in which it took part, failed ones included.
    pub fn runs(&self) -> usize {
        self.run_armse.len()
    }

    /// The runs that it did not complete, in order.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// The root mean squared error over runs and components at each step, from step 1: the paper's
    /// equation (54). It is empty if every run failed.
    pub fn rmse_by_step(&self) -> Vec<f64> {
        roots(&self.mse_by_step())
    }

    /// The [`armse`](Self::armse) of each run taken alone: infinity if it failed.
    pub fn armse_by_run(&self) -> &[f64] {
        &self.run_armse
    }

    /// The mean of [`rmse_by_step`](Self::rmse_by_step): the paper's equation (55). `None` if every
    /// run failed.
    pub fn armse(&self) -> Option<f64> {
        mean(&self.rmse_by_step())
    }

    /// The root mean squared error over all runs, steps and components. `None` if every run failed.
    pub fn rmse(&self) -> Option<f64> {
        mean(&self.mse_by_step()).map(f64::sqrt)
    }

    /// The median of [`armse_by_run`](Self::armse_by_run), which a few wild runs do not move. `None`
    /// if half of the runs or more failed.
    pub fn median_run(&self) -> Option<f64> {
        median(&mut self.run_armse.clone()).filter(|median| median.is_finite())
    }

    fn mse_by_step(&self) -> Vec<f64> {
        let completed = (self.runs() - self.failures.len()) as f64;
        self.step_sums.iter().map(|sum| sum / completed).collect()
    }
}

fn roots(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.sqrt()).collect()
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().map(|value| value / values.len() as f64).sum())
}

/// A run in which a filter returned an error, or an estimate that cannot be scored.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The run, from 0.
    pub run: usize,
    /// The step, or 0 if the filter did not start.
    pub step: usize,
    /// What went wrong.
    pub cause: String,
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "run {}, step {}: {}", self.run, self.step, self.cause)
    }
}
