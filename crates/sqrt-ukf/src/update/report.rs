//! What an update did.

use std::f64::consts::TAU;

/// What the filter did to go on where the plain arithmetic would have failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// A negative centre weight would have made a covariance indefinite. The negative term was left
    /// out, so the covariance errs on the large side.
    DowndateSkipped,
    /// A reading without noise only repeated what was known exactly, and was left out.
    #[non_exhaustive]
    RedundantReading {
        /// Its component.
        component: usize,
    },
}

/// Why an update stopped iterating.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The update has a closed form.
    #[default]
    Direct,
    /// The iteration settled.
    Converged,
    /// The iteration reached its cap. Its last result was used.
    IterationLimit,
    /// The iteration came back to an earlier result, and would never settle. Its last result was used.
    Cycle,
    /// No reading could be used, so the estimate is unchanged.
    NoReadings,
}

/// What happened in an update.
///
/// The slices have an entry for each component of the measurement. A missing component has NaN as
/// its innovation, deviation and score, and 0 as its weight.
#[derive(Debug, Clone, Default)]
pub struct UpdateReport {
    pub(super) innovation: Vec<f64>,
    pub(super) deviations: Vec<f64>,
    pub(super) scores: Vec<f64>,
    pub(super) weights: Vec<f64>,
    pub(super) prior_weights: Vec<f64>,
    pub(super) prior_inflation: f64,
    pub(super) nis: f64,
    /// The diagonal of the innovation's factor, over the readings that count.
    pub(super) pivots: Vec<f64>,
    pub(super) iterations: usize,
    pub(super) stop_reason: StopReason,
    pub(super) repairs: Vec<Repair>,
}

impl UpdateReport {
    /// Each reading less its prediction.
    pub fn innovation(&self) -> &[f64] {
        &self.innovation
    }

    /// The standard deviation that the model expects of each innovation.
    pub fn innovation_deviations(&self) -> &[f64] {
        &self.deviations
    }

    /// How far off each reading is, in standard deviations: by default from its prediction, and
    /// under a robust rule by that rule's own measure.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// How much each reading counted, from 0 (not at all) to 1 (fully).
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// How much each component of the prediction counted. All are 1 unless the rule weighs them.
    pub fn prior_weights(&self) -> &[f64] {
        &self.prior_weights
    }

    /// The number by which the rule multiplied the predicted covariance: 1 unless it gave up on
    /// the prediction.
    pub fn prior_inflation(&self) -> f64 {
        self.prior_inflation
    }

    /// The normalised innovation squared, `νᵀS⁻¹ν`, before any weights.
    ///
    /// For a consistent filter it is chi-squared with
    /// [`degrees_of_freedom`](Self::degrees_of_freedom): see [`Band`](crate::consistency::Band).
    pub fn nis(&self) -> f64 {
        self.nis
    }

    /// The number of readings in the NIS: all but the missing, redundant and discarded ones.
    pub fn degrees_of_freedom(&self) -> usize {
        self.pivots.len()
    }

    /// The Gaussian log-density of the readings in the NIS, given all earlier ones.
    pub fn log_likelihood(&self) -> f64 {
        let half_log_determinant: f64 = self.pivots.iter().map(|pivot| pivot.ln()).sum();
        -0.5 * (self.nis + self.pivots.len() as f64 * TAU.ln()) - half_log_determinant
    }

    /// How many times the rule computed weights.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Why it stopped.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// The repairs that the update needed: normally none.
    pub fn repairs(&self) -> &[Repair] {
        &self.repairs
    }

    /// A second buffer, so that a filter can swap reports without ever allocating again.
    pub(crate) fn with_same_capacity(&self) -> Self {
        let mut twin = self.clone();
        twin.pivots.reserve(self.pivots.capacity());
        twin.repairs.reserve(self.repairs.capacity());
        twin
    }
}
