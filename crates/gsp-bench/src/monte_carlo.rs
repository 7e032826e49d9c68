//! Many runs of a scenario, in parallel.

use rayon::prelude::*;

use crate::error::{Error, check_count, check_size};
use crate::outcome::{Failure, Outcome, RunErrors};
use crate::{Contender, Random, Scenario, TrackerError, Trial};

/// Runs are made this many at a time, so that memory does not grow as runs × steps.
const BATCH: usize = 256;

/// An experiment of seeded runs, in each of which every contender sees the same truth and readings.
///
/// Runs are shared among rayon's threads. Each has its own random stream and the errors are summed
/// in the order of the runs, so the results are the same, bit for bit, on any number of threads.
#[derive(Debug, Clone, Copy)]
pub struct MonteCarlo {
    runs: usize,
    seed: u64,
}

impl MonteCarlo {
    /// An experiment of 1 to 1,000,000 runs. A longer one of the same seed starts with the same runs.
    pub fn new(runs: usize, seed: u64) -> Result<Self, Error> {
        Ok(Self { runs: check_count("the number of runs", runs)?, seed })
    }

    /// Returns an outcome for each contender, in their order.
    pub fn run(
        &self,
        scenario: &(impl Scenario + ?Sized),
        contenders: &[Contender],
    ) -> Result<Vec<Outcome>, Error> {
        self.run_with_progress(scenario, contenders, || ())
    }

    /// As [`run`](Self::run), calling `after_run` from some thread as each run ends.
    pub fn run_with_progress(
        &self,
        scenario: &(impl Scenario + ?Sized),
        contenders: &[Contender],
        after_run: impl Fn() + Sync,
    ) -> Result<Vec<Outcome>, Error> {
        let mut outcomes: Vec<_> =
            contenders.iter().map(|contender| Outcome::new(contender.name())).collect();
        let mut first_steps = None;
        for first in (0..self.runs).step_by(BATCH) {
            // One run a task, because the early runs are slower where a contender has a run limit.
            let batch = (first..self.runs.min(first + BATCH)).into_par_iter().with_max_len(1);
            let batch: Vec<_> = batch
                .map(|run| self.one_run(scenario, contenders, run).inspect(|_| after_run()))
                .collect();
            for run in batch {
                let (steps, results) = run?;
                check_size("a run's number of steps", *first_steps.get_or_insert(steps), steps)?;
                for (outcome, result) in outcomes.iter_mut().zip(results) {
                    result.into_iter().for_each(|result| outcome.add(result));
                }
            }
        }
        Ok(outcomes)
    }

    /// Returns the number of steps, and the errors of each contender that took part.
    fn one_run(
        &self,
        scenario: &(impl Scenario + ?Sized),
        contenders: &[Contender],
        run: usize,
    ) -> Result<(usize, Vec<Option<RunErrors>>), Error> {
        let mut random = Random::of_run(self.seed, run);
        let trial = scenario.simulate(&mut random.split())?;
        let steps = check_count("the number of steps", trial.steps.len())?;
        let errors = |contender: &Contender| {
            (run < contender.run_limit).then(|| follow(contender, &trial, &random, run))
        };
        Ok((steps, contenders.iter().map(errors).collect()))
    }
}

fn follow(contender: &Contender, trial: &Trial, random: &Random, run: usize) -> RunErrors {
    let failure = |step, cause: TrackerError| Failure { run, step, cause: cause.to_string() };
    let mut tracker =
        (contender.start)(trial, random.clone()).map_err(|cause| failure(0, cause))?;
    let mut errors = Vec::with_capacity(trial.steps.len());
    for (step, truth) in (1..).zip(&trial.steps) {
        let error = tracker
            .advance(&truth.readings)
            .and_then(|estimate| mean_squared_error(estimate, &truth.state));
        errors.push(error.map_err(|cause| failure(step, cause))?);
    }
    Ok(errors)
}

fn mean_squared_error(estimate: &[f64], state: &[f64]) -> Result<f64, TrackerError> {
    check_size("the size of the estimate", state.len(), estimate.len())?;
    let sum: f64 =
        estimate.iter().zip(state).map(|(estimate, state)| (estimate - state).powi(2)).sum();
    // The bound leaves room to add up a million runs or steps.
    if sum < 1e300 {
        Ok(sum / state.len() as f64)
    } else {
        Err("the estimate is NaN or has diverged".into())
    }
}
