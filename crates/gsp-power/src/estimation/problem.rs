//! One scan on one wiring: what is known of each row, and its solution.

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
use crate::wiring::Wiring;

/// The deviation of a zero injection, as a share of that of a power reading.
const ZERO_INJECTION: f64 = 0.1;
/// The variance of an angle that is given.
const ANCHOR: f64 = 1e-10;
/// A guessed power is uncertain by at least so many deviations of a reading.
const GUESSED_POWER: f64 = 50.0;
/// The deviation of a guessed magnitude.
const GUESSED_MAGNITUDE: f64 = 0.1;
/// The Huber steps and the most passes from no load, from the case's power flow, and with a prior.
/// More of either takes longer, and leaves the errors much the same.
const EFFORTS: [(usize, usize); 3] = [(2, 6), (2, 4), (1, 3)];
/// The longest step, in radians and per unit.
const LONGEST_STEP: f64 = 0.5;
/// Stiff branches beside barely determined buses can make the gain matrix singular by rounding.
const RIDGES: [f64; 3] = [0.0, 1e-13, 1e-10];
/// In a comparison of two wirings, a row costs its squared residual up to this.
pub(super) const GROSS_COST: f64 = 25.0;

/// All that a problem is made of, but for its wiring.
#[derive(Clone, Copy)]
pub(super) struct Givens<'a> {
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

impl<'a> Givens<'a> {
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
    /// The rows that hold the case's loads and set-points as very wide guesses. They keep the gain
    /// matrix definite where readings are lacking.
    pub guesses: Vec<usize>,
}

impl Problem {
    pub fn new(givens: Givens, wiring: &Wiring) -> Self {
        let Givens { network, rows, readings, .. } = givens;
        let mut problem = Self {
            observations: vec![Observation::MISSING; rows.count()],
            loadings: vec![[0.0; FACTORS]; givens.prior.map_or(0, |_| rows.count())],
            guesses: Vec::new(),
        };
        for (placed, &row) in readings.all.iter().zip(givens.reading_rows) {
            if wiring.islands.is_live(placed.at.bus) {
                problem.observations[row] =
                    Observation::reading(placed.value, placed.deviation.powi(2));
            }
        }
        let injections = network.buses.iter().map(|bus| bus.injection().re.abs());
        let least_width = (injections.sum::<f64>() / network.bus_count() as f64)
            .max(GUESSED_POWER * readings.power_deviation)
            .max(readings.power_size);
        for bus in 0..network.bus_count() {
            problem.add_inputs(givens, wiring, bus, least_width);
        }
        for factor in 0..rows.factor_count {
            problem.observations[rows.of_factor(factor)] = Observation::reading(0.0, 1.0);
        }
        problem
    }

    fn add_inputs(&mut self, givens: Givens, wiring: &Wiring, index: usize, least_width: f64) {
        let (bus, rows) = (&givens.network.buses[index], givens.rows);
        let is_anchor = wiring.islands.is_anchor(index);
        if is_anchor {
            self.observations[rows.own(index, Quantity::Angle)] =
                Observation::trusted(bus.angle, ANCHOR);
        }
        let inputs = match wiring.islands.roles[index] {
            _ if is_anchor => [false, false, true],
            Role::Load => [true, true, false],
            _ => [true, false, true],
        };
        let power = bus.injection();
        let width = power.l1_norm() + least_width;
        let guesses = [(power.re, width), (power.im, width), (bus.magnitude, GUESSED_MAGNITUDE)];
        for input in (0..INPUTS.len()).filter(|&input| inputs[input]) {
            let row = rows.own(index, INPUTS[input]);
            self.observations[row] = match givens.prior.and_then(|prior| prior[index][input]) {
                _ if !wiring.islands.is_live(index) => Observation::trusted(1.0, 1.0),
                _ if givens.is_zero_injection(index) => Observation::trusted(
                    0.0,
                    (ZERO_INJECTION * givens.readings.power_deviation).powi(2),
                ),
                Some(expected) => {
                    self.loadings[row] = expected.loadings;
                    Observation::reading(expected.mean, expected.variance)
                }
                None => {
                    self.guesses.push(row);
                    Observation::trusted(guesses[input].0, guesses[input].1.powi(2))
                }
            };
        }
    }

    pub fn model<'a>(&'a self, rows: &'a Rows, wiring: &'a Wiring) -> AcModel<'a> {
        AcModel {
            rows,
            circuit: &wiring.circuit,
            observations: &self.observations,
            loadings: &self.loadings,
        }
    }

    /// The fit, converged or not. It is `None` if the iteration broke down.
    pub fn solve(
        &mut self,
        givens: Givens,
        wiring: &Wiring,
        estimator: &mut sparse::Estimator,
    ) -> Result<Option<Fit>, Error> {
        let (huber_steps, passes) = match (givens.start, givens.prior) {
            (None, _) => EFFORTS[0],
            (Some(_), None) => EFFORTS[1],
            (Some(_), Some(_)) => EFFORTS[2],
        };
        let options = match givens.settings.robust {
            false => Options::least_squares(),
            true => Options::default().with_huber_steps(huber_steps).with_passes(passes),
        };
        for ridge in RIDGES {
            let options = options.clone().with_longest_step(LONGEST_STEP)?.with_ridge(ridge)?;
            match self.solve_with(givens, wiring, estimator, &options) {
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
        givens: Givens,
        wiring: &Wiring,
        estimator: &mut sparse::Estimator,
        options: &Options,
    ) -> Result<Fit, sparse::Error> {
        let rows = givens.rows;
        let mut start = givens.start.unwrap_or(&wiring.no_load).to_vec();
        start.resize(rows.pattern.state_count(), 0.0);
        let freed = self.free_references(givens, wiring, &mut start);
        if givens.prior.is_none() && givens.readings.of(Quantity::Current).next().is_some() {
            // A current has no direction, so the other readings must choose one first.
            let mut others = self.clone();
            for (index, _) in givens.readings.of(Quantity::Current) {
                others.observations[givens.reading_rows[index]] = Observation::MISSING;
            }
            let (model, rough) = (others.model(rows, wiring), options.clone().with_passes(0));
            start =
                estimator.estimate(&model, &others.observations, &start, &rough)?.state().to_vec();
        }
        let fit =
            estimator.estimate(&self.model(rows, wiring), &self.observations, &start, options)?;

        // Angle readings that agree with the case's reference are taken to be measured from it.
        let mut is_changed = false;
        for bus in freed {
            let given = givens.network.buses[bus].angle;
            let offset = nearest_turn(fit.state()[bus], given) - given;
            if offset.abs() < FLAG_SCORE * fit.state_variances()[bus].sqrt() {
                self.observations[rows.own(bus, Quantity::Angle)] =
                    Observation::trusted(given, ANCHOR);
                is_changed = true;
            }
        }
        if !is_changed {
            return Ok(fit);
        }
        estimator.refine(&self.model(rows, wiring), &self.observations, &fit, options)
    }

    /// Angle readings have a reference of their own. In each island that has some, this turns the
    /// start to them and lets the reference bus go. Returns those buses.
    fn free_references(
        &mut self,
        givens: Givens,
        wiring: &Wiring,
        start: &mut [f64],
    ) -> Vec<usize> {
        let (islands, count) = (&wiring.islands, givens.rows.bus_count);
        let mut offsets = vec![Vec::new(); count];
        for (_, placed) in givens.readings.of(Quantity::Angle) {
            let bus = placed.at.bus;
            if islands.is_live(bus) {
                offsets[islands.references[bus]]
                    .push(placed.value - nearest_turn(start[bus], placed.value));
            }
        }
        let (mut turns, mut freed) = (vec![0.0; count], Vec::new());
        for bus in (0..count).filter(|&bus| islands.is_anchor(bus)) {
            turns[bus] = givens.network.buses[bus].angle - start[bus];
            // Taken about the first, so that offsets near half a turn do not fall on both sides.
            let usable = || {
                offsets[bus].iter().copied().filter(|offset| offset.abs() <= std::f64::consts::PI)
            };
            let first = usable().next().unwrap_or(0.0);
            if let Some(offset) = median(usable().map(|offset| nearest_turn(offset, first))) {
                turns[bus] =
                    nearest_turn(start[bus] + offset, givens.network.buses[bus].angle) - start[bus];
                let row = givens.rows.own(bus, Quantity::Angle);
                self.observations[row] = Observation::trusted(start[bus] + turns[bus], 1.0);
                freed.push(bus);
            }
        }
        (0..count).for_each(|bus| start[bus] += turns[islands.references[bus]]);
        freed
    }

    /// The sum of the squared residuals, in which no row counts for more than a gross error.
    pub fn cost(&self, fit: &Fit) -> f64 {
        let rows = self.observations.iter().zip(fit.fitted()).filter(|(row, _)| row.is_present());
        rows.map(|(row, fitted)| ((row.value() - fitted).powi(2) / row.variance()).min(GROSS_COST))
            .sum()
    }
}
