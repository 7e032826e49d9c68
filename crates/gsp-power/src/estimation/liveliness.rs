//! Learns how much more than expected the inputs move, from how far their priors miss.

/// The natural logarithm of the most by which the variance of a step can grow.
const LARGEST: f64 = 14.0;
/// The share of what earlier steps showed that each new step keeps.
const MEMORY: f64 = 0.8;
/// The information that holds the logarithm in place before any step has shown anything.
const LEAST_INFORMATION: f64 = 0.3;
/// A miss counts for at most three deviations, so that one load's jump is not taken for all loads'.
const LARGEST_SQUARE: f64 = 9.0;

/// How far one prior row missed what all the other rows say.
#[derive(Debug, Clone, Copy)]
pub(super) struct Miss {
    pub square: f64,
    /// The variance of the miss if the input had not moved.
    pub still: f64,
    /// The variance of the input's step at a liveliness of 1.
    pub step: f64,
}

/// The factor on the variance of a step. It is at least 1.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Liveliness {
    logarithm: f64,
    /// The Fisher information that earlier steps hold on the logarithm.
    information: f64,
}

impl Liveliness {
    pub fn factor(self) -> f64 {
        self.logarithm.exp()
    }

    /// The likeliest value, given this one and the misses of one more step.
    pub fn updated(self, misses: &[Miss]) -> Self {
        let held = MEMORY * self.information + LEAST_INFORMATION;
        let slope_and_information = |logarithm: f64| {
            let factor = logarithm.exp();
            misses.iter().fold((0.0, 0.0), |(slope, information), miss| {
                let variance = miss.still + factor * miss.step;
                let share = factor * miss.step / variance;
                let surprise = (miss.square / variance).min(LARGEST_SQUARE) - 1.0;
                (slope + 0.5 * share * surprise, information + 0.5 * share * share)
            })
        };
        let (mut low, mut high) = (0.0, LARGEST);
        for _ in 0..10 {
            let middle = 0.5 * (low + high);
            let rises = slope_and_information(middle).0 > held * (middle - self.logarithm);
            *(if rises { &mut low } else { &mut high }) = middle;
        }
        Self {
            logarithm: low,
            information: MEMORY * self.information + slope_and_information(low).1,
        }
    }
}
