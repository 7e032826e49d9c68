//! A rejected reading's claim that a quantity `h·x` is some offset away from its estimate.

use std::ops::Range;

use super::patience::Patience;

/// An offset is like the last if their ratio is in this range. A manoeuvre makes offsets grow.
const ALIKE: Range<f64> = 0.5..5.0;
/// A claim is contradicted if it would raise the believed readings' χ² by this much.
const CONTRADICTED: f64 = 4.0;
/// The share of the evidence that is kept each time a claim is repeated.
const RETENTION: f64 = 0.9;
/// To answer a claim, a reading may have at most this many times the variance of the one that made it.
const COARSEST_WITNESS: f64 = 4.0;
/// A variance runs away if it has tripled, at a mean rate this far above its first.
const RUNAWAY: f64 = 1.15;
/// For this many steps after it was last made, a claim that won stays on watch.
const WATCH: f64 = 4.0;
/// A claim that nobody has repeated for this many steps is dropped.
const LIFETIME: f64 = 1000.0;
/// The numbers that a claim has in the memory.
pub(super) const FIELDS: usize = 10;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Claim {
    /// The step at which it was last made.
    step: f64,
    /// The steps at which it was made, and how many of the latest were alike.
    repeats: f64,
    alike: f64,
    offset: f64,
    /// The rise of the believed readings' χ² if it were true.
    evidence: f64,
    /// The variance of the noise of the reading that made it.
    pub noise: f64,
    /// The quantity's variance given the believed readings when the claim was first made, and how
    /// much that had grown at the first repeat.
    first_variance: f64,
    first_growth: f64,
    /// Whether a believed reading has measured the quantity since the claim was last made.
    is_witnessed: bool,
    has_won: bool,
}

/// What the believed readings of one update say of the quantity.
pub(super) struct Testimony {
    /// Its variance before them, and the part of that which they explain.
    pub variance: f64,
    pub explained: f64,
    /// How far they move it.
    pub shift: f64,
    /// Whether one of them measures it.
    pub is_direct: bool,
}

impl Testimony {
    fn remaining_variance(&self) -> f64 {
        (self.variance - self.explained).max(f64::EPSILON * self.variance)
    }
}

impl Claim {
    pub fn new(step: f64, offset: f64, first_variance: f64) -> Self {
        Self { step, repeats: 1.0, alike: 1.0, offset, first_variance, ..Self::default() }
    }

    /// Users store this layout, so every later release must still read it.
    pub fn read(record: &[f64]) -> Self {
        let [step, repeats, alike, offset, evidence, noise, first_variance, first_growth] =
            std::array::from_fn(|k| record[k]);
        let (is_witnessed, has_won) = (record[8] > 0.0, record[9] > 0.0);
        Self {
            step,
            repeats,
            alike,
            offset,
            evidence,
            noise,
            first_variance,
            first_growth,
            is_witnessed,
            has_won,
        }
    }

    pub fn write(&self, record: &mut [f64]) {
        record[..FIELDS].copy_from_slice(&[
            self.step,
            self.repeats,
            self.alike,
            self.offset,
            self.evidence,
            self.noise,
            self.first_variance,
            self.first_growth,
            self.is_witnessed.into(),
            self.has_won.into(),
        ]);
    }

    pub fn has_expired(&self, step: f64) -> bool {
        step - self.step > LIFETIME
    }

    /// Whether a believed reading of the quantity, whose innovation has the variance `witness`, is
    /// sharp enough to end the dispute.
    pub fn yields_to(&self, witness: f64, variance: f64) -> bool {
        witness <= COARSEST_WITNESS * (variance + self.noise)
    }

    /// How many of the readings that made the claim were outliers, now that it has been answered.
    pub fn outliers(&self) -> f64 {
        if self.has_won { 0.0 } else { self.repeats.min(2.0) }
    }

    /// A long manoeuvre outruns the filter again soon after it has given way. So a claim that has
    /// just won is kept, ready to win again at a first modest offset on the same side.
    pub fn stays_on_watch(&mut self, step: f64, variance: f64) -> bool {
        self.offset = 2.0 * (variance + self.noise).sqrt().copysign(self.offset);
        self.repeats = 0.0;
        self.has_won && step - self.step <= WATCH
    }

    /// Takes an update in which nothing repeats the claim.
    pub fn hear(&mut self, testimony: &Testimony) {
        self.offset -= testimony.shift;
        self.weigh(testimony);
    }

    /// Takes an update in which a reading repeats the claim, and says whether that has now won. All
    /// the updates of one step count as one repeat.
    pub fn repeat(
        &mut self,
        step: f64,
        offset: f64,
        testimony: &Testimony,
        patience: Patience,
    ) -> bool {
        let (variance, ratio) = (testimony.remaining_variance(), offset / self.offset);
        if step != self.step {
            self.repeats += 1.0;
            self.alike = if ALIKE.contains(&ratio) { self.alike + 1.0 } else { 1.0 };
            self.evidence *= RETENTION;
            if self.repeats == 1.0 {
                self.first_variance = variance;
            } else if self.repeats == 2.0 {
                self.first_growth = variance - self.first_variance;
            }
        }
        (self.step, self.offset) = (step, offset);
        self.weigh(testimony);

        // However long the run, an offset that dwarfs the last is a spike within it.
        let has_lasted = self.alike > patience.alike
            || (self.repeats > patience.unlike && ratio.abs() < ALIKE.end);
        let is_unchecked = !self.is_witnessed && (self.has_won || self.runs_away(variance));
        (self.has_won, self.is_witnessed) =
            (has_lasted && (self.evidence < CONTRADICTED || is_unchecked), false);
        if self.has_won {
            // If this reading was wrong after all, the next need not wait.
            (self.repeats, self.alike, self.evidence) = (patience.unlike, patience.alike, 0.0);
        }
        self.has_won
    }

    /// Takes the claim to a quantity that is `scale` times the old one.
    pub fn rescale(&mut self, scale: f64) {
        self.offset *= scale;
        self.first_variance *= scale * scale;
        self.first_growth *= scale * scale;
    }

    /// The believed readings moved the quantity by `μ`, and took its variance from `V` to `V⁺`. If
    /// it lay the offset `r` from there, their χ² would be larger by `r²·(1/V⁺ − 1/V) − 2rμ/V`.
    fn weigh(&mut self, testimony: &Testimony) {
        let Testimony { variance, explained, shift, is_direct } = *testimony;
        let pull = self.offset * explained / testimony.remaining_variance();
        self.evidence += self.offset / variance * (pull - 2.0 * shift);
        self.is_witnessed |= is_direct;
    }

    /// A variance that grows ever faster belongs to a quantity that integrates its errors, as a
    /// position does, and that the believed readings do not observe. They cannot contradict it then,
    /// however they are correlated with it. What neighbours observe has a variance that levels off.
    fn runs_away(&self, variance: f64) -> bool {
        let growth = variance - self.first_variance;
        growth > 2.0 * self.first_variance
            && growth > RUNAWAY * (self.repeats - 1.0) * self.first_growth
    }
}
