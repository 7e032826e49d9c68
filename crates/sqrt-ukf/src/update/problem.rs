//! What an update rule may see and do.

use super::report::{StopReason, UpdateReport};
use super::widening::{Widener, Widening};
use crate::Estimate;
use crate::algebra::Factor;
use crate::conditioning::{Conditioning, Progress};
use crate::error::{Error, ErrorKind, check_finite, check_option, check_size};

/// The linear problem that an [`UpdateRule`](super::UpdateRule) is handed:
///
/// ```text
/// state      = prior mean + L·u
/// innovation = slope·u + noise·e         u and e standard normal
/// ```
///
/// A reading that is absent keeps its place, with no slope, no innovation and a noise of 1 that is
/// independent of the rest, so that it changes nothing.
#[derive(Debug, Clone)]
pub struct UpdateProblem {
    pub(crate) linear: Conditioning,
    pub(crate) report: Box<UpdateReport>,
    pub(crate) memory: Vec<f64>,
    pub(crate) widening: Widening,
    pub(super) widener: Widener,
    pub(super) step: usize,
    pub(super) nis_is_recorded: bool,
    pub(super) solved: bool,
}

impl UpdateProblem {
    /// The step that is being estimated. Several updates may have the same.
    #[inline]
    pub fn step(&self) -> usize {
        self.step
    }

    /// The estimate to be updated.
    #[inline]
    pub fn prior(&self) -> &Estimate {
        &self.linear.estimate
    }

    /// Each reading less its prediction.
    #[inline]
    pub fn innovation(&self) -> &[f64] {
        &self.linear.innovation
    }

    /// Which readings take part.
    #[inline]
    pub fn present(&self) -> &[bool] {
        &self.linear.present
    }

    /// `H·L`, column after column: a row for each reading and a column for each state.
    #[inline]
    pub fn slope(&self) -> &[f64] {
        self.linear.linearisation.slope()
    }

    /// The factor of the measurement noise, with the linearisation error if the rule keeps it.
    #[inline]
    pub fn noise(&self) -> &Factor {
        &self.linear.noise
    }

    /// The factor of the innovation's covariance `S`.
    pub fn innovation_factor(&mut self) -> Result<&Factor, Error> {
        self.linear.whiten_innovation()?;
        Ok(&self.linear.innovation_factor)
    }

    /// The report so far. Until the rule sets its own, the scores are against the prediction.
    #[inline]
    pub fn report(&self) -> &UpdateReport {
        &self.report
    }

    /// Numbers that the rule keeps between updates. It starts empty.
    #[inline]
    pub fn memory_mut(&mut self) -> &mut Vec<f64> {
        &mut self.memory
    }

    /// Leaves out each reading that is more than `score` standard deviations from its prediction,
    /// from the update and from the NIS. Call it first: infinite readings spoil all other sums.
    #[inline]
    pub fn discard_beyond(&mut self, score: f64) -> Result<(), Error> {
        check_option("the largest score", score, score >= 0.0, "finite and not negative")?;
        let scores = &self.report.scores;
        if !scores.iter().any(|found| found.abs() > score) {
            return Ok(());
        }
        self.linear.remove_where(|k| scores[k].abs() > score)?;
        self.report.zero_absent_weights(&self.linear.present);
        Ok(())
    }

    /// Adds a variance to each reading's noise. Infinity leaves the reading out.
    pub fn add_variances(&mut self, variances: &[f64]) -> Result<(), Error> {
        check_size("the added variances", self.linear.present.len(), variances.len())?;
        if let Some(component) =
            variances.iter().position(|variance| variance.is_nan() || *variance < 0.0)
        {
            return Err(ErrorKind::NotPositiveSemidefinite {
                what: "the added variance",
                component,
            }
            .into());
        }
        if variances.iter().all(|&variance| variance == 0.0) {
            return Ok(());
        }
        self.record_nis()?;
        self.linear.add_variances(variances)?;
        self.report.zero_absent_weights(&self.linear.present);
        Ok(())
    }

    /// Multiplies the prior's covariance by `inflation`. The smoother takes this as process noise.
    pub fn inflate_prior(&mut self, inflation: f64) -> Result<(), Error> {
        check_option("the inflation", inflation, inflation >= 1.0, "finite and at least 1")?;
        self.record_nis()?;
        self.linear.estimate.factor.scale(inflation.sqrt());
        self.linear
            .linearisation
            .slope_mut()
            .iter_mut()
            .for_each(|entry| *entry *= inflation.sqrt());
        self.widening.inflate(inflation);
        self.report.prior_inflation *= inflation;
        self.linear.progress = Progress::Unsolved;
        Ok(())
    }

    /// Multiplies the prior's variance by `inflation` in what the `chosen` readings measure, and
    /// leaves alone whatever is uncorrelated with that. For one reading this adds a multiple of
    /// `P·hᵀ·h·P`. The smoother takes it as process noise.
    pub fn inflate_prior_along(&mut self, chosen: &[bool], inflation: f64) -> Result<(), Error> {
        check_size("the chosen readings", self.linear.present.len(), chosen.len())?;
        check_option("the inflation", inflation, inflation >= 1.0, "finite and at least 1")?;
        self.record_nis()?;
        self.widener.widen(&mut self.linear, chosen, inflation, &mut self.widening)?;
        self.report.prior_inflation *= inflation;
        Ok(())
    }

    /// Supplies the result, in place of the Kalman update. It is the rule's last use of the problem.
    pub fn set_posterior(&mut self, mean: &[f64], factor: &Factor) -> Result<(), Error> {
        check_size("the posterior mean", self.linear.estimate.size(), mean.len())?;
        check_size("the posterior factor", self.linear.estimate.size(), factor.size())?;
        check_finite("the posterior mean", mean, mean.len())?;
        self.record_nis()?;
        self.linear.estimate.mean.copy_from_slice(mean);
        self.linear.estimate.factor.clone_from(factor);
        self.solved = true;
        Ok(())
    }

    /// Reports the rule's score and weight of each reading. Absent readings keep theirs.
    #[inline]
    pub fn report_weights(&mut self, scores: &[f64], weights: &[f64]) -> Result<(), Error> {
        check_size("the scores", self.linear.present.len(), scores.len())?;
        check_size("the weights", self.linear.present.len(), weights.len())?;
        for k in (0..scores.len()).filter(|&k| self.linear.present[k]) {
            (self.report.scores[k], self.report.weights[k]) = (scores[k], weights[k]);
        }
        Ok(())
    }

    /// Reports the rule's weight of each component of the prediction.
    pub fn report_prior_weights(&mut self, weights: &[f64]) -> Result<(), Error> {
        check_size("the prior weights", self.linear.estimate.size(), weights.len())?;
        self.report.prior_weights.copy_from_slice(weights);
        Ok(())
    }

    /// Reports how the rule's iteration went.
    #[inline]
    pub fn report_iterations(&mut self, iterations: usize, stop_reason: StopReason) {
        (self.report.iterations, self.report.stop_reason) = (iterations, stop_reason);
    }
}
