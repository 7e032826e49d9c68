//! The rows' weights, and the two rules that change them.

use robust_loss::Loss;
use robust_loss::order::lower_median;

use super::error::Error;
use super::fit::Fit;
use super::model::Observation;

/// Huber's threshold, in standard deviations.
const HUBER: f64 = 1.5;
/// Far from the solution the threshold is this many median residuals instead.
const MEDIANS: f64 = 3.0;
/// The floor of a row's redundancy `1 − w·hG⁻¹hᵀ`. Below it the row is a critical measurement,
/// which no other checks, and its residual is only rounding error.
const LEAST_REDUNDANCY: f64 = 1e-6;

pub(super) struct Weights<'a> {
    observations: &'a [Observation],
    /// The diagonal of `W`.
    pub values: Vec<f64>,
    /// Whether the leave-one-out rule has ever lowered each weight.
    has_fallen: Vec<bool>,
}

impl<'a> Weights<'a> {
    /// Weights that are these shares of `1/σ²`.
    pub fn new(observations: &'a [Observation], shares: impl Iterator<Item = f64>) -> Self {
        let weight = |(row, share): (&Observation, f64)| match row {
            _ if row.is_reweighted() => share / row.variance,
            _ if row.is_present() => 1.0 / row.variance,
            _ => 0.0,
        };
        let values = observations.iter().zip(shares).map(weight).collect();
        Self { observations, values, has_fallen: vec![false; observations.len()] }
    }

    pub fn shares(&self) -> Vec<f64> {
        let share = |(row, weight): (&Observation, &f64)| {
            if row.is_present() { (weight / row.variance.recip()).min(1.0) } else { 0.0 }
        };
        self.observations.iter().zip(&self.values).map(share).collect()
    }

    /// Huber's weights. The threshold grows with the typical residual, so that far from the solution
    /// only absurd readings lose weight.
    pub fn huber(&mut self, residuals: &[f64]) {
        let rows = || self.observations.iter().zip(residuals);
        let squares = rows().filter(|(row, _)| row.is_reweighted());
        let mut squares: Vec<f64> = squares.map(|(row, r)| r * r / row.variance).collect();
        let Some(median) = lower_median(&mut squares) else { return };
        let threshold = HUBER.max(MEDIANS * median.sqrt());
        for ((row, residual), weight) in rows().zip(&mut self.values) {
            if row.is_reweighted() {
                *weight =
                    (threshold * row.variance.sqrt() / residual.abs()).min(1.0) / row.variance;
            }
        }
    }

    /// Writes each row's leave-one-out score and its variance, from the fitted variances.
    pub fn score(&self, residuals: &[f64], fit: &mut Fit) {
        for (index, row) in self.observations.iter().enumerate() {
            let fitted = fit.fitted_variances[index];
            let redundancy = (1.0 - self.values[index] * fitted).max(LEAST_REDUNDANCY);
            let variance = row.variance + fitted / redundancy;
            fit.score_variances[index] = variance;
            fit.scores[index] = match row.is_present() {
                true if redundancy == LEAST_REDUNDANCY => 0.0,
                true => residuals[index] / (redundancy * variance.sqrt()),
                false => f64::NAN,
            };
        }
    }

    /// The leave-one-out rule. Returns false, and changes nothing, if the weights have settled.
    pub fn leave_one_out(
        &mut self,
        fit: &Fit,
        loss: &dyn Loss,
        tolerance: f64,
    ) -> Result<bool, Error> {
        let (mut next, mut changed) = (self.values.clone(), false);
        for (index, row) in
            self.observations.iter().enumerate().filter(|(_, row)| row.is_reweighted())
        {
            let (share, variance) = (loss.weight(fit.scores[index]), fit.score_variances[index]);
            if share.is_nan() || share < 0.0 {
                let rule = "a number that is not negative";
                return Err(Error::InvalidOption { name: "the loss's weight", value: share, rule });
            }
            let old = self.values[index];
            let wanted = 1.0 / (row.variance + variance * (1.0 / share.min(1.0) - 1.0));
            // The change is relative to `w + 1/s`, since a weight matters only beside the
            // information that the other rows have on this one. It is scaled by the score, since a
            // huge error moves the fit even through a tiny weight.
            let relative_change = (wanted - old).abs() / (old + 1.0 / variance);
            changed |= relative_change * fit.scores[index].abs().max(1.0) > tolerance;
            // Rows that contradict each other would lose and regain their weights together for
            // ever. So a weight that has fallen rises only to twice its value, or to the geometric
            // mean of the old and the wanted weight if that is more.
            let is_recovering = self.has_fallen[index] && old > 0.0;
            next[index] = if is_recovering {
                wanted.min((2.0 * old).max((old * wanted).sqrt()))
            } else {
                wanted
            };
            self.has_fallen[index] |= wanted < old;
        }
        if changed {
            self.values = next;
        }
        Ok(changed)
    }
}
