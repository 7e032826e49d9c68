//! Tells a jump of the state from a run of outliers, in readings that keep being rejected.
//!
//! A rejected reading starts a [`JumpHypothesis`] about the quantity `h·x` that it measures, where
//! `h` is its row of the measurement Jacobian. A hypothesis is stored with `h` and not with the
//! reading's index, so it survives when sensors take turns or landmarks come and go. Later readings
//! are associated with it by the correlation of their predictions with `h·x`.

use sqrt_ukf::Error;
use sqrt_ukf::algebra::{add_product, dot};
use sqrt_ukf::update::UpdateProblem;

use super::conditionals::Conditionals;
use super::hypothesis::{FIELDS, InlierUpdate, JumpHypothesis};
use super::run_length::OutlierRate;
use crate::dense::refill;

/// An inlier measures `h·x` itself if its prediction has at least this squared correlation with it.
const DIRECT_CORRELATION: f64 = 0.8;
/// The squared correlation above which a rejected reading repeats a hypothesis. It is lower,
/// because the `h` of a nonlinear sensor changes direction from step to step.
const ASSOCIATION_CORRELATION: f64 = 0.25;

/// The open hypotheses, and scratch space to update them.
#[derive(Debug, Clone, Default)]
pub(super) struct JumpDetector {
    /// Each [`JumpHypothesis`] followed by its `h`, oldest first. Users store this layout.
    pub records: Vec<f64>,
    pub rate: OutlierRate,
    /// The prior variance of each reading's prediction, without noise.
    variances: Vec<f64>,
    /// The covariance of each prediction with the `h·x` of the hypothesis at hand.
    covariances: Vec<f64>,
    /// The rejected readings that belong to no hypothesis yet.
    unassociated: Vec<bool>,
    whitened: Vec<f64>,
}

/// The readings of one update, after the weights have been found.
pub(super) struct WeightedReadings<'a> {
    pub problem: &'a UpdateProblem,
    pub conditionals: &'a mut Conditionals,
    pub rejected: &'a [bool],
    pub patience: usize,
}

impl JumpDetector {
    /// Allocates for the worst case, and returns the greatest length of `records`.
    pub fn make_room(&mut self, states: usize, readings: usize) -> usize {
        let most = states.max(readings) * (FIELDS + states);
        self.records.reserve(most.saturating_sub(self.records.len()));
        self.variances.resize(readings, 0.0);
        self.covariances.resize(readings, 0.0);
        self.unassociated.resize(readings, false);
        self.whitened.resize(states, 0.0);
        most
    }

    /// Updates the hypotheses, starts one for each rejected reading that repeats none, and marks
    /// the readings whose jump is confirmed.
    pub fn update(
        &mut self,
        weighted: &mut WeightedReadings<'_>,
        confirmed: &mut [bool],
    ) -> Result<(), Error> {
        let (states, readings) = (self.whitened.len(), weighted.rejected.len());
        let (width, step) = (FIELDS + states, weighted.problem.step() as f64);
        self.unassociated.copy_from_slice(weighted.rejected);
        self.variances.fill(0.0);
        for column in weighted.problem.slope().chunks_exact(readings) {
            self.variances.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * entry);
        }

        let mut kept = 0;
        for index in 0..self.records.len() / width {
            let mut hypothesis = JumpHypothesis::read(&self.records[index * width..]);
            let variance = self.find_covariances(weighted.problem, index * width + FIELDS);
            if variance == 0.0 || hypothesis.has_expired(step) {
                continue;
            }
            let direct_variance = self.least_direct_variance(weighted, variance);
            let is_refuted = direct_variance
                .is_some_and(|direct_variance| hypothesis.is_refuted_by(direct_variance, variance));
            if is_refuted {
                self.rate.outliers += hypothesis.outliers();
                if !hypothesis.rearm(step, variance) {
                    continue;
                }
            }
            self.records.copy_within(index * width..(index + 1) * width, kept);
            let mut associated = None;
            if !is_refuted {
                associated = self.associate(variance);
                let (explained, shift) =
                    weighted.conditionals.explain(&mut self.covariances, weighted.rejected)?;
                let inliers = InlierUpdate {
                    variance,
                    explained,
                    shift,
                    is_direct: direct_variance.is_some(),
                };
                if let Some((reading, scale)) = associated {
                    let offset = weighted.conditionals.residual(reading) / scale;
                    let thresholds = self.rate.run_thresholds(weighted.patience);
                    confirmed[reading] = hypothesis.repeat(step, offset, &inliers, thresholds);
                    hypothesis.rescale(scale);
                } else {
                    hypothesis.carry_forward(&inliers);
                }
            }
            match associated {
                Some((reading, _)) => self.record(weighted, reading, hypothesis, kept),
                None => hypothesis.write(&mut self.records[kept..]),
            }
            kept += width;
        }
        self.records.truncate(kept);

        for reading in 0..readings {
            if self.unassociated[reading] && self.variances[reading] > 0.0 {
                if self.records.len() >= states.max(readings) * width {
                    self.records.drain(..width);
                }
                let (offset, start) = (weighted.conditionals.residual(reading), self.records.len());
                // The reading is `h·x` plus independent noise, so the other readings reduce both
                // variances by the same amount.
                let conditionals = &weighted.conditionals;
                let explained = conditionals.marginal(reading) - conditionals.variances()[reading];
                let hypothesis =
                    JumpHypothesis::new(step, offset, self.variances[reading] - explained);
                self.records.resize(start + width, 0.0);
                self.record(weighted, reading, hypothesis, start);
            }
        }
        // An overflow must not get into the stored state.
        if !self.records.iter().all(|entry| entry.is_finite()) {
            self.records.clear();
        }
        Ok(())
    }

    /// For the `h` at `records[start]`, writes the covariances `H·P·hᵀ` and returns `h·P·hᵀ`.
    fn find_covariances(&mut self, problem: &UpdateProblem, start: usize) -> f64 {
        let prior = problem.prior().factor().as_matrix();
        let row = &self.records[start..][..self.whitened.len()];
        for (k, entry) in self.whitened.iter_mut().enumerate() {
            *entry = dot(&prior.column(k)[k..], &row[k..]);
        }
        self.covariances.fill(0.0);
        add_product(&mut self.covariances, problem.slope(), &self.whitened);
        dot(&self.whitened, &self.whitened)
    }

    fn squared_correlation(&self, reading: usize, variance: f64) -> f64 {
        (self.covariances[reading] / variance)
            * (self.covariances[reading] / self.variances[reading])
    }

    /// The least innovation variance among the inliers that measure `h·x` itself, in its units.
    fn least_direct_variance(&self, weighted: &WeightedReadings<'_>, variance: f64) -> Option<f64> {
        (0..weighted.rejected.len())
            .filter(|&k| {
                !weighted.rejected[k] && self.squared_correlation(k, variance) >= DIRECT_CORRELATION
            })
            .map(|k| weighted.conditionals.marginal(k) * (variance / self.covariances[k]).powi(2))
            .reduce(f64::min)
    }

    /// The unassociated rejected reading that is most correlated with `h·x`, and the regression
    /// coefficient of its prediction on `h·x`.
    fn associate(&self, variance: f64) -> Option<(usize, f64)> {
        let (mut nearest, mut least) = (None, ASSOCIATION_CORRELATION);
        for k in (0..self.unassociated.len()).filter(|&k| self.unassociated[k]) {
            let correlation = self.squared_correlation(k, variance);
            if correlation > least {
                (nearest, least) = (Some((k, self.covariances[k] / variance)), correlation);
            }
        }
        nearest
    }

    /// Stores the hypothesis at `records[start]`, with the noise and the `h` of `reading`. The
    /// problem holds only `h·L`, where `P = L·Lᵀ`, so `h` is found by back substitution.
    fn record(
        &mut self,
        weighted: &WeightedReadings<'_>,
        reading: usize,
        mut hypothesis: JumpHypothesis,
        start: usize,
    ) {
        self.unassociated[reading] = false;
        hypothesis.noise =
            (weighted.conditionals.marginal(reading) - self.variances[reading]).max(0.0);
        hypothesis.write(&mut self.records[start..]);
        let prior = weighted.problem.prior().factor().as_matrix();
        let slope = weighted.problem.slope()[reading..].iter().step_by(self.unassociated.len());
        refill(&mut self.whitened, slope.copied());
        let row = &mut self.records[start + FIELDS..][..self.whitened.len()];
        for k in (0..row.len()).rev() {
            let column = &prior.column(k)[k..];
            let rest = self.whitened[k] - dot(&column[1..], &row[k + 1..]);
            row[k] = if column[0] > 0.0 { rest / column[0] } else { 0.0 };
        }
    }
}
