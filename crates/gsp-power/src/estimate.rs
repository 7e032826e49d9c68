//! A grid's estimated state, and the verdict on each reading.

use crate::point::OperatingPoint;
use crate::scan::Switching;

/// A reading is flagged if its score is beyond this.
pub(crate) const FLAG_SCORE: f64 = 4.0;

/// What an estimate can say of a bus.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusStatus {
    /// Its magnitude and its angle are estimated.
    Estimated,
    /// The readings do not determine its magnitude, its angle, or both.
    Undetermined,
    /// No closed branch leads from it to a generator.
    DeEnergised,
}

impl BusStatus {
    /// Its name in a table: `estimated`, `undetermined` or `de-energised`.
    pub fn name(self) -> &'static str {
        ["estimated", "undetermined", "de-energised"][self as usize]
    }
}

/// What the other readings say of one reading, in that reading's unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Verdict {
    pub(crate) expected: f64,
    pub(crate) expected_std_dev: f64,
    pub(crate) score: f64,
    pub(crate) weight: f64,
    pub(crate) flagged: bool,
}

impl Verdict {
    /// What the meter should have read, by the estimate. NaN if that is not determined.
    pub fn expected(&self) -> f64 {
        self.expected
    }

    /// The standard deviation of [`expected`](Self::expected).
    pub fn expected_std_dev(&self) -> f64 {
        self.expected_std_dev
    }

    /// The reading less what all the others predict for it, in standard deviations. NaN if it is
    /// missing.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// The share of its weight that the reading kept, from 0 to 1.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// Whether it is taken for a gross error.
    pub fn is_flagged(&self) -> bool {
        self.flagged
    }
}

/// A grid's state at one time.
#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub(crate) point: OperatingPoint,
    pub(crate) magnitude_std_devs: Vec<f64>,
    pub(crate) angle_std_devs: Vec<f64>,
    pub(crate) statuses: Vec<BusStatus>,
    pub(crate) in_service: Vec<bool>,
    pub(crate) verdicts: Vec<Verdict>,
    pub(crate) unreported: Vec<Switching>,
    /// The branches, from 0, on which the readings agree on a flow that the model cannot carry.
    pub(crate) strained: Vec<usize>,
    pub(crate) iterations: usize,
}

impl Estimate {
    /// The voltages and powers. What the readings do not determine is NaN.
    pub fn point(&self) -> &OperatingPoint {
        &self.point
    }

    /// The standard deviations of the magnitudes, per unit.
    pub fn magnitude_std_devs(&self) -> &[f64] {
        &self.magnitude_std_devs
    }

    /// The standard deviations of the angles, in degrees.
    pub fn angle_std_devs(&self) -> &[f64] {
        &self.angle_std_devs
    }

    /// What can be said of each bus.
    pub fn statuses(&self) -> &[BusStatus] {
        &self.statuses
    }

    /// For each branch, whether the estimate has it in service.
    pub fn in_service(&self) -> &[bool] {
        &self.in_service
    }

    /// One verdict for each reading of the scan, in its order.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// The branches that the readings show to be switched otherwise than was reported. The estimate
    /// has them as the readings show.
    pub fn unreported(&self) -> &[Switching] {
        &self.unreported
    }

    /// How often the gain matrix was factored for the final solution. Gauss-Newton steps that reuse
    /// a factorisation are not counted.
    pub fn iterations(&self) -> usize {
        self.iterations
    }
}
