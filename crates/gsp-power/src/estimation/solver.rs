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
use crate::power_flow::solve_from_case;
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
    pub start: &'a Start,
}

/// Voltages to start from, on any wiring that has these islands.
#[derive(Debug, Clone)]
pub(super) struct Start {
    pub state: Vec<f64>,
    pub islands: Islands,
}

impl Start {
    /// The case's own power flow, if it has one. It saves steps. And where two readings contradict
    /// each other and nothing else can tell, the one that is nearer to the case tends to win.
    fn of_case(network: &Network) -> Option<Self> {
        let wiring = Wiring::new(network, network.closed()).ok()?;
        let state = solve_from_case(network, &wiring).ok()?;
        Some(Self { state, islands: wiring.islands })
    }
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
    case_start: Option<Arc<Start>>,
}

impl Solver {
    pub fn new(network: Network, settings: Settings, factor_count: usize) -> Self {
        let case_start = Start::of_case(&network).map(Arc::new);
        Self { network, settings, factor_count, layout: None, wiring: None, case_start }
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
        let attempt_from = |start: Option<&Start>, wiring: Arc<Wiring>| -> Result<_, Error> {
            let givens = givens.starting_at(start.map(|start| &*start.state));
            let (mut problem, mut estimator) = (Problem::new(givens, &wiring), estimator.clone());
            let fit = problem.solve(givens, &wiring, &mut estimator)?;
            Ok(fit.map(|fit| Attempt { wiring, problem, fit, estimator }))
        };
        let attempt_on = |wiring: Arc<Wiring>| {
            let mut starts =
                history.map(|history| history.start).into_iter().chain(self.case_start.as_deref());
            let start = starts.find(|start| start.islands == wiring.islands);
            match attempt_from(start, wiring.clone())? {
                Some(attempt) if attempt.is_sound() => Ok(Some(attempt)),
                _ if start.is_some() => attempt_from(None, wiring),
                unsound => Ok(unsound),
            }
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
