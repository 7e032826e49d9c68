//! The value and the slopes of every row, at given voltages.

use std::f64::consts::TAU;

use gsp_filters::sparse::{Model, Observation};

use super::rows::{FACTORS, Rows, Site};
use crate::circuit::{Circuit, Phasors};
use crate::meter::Quantity;

/// `|I|` has no derivative at zero, so it is smoothed to `√(|I|² + (ROUNDING·σ)²)`.
const ROUNDING: f64 = 0.5;

pub(super) struct AcModel<'a> {
    pub rows: &'a Rows,
    pub circuit: &'a Circuit,
    pub observations: &'a [Observation],
    /// The factor loadings of each row's prior. Empty if there is no prior.
    pub loadings: &'a [[f64; FACTORS]],
}

impl Model for AcModel<'_> {
    fn evaluate(&self, state: &[f64], values: &mut [f64], mut slopes: &mut [f64]) {
        let phasors = Phasors::new(state, self.rows.bus_count);
        let factors = &state[2 * self.rows.bus_count..];
        let mut take = |count: usize| {
            let (taken, rest) = std::mem::take(&mut slopes).split_at_mut(count);
            slopes = rest;
            taken
        };
        let mut gradient = Vec::new();
        for (site, rows) in &self.rows.sites {
            let terminal = site.terminal(self.circuit);
            let power = terminal.linearise(&phasors, &mut gradient);
            let gradient = gradient.as_flattened();
            let magnitude = phasors.magnitudes[terminal.bus()];
            for row in rows.clone() {
                let quantity = self.rows.quantities[row];
                values[row] = match quantity {
                    Quantity::ActivePower => {
                        take(gradient.len())
                            .iter_mut()
                            .zip(gradient)
                            .for_each(|(to, of)| *to = of.re);
                        power.re
                    }
                    Quantity::ReactivePower => {
                        take(gradient.len())
                            .iter_mut()
                            .zip(gradient)
                            .for_each(|(to, of)| *to = of.im);
                        power.im
                    }
                    Quantity::Current => {
                        let observed = &self.observations[row];
                        let variance =
                            if observed.is_present() { observed.variance() } else { 0.0 };
                        let square = power.norm_sqr() / magnitude.powi(2);
                        let current = (square + ROUNDING.powi(2) * variance).sqrt();
                        let scale =
                            if current > 0.0 { (current * magnitude.powi(2)).recip() } else { 0.0 };
                        let slopes = take(gradient.len());
                        for (to, of) in slopes.iter_mut().zip(gradient) {
                            *to = scale * (power.conj() * of).re;
                        }
                        slopes[2 * terminal.own + 1] -= scale * square * magnitude;
                        current
                    }
                    Quantity::Voltage => {
                        take(1)[0] = 1.0;
                        magnitude
                    }
                    Quantity::Angle => {
                        take(1)[0] = 1.0;
                        nearest_turn(state[terminal.bus()], self.observations[row].value())
                    }
                };
                if matches!(site, Site::Bus(_)) && quantity != Quantity::Angle {
                    let loadings = self.loadings.get(row).copied().unwrap_or_default();
                    for ((slope, loading), factor) in
                        take(factors.len()).iter_mut().zip(loadings).zip(factors)
                    {
                        *slope = -loading;
                        values[row] -= loading * factor;
                    }
                }
            }
        }
        values[self.rows.of_factor(0)..].copy_from_slice(factors);
        take(factors.len()).fill(1.0);
    }
}

/// `angle` plus the multiple of 2π that brings it nearest to `target`. A target beyond ±4π is a
/// gross error, which wrapping would hide, so `angle` is then unchanged.
pub(super) fn nearest_turn(angle: f64, target: f64) -> f64 {
    if target.abs() < 2.0 * TAU { angle + TAU * ((target - angle) / TAU).round() } else { angle }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimation::readings::Readings;
    use crate::{Meter, Network, Place, Reading, Scan, Side};

    #[test]
    fn the_slopes_are_the_finite_differences() {
        let mut network = Network::ieee14();
        network.buses.iter_mut().for_each(|bus| bus.base_kv = 132.0);
        network.buses[3].shunt.re = 0.05;
        network.branches[7].shift = 0.2;
        network.branches.push(network.branches[8].clone());
        network.set_in_service(4, false).unwrap();
        let ends =
            (1..=21).flat_map(|row| [Side::From, Side::To].map(|side| Place::Branch(row, side)));
        let mut scan = Scan::new();
        for place in (1..=14).map(Place::Bus).chain(ends) {
            for quantity in Quantity::ALL {
                scan.push(Reading::new(Meter::new(quantity, place), 1.0, 0.01).unwrap());
            }
        }
        let circuit = Circuit::new(&network, &network.closed());
        let readings = Readings::new(&network, &scan).unwrap();
        let rows = Rows::new(&network, &circuit, &readings, None, FACTORS).unwrap();
        let model = AcModel {
            rows: &rows,
            circuit: &circuit,
            observations: &vec![Observation::reading(1.0, 1e-3); rows.count()],
            loadings: &vec![[0.3, -0.7]; rows.count()],
        };
        let evaluate = |state: &[f64]| {
            let (mut values, mut slopes) =
                (vec![0.0; rows.count()], vec![0.0; rows.pattern.slope_count()]);
            model.evaluate(state, &mut values, &mut slopes);
            (values, slopes)
        };
        let state: Vec<f64> =
            (0..30).map(|k| f64::from(k >= 14) + 0.1 * f64::from(k * k).sin()).collect();
        let estimator = gsp_filters::sparse::Estimator::new(&rows.pattern).unwrap();
        for moved in 0..state.len() {
            let direction: Vec<f64> = (0..state.len()).map(|k| f64::from(k == moved)).collect();
            let at = |by: f64| {
                evaluate(&state.iter().zip(&direction).map(|(x, d)| x + by * d).collect::<Vec<_>>())
            };
            let (above, below) = (at(1e-6).0, at(-1e-6).0);
            for (row, slope) in
                estimator.row_changes(&at(0.0).1, &direction).unwrap().into_iter().enumerate()
            {
                let difference = (above[row] - below[row]) / 2e-6;
                assert!(
                    (slope - difference).abs() < 1e-6,
                    "row {row} by {moved}: {slope}, {difference}"
                );
            }
        }
    }
}
