//! When a reading that keeps being rejected should win against the prediction.
//!
//! A rejected reading opens a *dispute*: the claim that what it measures, `h·x`, is some offset away
//! from the estimate. The dispute is known by `h` and not by the reading's position, so it can be
//! followed while sensors take turns or landmarks come and go. Later readings of the same quantity
//! repeat the claim or close it, and believed readings of other quantities are evidence against it
//! as far as the model ties them to `h·x`.

use sqrt_ukf::Error;
use sqrt_ukf::algebra::{add_product, dot};
use sqrt_ukf::update::UpdateProblem;

use super::claim::{Claim, FIELDS, Testimony};
use super::conditionals::Conditionals;
use super::patience::OutlierRate;
use crate::dense::refill;

/// A believed reading whose prediction has this squared correlation with `h·x` measures the same.
const SAME: f64 = 0.8;
/// A rejected reading needs less to repeat a claim, since a nonlinear sensor's `h` turns.
const RELATED: f64 = 0.25;

/// The open disputes, and the memory to hear them.
#[derive(Debug, Clone, Default)]
pub(super) struct Disputes {
    /// Each dispute's [`Claim`] followed by its `h`, oldest first. Users store this layout.
    pub records: Vec<f64>,
    pub rate: OutlierRate,
    /// The prior variance of each reading's prediction, without noise.
    variances: Vec<f64>,
    /// The covariance of each prediction with the disputed quantity.
    covariances: Vec<f64>,
    /// The rejected readings that have not yet been given a dispute.
    unheard: Vec<bool>,
    whitened: Vec<f64>,
}

/// The readings of one update, as the weights left them.
pub(super) struct Hearing<'a> {
    pub problem: &'a UpdateProblem,
    pub conditionals: &'a mut Conditionals,
    pub rejected: &'a [bool],
    pub patience: usize,
}

impl Disputes {
    /// Takes room for the worst case, and returns the most numbers that the records can be.
    pub fn make_room(&mut self, states: usize, readings: usize) -> usize {
        let most = states.max(readings) * (FIELDS + states);
        self.records.reserve(most.saturating_sub(self.records.len()));
        self.variances.resize(readings, 0.0);
        self.covariances.resize(readings, 0.0);
        self.unheard.resize(readings, false);
        self.whitened.resize(states, 0.0);
        most
    }

    /// Brings the disputes up to date, and marks the readings that have won theirs.
    pub fn hear(&mut self, hearing: &mut Hearing<'_>, winners: &mut [bool]) -> Result<(), Error> {
        let (states, readings) = (self.whitened.len(), hearing.rejected.len());
        let (width, step) = (FIELDS + states, hearing.problem.step() as f64);
        self.unheard.copy_from_slice(hearing.rejected);
        self.variances.fill(0.0);
        for column in hearing.problem.slope().chunks_exact(readings) {
            self.variances.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * entry);
        }

        let mut kept = 0;
        for index in 0..self.records.len() / width {
            let mut claim = Claim::read(&self.records[index * width..]);
            let variance = self.relate(hearing.problem, index * width + FIELDS);
            if variance == 0.0 || claim.has_expired(step) {
                continue;
            }
            let witness = self.sharpest_witness(hearing, variance);
            let is_answered = witness.is_some_and(|witness| claim.yields_to(witness, variance));
            if is_answered {
                self.rate.outliers += claim.outliers();
                if !claim.stays_on_watch(step, variance) {
                    continue;
                }
            }
            self.records.copy_within(index * width..(index + 1) * width, kept);
            let mut repeater = None;
            if !is_answered {
                repeater = self.repeater(variance);
                let (explained, shift) =
                    hearing.conditionals.explain(&mut self.covariances, hearing.rejected)?;
                let testimony =
                    Testimony { variance, explained, shift, is_direct: witness.is_some() };
                if let Some((reading, scale)) = repeater {
                    let offset = hearing.conditionals.residual(reading) / scale;
                    let patience = self.rate.patience(hearing.patience);
                    winners[reading] = claim.repeat(step, offset, &testimony, patience);
                    claim.rescale(scale);
                } else {
                    claim.hear(&testimony);
                }
            }
            match repeater {
                Some((reading, _)) => self.record(hearing, reading, claim, kept),
                None => claim.write(&mut self.records[kept..]),
            }
            kept += width;
        }
        self.records.truncate(kept);

        for reading in 0..readings {
            if self.unheard[reading] && self.variances[reading] > 0.0 {
                if self.records.len() >= states.max(readings) * width {
                    self.records.drain(..width);
                }
                let (offset, start) = (hearing.conditionals.residual(reading), self.records.len());
                // What the other readings explain of this one's variance, they explain of `h·x`.
                let conditionals = &hearing.conditionals;
                let explained = conditionals.marginal(reading) - conditionals.variances()[reading];
                let claim = Claim::new(step, offset, self.variances[reading] - explained);
                self.records.resize(start + width, 0.0);
                self.record(hearing, reading, claim, start);
            }
        }
        // A claim too large for an `f64` is no claim, and must not spoil the memory.
        if !self.records.iter().all(|entry| entry.is_finite()) {
            self.records.clear();
        }
        Ok(())
    }

    /// Finds the covariances with the quantity whose `h` is at `start`, and returns its variance.
    fn relate(&mut self, problem: &UpdateProblem, start: usize) -> f64 {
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

    /// The least variance, in the disputed quantity's units, of a believed reading that measures it.
    fn sharpest_witness(&self, hearing: &Hearing<'_>, variance: f64) -> Option<f64> {
        (0..hearing.rejected.len())
            .filter(|&k| !hearing.rejected[k] && self.squared_correlation(k, variance) >= SAME)
            .map(|k| hearing.conditionals.marginal(k) * (variance / self.covariances[k]).powi(2))
            .reduce(f64::min)
    }

    /// The rejected reading nearest to the disputed quantity, and its change for each unit of that.
    fn repeater(&self, variance: f64) -> Option<(usize, f64)> {
        let (mut nearest, mut least) = (None, RELATED);
        for k in (0..self.unheard.len()).filter(|&k| self.unheard[k]) {
            let correlation = self.squared_correlation(k, variance);
            if correlation > least {
                (nearest, least) = (Some((k, self.covariances[k] / variance)), correlation);
            }
        }
        nearest
    }

    /// Writes the dispute at `start` as that of `reading`, whose `h` solves `h·L = slope`.
    fn record(&mut self, hearing: &Hearing<'_>, reading: usize, mut claim: Claim, start: usize) {
        self.unheard[reading] = false;
        claim.noise = (hearing.conditionals.marginal(reading) - self.variances[reading]).max(0.0);
        claim.write(&mut self.records[start..]);
        let prior = hearing.problem.prior().factor().as_matrix();
        let slope = hearing.problem.slope()[reading..].iter().step_by(self.unheard.len());
        refill(&mut self.whitened, slope.copied());
        let row = &mut self.records[start + FIELDS..][..self.whitened.len()];
        for k in (0..row.len()).rev() {
            let column = &prior.column(k)[k..];
            let rest = self.whitened[k] - dot(&column[1..], &row[k + 1..]);
            row[k] = if column[0] > 0.0 { rest / column[0] } else { 0.0 };
        }
    }
}
