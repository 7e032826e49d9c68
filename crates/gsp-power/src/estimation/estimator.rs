//! Estimates each time by itself.

use super::solver::Solver;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::network::Network;
use crate::scan::Scan;
use crate::settings::Settings;

/// Estimates a grid's state from one scan at a time. It remembers nothing but reported switching.
///
/// The first scan pays for the symbolic work, which is kept, and shared with clones.
#[derive(Debug, Clone)]
pub struct Estimator(Solver);

impl Estimator {
    /// An estimator for `network`. It solves the network's own power flow, to start each estimate from.
    pub fn new(network: Network, settings: Settings) -> Self {
        Self(Solver::new(network, settings, 0))
    }

    /// The network, with the switching that has been reported so far.
    pub fn network(&self) -> &Network {
        &self.0.network
    }

    /// Takes the scan's switching, and estimates the state from this scan alone.
    ///
    /// # Errors
    /// If the scan names a bus or branch that the network lacks; nothing is then changed. After
    /// [`Error::NotConverged`] the switching holds, and the next scan can be estimated as usual.
    pub fn estimate(&mut self, scan: &Scan) -> Result<Estimate, Error> {
        let (estimate, converged) = self.attempt(scan)?;
        converged.then_some(estimate).ok_or(Error::NotConverged)
    }

    /// Takes only the scan's switching, for a scan that another estimator deals with.
    ///
    /// # Errors
    /// If it names a branch that the network lacks. Nothing is then changed.
    pub fn skip(&mut self, scan: &Scan) -> Result<(), Error> {
        scan.apply_switching(&mut self.0.network)
    }

    /// Where the iteration ended, and whether it converged there.
    pub(crate) fn attempt(&mut self, scan: &Scan) -> Result<(Estimate, bool), Error> {
        let readings = self.0.admit(scan)?;
        let solution = self.0.solve(readings, self.0.network.closed(), None)?;
        Ok((solution.to_estimate(&self.0.network), solution.attempt.is_valid()))
    }
}
