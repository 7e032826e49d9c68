//! The emission densities of the hidden Markov model: the likelihood of one reading under each
//! explanation. All are densities of its transformed value.

use super::residual::Residual;
use super::steps::Step;
use super::stretches::Rates;
use super::student::StudentT;
use crate::tuning::{
    COJUMP_WEIGHT, FAULT_SIZE, HAZARD, JUMP_THRESHOLD, TAPER_PENALTY, UNIVARIATE_WEIGHT,
};

/// The relative error of a change that is predicted from another change, such as a companion's.
const SHARED_JUMP_ERROR: f64 = 0.4;
/// The hazard of a further jump stops falling once a fault has lasted for this many readings.
const HAZARD_FLOOR_LENGTH: u32 = 300;

pub(super) struct Likelihoods {
    pub tails: StudentT,
    pub residual: f64,
    pub last_residual: f64,
    /// Whether the residual is far beyond those of the AR(1).
    pub is_far: bool,
    /// Over the `n` steps since the last reading: the AR(1)'s decay `aⁿ`, the variance that it has
    /// gained, and the variance that a random walk has gained.
    pub decay: f64,
    pub ar_variance: f64,
    pub walk_variance: f64,
    /// The density if the residual is the AR(1), and if it is a random walk.
    pub stationary: f64,
    pub random_walk: f64,
    /// The density if the residual jumps back to its mean, from wherever it was.
    pub returned: f64,
    /// The density of a real jump times its prior probability, and the part of that which is due to
    /// a switch between usual levels.
    pub real_jump: f64,
    pub switch: f64,
    /// The density if a fault starts here, and if one goes on without a further jump.
    pub fault_start: f64,
    pub fault_steady: f64,
    /// The chance that a drift lasts, which it does not across a jump. Only the other sensors can
    /// tell a long one from the signal.
    pub drift_lasts: f64,
    /// The [`tail_taper`] of this change: 1 if it is gradual, as at the start or the end of a real
    /// excursion, and near 0 for a large jump.
    pub gradual: f64,
}

/// The distribution of a sound innovation. `innovation` is its scale, as a multiple of the usual.
pub(super) struct Scales {
    pub innovation: f64,
    pub tails: StudentT,
    /// Above 1, every reading is judged as if it were this much further off.
    pub magnification: f64,
    /// [`Residual::unexplained`], which is the same for all of a sensor's readings.
    pub unexplained: f64,
}

impl Likelihoods {
    pub fn new<'a>(
        step: &Step,
        residual: &Residual,
        scales: &Scales,
        rates: &Rates,
        companions: impl ExactSizeIterator<Item = &'a Step>,
    ) -> Self {
        let Scales { tails, magnification, unexplained, .. } = *scales;
        let rounding = rounding_variance(step, residual);
        let variance = (residual.scale * scales.innovation / magnification).powi(2)
            + rounding
            + step.mean_variance;
        let (decay, added) = residual.decay(step.elapsed);
        // The changes of an AR(1) have 2/(1 + a) times the variance of its innovations.
        let step_variance = variance / residual.persistence.midpoint(1.0);
        let walk_variance = step_variance * step.elapsed.min(1e6);
        let [innovation, walk] =
            [decay, 1.0].map(|decay| step.residual - decay * step.last_residual);
        let [slope, believed_slope] = step.slopes;
        let unexplained_change =
            unexplained_change(step, walk_variance, residual, rates, companions);
        let gradual = tail_taper(walk * walk / step.elapsed, 0.0, slope);
        // Within an excursion or a drift the steps are as large as the sensor's noise makes them.
        // Both get the same taper, or else the one with less would win on every noisy sensor.
        let walk_taper = tail_taper(walk * walk / step.elapsed, step_variance, slope);
        let trend_density = trend_density(step, tails, walk_variance);
        let switch = residual.switch_density(step.value, unexplained);

        // A fault adds to the raw reading, so its densities are found on the standardised scale.
        // The slope is the Jacobian that takes them to the transformed one.
        let fault_jump = slope * StudentT::CAUCHY.density(step.jump, FAULT_SIZE * FAULT_SIZE);
        let plain_walk = tails.density(walk, walk_variance);
        // For a small residual, use the same density as a sound walk. Otherwise slight errors in
        // the transform would favour one of the two at every step, and add up over a long stretch.
        let steady = if step.residual.abs() > 1.0 {
            slope * tails.density(step.jump, walk_variance * believed_slope.powi(2))
        } else {
            plain_walk
        };
        let may_be_faulty = f64::from(!step.is_trusted);
        let lasting = f64::from(step.has_past())
            * may_be_faulty
            * residual.odds_for_fault(step.residual, unexplained);
        Self {
            tails,
            residual: step.residual,
            last_residual: step.last_residual,
            is_far: residual.is_large(step.residual),
            decay,
            ar_variance: variance * added,
            walk_variance,
            stationary: tails.density(innovation, variance * added)
                * tail_taper(innovation * innovation / added, variance, slope),
            random_walk: plain_walk * walk_taper + trend_density,
            returned: tails.density(step.residual, variance + residual.deviation.powi(2)),
            real_jump: unexplained_change + switch + 1e-100,
            switch,
            fault_start: may_be_faulty * fault_jump,
            fault_steady: lasting * (steady + unexplained_change + trend_density),
            drift_lasts: (1.0 - HAZARD * unexplained) * walk_taper,
            gradual,
        }
    }

    /// The density if a fault of this length goes on. Its hazard of a further jump falls with its
    /// length.
    pub fn fault_step(&self, length: u32) -> f64 {
        let hazard = HAZARD / (1.0 + HAZARD * f64::from(length.min(HAZARD_FLOOR_LENGTH)));
        (1.0 - hazard) * self.fault_steady + hazard * self.fault_start
    }
}

/// The difference of two rounded readings has a variance of a sixth of the squared step.
pub(super) fn rounding_variance(step: &Step, residual: &Residual) -> f64 {
    (residual.resolution / step.slopes[1]).powi(2) / 6.0
}

/// The density if the residual's last increment was large and this one is about the same. A flood
/// may rise far faster than anything seen before, but it gathers speed and loses it over several
/// steps.
fn trend_density(step: &Step, tails: StudentT, variance: f64) -> f64 {
    if step.increment.powi(2) < JUMP_THRESHOLD * JUMP_THRESHOLD * variance {
        return 0.0;
    }
    let second_difference = step.residual - step.last_residual - step.increment;
    let variance = variance + (SHARED_JUMP_ERROR * step.increment).powi(2);
    0.5 * tails.density(second_difference, variance)
        * tail_taper(second_difference * second_difference, 0.0, step.slopes[0])
}

/// A factor of at most 1 that thins Student's tails, since a sound residual hardly ever moves by
/// more than a spread in one step. For an error `e = √square` it is `exp(−min(c·(e − limit)², m))`
/// beyond `limit = max(1, JUMP_THRESHOLD·√variance)`, with `[c, m] = TAPER_PENALTY`. A `slope`
/// above 1 first converts the error and its variance to the standardised scale.
fn tail_taper(square: f64, variance: f64, slope: f64) -> f64 {
    let squared_slope = slope.max(1.0).powi(2);
    let (square, threshold) = (
        squared_slope * square,
        (squared_slope * variance * JUMP_THRESHOLD * JUMP_THRESHOLD).max(1.0),
    );
    if square <= threshold {
        return 1.0;
    }
    let [penalty, most_penalty] = TAPER_PENALTY;
    (-(penalty * (square.sqrt() - threshold.sqrt()).powi(2)).min(most_penalty)).exp()
}

/// The density of a sound change that the other sensors do not predict, times its prior
/// probability. It is a mixture of two cases: their prediction fails and only the sensor's own past
/// holds, or the sensor jumps together with its companions, which faults do only by coincidence.
fn unexplained_change<'a>(
    step: &Step,
    walk_variance: f64,
    residual: &Residual,
    rates: &Rates,
    companions: impl ExactSizeIterator<Item = &'a Step>,
) -> f64 {
    if !step.has_past() {
        return 0.0;
    }
    let expected = step.change - (step.residual - step.last_residual);
    let variance = walk_variance + (SHARED_JUMP_ERROR * expected).powi(2);
    let (size, count) = (step.change.abs(), companions.len().max(1) as f64);
    let univariate = UNIVARIATE_WEIGHT
        * StudentT::HEAVY.density(size, variance)
        * tail_taper(size * size, walk_variance, step.slopes[0]);
    let least = (JUMP_THRESHOLD * residual.change).max(SHARED_JUMP_ERROR * size);
    if size < least {
        return univariate;
    }
    // A companion that jumps back from a fault confirms nothing, unless this sensor was masked too.
    let is_shared = |other: &&Step| {
        other.change.abs() > least && (step.masked[0] || other.masked != [true, false])
    };
    let (mut density, mut sharing, mut coincidence) = (0.0, 0.0, 1.0);
    for other in companions.filter(is_shared) {
        let variance = walk_variance + (SHARED_JUMP_ERROR * other.change).powi(2);
        // Either sign will do, since one quantity may fall as another rises.
        density += 0.5 * StudentT::HEAVY.density(size - other.change.abs(), variance);
        sharing += 1.0;
        // `λⁿ/n!`, about the Poisson probability that faults start or end here in `n` companions.
        coincidence *= 2.0 * (rates.spike + rates.offset) * count / sharing;
    }
    univariate + COJUMP_WEIGHT * rates.excursion / (rates.excursion + coincidence) * density / count
}
