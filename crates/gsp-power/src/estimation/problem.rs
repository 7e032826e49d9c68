//! One scan on one topology: what is known of each row, and its solution.

use gsp_filters::sparse::{self, Fit, Observation, Options};

use super::model::{AcModel, nearest_turn};
use super::prior::Prior;
use super::readings::{Readings, median};
use super::rows::{FACTORS, INPUTS, Rows};
use crate::error::Error;
use crate::estimate::FLAG_SCORE;
use crate::islands::Role;
use crate::meter::Quantity;
use crate::network::Network;
use crate::settings::Settings;
use crate::topology::Topology;

/// The deviation of a zero injection, as a share of that of a power reading.
const ZERO_INJECTION: f64 = 0.1;
/// The variance that pins a reference angle.
const REFERENCE_VARIANCE: f64 = 1e-10;
/// A pseudo-measurement of power has at least this many times the standard deviation of a reading.
const PSEUDO_POWER: f64 = 50.0;
/// The standard deviation of a pseudo-measurement of magnitude, per unit.
const PSEUDO_MAGNITUDE: f64 = 0.1;
/// `(Huber steps, most passes)` when starting from the no-load voltages, from the case's power
/// flow, and with a prior. More of either takes longer, and leaves the errors much the same.
const ITERATION_COUNTS: [(usize, usize); 3] = [(2, 6), (2, 4), (1, 3)];
/// The longest step, in radians and per unit.
const LONGEST_STEP: f64 = 0.5;
/// Tried in turn. Branches of very low impedance beside barely observable buses can make the gain
/// matrix numerically singular.
const RIDGES: [f64; 3] = [0.0, 1e-13, 1e-10];
/// Topologies are compared by `Σ min(r²/σ², MAX_ROW_COST)`, and a change must save more than this.
pub(super) const MAX_ROW_COST: f64 = 25.0;

/// Everything that defines a problem, except its topology.
#[derive(Clone, Copy)]
pub(super) struct ProblemData<'a> {
    pub network: &'a Network,
    pub settings: &'a Settings,
    pub rows: &'a Rows,
    pub readings: &'a Readings,
    /// The row of each reading.
    pub reading_rows: &'a [usize],
    pub prior: Option<&'a Prior>,
    /// The voltages to start from, if not those at no load.
    pub start: Option<&'a [f64]>,
}

impl<'a> ProblemData<'a> {
    pub fn starting_at(self, start: Option<&'a [f64]>) -> Self {
        Self { start, ..self }
    }

    pub fn is_zero_injection(&self, bus: usize) -> bool {
        self.settings.zero_injections && self.network.buses[bus].is_zero_injection()
    }
}

#[derive(Debug, Clone)]
pub(super) struct Problem {
    pub observations: Vec<Observation>,
    pub loadings: Vec<[f64; FACTORS]>,
    /// The rows that hold the case's loads and set-points with very large variances. They keep the
    /// gain matrix positive definite where the readings leave states unobservable.
    pub pseudo_measurements: Vec<usize>,
}

impl Problem {
    pub fn new(data: ProblemData, topology: &Topology) -> Self {
        let ProblemData { network, rows, readings, .. } = data;
        let mut problem = Self {
            observations: vec![Observation::MISSING; rows.count()],
            loadings: vec![[0.0; FACTORS]; data.prior.map_or(0, |_| rows.count())],
            pseudo_measurements: Vec::new(),
        };
        for (placed, &row) in readings.all.iter().zip(data.reading_rows) {
            if topology.islands.is_live(placed.at.bus) {
                problem.observations[row] =
                    Observation::reading(placed.value, placed.deviation.powi(2));
            }
        }
        let injections = network.buses.iter().map(|bus| bus.injection().re.abs());
        let least_deviation = (injections.sum::<f64>() / network.bus_count() as f64)
            .max(PSEUDO_POWER * readings.power_deviation)
            .max(readings.power_size);
        for bus in 0..network.bus_count() {
            problem.add_inputs(data, topology, bus, least_deviation);
        }
        for factor in 0..rows.factor_count {
            problem.observations[rows.of_factor(factor)] = Observation::reading(0.0, 1.0);
        }
        problem
    }

    fn add_inputs(
        &mut self,
        data: ProblemData,
        topology: &Topology,
        index: usize,
        least_deviation: f64,
    ) {
        let (bus, rows) = (&data.network.buses[index], data.rows);
        let is_angle_reference = topology.islands.is_angle_reference(index);
        if is_angle_reference {
            self.observations[rows.own(index, Quantity::Angle)] =
                Observation::trusted(bus.angle, REFERENCE_VARIANCE);
        }
        let inputs = match topology.islands.roles[index] {
            _ if is_angle_reference => [false, false, true],
            Role::Load => [true, true, false],
            _ => [true, false, true],
        };
        let power = bus.injection();
        let deviation = power.l1_norm() + least_deviation;
        let pseudo_measurements =
            [(power.re, deviation), (power.im, deviation), (bus.magnitude, PSEUDO_MAGNITUDE)];
        for input in (0..INPUTS.len()).filter(|&input| inputs[input]) {
            let row = rows.own(index, INPUTS[input]);
            self.observations[row] = match data.prior.and_then(|prior| prior[index][input]) {
                _ if !topology.islands.is_live(index) => Observation::trusted(1.0, 1.0),
                _ if data.is_zero_injection(index) => Observation::trusted(
                    0.0,
                    (ZERO_INJECTION * data.readings.power_deviation).powi(2),
                ),
                Some(expected) => {
                    self.loadings[row] = expected.loadings;
                    Observation::reading(expected.mean, expected.variance)
                }
                None => {
                    self.pseudo_measurements.push(row);
                    Observation::trusted(
                        pseudo_measurements[input].0,
                        pseudo_measurements[input].1.powi(2),
                    )
                }
            };
        }
    }

    pub fn model<'a>(&'a self, rows: &'a Rows, topology: &'a Topology) -> AcModel<'a> {
        AcModel {
            rows,
            circuit: &topology.circuit,
            observations: &self.observations,
            loadings: &self.loadings,
        }
    }

    /// The fit, converged or not. It is `None` if the iteration broke down.
    pub fn solve(
        &mut self,
        data: ProblemData,
        topology: &Topology,
        estimator: &mut sparse::Estimator,
    ) -> Result<Option<Fit>, Error> {
        let (huber_steps, passes) = match (data.start, data.prior) {
            (None, _) => ITERATION_COUNTS[0],
            (Some(_), None) => ITERATION_COUNTS[1],
            (Some(_), Some(_)) => ITERATION_COUNTS[2],
        };
        let options = match data.settings.robust {
            false => Options::least_squares(),
            true => Options::default().with_huber_steps(huber_steps).with_passes(passes),
        };
        for ridge in RIDGES {
            let options = options.clone().with_longest_step(LONGEST_STEP)?.with_ridge(ridge)?;
            match self.solve_with(data, topology, estimator, &options) {
                Ok(fit) => return Ok(Some(fit)),
                Err(sparse::Error::Undetermined { .. }) => {}
                Err(sparse::Error::NotFinite { .. }) => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(None)
    }

    fn solve_with(
        &mut self,
        data: ProblemData,
        topology: &Topology,
        estimator: &mut sparse::Estimator,
        options: &Options,
    ) -> Result<Fit, sparse::Error> {
        let rows = data.rows;
        let mut start = data.start.unwrap_or(&topology.no_load).to_vec();
        start.resize(rows.pattern.state_count(), 0.0);
        let freed = self.free_references(data, topology, &mut start);
        if data.prior.is_none() && data.readings.of(Quantity::Current).next().is_some() {
            // A current's magnitude fits a flow in either direction, so start from an estimate
            // without the currents.
            let mut others = self.clone();
            for (index, _) in data.readings.of(Quantity::Current) {
                others.observations[data.reading_rows[index]] = Observation::MISSING;
            }
            let (model, rough) = (others.model(rows, topology), options.clone().with_passes(0));
            start =
                estimator.estimate(&model, &others.observations, &start, &rough)?.state().to_vec();
        }
        let fit =
            estimator.estimate(&self.model(rows, topology), &self.observations, &start, options)?;

        // Angle readings that agree with the case's reference are taken to be measured from it.
        let mut is_changed = false;
        for bus in freed {
            let given = data.network.buses[bus].angle;
            let offset = nearest_turn(fit.state()[bus], given) - given;
            if offset.abs() < FLAG_SCORE * fit.state_variances()[bus].sqrt() {
                self.observations[rows.own(bus, Quantity::Angle)] =
                    Observation::trusted(given, REFERENCE_VARIANCE);
                is_changed = true;
            }
        }
        if !is_changed {
            return Ok(fit);
        }
        estimator.refine(&self.model(rows, topology), &self.observations, &fit, options)
    }

    /// Angle readings may have a reference of their own. In each island that has some, this rotates
    /// the start to match them, and loosens the reference bus's angle to a variance of 1. Returns
    /// those reference buses.
    fn free_references(
        &mut self,
        data: ProblemData,
        topology: &Topology,
        start: &mut [f64],
    ) -> Vec<usize> {
        let (islands, count) = (&topology.islands, data.rows.bus_count);
        let mut offsets = vec![Vec::new(); count];
        for (_, placed) in data.readings.of(Quantity::Angle) {
            let bus = placed.at.bus;
            if islands.is_live(bus) {
                offsets[islands.references[bus]]
                    .push(placed.value - nearest_turn(start[bus], placed.value));
            }
        }
        let (mut turns, mut freed) = (vec![0.0; count], Vec::new());
        for bus in (0..count).filter(|&bus| islands.is_angle_reference(bus)) {
            turns[bus] = data.network.buses[bus].angle - start[bus];
            // Taken about the first, so that offsets near half a turn do not fall on both sides.
            let usable = || {
                offsets[bus].iter().copied().filter(|offset| offset.abs() <= std::f64::consts::PI)
            };
            let first = usable().next().unwrap_or(0.0);
            if let Some(offset) = median(usable().map(|offset| nearest_turn(offset, first))) {
                turns[bus] =
                    nearest_turn(start[bus] + offset, data.network.buses[bus].angle) - start[bus];
                let row = data.rows.own(bus, Quantity::Angle);
                self.observations[row] = Observation::trusted(start[bus] + turns[bus], 1.0);
                freed.push(bus);
            }
        }
        (0..count).for_each(|bus| start[bus] += turns[islands.references[bus]]);
        freed
    }

    /// The truncated least-squares cost, `Σ min(r²/σ², MAX_ROW_COST)`.
    pub fn cost(&self, fit: &Fit) -> f64 {
        let rows = self.observations.iter().zip(fit.fitted()).filter(|(row, _)| row.is_present());
        rows.map(|(row, fitted)| {
            ((row.value() - fitted).powi(2) / row.variance()).min(MAX_ROW_COST)
        })
        .sum()
    }
}
