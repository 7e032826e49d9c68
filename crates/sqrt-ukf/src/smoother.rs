//! The Rauch-Tung-Striebel smoother, in square-root form.
//!
//! Going back one step is a Kalman update in which the transition is the measurement model and the
//! next smoothed mean is the reading. The next smoothed covariance is then added through the gain,
//! so no covariance is ever subtracted.

use crate::conditioning::Conditioning;
use crate::error::{Error, ErrorKind, check_finite};
use crate::history::{History, Record};
use crate::linearisation::{Evaluation, multiply};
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

impl<R> Filter<R> {
    /// Keeps what the smoother needs from the current step on: one estimate a step. An earlier
    /// recording is dropped.
    pub fn start_recording(&mut self) {
        self.history = Some(History::new(usize::MAX));
    }

    /// Like [`start_recording`](Self::start_recording), but keeps only the `lag` steps before the
    /// current one, so that memory is bounded. See [`smooth_oldest`](Self::smooth_oldest).
    pub fn start_recording_last(&mut self, lag: usize) {
        self.history = Some(History::new(lag));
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
        self.walk_back(&mut visit, &mut |_, _, _| Ok(())).map(drop)
    }

    /// The oldest recorded step, as all the readings tell it. Called after each update of a filter
    /// that [records its last steps](Self::start_recording_last), this is a fixed-lag smoother.
    ///
    /// ```
    /// use sqrt_ukf::{Estimate, Model, System, Ukf};
    ///
    /// let walk = System::new(Model::identity(1), 1.0, Model::identity(1), 1.0)?;
    /// let mut filter = Ukf::new(walk, Estimate::new([0.0], 1.0)?)?;
    /// filter.start_recording_last(3);
    /// filter.run([[1.0]; 10])?;
    /// assert_eq!(filter.smooth_oldest()?.step, 7);
    /// # Ok::<(), sqrt_ukf::Error>(())
    /// ```
    pub fn smooth_oldest(&self) -> Result<SmoothedStep, Error> {
        self.walk_back(&mut |_| (), &mut |_, _, _| Ok(()))
    }

    /// Smooths, and returns the oldest step.
    pub(crate) fn walk_back(
        &self,
        visit: &mut dyn FnMut(&SmoothedStep),
        inspect: &mut Inspect<'_>,
    ) -> Result<SmoothedStep, Error> {
        let history = self.history.as_ref().ok_or(ErrorKind::NotRecording)?;
        let size = self.estimate.size();
        let mut smoothed = SmoothedStep {
            step: self.step,
            estimate: self.estimate.clone(),
            gain: Matrix::zeros(size, size),
            repairs: Vec::new(),
        };
        visit(&smoothed);
        let (mut linear, mut spread) = (Conditioning::empty(), Matrix::default());
        linear.scratch.array.threads = self.problem.linear.scratch.array.threads.clone();
        for record in history.newest_first() {
            let step = smoothed.step - 1;
            step_back(record, &mut smoothed, &mut linear, &mut spread, inspect)
                .map_err(|error| error.at_step(step))?;
            visit(&smoothed);
        }
        Ok(smoothed)
    }
}

/// Is shown each transition, its problem just after conditioning, and the smoothed next state.
type Inspect<'a> =
    dyn FnMut(&Evaluation<'_>, &mut Conditioning, &Estimate) -> Result<(), Error> + 'a;

fn step_back(
    record: &Record,
    smoothed: &mut SmoothedStep,
    linear: &mut Conditioning,
    spread: &mut Matrix,
    inspect: &mut Inspect<'_>,
) -> Result<(), Error> {
    let (at, next) = (record.evaluation(), &smoothed.estimate);
    linear.prepare(&at, &record.estimate, &next.mean)?;
    record.check_repeated(&linear.linearisation.mean, next)?;
    let repair = linear.add_linearisation_error()?;
    record.widening.add_as_noise(linear)?;
    linear.remove_uninformative(&at, &next.factor)?;
    linear.condition()?;
    check_finite("the smoothed mean", &linear.estimate.mean, next.size())?;
    inspect(&at, linear, next)?;

    linear.innovation_factor.divide_from_right(&mut linear.gain);
    multiply(spread, &linear.gain, &next.factor);
    linear.estimate.factor.update(spread.as_slice(), &mut linear.scratch)?;
    at.stage.domain.confine(&mut linear.estimate, &mut linear.scratch)?;

    smoothed.step -= 1;
    std::mem::swap(&mut smoothed.estimate, &mut linear.estimate);
    std::mem::swap(&mut smoothed.gain, &mut linear.gain);
    smoothed.repairs.clear();
    smoothed.repairs.extend(repair);
    Ok(())
}
