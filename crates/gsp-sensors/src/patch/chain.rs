//! The likeliest story of one sensor: when it was sound and when faulty.
//!
//! Its scores against the other sensors follow a heavy-tailed autoregression while it is sound, and
//! wander freely, far from zero, while it is faulty. The Viterbi algorithm finds the cheapest path
//! through the two states. Costs are negative log-likelihoods.

use serde::{Deserialize, Serialize};

/// The weight of the tails of a sound sensor's changes, as a Student-t's degrees of freedom.
const TAILS: f64 = 8.0;
/// A lone change of this many standard deviations is as likely to be a fault as not.
const THRESHOLD: f64 = 4.4;
/// A lasting fault is further off than this many standard deviations.
const LEVEL: f64 = 4.5;
/// The cost of each further step of a fault: at the least, and at the most if it is erratic.
const LASTING: f64 = 1.0;
const ERRATIC: f64 = 3.0;
/// The cost of a squared standard deviation on the wrong side of `LEVEL`.
const WRONG_SIDE: f64 = 0.4;
const LEAST_CONTEXT: f64 = 0.2;
/// The thresholds are for a residual of this many times the sensor's whole spread. They fall as a
/// power of its size, within limits.
const USUAL_FAULT: f64 = 2.0;
const GRAVITY_POWER: f64 = 0.8;
const GRAVITIES: std::ops::RangeInclusive<f64> = 0.6..=1.8;

/// What the rest of its row says of a reading.
#[derive(Debug, Clone, Copy)]
pub(super) struct Evidence {
    /// Its residual in standard deviations; NaN for a gap.
    pub score: f64,
    /// What the thresholds are divided by.
    pub gravity: f64,
}

impl Evidence {
    pub const GAP: Self = Self { score: f64::NAN, gravity: 1.0 };

    /// `size` is the residual as a share of the sensor's whole spread. Real readings have heavy
    /// tails, so a residual that would do little harm needs a higher score than one that would do much.
    pub fn new(score: f64, size: f64, magnification: f64) -> Self {
        let gravity =
            (size / USUAL_FAULT).powf(GRAVITY_POWER).clamp(*GRAVITIES.start(), *GRAVITIES.end());
        Self { score, gravity: gravity * magnification }
    }
}

/// How a sound sensor's scores behave.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Habit {
    /// Their correlation from one step to the next.
    pub persistence: f64,
    /// The share of the sensor's variance that the other sensors explain. Without any, a slow
    /// excursion may as well be real.
    pub context: f64,
}

/// The cheapest paths so far that end sound and that end faulty.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Chain {
    sound: Memory,
    faulty: Memory,
    /// The cost of the faulty path, less that of the sound one.
    margin: f64,
    last_score: f64,
}

/// What a path's last sound score says of the next: its mean and variance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Memory {
    mean: f64,
    variance: f64,
}

/// Whether each of the two paths came from the faulty state.
#[derive(Clone, Copy)]
pub(super) struct Origins {
    of_sound: bool,
    of_faulty: bool,
}

impl Memory {
    fn next(self, habit: Habit) -> Self {
        let kept = habit.persistence;
        Self { mean: kept * self.mean, variance: 1.0 - kept * kept * (1.0 - self.variance) }
    }

    fn cost(self, score: f64, habit: Habit) -> f64 {
        let widening = self.variance / (1.0 - habit.persistence.powi(2));
        surprise((score - self.mean).powi(2) / self.variance) + 0.5 * widening.ln()
    }
}

impl Chain {
    /// Takes in the next score, which is NaN for a gap.
    pub(super) fn advance(
        &mut self,
        Evidence { score, gravity }: Evidence,
        habit: Habit,
    ) -> Origins {
        let (sound, faulty) = (self.sound.next(habit), self.faulty.next(habit));
        if score.is_nan() {
            (self.sound, self.faulty) = (sound, faulty);
            return Origins { of_sound: false, of_faulty: true };
        }
        let beyond = score.abs() - LEVEL / gravity;
        let staying = sound.cost(score, habit);
        let recovering = self.margin + faulty.cost(score, habit);
        let sound_cost = staying.min(recovering)
            + (habit.context * WRONG_SIDE * beyond.max(0.0).powi(2)).min(ERRATIC);

        let failing = surprise((THRESHOLD / gravity).powi(2));
        let wandering =
            surprise((score - self.last_score).powi(2) / (2.0 - 2.0 * habit.persistence))
                .min(ERRATIC);
        let lasting = self.margin
            + LASTING
            + wandering
            + habit.context.max(LEAST_CONTEXT) * WRONG_SIDE * beyond.min(0.0).powi(2);

        let origins = Origins { of_sound: recovering < staying, of_faulty: lasting < failing };
        *self = Self {
            sound: Memory { mean: score, variance: 0.0 },
            faulty: if origins.of_faulty { faulty } else { sound },
            margin: lasting.min(failing) - sound_cost,
            last_score: score,
        };
        origins
    }

    /// Whether the sensor is faulty now, going by the past alone.
    pub(super) fn is_faulty(&self) -> bool {
        self.margin < 0.0
    }

    pub(super) fn is_valid(&self) -> bool {
        let is_valid =
            |memory: Memory| memory.mean.abs() < 1e100 && (0.0..=1.0).contains(&memory.variance);
        is_valid(self.sound)
            && is_valid(self.faulty)
            && self.margin.is_finite()
            && self.last_score.abs() < 1e100
    }
}

impl Default for Chain {
    fn default() -> Self {
        let unknown = Memory { mean: 0.0, variance: 1.0 };
        Self {
            sound: unknown,
            faulty: unknown,
            margin: surprise(THRESHOLD * THRESHOLD),
            last_score: 0.0,
        }
    }
}

/// Which of a series of scores are faulty, going by all of them.
pub(super) fn judge(scores: &[Evidence], habit: Habit) -> Vec<bool> {
    let mut chain = Chain::default();
    let origins: Vec<Origins> = scores.iter().map(|&score| chain.advance(score, habit)).collect();
    let (mut verdicts, mut faulty) = (vec![false; scores.len()], chain.is_faulty());
    for (step, origins) in origins.iter().enumerate().rev() {
        verdicts[step] = faulty && !scores[step].score.is_nan();
        faulty = if faulty { origins.of_faulty } else { origins.of_sound };
    }
    verdicts
}

/// The cost of a squared change.
fn surprise(square: f64) -> f64 {
    0.5 * (TAILS + 1.0) * (square / TAILS).ln_1p()
}
