//! Solves one scan, and tries other wirings where its readings contradict the one at hand.

use std::sync::Arc;

use gsp_filters::sparse::{self, Fit};

use super::blackout::open_feeders;
use super::observability::BlindSpots;
use super::outages::Strain;
use super::prior::Prior;
use super::problem::{GROSS_COST, Givens, Problem};
use super::readings::Readings;
use super::rows::Rows;
use crate::error::Error;
use crate::islands::Islands;
use crate::network::Network;
use crate::scan::Scan;
use crate::settings::Settings;
use crate::wiring::Wiring;

/// The most branches that are found switched in one scan, and the most that are tried for each.
const MOST_SWITCHED: usize = 3;
const MOST_TRIED: usize = 3;

/// What a tracker brings to a scan.
#[derive(Clone, Copy)]
pub(super) struct History<'a> {
    pub prior: &'a Prior,
    pub state: &'a [f64],
    pub islands: &'a Islands,
}

/// A fit on one wiring.
pub(super) struct Attempt {
    pub wiring: Arc<Wiring>,
    pub problem: Problem,
    pub fit: Fit,
    /// Holds the fit's covariance.
    pub estimator: sparse::Estimator,
}

impl Attempt {
    pub fn is_sound(&self) -> bool {
        let count = self.wiring.islands.roles.len();
        self.fit.converged()
            && self.fit.state()[count..2 * count].iter().all(|&magnitude| magnitude > 0.0)
    }
}

pub(super) struct Solution {
    pub attempt: Attempt,
    pub rows: Arc<Rows>,
    pub readings: Readings,
    pub reading_rows: Vec<usize>,
    pub blind_spots: BlindSpots,
    pub strained: Vec<usize>,
    /// The branches that were opened because all beyond them is dark.
    pub dark_feeders: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Solver {
    /// The network as it was reported.
    pub network: Network,
    pub settings: Settings,
    factor_count: usize,
    /// The symbolic work, which is done again only when a new meter turns up.
    layout: Option<(Arc<Rows>, sparse::Estimator)>,
    wiring: Option<Arc<Wiring>>,
}

impl Solver {
    pub fn new(network: Network, settings: Settings, factor_count: usize) -> Self {
        Self { network, settings, factor_count, layout: None, wiring: None }
    }

    /// Checks the scan, and only then takes its switching.
    pub fn admit(&mut self, scan: &Scan) -> Result<Readings, Error> {
        let readings = Readings::new(&self.network, scan)?;
        scan.apply_switching(&mut self.network)?;
        Ok(readings)
    }

    /// Solves with the branches that are `closed`, unless the readings show otherwise. The solution
    /// may not have converged.
    pub fn solve(
        &mut self,
        readings: Readings,
        closed: Vec<bool>,
        history: Option<History>,
    ) -> Result<Solution, Error> {
        let mut wiring = match self.wiring.take().filter(|wiring| wiring.closed == closed) {
            Some(wiring) => wiring,
            None => Arc::new(Wiring::new(&self.network, closed)?),
        };
        self.wiring = Some(wiring.clone());
        let (rows, estimator, reading_rows) = self.lay_out(&wiring, &readings)?;
        let Self { network, settings, .. } = &*self;
        let mut dark_feeders = Vec::new();
        if settings.outage_search {
            dark_feeders = open_feeders(network, &wiring, &readings);
        }
        if !dark_feeders.is_empty() {
            wiring = switched(network, &wiring, &dark_feeders)?;
        }
        let givens = Givens {
            network,
            settings,
            rows: &rows,
            readings: &readings,
            reading_rows: &reading_rows,
            prior: history.map(|history| history.prior),
            start: None,
        };
        let attempt_on = |wiring: Arc<Wiring>| -> Result<Option<Attempt>, Error> {
            let suited = history.filter(|history| *history.islands == wiring.islands);
            let givens = givens.starting_at(suited.map(|history| history.state));
            let (mut problem, mut estimator) = (Problem::new(givens, &wiring), estimator.clone());
            let fit = problem.solve(givens, &wiring, &mut estimator)?;
            Ok(fit.map(|fit| Attempt { wiring, problem, fit, estimator }))
        };
        let mut attempt = attempt_on(wiring)?.ok_or(Error::NotConverged)?;
        let mut strain = Strain::new(givens, &attempt.fit);
        for _ in 0..if settings.outage_search { MOST_SWITCHED } else { 0 } {
            let (mut best, mut bar) = (None, attempt.problem.cost(&attempt.fit) - GROSS_COST);
            let suspects = strain.suspects(givens, &attempt.wiring, &attempt.fit)?;
            for branch in suspects.into_iter().take(MOST_TRIED) {
                let other = attempt_on(switched(network, &attempt.wiring, &[branch])?)?;
                let Some(other) = other.filter(Attempt::is_sound) else { continue };
                let cost = other.problem.cost(&other.fit);
                if cost < bar {
                    (best, bar) = (Some(other), cost);
                }
            }
            let Some(better) = best else { break };
            (strain, attempt) = (Strain::new(givens, &better.fit), better);
        }
        let blind_spots = BlindSpots::find(&attempt.problem, &attempt.fit, &attempt.estimator)?;
        let strained =
            (0..strain.flows.len()).filter(|&branch| strain.flows[branch] != 0.0).collect();
        Ok(Solution { attempt, rows, readings, reading_rows, blind_spots, strained, dark_feeders })
    }

    fn lay_out(
        &mut self,
        wiring: &Wiring,
        readings: &Readings,
    ) -> Result<(Arc<Rows>, sparse::Estimator, Vec<usize>), Error> {
        loop {
            if let Some((rows, estimator)) = &self.layout
                && let Some(reading_rows) = rows.assign(readings)
            {
                return Ok((rows.clone(), estimator.clone(), reading_rows));
            }
            let earlier = self.layout.as_ref().map(|(rows, _)| &**rows);
            let rows =
                Rows::new(&self.network, &wiring.circuit, readings, earlier, self.factor_count)?;
            let estimator = sparse::Estimator::new(&rows.pattern)?;
            self.layout = Some((Arc::new(rows), estimator));
        }
    }
}

fn switched(network: &Network, wiring: &Wiring, branches: &[usize]) -> Result<Arc<Wiring>, Error> {
    let mut closed = wiring.closed.clone();
    branches.iter().for_each(|&branch| closed[branch] = !closed[branch]);
    Ok(Arc::new(Wiring::new(network, closed)?))
}
