//! A filter in the race, and the race.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::problem::{Problem, readings};

/// How long one filter runs before the next takes its turn. Short turns are seldom interrupted.
const TURN: Duration = Duration::from_millis(1);
/// The system amplifies rounding, so the estimates are compared early.
const COMPARED_STEPS: usize = 3;
const TOLERANCE: f64 = 1e-7;

/// `(step, readings, mean)`: one predict and update, which leaves the new mean in `mean`.
type Step = dyn FnMut(usize, &[f64], &mut [f64]) -> Result<()>;

pub struct Entrant {
    pub name: &'static str,
    advance: Box<Step>,
    readings: Vec<Vec<f64>>,
    step: usize,
    mean: Vec<f64>,
}

impl Entrant {
    pub fn new<P: Problem>(
        name: &'static str,
        advance: impl FnMut(usize, &[f64], &mut [f64]) -> Result<()> + 'static,
    ) -> Self {
        Self {
            name,
            advance: Box::new(advance),
            readings: readings::<P>(0.0),
            step: 0,
            mean: vec![0.0; P::STATES],
        }
    }

    pub fn with_outliers<P: Problem>(self, share: f64) -> Self {
        Self { readings: readings::<P>(share), ..self }
    }

    /// Runs some steps, and returns the seconds that one took.
    fn run(&mut self, steps: usize) -> Result<f64> {
        let start = Instant::now();
        for _ in 0..steps {
            let readings = &self.readings[self.step % self.readings.len()];
            self.step += 1;
            (self.advance)(self.step, readings, &mut self.mean)
                .with_context(|| format!("{} failed at step {}", self.name, self.step))?;
        }
        Ok(start.elapsed().as_secs_f64() / steps as f64)
    }
}

/// Checks that all of them compute the estimate that the first does.
pub fn check_agreement(entrants: &mut [Entrant]) -> Result<()> {
    entrants.iter_mut().try_for_each(|entrant| entrant.run(COMPARED_STEPS).map(drop))?;
    let (first, others) = entrants.split_first().context("no filter to compare")?;
    for other in others {
        for (expected, found) in first.mean.iter().zip(&other.mean) {
            let agrees = (found - expected).abs() <= TOLERANCE * expected.abs().max(1.0);
            ensure!(
                agrees,
                "at size {}, {} has {found} where {} has {expected}",
                first.mean.len(),
                other.name,
                first.name
            );
        }
    }
    Ok(())
}

/// The median seconds of a step for each, over rounds in which they take turns.
pub fn race(entrants: &mut [Entrant], rounds: usize) -> Result<Vec<f64>> {
    let steps_in_turn = |entrant: &mut Entrant| {
        let steps_at = |seconds: f64| (TURN.as_secs_f64() / seconds).ceil() as usize;
        let first_guess = steps_at(entrant.run(1)?);
        Ok(steps_at(entrant.run(first_guess)?))
    };
    let turns: Vec<usize> = entrants.iter_mut().map(steps_in_turn).collect::<Result<_>>()?;
    let mut times = vec![Vec::new(); entrants.len()];
    for _ in 0..rounds {
        for ((entrant, &steps), times) in entrants.iter_mut().zip(&turns).zip(&mut times) {
            times.push(entrant.run(steps)?);
        }
    }
    Ok(times
        .iter_mut()
        .map(|times| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1)
        .collect())
}
