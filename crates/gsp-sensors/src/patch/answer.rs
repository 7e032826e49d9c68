//! What a patch says of its core, in the readings' own unit.

use super::parts::{Patch, Transformed};
use crate::detection::Judgement;
use crate::dynamics::Completed;
use crate::grid::Grid;
use crate::statistics::median;
use crate::tuning::{LARGE_RESIDUAL, MATERIAL, SUSPECT};

pub(crate) struct Answer {
    /// The estimate and the standard deviation of each reading of the core.
    pub estimates: Grid<(f64, f64)>,
    pub doubts: Vec<Doubt>,
    pub departures: Vec<Departure>,
}

/// A reading that may be a fault. Sensors are numbered as in the whole network.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Doubt {
    pub step: usize,
    pub sensor: usize,
    pub judgement: Judgement,
    /// Whether it is probably a fault, and far enough off for that to matter.
    pub is_to_replace: bool,
    /// The estimate and its standard deviation, without this reading.
    pub expected: (f64, f64),
}

/// A believed reading that is unusually far from the rest of its patch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Departure {
    pub step: usize,
    pub sensor: usize,
    pub is_above: bool,
}

/// The model's results for some rows, after the last round.
pub(super) struct Findings<'a> {
    pub transformed: &'a Transformed,
    pub judgements: &'a Grid<Judgement>,
    pub means: &'a Grid,
    pub completed: &'a Completed,
    /// The mean and the variance of each completed value, given all the others.
    pub leave_one_out: &'a Grid<(f64, f64)>,
}

impl Patch {
    pub(super) fn answer(&self, findings: &Findings) -> Answer {
        let Findings { transformed, judgements, means, completed, leave_one_out } = findings;
        let believed = transformed.values.map(|step, k, value| {
            if completed.variances[(step, k)] > 0.0 { f64::NAN } else { value }
        });
        let (departed, mut doubts, mut departures) =
            (departures(&believed), Vec::new(), Vec::new());
        let estimates = Grid::from_fn(believed.steps(), self.core_size, |step, k| {
            let (cell, sensor, transform) = ((step, k), self.sensors[k], self.transforms[k]);
            let (value, judgement, residual) =
                (transformed.values[cell], judgements[cell], &self.detector.residuals[k]);
            let is_believed = !believed[cell].is_nan();
            let (mean, variance) = if is_believed {
                leave_one_out[cell]
            } else {
                (completed.values[cell], completed.variances[cell])
            };
            let deviation = self.interval_factor * deviation(variance, judgement);

            let usual = means[cell] + residual.mean;
            let is_far_outlying =
                is_believed && judgement.is_outlying && (value - usual).abs() > 1.0;
            if is_far_outlying
                || f64::from(judgement.chance) > SUSPECT
                || !is_believed && !value.is_nan()
            {
                let is_material = (value - mean).abs() > MATERIAL * deviation.max(residual.change);
                let expected =
                    transform.reading(if is_far_outlying { usual } else { mean }, deviation);
                doubts.push(Doubt {
                    step,
                    sensor,
                    judgement,
                    is_to_replace: !is_believed && is_material,
                    expected,
                });
            }
            if departed[cell].abs() > (LARGE_RESIDUAL * self.departures[k]).max(1.0) {
                departures.push(Departure { step, sensor, is_above: departed[cell] > 0.0 });
            }
            // The model does not separate a sensor's noise from its signal, so a sound reading's
            // estimate is halfway between the reading and its leave-one-out mean.
            transform.reading(if is_believed { mean.midpoint(value) } else { mean }, deviation)
        });
        Answer { estimates, doubts, departures }
    }
}

/// The smoother's standard deviation times the volatility. It is capped at 2, since the transformed
/// values themselves have a standard deviation of about 1.
pub(super) fn deviation(variance: f64, judgement: Judgement) -> f64 {
    (variance.sqrt() * f64::from(judgement.volatility)).min(2.0)
}

/// Each value less the median of its row.
pub(super) fn departures(values: &Grid) -> Grid {
    let middle = |step: usize| median(values.row(step).iter().copied()).unwrap_or(0.0);
    let middles: Vec<f64> = (0..values.steps()).map(middle).collect();
    values.map(|step, _, value| value - middles[step])
}
