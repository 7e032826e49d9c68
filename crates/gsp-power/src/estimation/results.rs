//! From a solution to an estimate in users' units, with NaN for whatever is unobservable.

use super::model::nearest_turn;
use super::readings::Placed;
use super::solver::{Attempt, Solution};
use crate::circuit::Phasors;
use crate::estimate::{BusStatus, Estimate, FLAG_SCORE, Verdict};
use crate::meter::{Quantity, Side};
use crate::network::Network;
use crate::point::OperatingPoint;
use crate::scan::Switching;

impl Solution {
    pub fn to_estimate(&self, network: &Network) -> Estimate {
        let Attempt { topology, fit, .. } = &self.attempt;
        let count = network.bus_count();
        let mut point = OperatingPoint::new(network, &topology.circuit, fit.state())
            .without_dead(network, &topology.islands);
        self.blank_powers(network, &mut point);
        let (mut angle_std_devs, mut magnitude_std_devs, mut statuses) =
            (Vec::new(), Vec::new(), Vec::new());
        for bus in 0..count {
            let is_live = topology.islands.is_live(bus);
            let [angle, magnitude] = [bus, count + bus].map(|state| {
                let is_known = is_live && !self.null_space.is_state_unobservable(fit, state);
                if is_known { fit.state_variances()[state].sqrt() } else { f64::NAN }
            });
            // Angle readings can leave an island whole turns away from the case's reference.
            let reference = topology.islands.references[bus];
            let found = fit.state()[reference];
            point.angles[bus] +=
                (nearest_turn(found, network.buses[reference].angle) - found).to_degrees();
            for (value, deviation) in
                [(&mut point.angles[bus], angle), (&mut point.magnitudes[bus], magnitude)]
            {
                if deviation.is_nan() {
                    *value = f64::NAN;
                }
            }
            statuses.push(match is_live {
                false => BusStatus::DeEnergised,
                true if angle.is_nan() || magnitude.is_nan() => BusStatus::Undetermined,
                true => BusStatus::Estimated,
            });
            angle_std_devs.push(angle.to_degrees());
            magnitude_std_devs.push(magnitude);
        }
        let reported = network.closed();
        let differing =
            (0..reported.len()).filter(|&branch| topology.closed[branch] != reported[branch]);
        let readings = self.readings.all.iter().zip(&self.reading_rows);
        Estimate {
            point,
            magnitude_std_devs,
            angle_std_devs,
            statuses,
            in_service: topology.closed.clone(),
            verdicts: readings.map(|(placed, &row)| self.verdict(placed, row)).collect(),
            unreported: differing
                .map(|at| Switching { branch: at + 1, in_service: topology.closed[at] })
                .collect(),
            strained: self.strained.clone(),
            iterations: fit.factorisations(),
        }
    }

    fn verdict(&self, placed: &Placed, row: usize) -> Verdict {
        let Attempt { topology, fit, .. } = &self.attempt;
        let (expected, variance, score) = match placed.at.quantity {
            _ if topology.islands.is_live(placed.at.bus) => {
                let is_unobservable =
                    !placed.is_present() && self.null_space.is_row_unobservable(fit, row);
                let blank = if is_unobservable { f64::NAN } else { 1.0 };
                (blank * fit.fitted()[row], blank * fit.fitted_variances()[row], fit.scores()[row])
            }
            Quantity::Angle => (f64::NAN, f64::NAN, f64::NAN),
            _ => (0.0, 0.0, placed.value / placed.deviation),
        };
        Verdict {
            expected: expected * placed.at.unit,
            expected_std_dev: variance.sqrt() * placed.at.unit,
            score,
            weight: fit.weights()[row],
            flagged: score.abs() > FLAG_SCORE,
        }
    }

    /// Sets to NaN each power that an unobservable direction moves by more than the standard
    /// deviation of a reading.
    fn blank_powers(&self, network: &Network, point: &mut OperatingPoint) {
        if self.null_space.probes.is_empty() {
            return;
        }
        let Attempt { topology, fit, .. } = &self.attempt;
        let (count, circuit) = (network.bus_count(), &topology.circuit);
        let (phasors, mut slopes) = (Phasors::new(fit.state(), count), Vec::new());
        let ends = (0..network.branch_count())
            .flat_map(|at| [Side::From, Side::To].map(|side| circuit.end(at, side)));
        let terminals = (0..count).map(|bus| circuit.bus(bus)).chain(ends);
        for (terminal, power) in
            terminals.zip(point.injections.iter_mut().chain(point.flows.as_flattened_mut()))
        {
            terminal.linearise(&phasors, &mut slopes);
            for (change, _) in &self.null_space.probes {
                let terms = terminal.terms.iter().zip(&slopes);
                let moved: num_complex::Complex64 = terms
                    .map(|(&(bus, _), slopes)| {
                        slopes[0] * change[bus] + slopes[1] * change[count + bus]
                    })
                    .sum();
                for (part, moved) in [(&mut power.p, moved.re), (&mut power.q, moved.im)] {
                    if moved.abs() > self.readings.power_deviation {
                        *part = f64::NAN;
                    }
                }
            }
        }
    }
}
