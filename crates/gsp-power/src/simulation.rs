//! Readings whose truth is known: a series of power flows, with noise and gross errors.

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::error::{Error, positive, require};
use crate::meter::{Meter, Place, Quantity, Side};
use crate::network::Network;
use crate::point::OperatingPoint;
use crate::power_flow;
use crate::scan::{Reading, Scan, Switching};
use crate::topology::Topology;

/// The AR(1) coefficient of each load's, generator's and set-point's deviation from the case.
const AR_COEFFICIENT: f64 = 0.995;
/// The amplitude of the cosine that scales all loads together, from 1 down to `1 − 2·PROFILE`.
const PROFILE: f64 = 0.05;
const LOAD_STEP: f64 = 1.3;
const POWER_DEVIATION: f64 = 0.01;
const VOLTAGE_DEVIATION: f64 = 0.004;
/// A gross error has this many times the noise.
const GROSS: f64 = 50.0;
/// The most branches that are tried for an outage that the grid survives.
const MOST_OUTAGES_TRIED: usize = 20;

/// Whether a branch trips in a simulation, and whether the scans say so.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outage {
    /// No branch trips.
    None,
    /// The scan of that step reports it.
    Reported,
    /// Only the readings show it.
    Unreported,
}

/// How to make readings from a series of power flows.
///
/// All loads follow a common profile, and each load, generator and set-point walks at random. After
/// a third of the steps the largest load rises by 30 %. After two thirds a well loaded branch trips,
/// if the grid has one that it can do without.
///
/// The meters read P and Q at every bus and at the from end of every branch, and every magnitude.
/// The magnitudes have a deviation of 0.004. The powers have 0.01 per unit, or a tenth of the mean
/// load if that is less. A gross error has 50 times the noise.
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Simulation {
    steps: usize,
    seed: u64,
    bad_share: f64,
    missing_share: f64,
    drift: f64,
    outage: Outage,
}

/// One step of a simulation.
#[derive(Debug, Clone, PartialEq)]
pub struct Moment {
    scan: Scan,
    truth: OperatingPoint,
    exact: Vec<f64>,
    bad: Vec<bool>,
    tripped: Option<usize>,
}

impl Moment {
    /// The readings.
    pub fn scan(&self) -> &Scan {
        &self.scan
    }

    /// The power flow that they were made from.
    pub fn truth(&self) -> &OperatingPoint {
        &self.truth
    }

    /// For each reading, what it would be without noise.
    pub fn exact(&self) -> &[f64] {
        &self.exact
    }

    /// For each reading, whether it was given a gross error.
    pub fn bad(&self) -> &[bool] {
        &self.bad
    }

    /// The branch, counted from 1, that has tripped by now.
    pub fn tripped(&self) -> Option<usize> {
        self.tripped
    }
}

impl Simulation {
    /// So many steps from seed 1, with 5 % gross errors, a drift of 0.002 and a reported outage.
    pub fn new(steps: usize) -> Self {
        Self {
            steps,
            seed: 1,
            bad_share: 0.05,
            missing_share: 0.0,
            drift: 0.002,
            outage: Outage::Reported,
        }
    }

    /// The seed. For one seed the truth and the noise are the same, whatever the shares.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The chance that a reading has a gross error.
    ///
    /// # Errors
    /// Unless it is from 0 to 1.
    pub fn with_bad_share(self, share: f64) -> Result<Self, Error> {
        Ok(Self { bad_share: check_share("the share of gross errors", share)?, ..self })
    }

    /// The chance that a reading is left out.
    ///
    /// # Errors
    /// Unless it is from 0 to 1.
    pub fn with_missing_share(self, share: f64) -> Result<Self, Error> {
        Ok(Self { missing_share: check_share("the share of missing readings", share)?, ..self })
    }

    /// The standard deviation of each load's relative change in one step. The frequency of the
    /// common profile is proportional to it.
    ///
    /// # Errors
    /// Unless it is positive and finite.
    pub fn with_drift(self, drift: f64) -> Result<Self, Error> {
        Ok(Self { drift: positive("the drift", drift)?, ..self })
    }

    /// Whether a branch trips, and whether that is reported.
    pub fn with_outage(self, outage: Outage) -> Self {
        Self { outage, ..self }
    }

    /// The steps, which are made as they are asked for.
    ///
    /// # Errors
    /// [`Error::PowerFlowDiverged`] at once if the case has no solution, or in place of a step that has none.
    pub fn run(
        self,
        network: &Network,
    ) -> Result<impl Iterator<Item = Result<Moment, Error>> + use<>, Error> {
        let topology = Topology::new(network, network.closed())?;
        let loads: Vec<f64> =
            network.buses.iter().map(|bus| bus.load.norm()).filter(|&load| load > 0.0).collect();
        let mean_load = loads.iter().sum::<f64>() / loads.len() as f64;
        let mut simulator = Simulator {
            plan: self,
            state: power_flow::solve_from_case(network, &topology)?,
            topology,
            case: network.clone(),
            now: network.clone(),
            walks: vec![[0.0; 4]; network.bus_count()],
            random: Pcg64::seed_from_u64(self.seed),
            power_deviation: POWER_DEVIATION.min(0.1 * mean_load) * network.base_mva,
            tripped: None,
        };
        Ok((0..self.steps).map(move |step| simulator.step(step)))
    }
}

fn check_share(name: &'static str, share: f64) -> Result<f64, Error> {
    require(name, share, (0.0..=1.0).contains(&share), "from 0 to 1")
}

struct Simulator {
    plan: Simulation,
    case: Network,
    now: Network,
    topology: Topology,
    state: Vec<f64>,
    /// For each bus, the AR(1) deviations of its load, reactive load, generation and set-point.
    walks: Vec<[f64; 4]>,
    random: Pcg64,
    power_deviation: f64,
    tripped: Option<usize>,
}

impl Simulator {
    fn step(&mut self, step: usize) -> Result<Moment, Error> {
        let mut scan = Scan::new();
        self.move_inputs(step);
        self.state = power_flow::solve(&self.now, &self.topology, &self.state)?;
        if self.plan.outage != Outage::None
            && self.plan.steps >= 3
            && step == 2 * self.plan.steps / 3
        {
            self.trip()?;
            if let (Outage::Reported, Some(branch)) = (self.plan.outage, self.tripped) {
                scan.switch(Switching { branch, in_service: false });
            }
        }
        let truth = self.point();
        let (mut exact, mut bad) = (Vec::new(), Vec::new());
        for (meter, deviation) in self.meters() {
            let is_bad = self.random.random::<f64>() < self.plan.bad_share;
            let is_missing = self.random.random::<f64>() < self.plan.missing_share;
            let noise = deviation * self.random.sample::<f64, _>(StandardNormal);
            let value = truth.read(&self.now, meter)?;
            if !is_missing && !value.is_nan() {
                scan.push(Reading::new(
                    meter,
                    value + noise * if is_bad { GROSS } else { 1.0 },
                    deviation,
                )?);
                exact.push(value);
                bad.push(is_bad);
            }
        }
        Ok(Moment { scan, truth, exact, bad, tripped: self.tripped })
    }

    fn point(&self) -> OperatingPoint {
        OperatingPoint::new(&self.now, &self.topology.circuit, &self.state)
            .without_dead(&self.now, &self.topology.islands)
    }

    fn meters(&self) -> Vec<(Meter, f64)> {
        let powers = [Quantity::ActivePower, Quantity::ReactivePower]
            .map(|power| (power, self.power_deviation));
        let mut meters = Vec::new();
        for place in self.case.bus_numbers().map(Place::Bus) {
            let all = [(Quantity::Voltage, VOLTAGE_DEVIATION)].into_iter().chain(powers);
            meters
                .extend(all.map(|(quantity, deviation)| (Meter::new(quantity, place), deviation)));
        }
        for (row, _) in (1..).zip(&self.case.branches).filter(|(_, branch)| branch.in_service) {
            let place = Place::Branch(row, Side::From);
            meters.extend(
                powers.map(|(quantity, deviation)| (Meter::new(quantity, place), deviation)),
            );
        }
        meters
    }

    fn move_inputs(&mut self, step: usize) {
        let Simulation { steps, drift, .. } = self.plan;
        let (case, now) = (&self.case.buses, &mut self.now.buses);
        let profile = 1.0 - PROFILE * (1.0 - (10.0 * drift * step as f64).cos());
        // Large grids have generators so close together that set-points cannot differ by much.
        let set_point_share = (3e-4 / drift).min(0.1) * if case.len() < 500 { 1.0 } else { 0.3 };
        for ((walks, case), now) in self.walks.iter_mut().zip(case).zip(now.iter_mut()) {
            *walks = walks.map(|walk| {
                AR_COEFFICIENT * walk + drift * self.random.sample::<f64, _>(StandardNormal)
            });
            let reactive = Complex64::new(0.0, 0.5 * case.load.im * walks[1]);
            now.load = profile * (case.load * (1.0 + walks[0]) + reactive);
            now.generation = case.generation.map(|power| power + power.re * walks[2]);
            now.magnitude = case.magnitude + set_point_share * walks[3];
        }
        let largest = (0..case.len()).max_by(|&a, &b| case[a].load.re.total_cmp(&case[b].load.re));
        if let Some(bus) = largest.filter(|_| steps >= 3 && step >= steps / 3) {
            now[bus].load *= LOAD_STEP;
        }
        // The generators share the change of the load, so that it does not all fall on the slack.
        let supply_for_demand = |buses: &[crate::network::Bus]| {
            let supply: f64 =
                buses.iter().filter_map(|bus| bus.generation).map(|power| power.re).sum();
            supply / buses.iter().map(|bus| bus.load.re).sum::<f64>()
        };
        let scale = supply_for_demand(case) / supply_for_demand(now);
        if scale.is_finite() {
            now.iter_mut().flat_map(|bus| &mut bus.generation).for_each(|power| power.re *= scale);
        }
    }

    /// Opens the most loaded branch, outside the top tenth, that leaves the grid whole and solvable.
    fn trip(&mut self) -> Result<(), Error> {
        let flows = self.point().flows;
        let mut branches: Vec<usize> =
            (0..flows.len()).filter(|&branch| self.topology.closed[branch]).collect();
        branches.sort_by(|&a, &b| flows[b][0].p.abs().total_cmp(&flows[a][0].p.abs()));
        for &branch in branches.iter().skip(branches.len() / 10).take(MOST_OUTAGES_TRIED) {
            let mut closed = self.topology.closed.clone();
            closed[branch] = false;
            let topology = Topology::new(&self.now, closed)?;
            if topology.islands == self.topology.islands
                && let Ok(state) = power_flow::solve(&self.now, &topology, &self.state)
            {
                (self.topology, self.state, self.tripped) = (topology, state, Some(branch + 1));
                break;
            }
        }
        Ok(())
    }
}
