//! A patch at work on a stream, one row at a time.

use gsp_filters::ukf::FilterState;
use gsp_filters::{Estimate, RobustFilter, RobustUpdate};
use serde::{Deserialize, Serialize};

use super::chain::{Chain, Evidence};
use super::screen::Examiner;
use super::slow;
use super::{Estimated, Finding, Patch};
use crate::error::{Error, all_within, require};
use crate::grid::Grid;

/// A reading this many standard deviations from its forecast has no say about the others.
const SUSPECT: f64 = 4.0;
/// After a longer gap the filter starts afresh, which bounds the time that one row can take.
const LONGEST_GAP: u64 = 1000;

#[derive(Debug, Clone)]
pub(crate) struct LivePatch {
    filter: RobustFilter,
    initial: Estimate,
    examiner: Examiner,
    chains: Vec<Chain>,
    levels: Vec<f64>,
}

/// All that a [`LivePatch`] has learned from the rows so far.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LiveState {
    filter: FilterState,
    storminess: f64,
    chains: Vec<Chain>,
    levels: Vec<f64>,
}

impl LivePatch {
    pub fn new(patch: &Patch) -> Result<Self, Error> {
        let filter = patch.dynamics.filter(&patch.screen.covariance, RobustUpdate::unweighted())?;
        let chains = vec![Chain::default(); patch.sensors.len()];
        Ok(Self {
            initial: filter.estimate().clone(),
            filter,
            examiner: patch.screen.examiner()?,
            levels: vec![0.0; chains.len()],
            chains,
        })
    }

    /// Moves on by `steps`, and judges the patch's readings in the one row of `readings`.
    pub fn screen(
        &mut self,
        patch: &Patch,
        steps: u64,
        readings: &Grid,
        terms: &Grid,
        magnification: f64,
    ) -> Result<Grid<Finding>, Error> {
        if steps > LONGEST_GAP {
            self.filter.set_estimate(self.initial.clone())?;
            self.chains.fill(Chain::default());
            self.levels.fill(0.0);
        } else {
            for _ in 1..steps {
                self.filter.predict()?;
                self.chains
                    .iter_mut()
                    .zip(&patch.screen.sensors)
                    .for_each(|(chain, sensor)| _ = chain.advance(Evidence::GAP, sensor.habit));
            }
        }
        self.filter.predict()?;
        let (forecast, anomalies) = (self.filter.estimate(), patch.anomalies(readings, terms));
        let variances = forecast.factor().variances();
        let suspects = anomalies.map(|_, k, anomaly| {
            let limit = SUSPECT * (variances[k] + patch.dynamics.reading_noise[k]).sqrt();
            self.chains[k].is_faulty()
                || self.levels[k].abs() > 1.0
                || (anomaly - forecast.mean()[k]).abs() > limit
        });
        let examination = self.examiner.examine(&patch.screen, &anomalies, &suspects);
        let slow = patch.screen.slow_residuals(&anomalies, &examination, magnification);
        let faulty = patch
            .screen
            .evidence(&anomalies, &examination, &patch.scaling, magnification)
            .map(|_, k, evidence| {
                self.chains[k].advance(evidence, patch.screen.sensors[k].habit);
                slow::track(&mut self.levels[k], slow[(0, k)])
                    || self.chains[k].is_faulty() && !evidence.score.is_nan()
            });
        Ok(patch.findings(&anomalies, &examination, &faulty))
    }

    /// Takes in the believed readings of the row just screened, and estimates the core.
    pub fn estimate(
        &mut self,
        patch: &Patch,
        believed: &Grid,
        terms: &Grid,
    ) -> Result<Grid<Estimated>, Error> {
        self.filter.update(patch.anomalies(believed, terms).row(0))?;
        let mut estimates = Grid::filled(1, patch.core_size, (f64::NAN, f64::NAN));
        patch.write_readings(
            self.filter.estimate(),
            terms.row(0),
            self.examiner.storminess,
            estimates.row_mut(0),
        );
        Ok(estimates)
    }

    pub fn save(&self) -> LiveState {
        LiveState {
            filter: self.filter.save(),
            storminess: self.examiner.storminess,
            chains: self.chains.clone(),
            levels: self.levels.clone(),
        }
    }

    pub fn restore(&mut self, state: &LiveState) -> Result<(), Error> {
        let chains_fit =
            state.chains.len() == self.chains.len() && state.chains.iter().all(Chain::is_valid);
        require(
            chains_fit
                && all_within(&state.levels, self.levels.len(), -2.0..=2.0)
                && (0.1..=1e100).contains(&state.storminess),
            "a patch's state",
        )?;
        self.filter.restore(&state.filter)?;
        self.examiner.storminess = state.storminess;
        self.chains.clone_from(&state.chains);
        self.levels.clone_from(&state.levels);
        Ok(())
    }
}
