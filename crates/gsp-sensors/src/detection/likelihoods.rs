//! How likely one reading is under each explanation. All densities are of its transformed value.

use super::residual::Residual;
use super::steps::Step;
use super::stretches::Rates;
use super::student::StudentT;
use crate::tuning::{
    COJUMP_WEIGHT, FAULT_SIZE, HAZARD, JUMP_THRESHOLD, TAPER_PENALTY, UNIVARIATE_WEIGHT,
};

/// The size of a jump that is shared with a companion, or with the step before, is known to within this share.
const SHARED_JUMP_ERROR: f64 = 0.4;
/// The chance of a further jump falls no more once a fault has lasted for this many readings.
const HAZARD_FLOOR_LENGTH: u32 = 300;

pub(super) struct Likelihoods {
    pub tails: StudentT,
    pub residual: f64,
    pub last_residual: f64,
    /// Since the last reading: the share that is left of a settled residual, the variance that it
    /// has gained, and the variance that a random walk has gained.
    pub decay: f64,
    pub ar_variance: f64,
    pub walk_variance: f64,
    /// If the residual reverts to its mean, and if it is a random walk.
    pub stationary: f64,
    pub random_walk: f64,
    /// If the residual jumps back to its mean from anywhere.
    pub returned: f64,
    /// Times the chance of that: if the jump is real, and the part of this that is a switch of level.
    pub real_jump: f64,
    pub switch: f64,
    /// If a fault starts here, and if one goes on without a further jump.
    pub fault_start: f64,
    pub fault_steady: f64,
    /// The chance that a drift lasts. Only the other sensors can tell a long one from the signal.
    pub drift_lasts: f64,
    /// What is left of the odds for a real excursion, which is gradual, after this step.
    pub gradual: f64,
}

/// The law of a sound innovation, whose scale is a multiple of the sensor's usual one.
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
        let walk_variance = variance * step.elapsed.min(1e6) / residual.persistence.midpoint(1.0);
        let [innovation, walk] =
            [decay, 1.0].map(|decay| step.residual - decay * step.last_residual);
        let [slope, believed_slope] = step.slopes;
        let unexplained_change =
            unexplained_change(step, walk_variance, residual, rates, companions);
        let gradual = tail_taper(walk * walk / step.elapsed, 0.0, slope);
        let trend_density = trend_density(step, tails, walk_variance);
        let switch = residual.switch_density(step.value, unexplained);

        // A fault adds to the reading, so its densities are found before the transform.
        let fault_size = slope * StudentT::CAUCHY.density(step.jump, FAULT_SIZE * FAULT_SIZE);
        let plain_walk = tails.density(walk, walk_variance);
        // Close by, slight errors of the transform would add up to certainty over a long stretch.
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
            decay,
            ar_variance: variance * added,
            walk_variance,
            stationary: tails.density(innovation, variance * added)
                * tail_taper(innovation * innovation / added, variance, slope),
            random_walk: plain_walk * gradual + trend_density,
            returned: tails.density(step.residual, variance + residual.deviation.powi(2)),
            real_jump: unexplained_change + switch + 1e-100,
            switch,
            fault_start: may_be_faulty * fault_size,
            fault_steady: lasting * (steady + unexplained_change + trend_density),
            drift_lasts: 1.0 - HAZARD * unexplained,
            gradual,
        }
    }

    /// If a fault of this length goes on. The longer it has lasted, the less likely a further jump.
    pub fn fault_step(&self, length: u32) -> f64 {
        let hazard = HAZARD / (1.0 + HAZARD * f64::from(length.min(HAZARD_FLOOR_LENGTH)));
        (1.0 - hazard) * self.fault_steady + hazard * self.fault_start
    }
}

/// The difference of two rounded readings has a variance of a sixth of the squared step.
pub(super) fn rounding_variance(step: &Step, residual: &Residual) -> f64 {
    (residual.resolution / step.slopes[1]).powi(2) / 6.0
}

/// The density of a step that goes on as the one before it went, if that was large. A flood may be far
/// faster than anything seen before, but it gathers speed and loses it over several steps.
fn trend_density(step: &Step, tails: StudentT, variance: f64) -> f64 {
    if step.increment.powi(2) < JUMP_THRESHOLD * JUMP_THRESHOLD * variance {
        return 0.0;
    }
    let second_difference = step.residual - step.last_residual - step.increment;
    let variance = variance + (SHARED_JUMP_ERROR * step.increment).powi(2);
    0.5 * tails.density(second_difference, variance)
        * tail_taper(second_difference * second_difference, 0.0, step.slopes[0])
}

/// Student's tails do not go on for ever: a sound reading hardly ever leaps away from what the others
/// say by more than a whole spread in one step. This is the factor by which they are cut down there.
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

/// The density of a sound change that the other sensors do not explain. Either they mislead and only
/// the sensor's own past holds, or it jumps as its companions do, which faults do only by accident.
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
    // The end of a companion's fault bears out no jump, unless this sensor was doubted too.
    let is_shared = |other: &&Step| {
        other.change.abs() > least && (step.masked[0] || other.masked != [true, false])
    };
    let (mut density, mut sharing, mut coincidence) = (0.0, 0.0, 1.0);
    for other in companions.filter(is_shared) {
        let variance = walk_variance + (SHARED_JUMP_ERROR * other.change).powi(2);
        // Either sign will do, since one quantity may fall as another rises.
        density += 0.5 * StudentT::HEAVY.density(size - other.change.abs(), variance);
        sharing += 1.0;
        // The Poisson chance that so many companions have the edge of a fault here.
        coincidence *= 2.0 * (rates.spike + rates.offset) * count / sharing;
    }
    univariate + COJUMP_WEIGHT * rates.excursion / (rates.excursion + coincidence) * density / count
}
