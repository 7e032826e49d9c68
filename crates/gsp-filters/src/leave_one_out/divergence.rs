//! Detects divergence: the prediction is so far off that most readings are rejected, step after
//! step, and so cannot correct it.

use sqrt_ukf::update::UpdateProblem;

use crate::dense::{dot, refill};

/// Two steps' score vectors are alike if `2a·b / (a·a + b·b)` is above this. For a single reading,
/// that means the same sign and a ratio of less than 3.
const SIMILARITY_THRESHOLD: f64 = 0.6;
/// The number of stored values before the scores.
pub(super) const COUNTS: usize = 6;

/// The run of steps at which most readings were rejected. The counts are `f64` because the filter
/// stores them with its state.
#[derive(Debug, Clone, Default)]
pub(super) struct DivergenceMonitor {
    step: f64,
    /// The readings of this step, over all its updates, and those of them that were rejected.
    readings: f64,
    rejected: f64,
    /// The length of the run before this step.
    earlier_steps: f64,
    /// How many of the run's latest steps had alike scores, and whether this step has been compared
    /// with the one before.
    alike: f64,
    is_compared: bool,
    last_scores: Vec<f64>,
    scores: Vec<f64>,
}

impl DivergenceMonitor {
    /// Allocates now, so that the first rejection does not.
    pub fn make_room(&mut self, readings: usize) {
        for scores in [&mut self.last_scores, &mut self.scores] {
            scores.reserve(readings.saturating_sub(scores.len()));
        }
    }

    /// Counts an update, and says whether the run is now long enough to inflate the prior.
    pub fn has_diverged(
        &mut self,
        problem: &UpdateProblem,
        (rejected, readings): (usize, usize),
        patience: usize,
    ) -> bool {
        let step = problem.step() as f64;
        if step != self.step {
            self.start_step(step);
        }
        self.readings += readings as f64;
        self.rejected += rejected as f64;
        if !is_most(rejected, readings) {
            return false;
        }
        if !self.is_compared {
            self.compare(problem);
        }
        let (patience, longest) = (patience as f64, 2.0 * patience as f64);
        let has_diverged =
            self.has_rejected_most() && (self.alike > patience || self.earlier_steps >= longest);
        if has_diverged {
            // Stay at the threshold, so that if these readings were outliers after all, the next
            // can undo the jump without a new run.
            self.earlier_steps = self.earlier_steps.max(longest);
        }
        has_diverged
    }

    fn has_rejected_most(&self) -> bool {
        2.0 * self.rejected > self.readings
    }

    fn start_step(&mut self, step: f64) {
        if self.has_rejected_most() {
            self.earlier_steps += 1.0;
        } else {
            (self.earlier_steps, self.alike) = (0.0, 0.0);
            self.last_scores.clear();
        }
        (self.step, self.readings, self.rejected, self.is_compared) = (step, 0.0, 0.0, false);
    }

    /// A true jump gives similar scores step after step, and a run of spikes does not.
    fn compare(&mut self, problem: &UpdateProblem) {
        let scores = problem.report().scores().iter().zip(problem.present());
        refill(
            &mut self.scores,
            scores.map(|(&score, &present)| if present { score } else { 0.0 }),
        );
        let (now, before) = (&self.scores, &self.last_scores);
        let is_alike =
            2.0 * dot(now, before) > SIMILARITY_THRESHOLD * (dot(now, now) + dot(before, before));
        self.alike = if is_alike { self.alike + 1.0 } else { 1.0 };
        self.is_compared = true;
        self.last_scores.clone_from(now);
    }

    /// Appends to the memory. Users store this layout, so every later release must still read it.
    pub fn store(&self, memory: &mut Vec<f64>) {
        let Self { step, readings, rejected, earlier_steps, alike, is_compared, .. } = *self;
        memory.extend_from_slice(&[
            step,
            readings,
            rejected,
            earlier_steps,
            alike,
            is_compared.into(),
        ]);
        memory.extend(self.last_scores.iter().copied());
    }

    pub fn load(&mut self, memory: &[f64]) {
        let (counts, scores) = memory.split_first_chunk().unwrap_or((&[0.0; COUNTS], &[]));
        let compared;
        [self.step, self.readings, self.rejected, self.earlier_steps, self.alike, compared] =
            *counts;
        self.is_compared = compared > 0.0;
        refill(&mut self.last_scores, scores.iter().copied());
    }
}

pub(super) fn is_most(part: usize, whole: usize) -> bool {
    part > whole / 2
}
