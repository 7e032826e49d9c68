//! The Rauch-Tung-Striebel smoother, in square-root form.
//!
//! Going back one step is a Kalman update in which the transition is the measurement model and the
//! next smoothed mean is the reading. The next smoothed covariance is then added through the gain,
//! so no covariance is ever subtracted.

use faer::Par;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;

use crate::error::{Error, ErrorKind, check_finite};
use crate::linearisation::{Linearisation, multiply};
use crate::system::Stage;
use crate::update::{Purpose, UpdateProblem};
use crate::{Estimate, Filter, Matrix, Repair};

/// One step, as all the readings tell it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SmoothedStep {
    /// The step.
    pub step: usize,
    /// Its estimate.
    pub estimate: Estimate,
    /// The smoother's gain `G`: the covariance of this state with the next is `G` times the next
    /// one's covariance. It is zero at the last step.
    pub gain: Matrix,
    /// The repairs that the backward step needed.
    pub repairs: Vec<Repair>,
}

/// What the filter knew before each prediction.
#[derive(Debug, Clone, Default)]
pub(crate) struct History(Vec<Record>);

#[derive(Debug, Clone)]
struct Record {
    estimate: Estimate,
    transition: Stage,
    predicted_mean: Vec<f64>,
    /// What the updates that followed did to the predicted covariance.
    inflation: f64,
}

impl Record {
    /// A closure that reads a value which has moved on since would make the smoother silently wrong.
    fn check_repeated(&self, mean: &[f64], next: &Estimate) -> Result<(), Error> {
        if mean == self.predicted_mean {
            return Ok(());
        }
        let deviations = next.standard_deviations();
        for (component, (now, before)) in mean.iter().zip(&self.predicted_mean).enumerate() {
            let difference = now - before;
            if difference.abs() > 1e-12 * before.abs() + 1e-6 * deviations[component] {
                return Err(ErrorKind::TransitionChanged { component, difference }.into());
            }
        }
        Ok(())
    }
}

impl History {
    pub fn push(&mut self, estimate: &Estimate, transition: &Stage, prediction: &Linearisation) {
        let mut transition = transition.clone();
        transition.model.freeze_input(prediction.input_term());
        self.0.push(Record {
            estimate: estimate.clone(),
            transition,
            predicted_mean: prediction.mean.clone(),
            inflation: 1.0,
        });
    }

    pub fn note_inflation(&mut self, inflation: f64) {
        if let Some(record) = self.0.last_mut() {
            record.inflation *= inflation;
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }
}

impl<R> Filter<R> {
    /// Keeps what the smoother needs from the current step on: one estimate a step. An earlier
    /// recording is dropped.
    pub fn start_recording(&mut self) {
        self.history = Some(History::default());
    }

    /// Drops the recording, and keeps no more.
    pub fn stop_recording(&mut self) {
        self.history = None;
    }

    /// Estimates every recorded step from all the readings: first the step at which
    /// [`start_recording`](Self::start_recording) was called, last the current one.
    ///
    /// Each step is taken with the transition, noise, gaps and weights that it had going forward.
    ///
    /// ```
    /// use sqrt_ukf::{Estimate, Model, System, Ukf};
    ///
    /// let walk = System::new(Model::identity(1), 1.0, Model::identity(1), 1e-12)?;
    /// let mut filter = Ukf::new(walk, Estimate::new([0.0], 1.0)?)?;
    /// filter.start_recording();
    /// filter.run([[2.0], [f64::NAN], [4.0]])?;
    /// let gap = &filter.smooth()?[2];
    /// assert_eq!(gap.step, 2);
    /// assert!((gap.estimate.mean()[0] - 3.0).abs() < 1e-9);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    pub fn smooth(&self) -> Result<Vec<SmoothedStep>, Error> {
        let mut steps = Vec::new();
        self.smooth_each(|step| steps.push(step.clone()))?;
        steps.reverse();
        Ok(steps)
    }

    /// Like [`smooth`](Self::smooth), but keeps nothing: it shows each step to `visit`, from the
    /// last back to the first.
    pub fn smooth_each(&self, mut visit: impl FnMut(&SmoothedStep)) -> Result<(), Error> {
        let history = self.history.as_ref().ok_or(ErrorKind::NotRecording)?;
        let size = self.estimate.size();
        let mut smoothed = SmoothedStep {
            step: self.step,
            estimate: self.estimate.clone(),
            gain: Matrix::zeros(size, size),
            repairs: Vec::new(),
        };
        visit(&smoothed);
        let (mut problem, mut spread) = (UpdateProblem::empty(), Matrix::default());
        problem.scratch.array.threads = self.problem.scratch.array.threads.clone();
        for record in history.0.iter().rev() {
            let step = smoothed.step - 1;
            step_back(record, &mut smoothed, &mut problem, &mut spread)
                .map_err(|error| error.at_step(step))?;
            visit(&smoothed);
        }
        Ok(())
    }
}

fn step_back(
    record: &Record,
    smoothed: &mut SmoothedStep,
    problem: &mut UpdateProblem,
    spread: &mut Matrix,
) -> Result<(), Error> {
    let next = &smoothed.estimate;
    problem.prepare(
        &record.transition,
        smoothed.step,
        &record.estimate,
        &next.mean,
        Purpose::Smoothing,
    )?;
    record.check_repeated(&problem.linearisation.mean, next)?;
    problem.remove_uninformative(record.transition.at(smoothed.step), &next.factor)?;
    if record.inflation > 1.0 {
        // Process noise that makes the whole prediction `inflation` times as wide.
        let scale = (record.inflation - 1.0).sqrt();
        let widening: Vec<f64> = problem.slope().iter().map(|entry| scale * entry).collect();
        problem.noise.scale(record.inflation.sqrt());
        problem.noise.update(&widening, &mut problem.scratch)?;
    }
    problem.condition()?;
    check_finite("the smoothed mean", &problem.estimate.mean, next.size())?;

    let predicted = problem.noise.as_matrix().view();
    solve_upper_triangular_in_place(
        predicted.transpose(),
        problem.gain.view_mut().transpose_mut(),
        Par::Seq,
    );
    multiply(spread, &problem.gain, &next.factor);
    problem.estimate.factor.update(spread.as_slice(), &mut problem.scratch)?;

    smoothed.step -= 1;
    std::mem::swap(&mut smoothed.estimate, &mut problem.estimate);
    std::mem::swap(&mut smoothed.gain, &mut problem.gain);
    smoothed.repairs.clear();
    smoothed.repairs.extend_from_slice(problem.repairs());
    Ok(())
}
