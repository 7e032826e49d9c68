//! Finds what rests on the case's guesses rather than on readings.
//!
//! The guesses are shifted at random by their own width, and the estimate's response is fed back as
//! the next shift. What readings determine shrinks by orders of magnitude each round. What they do
//! not determine follows the guesses, and stays.

use gsp_filters::sparse::{self, Fit};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::problem::Problem;
use crate::error::Error;

/// One random shift can miss a direction by chance. Half of these are enough to show that there is none.
const PROBES: usize = 6;
const ROUNDS: usize = 6;
/// A value is undetermined if the guesses still move it by this share of its standard deviation.
const SHARE: f64 = 0.1;
/// A probe has died out when it can move nothing by more than this share.
const DEAD: f64 = 0.01;

/// Directions in which the state can move without any reading noticing. Empty if there are none.
#[derive(Debug, Default)]
pub(super) struct BlindSpots {
    /// For each probe, the change of the state and that of each row.
    pub probes: Vec<(Vec<f64>, Vec<f64>)>,
}

impl BlindSpots {
    pub fn find(
        problem: &Problem,
        fit: &Fit,
        estimator: &sparse::Estimator,
    ) -> Result<Self, Error> {
        let mut spots = Self::default();
        let variance = |row: usize| problem.observations[row].variance();
        // No direction keeps more of its shift in a round than the sum of the guesses' leverages.
        let leverage = |&row: &usize| fit.fitted_variances()[row] / variance(row);
        if problem.guesses.iter().map(leverage).sum::<f64>().powi(ROUNDS as i32) < SHARE {
            return Ok(spots);
        }
        let mut random = Pcg64::seed_from_u64(0);
        let mut pulls = vec![0.0; problem.observations.len()];
        for probe in 0..PROBES {
            if 2 * probe == PROBES && spots.probes.is_empty() {
                break;
            }
            for &row in &problem.guesses {
                pulls[row] = random.sample::<f64, _>(StandardNormal) / variance(row).sqrt();
            }
            for round in 1..=ROUNDS {
                let change = estimator.response(fit.slopes(), &pulls)?;
                let moves = estimator.row_changes(fit.slopes(), &change)?;
                problem.guesses.iter().for_each(|&row| pulls[row] = moves[row] / variance(row));
                // This is the most that the next round could move anything, in its deviations, squared.
                let left: f64 = problem.guesses.iter().map(|&row| pulls[row] * moves[row]).sum();
                if left < DEAD * DEAD {
                    break;
                } else if round == ROUNDS {
                    spots.probes.push((change, moves));
                }
            }
        }
        Ok(spots)
    }

    pub fn hides_state(&self, fit: &Fit, state: usize) -> bool {
        hides(self.probes.iter().map(|(change, _)| change[state]), fit.state_variances()[state])
    }

    pub fn hides_row(&self, fit: &Fit, row: usize) -> bool {
        hides(self.probes.iter().map(|(_, moves)| moves[row]), fit.fitted_variances()[row])
    }
}

fn hides(changes: impl Iterator<Item = f64>, variance: f64) -> bool {
    changes.map(|change| change * change).sum::<f64>() / PROBES as f64 > SHARE * SHARE * variance
}
