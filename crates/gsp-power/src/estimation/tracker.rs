//! Estimates times in sequence.
//!
//! What moves slowly is the inputs of the power flow: P, and Q or the magnitude, at each bus. So the
//! prior is one row for each input, which keeps the problem as sparse as a snapshot's and survives
//! switching. Two factors carry the correlations that matter: the error of the voltage level, and
//! the rise and fall of all loads together.

use gsp_filters::sparse::Model;

use super::liveliness::{Liveliness, Miss};
use super::model::AcModel;
use super::prior::Expectation;
use super::readings::Readings;
use super::rows::{FACTORS, INPUTS};
use super::solver::{Attempt, History, Solution, Solver, Start};
use crate::error::{Error, positive};
use crate::estimate::Estimate;
use crate::network::Network;
use crate::scan::{Scan, Switching};
use crate::settings::Settings;

/// A set-point drifts by this much per unit for each unit of the loads' drift.
const SET_POINT_DRIFT: f64 = 0.1;
/// The smallest load drifts as one of so many deviations of a reading does.
const SMALLEST_LOAD: f64 = 5.0;
/// A scan is solved again if it shows the variance of a step to be this many times what was assumed.
const SURPRISE: f64 = 4.0;
const MOST_REPEATS: usize = 3;

/// What the last estimate knew of one input.
#[derive(Debug, Clone, Copy)]
struct Known {
    value: f64,
    /// Its variance, apart from what it shares with the voltage level.
    variance: f64,
    /// How far it moves with one standard deviation of the voltage level.
    level: f64,
    /// The variance of its step, at a liveliness of 1.
    step: f64,
}

#[derive(Debug, Clone)]
struct Memory {
    inputs: Vec<[Option<Known>; INPUTS.len()]>,
    start: Start,
    /// The steps that have gone by since.
    age: f64,
}

/// Estimates a grid's state from scans in sequence, each with the help of those before.
///
/// What it expects is judged like a reading, so a load that jumps costs that load its prior and
/// no meter its good name. It learns how fast the loads move.
#[derive(Debug, Clone)]
pub struct Tracker {
    solver: Solver,
    memory: Option<Memory>,
    /// That of the powers, and that of the set-points.
    liveliness: [Liveliness; 2],
    unreported: Vec<Switching>,
}

impl Tracker {
    /// A tracker for `network` that has seen nothing yet.
    pub fn new(network: Network, settings: Settings) -> Self {
        let solver = Solver::new(network, settings, FACTORS);
        Self { solver, memory: None, liveliness: Default::default(), unreported: Vec::new() }
    }

    /// The network, with the switching that has been reported so far.
    pub fn network(&self) -> &Network {
        &self.solver.network
    }

    /// The share by which the tracker now expects each load to move in one step.
    pub fn drift(&self) -> f64 {
        self.solver.settings.drift * self.liveliness[0].factor().sqrt()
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
        self.memory.iter_mut().for_each(|memory| memory.age += steps);
        let mut closed = self.solver.network.closed();
        self.unreported.iter().for_each(|found| closed[found.branch - 1] = found.in_service);
        let solution = match self.solve_with_memory(&readings, &closed)? {
            Some(solution) => solution,
            None => self.solver.solve(readings, closed, None)?,
        };
        if !solution.attempt.is_sound() {
            return Err(Error::NotConverged);
        }
        self.memory = Some(self.remember(&solution)?);
        let estimate = solution.to_estimate(&self.solver.network);
        // A dark part shows itself in every scan, and so needs no remembering.
        let lasts = |found: &&Switching| !solution.dark_feeders.contains(&(found.branch - 1));
        self.unreported = estimate.unreported.iter().filter(lasts).copied().collect();
        Ok(estimate)
    }

    /// The solution with the prior, if there is a prior and that converges.
    fn solve_with_memory(
        &mut self,
        readings: &Readings,
        closed: &[bool],
    ) -> Result<Option<Solution>, Error> {
        let Some(memory) = &self.memory else { return Ok(None) };
        let (mut assumed, mut repeats) = (self.liveliness, 0);
        loop {
            let prior = memory.prior(assumed, self.solver.settings.drift);
            let history = History { prior: &prior, start: &memory.start };
            let solution = match self.solver.solve(readings.clone(), closed.to_vec(), Some(history))
            {
                Ok(solution) if solution.attempt.is_sound() => solution,
                Ok(_) | Err(Error::NotConverged) => return Ok(None),
                Err(error) => return Err(error),
            };
            let misses = memory.misses(&solution, assumed);
            let learned = [0, 1].map(|kind| self.liveliness[kind].updated(&misses[kind]));
            let is_surprise =
                |kind: usize| learned[kind].factor() > SURPRISE * assumed[kind].factor();
            if repeats == MOST_REPEATS || !(0..2).any(is_surprise) {
                self.liveliness = learned;
                return Ok(Some(solution));
            }
            (assumed, repeats) = (learned, repeats + 1);
        }
    }

    fn remember(&self, solution: &Solution) -> Result<Memory, Error> {
        let Solution { attempt: Attempt { wiring, problem, fit, estimator }, rows, .. } = solution;
        let (count, drift) = (rows.bus_count, self.solver.settings.drift);
        let (mut values, mut slopes) = (vec![0.0; rows.count()], vec![0.0; fit.slopes().len()]);
        AcModel { loadings: &[], ..problem.model(rows, wiring) }.evaluate(
            fit.state(),
            &mut values,
            &mut slopes,
        );
        let variances = estimator.variances_of(&slopes)?;

        let mut level = vec![0.0; fit.state().len()];
        for bus in (0..count).filter(|&bus| wiring.islands.is_live(bus)) {
            level[count + bus] = f64::from(!solution.blind_spots.hides_state(fit, count + bus));
        }
        let covariances = estimator.covariance_times(&level)?;
        let spread = level.iter().zip(&covariances).map(|(a, b)| a * b).sum::<f64>().sqrt();
        let shared = estimator.row_changes(&slopes, &covariances)?;

        let known = |bus: usize, input: usize| {
            let row = rows.own(bus, INPUTS[input]);
            let level = if spread > 0.0 { shared[row] / spread } else { 0.0 };
            let size = match INPUTS[input].is_power() {
                true => values[row].hypot(SMALLEST_LOAD * solution.readings.power_deviation),
                false => SET_POINT_DRIFT,
            };
            let variance = (variances[row] - level * level).max(0.0);
            let is_known = wiring.islands.is_live(bus) && !solution.blind_spots.hides_row(fit, row);
            is_known.then_some(Known {
                value: values[row],
                variance,
                level,
                step: (drift * size).powi(2),
            })
        };
        Ok(Memory {
            inputs: (0..count).map(|bus| std::array::from_fn(|input| known(bus, input))).collect(),
            start: Start {
                state: fit.state()[..2 * count].to_vec(),
                islands: wiring.islands.clone(),
            },
            age: 0.0,
        })
    }
}

/// Which liveliness an input has.
fn kind_of(input: usize) -> usize {
    usize::from(!INPUTS[input].is_power())
}

impl Memory {
    fn prior(
        &self,
        liveliness: [Liveliness; 2],
        drift: f64,
    ) -> Vec<[Option<Expectation>; INPUTS.len()]> {
        let growths = liveliness.map(|liveliness| self.age * liveliness.factor());
        let together = [drift * growths[0].sqrt(), 0.0];
        let expectation = |input: usize, known: Known| Expectation {
            mean: known.value,
            variance: known.variance + growths[kind_of(input)] * known.step,
            loadings: [known.level, together[kind_of(input)] * known.value],
        };
        let of_bus = |inputs: &[Option<Known>; INPUTS.len()]| {
            std::array::from_fn(|input| inputs[input].map(|known| expectation(input, known)))
        };
        self.inputs.iter().map(of_bus).collect()
    }

    /// How far each prior row missed, by the kind of its input.
    fn misses(&self, solution: &Solution, assumed: [Liveliness; 2]) -> [Vec<Miss>; 2] {
        let Attempt { problem, fit, .. } = &solution.attempt;
        let mut misses = [Vec::new(), Vec::new()];
        for (bus, inputs) in self.inputs.iter().enumerate() {
            for (input, known) in inputs.iter().enumerate() {
                let row = solution.rows.own(bus, INPUTS[input]);
                // Rows that are no inputs here, and zero injections, do not hold the prior.
                let Some(known) =
                    known.filter(|known| problem.observations[row].value() == known.value)
                else {
                    continue;
                };
                let (step, variance) = (self.age * known.step, fit.score_variances()[row]);
                misses[kind_of(input)].push(Miss {
                    square: fit.scores()[row].powi(2) * variance,
                    still: (variance - assumed[kind_of(input)].factor() * step).max(0.0),
                    step,
                });
            }
        }
        misses
    }
}
