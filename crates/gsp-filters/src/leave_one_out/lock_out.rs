//! When to stop rejecting most of the readings, and doubt the prediction.

use sqrt_ukf::update::UpdateProblem;

use crate::dense::{dot, refill};

/// Two sets of scores are alike if `2a·b / (a·a + b·b)` is above this. For single readings, that
/// is one sign and a ratio of less than 3.
const ALIKE: f64 = 0.6;
/// The numbers in the memory before the scores.
pub(super) const COUNTS: usize = 6;

/// The steps in a row at which most readings were rejected. It lives in the filter's memory.
#[derive(Debug, Clone, Default)]
pub(super) struct LockOut {
    step: usize,
    /// The readings of this step, over all its updates, and those of them that were rejected.
    readings: usize,
    rejected: usize,
    /// Such steps before this one.
    earlier: usize,
    /// How many of the latest such steps were alike, and whether this one has been compared.
    alike: usize,
    is_compared: bool,
    last_scores: Vec<f64>,
    scores: Vec<f64>,
}

impl LockOut {
    /// Counts an update that rejected `rejected` readings, and says whether to give way to them.
    pub fn is_over(&mut self, problem: &UpdateProblem, rejected: usize, patience: usize) -> bool {
        if problem.step() != self.step {
            self.start_step(problem.step());
        }
        let readings = problem.present().iter().filter(|&&present| present).count();
        self.readings = self.readings.saturating_add(readings);
        self.rejected = self.rejected.saturating_add(rejected);
        // Taking the room now keeps the first rejection from allocating.
        self.last_scores.resize(self.last_scores.len().max(problem.present().len()), 0.0);
        self.scores.resize(self.last_scores.len(), 0.0);

        let rejects_most = is_most(rejected, readings);
        if rejects_most && !self.is_compared {
            self.compare(problem);
        }
        let longest = patience.saturating_mul(2);
        let is_over = rejects_most
            && is_most(self.rejected, self.readings)
            && (self.alike > patience || self.earlier >= longest);
        if is_over {
            // If these readings were wrong after all, the next ones need not wait.
            self.earlier = self.earlier.max(longest);
        }
        is_over
    }

    fn start_step(&mut self, step: usize) {
        (self.earlier, self.alike) = if is_most(self.rejected, self.readings) {
            (self.earlier.saturating_add(1), self.alike)
        } else {
            (0, 0)
        };
        (self.step, self.readings, self.rejected, self.is_compared) = (step, 0, 0, false);
    }

    /// A true jump shows in the same way step after step, and a run of spikes does not.
    fn compare(&mut self, problem: &UpdateProblem) {
        let scores = problem.report().scores().iter().zip(problem.present());
        refill(
            &mut self.scores,
            scores.map(|(&score, &present)| if present { score } else { 0.0 }),
        );
        self.scores.resize(self.last_scores.len(), 0.0);
        let (now, before) = (&self.scores, &self.last_scores);
        let is_alike = 2.0 * dot(now, before) > ALIKE * (dot(now, now) + dot(before, before));
        self.alike = if is_alike { self.alike.saturating_add(1) } else { 1 };
        self.is_compared = true;
        self.last_scores.clone_from(now);
    }

    /// Appends to the memory. Users store this layout, so every later release must still read it.
    pub fn store(&self, memory: &mut Vec<f64>) {
        let Self { step, readings, rejected, earlier, alike, is_compared, .. } = *self;
        let counts = [step, readings, rejected, earlier, alike, is_compared.into()];
        memory.extend(counts.map(|count| count as f64));
        memory.extend(&self.last_scores);
    }

    pub fn load(&mut self, memory: &[f64]) {
        let (counts, scores) = memory.split_first_chunk().unwrap_or((&[0.0; COUNTS], &[]));
        let compared;
        [self.step, self.readings, self.rejected, self.earlier, self.alike, compared] =
            counts.map(|count| count as usize);
        self.is_compared = compared > 0;
        refill(&mut self.last_scores, scores.iter().copied());
    }
}

pub(super) fn is_most(part: usize, whole: usize) -> bool {
    part > whole / 2
}
