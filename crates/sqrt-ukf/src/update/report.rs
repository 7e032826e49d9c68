//! What an update did.

use std::f64::consts::TAU;

use crate::algebra::{Size, add_row_squares, with_size};
use crate::conditioning::Conditioning;

/// Beyond this many standard deviations, the robust log-likelihood takes a reading for an outlier.
const OUTLYING: f64 = 3.0;

/// A reading less its prediction from the prior and the readings before it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Residual {
    pub value: f64,
    pub deviation: f64,
}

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
    /// Those of the readings in the NIS.
    pub(super) residuals: Vec<Residual>,
    /// The same under the rule's weights, if it changed the problem.
    pub(super) weighted_residuals: Vec<Residual>,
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

    /// The number by which the rule multiplied the predicted covariance, in all directions or in
    /// those that the disagreeing readings measure: 1 unless it gave up on the prediction.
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
        self.residuals.len()
    }

    /// The Gaussian log-density of the readings in the NIS, given all earlier ones.
    pub fn log_likelihood(&self) -> f64 {
        let half_log_determinant: f64 =
            self.residuals.iter().map(|residual| residual.deviation.ln()).sum();
        -0.5 * (self.nis + self.residuals.len() as f64 * TAU.ln()) - half_log_determinant
    }

    /// A log-likelihood for tuning on data with outliers, in which they have no say.
    ///
    /// A reading within three standard deviations counts as in
    /// [`log_likelihood`](Self::log_likelihood). One that is `r` away, and beyond that, counts as if
    /// its standard deviation were `r/3`, whatever the noise is. To leave it out altogether would
    /// reward a filter for rejecting everything.
    pub fn robust_log_likelihood(&self) -> f64 {
        let is_weighted = !self.weighted_residuals.is_empty();
        let residuals = if is_weighted { &self.weighted_residuals } else { &self.residuals };
        let log_density = |residual: &Residual| {
            let deviation = residual.deviation.max(residual.value.abs() / OUTLYING);
            -0.5 * ((residual.value / deviation).powi(2) + TAU.ln()) - deviation.ln()
        };
        residuals.iter().map(log_density).sum()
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

    /// Starts the report of an update in which nothing has been weighed yet.
    #[inline(always)]
    pub(super) fn start(&mut self, states: usize, readings: usize) {
        // A clone has the sizes, but not the room.
        let has_room = self.repairs.capacity() > readings;
        if !has_room || (self.prior_weights.len(), self.weights.len()) != (states, readings) {
            self.resize(states, readings);
        }
        with_size!(readings, |size| self.weights[..size.get()].fill(1.0));
        with_size!(states, |size| self.prior_weights[..size.get()].fill(1.0));
        (self.prior_inflation, self.nis) = (1.0, 0.0);
        (self.iterations, self.stop_reason) = (0, StopReason::Direct);
        self.residuals.clear();
        self.weighted_residuals.clear();
        self.repairs.clear();
    }

    /// Also takes room for the worst case, so that the first outlier or repair does not allocate.
    #[cold]
    fn resize(&mut self, states: usize, readings: usize) {
        self.prior_weights.resize(states, 1.0);
        for values in
            [&mut self.innovation, &mut self.deviations, &mut self.scores, &mut self.weights]
        {
            values.resize(readings, 0.0);
        }
        for residuals in [&mut self.residuals, &mut self.weighted_residuals] {
            residuals.clear();
            residuals.reserve(readings);
        }
        self.repairs.clear();
        self.repairs.reserve(readings + 1);
    }

    /// Returns the smallest absolute score.
    #[inline(always)]
    pub(super) fn score_against_prediction(&mut self, linear: &Conditioning) -> f64 {
        let size = linear.innovation.len();
        let Self { innovation, deviations, scores, .. } = self;
        let least =
            with_size!(size, |size| score_all(size, linear, innovation, deviations, scores));
        if !linear.is_complete {
            for k in (0..size).filter(|&k| !linear.present[k]) {
                (innovation[k], deviations[k], scores[k]) = (f64::NAN, f64::NAN, f64::NAN);
                self.weights[k] = 0.0;
            }
        }
        least
    }

    #[inline]
    pub(super) fn zero_absent_weights(&mut self, present: &[bool]) {
        let absent = self.weights.iter_mut().zip(present).filter(|(_, present)| !**present);
        absent.for_each(|(weight, _)| *weight = 0.0);
    }

    /// Like `clone_from`, in the memory that this report has.
    pub(crate) fn copy_from(&mut self, source: &Self) {
        self.start(source.prior_weights.len(), source.weights.len());
        self.innovation.clone_from(&source.innovation);
        self.deviations.clone_from(&source.deviations);
        self.scores.clone_from(&source.scores);
        self.weights.clone_from(&source.weights);
        self.prior_weights.clone_from(&source.prior_weights);
        self.residuals.clone_from(&source.residuals);
        self.weighted_residuals.clone_from(&source.weighted_residuals);
        self.repairs.clone_from(&source.repairs);
        (self.prior_inflation, self.nis) = (source.prior_inflation, source.nis);
        (self.iterations, self.stop_reason) = (source.iterations, source.stop_reason);
    }

    /// A second buffer, so that a filter can swap reports without ever allocating again.
    #[cold]
    pub(crate) fn with_same_capacity(&self) -> Box<Self> {
        let mut twin = Box::new(self.clone());
        twin.residuals.reserve(self.residuals.capacity());
        twin.weighted_residuals.reserve(self.weighted_residuals.capacity());
        twin.repairs.reserve(self.repairs.capacity());
        twin
    }
}

#[inline(never)]
fn score_all(
    size: impl Size,
    linear: &Conditioning,
    innovation: &mut [f64],
    deviations: &mut [f64],
    scores: &mut [f64],
) -> f64 {
    let size = size.get();
    let (innovation, deviations, scores) =
        (&mut innovation[..size], &mut deviations[..size], &mut scores[..size]);
    innovation.copy_from_slice(&linear.innovation[..size]);
    deviations.fill(0.0);
    add_row_squares(deviations, &linear.noise.lower.as_slice()[..size * size]);
    add_row_squares(deviations, linear.innovation_columns());
    for k in 0..size {
        deviations[k] = deviations[k].sqrt();
        let score = innovation[k] / deviations[k];
        scores[k] = if innovation[k] == 0.0 { 0.0 } else { score };
    }
    scores
        .iter()
        .fold(f64::INFINITY, |least, score| if score.abs() < least { score.abs() } else { least })
}
