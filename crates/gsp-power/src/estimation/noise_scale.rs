//! Adaptive process noise: estimates the factor `λ` on the tracker's process variance from the
//! innovations of its prior rows.

/// The upper limit of `ln λ`.
const MAX_LOGARITHM: f64 = 14.0;
/// Multiplies the information from earlier scans at each new scan.
const FORGETTING_FACTOR: f64 = 0.8;
/// Added to that information, so that `ln λ` stays put when the innovations say little.
const PRIOR_INFORMATION: f64 = 0.3;
/// An innovation is clipped at three standard deviations, so that a jump of one load does not raise
/// the process noise of all.
const MAX_NORMALISED_SQUARE: f64 = 9.0;

/// The leave-one-out residual of one prior row. Its variance is
/// `base_variance + λ·process_variance`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Innovation {
    pub square: f64,
    /// Its variance without process noise.
    pub base_variance: f64,
    /// The process variance since the last scan, at `λ = 1`.
    pub process_variance: f64,
}

/// The factor `λ`, which is at least 1.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct NoiseScale {
    logarithm: f64,
    /// The Fisher information on `ln λ` from earlier scans.
    information: f64,
}

impl NoiseScale {
    pub fn factor(self) -> f64 {
        self.logarithm.exp()
    }

    /// The maximum a posteriori `λ` after one more scan, with a Gaussian prior on `ln λ` about the
    /// present value. Bisection finds where the gradient of the log-posterior is zero.
    pub fn updated(self, innovations: &[Innovation]) -> Self {
        let prior_information = FORGETTING_FACTOR * self.information + PRIOR_INFORMATION;
        let gradient_and_information = |logarithm: f64| {
            let factor = logarithm.exp();
            innovations.iter().fold((0.0, 0.0), |(gradient, information), innovation| {
                let variance = innovation.base_variance + factor * innovation.process_variance;
                let share = factor * innovation.process_variance / variance;
                let excess = (innovation.square / variance).min(MAX_NORMALISED_SQUARE) - 1.0;
                (gradient + 0.5 * share * excess, information + 0.5 * share * share)
            })
        };
        let (mut low, mut high) = (0.0, MAX_LOGARITHM);
        for _ in 0..10 {
            let middle = 0.5 * (low + high);
            let rises =
                gradient_and_information(middle).0 > prior_information * (middle - self.logarithm);
            *(if rises { &mut low } else { &mut high }) = middle;
        }
        Self {
            logarithm: low,
            information: FORGETTING_FACTOR * self.information + gradient_and_information(low).1,
        }
    }
}
