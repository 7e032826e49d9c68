//! The hypothesis that a rejected reading is right, and its quantity `h·x` has jumped.
//!
//! Rejected readings of the same quantity *repeat* it. It is *confirmed* when the run of repeats is
//! too long for chance, and the inliers (the readings that were not rejected) pass a χ² test of the
//! jump. It is *refuted* by an inlier that measures the quantity itself.

use std::ops::Range;

use super::run_length::RunThresholds;

/// Two successive offsets are alike if the later over the earlier is in this range. It reaches
/// further up than down, because a manoeuvre makes offsets grow.
const ALIKE_RATIOS: Range<f64> = 0.5..5.0;
/// The χ² test fails if the jump would raise the inliers' χ² by this much.
const CHI_SQUARE_THRESHOLD: f64 = 4.0;
/// Multiplies the accumulated χ² at each repeat.
const FORGETTING_FACTOR: f64 = 0.9;
/// An inlier can refute the jump only if its innovation variance is at most this many times that of
/// the rejected reading.
const MAX_VARIANCE_RATIO: f64 = 4.0;
/// A variance grows faster than linearly if its mean growth per repeat is this many times its
/// first.
const SUPERLINEAR_GROWTH: f64 = 1.15;
/// A confirmed hypothesis outlives its refutation for this many steps after its last repeat.
const HOLD_STEPS: f64 = 4.0;
/// A hypothesis that has not been repeated for this many steps is dropped.
const LIFETIME: f64 = 1000.0;
/// The length of a stored hypothesis.
pub(super) const FIELDS: usize = 10;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct JumpHypothesis {
    /// The step of the latest rejected reading.
    step: f64,
    /// The number of steps with a rejected reading, and how many of the latest had alike offsets.
    repeats: f64,
    alike: f64,
    /// The size of the jump: the hypothesised value of `h·x` less its estimate.
    offset: f64,
    /// How much larger the inliers' χ² would be if the jump were real, summed over the updates.
    chi_square: f64,
    /// The noise variance of the latest rejected reading.
    pub noise: f64,
    /// The variance of `h·x` given the inliers at the first rejection, and its growth from there to
    /// the second.
    first_variance: f64,
    first_growth: f64,
    /// Whether an inlier has measured `h·x` itself since the latest rejected reading.
    is_measured: bool,
    is_confirmed: bool,
}

/// What the inliers of one update do to the estimate of `h·x`.
pub(super) struct InlierUpdate {
    /// Its prior variance `V`, and the reduction `V − V⁺`.
    pub variance: f64,
    pub explained: f64,
    /// The change `μ` of its mean.
    pub shift: f64,
    /// Whether one of them measures `h·x` itself.
    pub is_direct: bool,
}

impl InlierUpdate {
    fn remaining_variance(&self) -> f64 {
        (self.variance - self.explained).max(f64::EPSILON * self.variance)
    }
}

impl JumpHypothesis {
    pub fn new(step: f64, offset: f64, first_variance: f64) -> Self {
        Self { step, repeats: 1.0, alike: 1.0, offset, first_variance, ..Self::default() }
    }

    /// Users store this layout, so every later release must still read it.
    pub fn read(record: &[f64]) -> Self {
        let [step, repeats, alike, offset, chi_square, noise, first_variance, first_growth] =
            std::array::from_fn(|k| record[k]);
        let (is_measured, is_confirmed) = (record[8] > 0.0, record[9] > 0.0);
        Self {
            step,
            repeats,
            alike,
            offset,
            chi_square,
            noise,
            first_variance,
            first_growth,
            is_measured,
            is_confirmed,
        }
    }

    pub fn write(&self, record: &mut [f64]) {
        record[..FIELDS].copy_from_slice(&[
            self.step,
            self.repeats,
            self.alike,
            self.offset,
            self.chi_square,
            self.noise,
            self.first_variance,
            self.first_growth,
            self.is_measured.into(),
            self.is_confirmed.into(),
        ]);
    }

    pub fn has_expired(&self, step: f64) -> bool {
        step - self.step > LIFETIME
    }

    /// Whether an inlier that measures `h·x` is precise enough to refute the jump. `variance` is
    /// the prior variance of `h·x`.
    pub fn is_refuted_by(&self, innovation_variance: f64, variance: f64) -> bool {
        innovation_variance <= MAX_VARIANCE_RATIO * (variance + self.noise)
    }

    /// What a refuted hypothesis adds to the count of outliers. The cap keeps one long fault from
    /// dominating the rate.
    pub fn outliers(&self) -> f64 {
        if self.is_confirmed { 0.0 } else { self.repeats.min(2.0) }
    }

    /// Restarts a refuted hypothesis, and says whether to keep it.
    ///
    /// In a long manoeuvre the filter falls behind again soon after an inflation. So a recently
    /// confirmed hypothesis is kept with an offset of two standard deviations, and one alike
    /// rejection can confirm it again.
    pub fn rearm(&mut self, step: f64, variance: f64) -> bool {
        self.offset = 2.0 * (variance + self.noise).sqrt().copysign(self.offset);
        self.repeats = 0.0;
        self.is_confirmed && step - self.step <= HOLD_STEPS
    }

    /// Accounts for an update in which no reading repeats the hypothesis.
    pub fn carry_forward(&mut self, inliers: &InlierUpdate) {
        self.offset -= inliers.shift;
        self.add_chi_square(inliers);
    }

    /// Accounts for an update in which a reading repeats the hypothesis, and says whether it is now
    /// confirmed. All the updates of one step count as one repeat.
    pub fn repeat(
        &mut self,
        step: f64,
        offset: f64,
        inliers: &InlierUpdate,
        thresholds: RunThresholds,
    ) -> bool {
        let (variance, ratio) = (inliers.remaining_variance(), offset / self.offset);
        if step != self.step {
            self.repeats += 1.0;
            self.alike = if ALIKE_RATIOS.contains(&ratio) { self.alike + 1.0 } else { 1.0 };
            self.chi_square *= FORGETTING_FACTOR;
            if self.repeats == 1.0 {
                self.first_variance = variance;
            } else if self.repeats == 2.0 {
                self.first_growth = variance - self.first_variance;
            }
        }
        (self.step, self.offset) = (step, offset);
        self.add_chi_square(inliers);

        // An offset far larger than the last is taken for a spike, however long the run before it.
        let has_lasted = self.alike > thresholds.alike
            || (self.repeats > thresholds.unlike && ratio.abs() < ALIKE_RATIOS.end);
        let skips_test =
            !self.is_measured && (self.is_confirmed || self.variance_diverges(variance));
        (self.is_confirmed, self.is_measured) =
            (has_lasted && (self.chi_square < CHI_SQUARE_THRESHOLD || skips_test), false);
        if self.is_confirmed {
            // Stay at the thresholds, so that if this reading was an outlier after all, the next
            // can undo the jump without a new run.
            (self.repeats, self.alike, self.chi_square) =
                (thresholds.unlike, thresholds.alike, 0.0);
        }
        self.is_confirmed
    }

    /// Converts to the units of a quantity that is `scale` times the old one.
    pub fn rescale(&mut self, scale: f64) {
        self.offset *= scale;
        self.first_variance *= scale * scale;
        self.first_growth *= scale * scale;
    }

    /// The inliers moved `h·x` by `μ`, and reduced its variance from `V` to `V⁺`. If its true value
    /// were the offset `r` from the new mean, their χ² would be larger by
    /// `r²·(1/V⁺ − 1/V) − 2rμ/V`.
    fn add_chi_square(&mut self, inliers: &InlierUpdate) {
        let InlierUpdate { variance, explained, shift, is_direct } = *inliers;
        let scaled_offset = self.offset * explained / inliers.remaining_variance();
        self.chi_square += self.offset / variance * (scaled_offset - 2.0 * shift);
        self.is_measured |= is_direct;
    }

    /// Whether the variance has tripled, and grows faster than linearly.
    ///
    /// That marks a quantity that integrates its errors, as a position does, and that the inliers
    /// do not observe: otherwise its variance would level off. Their χ² is then no evidence against
    /// the jump, however they are correlated with it.
    fn variance_diverges(&self, variance: f64) -> bool {
        let growth = variance - self.first_variance;
        growth > 2.0 * self.first_variance
            && growth > SUPERLINEAR_GROWTH * (self.repeats - 1.0) * self.first_growth
    }
}
