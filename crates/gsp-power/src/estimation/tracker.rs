//! Estimates times in sequence.
//!
//! The inputs of the power flow change slowly: P, and Q or the magnitude, at each bus. They are
//! modelled as random walks. So the prior is one row for each input, which keeps the problem as
//! sparse as a snapshot's and stays valid after switching. Two common factors, which are extra
//! states, carry the correlations that matter: the error of the overall voltage level, and the rise
//! and fall of all loads together.

use gsp_filters::sparse::Model;

use super::model::AcModel;
use super::noise_scale::{Innovation, NoiseScale};
use super::prior::InputPrior;
use super::readings::Readings;
use super::rows::{FACTORS, INPUTS};
use super::solver::{Attempt, Forecast, Solution, Solver, Start};
use crate::error::{Error, positive};
use crate::estimate::Estimate;
use crate::network::Network;
use crate::scan::{Scan, Switching};
use crate::settings::Settings;

/// A voltage set-point's drift, per unit, as a multiple of the loads' relative drift.
const SET_POINT_DRIFT: f64 = 0.1;
/// A power `P` drifts in proportion to `√(P² + (kσ)²)`, so that small loads can move too. This is
/// `k`, and `σ` is the standard deviation of a power reading.
const SMALLEST_LOAD: f64 = 5.0;
/// A scan is solved again if it shows the process variance to be more than this many times what was
/// assumed.
const REPEAT_RATIO: f64 = 4.0;
const MOST_REPEATS: usize = 3;

/// The last estimate of one input.
#[derive(Debug, Clone, Copy)]
struct InputEstimate {
    value: f64,
    /// Its variance, less the part `level²` that the voltage level explains.
    variance: f64,
    /// Its factor loading: its change for one standard deviation of the voltage level.
    level: f64,
    /// The variance that one step adds, at a noise scale of 1.
    process_variance: f64,
}

#[derive(Debug, Clone)]
struct Posterior {
    inputs: Vec<[Option<InputEstimate>; INPUTS.len()]>,
    start: Start,
    /// The steps that have gone by since.
    age: f64,
}

/// Estimates a grid's state from scans in sequence, each with the help of those before.
///
/// The prior of each load is tested like a reading. So when a load jumps, its prior loses weight,
/// and its meters are not flagged. The tracker learns how fast the loads move.
#[derive(Debug, Clone)]
pub struct Tracker {
    solver: Solver,
    posterior: Option<Posterior>,
    /// For the powers, and for the voltage set-points.
    noise_scales: [NoiseScale; 2],
    unreported: Vec<Switching>,
}

impl Tracker {
    /// A tracker for `network` that has seen nothing yet.
    pub fn new(network: Network, settings: Settings) -> Self {
        let solver = Solver::new(network, settings, FACTORS);
        Self { solver, posterior: None, noise_scales: Default::default(), unreported: Vec::new() }
    }

    /// The network, with the switching that has been reported so far.
    pub fn network(&self) -> &Network {
        &self.solver.network
    }

    /// The standard deviation of each load's relative change in one step, as learned so far.
    pub fn drift(&self) -> f64 {
        self.solver.settings.drift * self.noise_scales[0].factor().sqrt()
    }

    /// Takes the scan's switching, and estimates the state one step after the last scan.
    ///
    /// # Errors
    /// As [`Estimator::estimate`](crate::Estimator::estimate).
    pub fn estimate(&mut self, scan: &Scan) -> Result<Estimate, Error> {
        self.estimate_after(1.0, scan)
    }

    /// As [`estimate`](Self::estimate), when so many `steps` have gone by. They need not be whole.
    ///
    /// # Errors
    /// Also unless `steps` is positive and finite.
    pub fn estimate_after(&mut self, steps: f64, scan: &Scan) -> Result<Estimate, Error> {
        positive("the number of steps", steps)?;
        let readings = self.solver.admit(scan)?;
        self.posterior.iter_mut().for_each(|posterior| posterior.age += steps);
        let mut closed = self.solver.network.closed();
        self.unreported.iter().for_each(|found| closed[found.branch - 1] = found.in_service);
        let solution = match self.solve_with_prior(&readings, &closed)? {
            Some(solution) => solution,
            None => self.solver.solve(readings, closed, None)?,
        };
        if !solution.attempt.is_valid() {
            return Err(Error::NotConverged);
        }
        self.posterior = Some(self.posterior_of(&solution)?);
        let estimate = solution.to_estimate(&self.solver.network);
        // A tripped feeder is detected afresh in every scan, so it is not carried over.
        let lasts = |found: &&Switching| !solution.tripped_feeders.contains(&(found.branch - 1));
        self.unreported = estimate.unreported.iter().filter(lasts).copied().collect();
        Ok(estimate)
    }

    /// The solution with the prior, if there is a prior and that converges.
    fn solve_with_prior(
        &mut self,
        readings: &Readings,
        closed: &[bool],
    ) -> Result<Option<Solution>, Error> {
        let Some(posterior) = &self.posterior else { return Ok(None) };
        let (mut assumed, mut repeats) = (self.noise_scales, 0);
        loop {
            let prior = posterior.prior(assumed, self.solver.settings.drift);
            let forecast = Forecast { prior: &prior, start: &posterior.start };
            let solution =
                match self.solver.solve(readings.clone(), closed.to_vec(), Some(forecast)) {
                    Ok(solution) if solution.attempt.is_valid() => solution,
                    Ok(_) | Err(Error::NotConverged) => return Ok(None),
                    Err(error) => return Err(error),
                };
            let innovations = posterior.innovations(&solution, assumed);
            let learned = [0, 1].map(|kind| self.noise_scales[kind].updated(&innovations[kind]));
            let is_underestimated =
                |kind: usize| learned[kind].factor() > REPEAT_RATIO * assumed[kind].factor();
            if repeats == MOST_REPEATS || !(0..2).any(is_underestimated) {
                self.noise_scales = learned;
                return Ok(Some(solution));
            }
            (assumed, repeats) = (learned, repeats + 1);
        }
    }

    fn posterior_of(&self, solution: &Solution) -> Result<Posterior, Error> {
        let Solution { attempt: Attempt { topology, problem, fit, estimator }, rows, .. } =
            solution;
        let (count, drift) = (rows.bus_count, self.solver.settings.drift);
        let (mut values, mut slopes) = (vec![0.0; rows.count()], vec![0.0; fit.slopes().len()]);
        AcModel { loadings: &[], ..problem.model(rows, topology) }.evaluate(
            fit.state(),
            &mut values,
            &mut slopes,
        );
        let variances = estimator.variances_of(&slopes)?;

        let mut level = vec![0.0; fit.state().len()];
        for bus in (0..count).filter(|&bus| topology.islands.is_live(bus)) {
            level[count + bus] =
                f64::from(!solution.null_space.is_state_unobservable(fit, count + bus));
        }
        let covariances = estimator.covariance_times(&level)?;
        let level_deviation =
            level.iter().zip(&covariances).map(|(a, b)| a * b).sum::<f64>().sqrt();
        let shared = estimator.row_changes(&slopes, &covariances)?;

        let known = |bus: usize, input: usize| {
            let row = rows.own(bus, INPUTS[input]);
            let level = if level_deviation > 0.0 { shared[row] / level_deviation } else { 0.0 };
            let size = match INPUTS[input].is_power() {
                true => values[row].hypot(SMALLEST_LOAD * solution.readings.power_deviation),
                false => SET_POINT_DRIFT,
            };
            let variance = (variances[row] - level * level).max(0.0);
            let is_known =
                topology.islands.is_live(bus) && !solution.null_space.is_row_unobservable(fit, row);
            is_known.then_some(InputEstimate {
                value: values[row],
                variance,
                level,
                process_variance: (drift * size).powi(2),
            })
        };
        Ok(Posterior {
            inputs: (0..count).map(|bus| std::array::from_fn(|input| known(bus, input))).collect(),
            start: Start {
                state: fit.state()[..2 * count].to_vec(),
                islands: topology.islands.clone(),
            },
            age: 0.0,
        })
    }
}

/// The index of an input's noise scale.
fn kind_of(input: usize) -> usize {
    usize::from(!INPUTS[input].is_power())
}

impl Posterior {
    fn prior(
        &self,
        noise_scales: [NoiseScale; 2],
        drift: f64,
    ) -> Vec<[Option<InputPrior>; INPUTS.len()]> {
        let growths = noise_scales.map(|scale| self.age * scale.factor());
        let common_drift = [drift * growths[0].sqrt(), 0.0];
        let input_prior = |input: usize, known: InputEstimate| InputPrior {
            mean: known.value,
            variance: known.variance + growths[kind_of(input)] * known.process_variance,
            loadings: [known.level, common_drift[kind_of(input)] * known.value],
        };
        let of_bus = |inputs: &[Option<InputEstimate>; INPUTS.len()]| {
            std::array::from_fn(|input| inputs[input].map(|known| input_prior(input, known)))
        };
        self.inputs.iter().map(of_bus).collect()
    }

    /// The innovations of the prior rows, for each of the two noise scales.
    fn innovations(&self, solution: &Solution, assumed: [NoiseScale; 2]) -> [Vec<Innovation>; 2] {
        let Attempt { problem, fit, .. } = &solution.attempt;
        let mut innovations = [Vec::new(), Vec::new()];
        for (bus, inputs) in self.inputs.iter().enumerate() {
            for (input, known) in inputs.iter().enumerate() {
                let row = solution.rows.own(bus, INPUTS[input]);
                // Skip rows that do not hold the prior: zero injections, and quantities that are
                // not inputs at this type of bus.
                let Some(known) =
                    known.filter(|known| problem.observations[row].value() == known.value)
                else {
                    continue;
                };
                let (process_variance, variance) =
                    (self.age * known.process_variance, fit.score_variances()[row]);
                innovations[kind_of(input)].push(Innovation {
                    square: fit.scores()[row].powi(2) * variance,
                    base_variance: (variance - assumed[kind_of(input)].factor() * process_variance)
                        .max(0.0),
                    process_variance,
                });
            }
        }
        innovations
    }
}
