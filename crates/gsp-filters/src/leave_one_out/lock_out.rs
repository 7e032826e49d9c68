//! When to stop rejecting most of the readings, and doubt the prediction.

use sqrt_ukf::update::UpdateProblem;

use crate::dense::{dot, refill};

/// Two sets of scores are alike if `2a·b / (a·a + b·b)` is above this. For single readings, that
/// is one sign and a ratio of less than 3.
const ALIKE: f64 = 0.6;
/// The numbers in the memory before the scores.
pub(super) const COUNTS: usize = 6;

/// The steps in a row at which most readings were rejected. It lives in the filter's memory, so its
/// counts are kept as `f64`.
#[derive(Debug, Clone, Default)]
pub(super) struct LockOut {
    step: f64,
    /// The readings of this step, over all its updates, and those of them that were rejected.
    readings: f64,
    rejected: f64,
    /// Such steps before this one.
    earlier: f64,
    /// How many of the latest such steps were alike, and whether this one has been compared.
    alike: f64,
    is_compared: bool,
    last_scores: Vec<f64>,
    scores: Vec<f64>,
}

impl LockOut {
    /// Takes room now, so that the first rejection does not allocate.
    pub fn make_room(&mut self, readings: usize) {
        for scores in [&mut self.last_scores, &mut self.scores] {
            scores.reserve(readings.saturating_sub(scores.len()));
        }
    }

    /// Counts an update that rejected some of its readings, and says whether to give way to them.
    pub fn is_over(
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
        let is_over =
            self.has_rejected_most() && (self.alike > patience || self.earlier >= longest);
        if is_over {
            // If these readings were wrong after all, the next ones need not wait.
            self.earlier = self.earlier.max(longest);
        }
        is_over
    }

    fn has_rejected_most(&self) -> bool {
        2.0 * self.rejected > self.readings
    }

    fn start_step(&mut self, step: f64) {
        if self.has_rejected_most() {
            self.earlier += 1.0;
        } else {
            (self.earlier, self.alike) = (0.0, 0.0);
            self.last_scores.clear();
        }
        (self.step, self.readings, self.rejected, self.is_compared) = (step, 0.0, 0.0, false);
    }

    /// A true jump shows in the same way step after step, and a run of spikes does not.
    fn compare(&mut self, problem: &UpdateProblem) {
        let scores = problem.report().scores().iter().zip(problem.present());
        refill(
            &mut self.scores,
            scores.map(|(&score, &present)| if present { score } else { 0.0 }),
        );
        let (now, before) = (&self.scores, &self.last_scores);
        let is_alike = 2.0 * dot(now, before) > ALIKE * (dot(now, now) + dot(before, before));
        self.alike = if is_alike { self.alike + 1.0 } else { 1.0 };
        self.is_compared = true;
        self.last_scores.clone_from(now);
    }

    /// Appends to the memory. Users store this layout, so every later release must still read it.
    pub fn store(&self, memory: &mut Vec<f64>) {
        let Self { step, readings, rejected, earlier, alike, is_compared, .. } = *self;
        memory.extend_from_slice(&[step, readings, rejected, earlier, alike, is_compared.into()]);
        memory.extend(self.last_scores.iter().copied());
    }

    pub fn load(&mut self, memory: &[f64]) {
        let (counts, scores) = memory.split_first_chunk().unwrap_or((&[0.0; COUNTS], &[]));
        let compared;
        [self.step, self.readings, self.rejected, self.earlier, self.alike, compared] = *counts;
        self.is_compared = compared > 0.0;
        refill(&mut self.last_scores, scores.iter().copied());
    }
}

pub(super) fn is_most(part: usize, whole: usize) -> bool {
    part > whole / 2
}
