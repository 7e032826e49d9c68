//! Numerical observability analysis: finds what only the pseudo-measurements determine.
//!
//! This is power iteration. Each probe shifts the pseudo-measurements at random by their standard
//! deviations, and feeds the change of their fitted values back as the next shift. Observable
//! components shrink by orders of magnitude each round. Unobservable ones follow the
//! pseudo-measurements, and keep their size.

use gsp_filters::sparse::{self, Fit};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::problem::Problem;
use crate::error::Error;

/// Several probes, since one can miss a direction by chance. If the first half all die out, the
/// rest are skipped.
const PROBES: usize = 6;
const ROUNDS: usize = 6;
/// A value is unobservable if the probes move it by more than this share of its standard deviation,
/// in root mean square.
const SHARE: f64 = 0.1;
/// A probe has died out when it can move nothing by this share of its standard deviation.
const NEGLIGIBLE: f64 = 0.01;

/// Random directions in which the state can move without changing any reading. Empty if it is
/// observable.
#[derive(Debug, Default)]
pub(super) struct NullSpace {
    /// For each probe, the change of the state and that of each row.
    pub probes: Vec<(Vec<f64>, Vec<f64>)>,
}

impl NullSpace {
    pub fn find(
        problem: &Problem,
        fit: &Fit,
        estimator: &sparse::Estimator,
    ) -> Result<Self, Error> {
        let mut null_space = Self::default();
        let variance = |row: usize| problem.observations[row].variance();
        // A round multiplies a shift by the pseudo-measurements' block of the hat matrix. Its
        // trace, the sum of their leverages, bounds its eigenvalues.
        let leverage = |&row: &usize| fit.fitted_variances()[row] / variance(row);
        if problem.pseudo_measurements.iter().map(leverage).sum::<f64>().powi(ROUNDS as i32) < SHARE
        {
            return Ok(null_space);
        }
        let mut random = Pcg64::seed_from_u64(0);
        let mut weighted_shifts = vec![0.0; problem.observations.len()];
        for probe in 0..PROBES {
            if 2 * probe == PROBES && null_space.probes.is_empty() {
                break;
            }
            for &row in &problem.pseudo_measurements {
                weighted_shifts[row] =
                    random.sample::<f64, _>(StandardNormal) / variance(row).sqrt();
            }
            for round in 1..=ROUNDS {
                let change = estimator.response(fit.slopes(), &weighted_shifts)?;
                let row_changes = estimator.row_changes(fit.slopes(), &change)?;
                problem
                    .pseudo_measurements
                    .iter()
                    .for_each(|&row| weighted_shifts[row] = row_changes[row] / variance(row));
                // Bounds the square of any change in the next round, in standard deviations.
                let left: f64 = problem
                    .pseudo_measurements
                    .iter()
                    .map(|&row| weighted_shifts[row] * row_changes[row])
                    .sum();
                if left < NEGLIGIBLE * NEGLIGIBLE {
                    break;
                } else if round == ROUNDS {
                    null_space.probes.push((change, row_changes));
                }
            }
        }
        Ok(null_space)
    }

    pub fn is_state_unobservable(&self, fit: &Fit, state: usize) -> bool {
        is_unobservable(
            self.probes.iter().map(|(change, _)| change[state]),
            fit.state_variances()[state],
        )
    }

    pub fn is_row_unobservable(&self, fit: &Fit, row: usize) -> bool {
        is_unobservable(
            self.probes.iter().map(|(_, row_changes)| row_changes[row]),
            fit.fitted_variances()[row],
        )
    }
}

fn is_unobservable(changes: impl Iterator<Item = f64>, variance: f64) -> bool {
    changes.map(|change| change * change).sum::<f64>() / PROBES as f64 > SHARE * SHARE * variance
}
