//! Solves one scan, and tries other topologies where its readings contradict the given one.

use std::sync::Arc;

use gsp_filters::sparse::{self, Fit};

use super::blackout::open_feeders;
use super::observability::NullSpace;
use super::outages::FlowResiduals;
use super::prior::Prior;
use super::problem::{MAX_ROW_COST, Problem, ProblemData};
use super::readings::Readings;
use super::rows::Rows;
use crate::error::Error;
use crate::islands::Islands;
use crate::network::Network;
use crate::power_flow::solve_from_case;
use crate::scan::Scan;
use crate::settings::Settings;
use crate::topology::Topology;

/// The most branches that are found switched in one scan, and the most that are tried for each.
const MOST_SWITCHED: usize = 3;
const MOST_TRIED: usize = 3;

/// A tracker's prior and starting point for a scan.
#[derive(Clone, Copy)]
pub(super) struct Forecast<'a> {
    pub prior: &'a Prior,
    pub start: &'a Start,
}

/// Voltages to start from, on any topology that has these islands.
#[derive(Debug, Clone)]
pub(super) struct Start {
    pub state: Vec<f64>,
    pub islands: Islands,
}

impl Start {
    /// The case's own power flow, if it has one. Starting there saves steps. It also breaks ties:
    /// of two readings that contradict only each other, the one nearer to the case tends to be
    /// kept.
    fn of_case(network: &Network) -> Option<Self> {
        let topology = Topology::new(network, network.closed()).ok()?;
        let state = solve_from_case(network, &topology).ok()?;
        Some(Self { state, islands: topology.islands })
    }
}

/// A fit on one topology.
pub(super) struct Attempt {
    pub topology: Arc<Topology>,
    pub problem: Problem,
    pub fit: Fit,
    /// Holds the fit's covariance.
    pub estimator: sparse::Estimator,
}

impl Attempt {
    pub fn is_valid(&self) -> bool {
        let count = self.topology.islands.roles.len();
        self.fit.converged()
            && self.fit.state()[count..2 * count].iter().all(|&magnitude| magnitude > 0.0)
    }
}

pub(super) struct Solution {
    pub attempt: Attempt,
    pub rows: Arc<Rows>,
    pub readings: Readings,
    pub reading_rows: Vec<usize>,
    pub null_space: NullSpace,
    pub strained: Vec<usize>,
    /// The branches that were opened because everything beyond them reads as de-energised.
    pub tripped_feeders: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Solver {
    /// The network as it was reported.
    pub network: Network,
    pub settings: Settings,
    factor_count: usize,
    /// The symbolic work, which is done again only when a new meter turns up.
    layout: Option<(Arc<Rows>, sparse::Estimator)>,
    topology: Option<Arc<Topology>>,
    case_start: Option<Arc<Start>>,
}

impl Solver {
    pub fn new(network: Network, settings: Settings, factor_count: usize) -> Self {
        let case_start = Start::of_case(&network).map(Arc::new);
        Self { network, settings, factor_count, layout: None, topology: None, case_start }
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
        forecast: Option<Forecast>,
    ) -> Result<Solution, Error> {
        let mut topology = match self.topology.take().filter(|topology| topology.closed == closed) {
            Some(topology) => topology,
            None => Arc::new(Topology::new(&self.network, closed)?),
        };
        self.topology = Some(topology.clone());
        let (rows, estimator, reading_rows) = self.lay_out(&topology, &readings)?;
        let Self { network, settings, .. } = &*self;
        let mut tripped_feeders = Vec::new();
        if settings.outage_search {
            tripped_feeders = open_feeders(network, &topology, &readings);
        }
        if !tripped_feeders.is_empty() {
            topology = switched(network, &topology, &tripped_feeders)?;
        }
        let data = ProblemData {
            network,
            settings,
            rows: &rows,
            readings: &readings,
            reading_rows: &reading_rows,
            prior: forecast.map(|forecast| forecast.prior),
            start: None,
        };
        let attempt_from = |start: Option<&Start>, topology: Arc<Topology>| -> Result<_, Error> {
            let data = data.starting_at(start.map(|start| &*start.state));
            let (mut problem, mut estimator) = (Problem::new(data, &topology), estimator.clone());
            let fit = problem.solve(data, &topology, &mut estimator)?;
            Ok(fit.map(|fit| Attempt { topology, problem, fit, estimator }))
        };
        let attempt_on = |topology: Arc<Topology>| {
            let mut starts = forecast
                .map(|forecast| forecast.start)
                .into_iter()
                .chain(self.case_start.as_deref());
            let start = starts.find(|start| start.islands == topology.islands);
            match attempt_from(start, topology.clone())? {
                Some(attempt) if attempt.is_valid() => Ok(Some(attempt)),
                _ if start.is_some() => attempt_from(None, topology),
                unsound => Ok(unsound),
            }
        };
        let mut attempt = attempt_on(topology)?.ok_or(Error::NotConverged)?;
        let mut residuals = FlowResiduals::new(data, &attempt.fit);
        for _ in 0..if settings.outage_search { MOST_SWITCHED } else { 0 } {
            let (mut best, mut cost_to_beat) =
                (None, attempt.problem.cost(&attempt.fit) - MAX_ROW_COST);
            let suspects = residuals.suspects(data, &attempt.topology, &attempt.fit)?;
            for branch in suspects.into_iter().take(MOST_TRIED) {
                let other = attempt_on(switched(network, &attempt.topology, &[branch])?)?;
                let Some(other) = other.filter(Attempt::is_valid) else { continue };
                let cost = other.problem.cost(&other.fit);
                if cost < cost_to_beat {
                    (best, cost_to_beat) = (Some(other), cost);
                }
            }
            let Some(better) = best else { break };
            (residuals, attempt) = (FlowResiduals::new(data, &better.fit), better);
        }
        let null_space = NullSpace::find(&attempt.problem, &attempt.fit, &attempt.estimator)?;
        let strained =
            (0..residuals.flows.len()).filter(|&branch| residuals.flows[branch] != 0.0).collect();
        Ok(Solution {
            attempt,
            rows,
            readings,
            reading_rows,
            null_space,
            strained,
            tripped_feeders,
        })
    }

    fn lay_out(
        &mut self,
        topology: &Topology,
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
                Rows::new(&self.network, &topology.circuit, readings, earlier, self.factor_count)?;
            let estimator = sparse::Estimator::new(&rows.pattern)?;
            self.layout = Some((Arc::new(rows), estimator));
        }
    }
}

fn switched(
    network: &Network,
    topology: &Topology,
    branches: &[usize],
) -> Result<Arc<Topology>, Error> {
    let mut closed = topology.closed.clone();
    branches.iter().for_each(|&branch| closed[branch] = !closed[branch]);
    Ok(Arc::new(Topology::new(network, closed)?))
}
