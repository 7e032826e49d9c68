//! Voltages, and the powers that follow from them, in users' units.

use num_complex::Complex64;

use crate::circuit::{Circuit, Phasors};
use crate::error::Error;
use crate::islands::Islands;
use crate::meter::{Meter, Quantity, Side};
use crate::network::Network;

/// Active and reactive power into the network.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Power {
    /// Active power in MW.
    pub p: f64,
    /// Reactive power in Mvar.
    pub q: f64,
}

/// The voltage at every bus and the power everywhere, in the case's order.
#[derive(Debug, Clone, PartialEq)]
pub struct OperatingPoint {
    pub(crate) magnitudes: Vec<f64>,
    pub(crate) angles: Vec<f64>,
    pub(crate) injections: Vec<Power>,
    pub(crate) flows: Vec<[Power; 2]>,
}

impl OperatingPoint {
    pub(crate) fn new(network: &Network, circuit: &Circuit, state: &[f64]) -> Self {
        let count = network.buses.len();
        let phasors = Phasors::new(state, count);
        let in_units = |power: Complex64| Power {
            p: power.re * network.base_mva,
            q: power.im * network.base_mva,
        };
        let flow = |branch| {
            [Side::From, Side::To].map(|side| in_units(circuit.end(branch, side).power(&phasors)))
        };
        Self {
            magnitudes: phasors.magnitudes.to_vec(),
            angles: state[..count].iter().map(|angle| angle.to_degrees()).collect(),
            injections: (0..count).map(|bus| in_units(circuit.bus(bus).power(&phasors))).collect(),
            flows: (0..network.branches.len()).map(flow).collect(),
        }
    }

    /// Takes the voltage and the power from the buses that no source feeds.
    pub(crate) fn without_dead(mut self, network: &Network, islands: &Islands) -> Self {
        for bus in (0..network.buses.len()).filter(|&bus| !islands.is_live(bus)) {
            (self.magnitudes[bus], self.angles[bus]) = (f64::NAN, f64::NAN);
            self.injections[bus] = Power::default();
        }
        for (flow, branch) in self.flows.iter_mut().zip(&network.branches) {
            if !islands.is_live(branch.ends[0]) {
                *flow = Default::default();
            }
        }
        self
    }

    /// The voltage magnitudes, per unit. A bus that no source feeds has NaN.
    pub fn magnitudes(&self) -> &[f64] {
        &self.magnitudes
    }

    /// The voltage angles in degrees. A bus that no source feeds has NaN.
    pub fn angles(&self) -> &[f64] {
        &self.angles
    }

    /// Each bus's generation less its load.
    pub fn injections(&self) -> &[Power] {
        &self.injections
    }

    /// The power into each branch at its from end, and at its to end.
    pub fn flows(&self) -> &[[Power; 2]] {
        &self.flows
    }

    /// What an exact `meter` would read.
    ///
    /// # Errors
    /// If `network` has no such meter, or is not the network that this point belongs to.
    pub fn read(&self, network: &Network, meter: Meter) -> Result<f64, Error> {
        let sizes = [
            (self.magnitudes.len(), network.bus_count()),
            (self.flows.len(), network.branch_count()),
        ];
        if sizes.iter().any(|(found, expected)| found != expected) {
            let (found, expected) = sizes[0];
            return Err(Error::SizeMismatch {
                what: "voltages of another network",
                expected,
                found,
            });
        }
        let at = network.locate(meter)?;
        let Power { p, q } = match at.branch {
            Some((branch, side)) => self.flows[branch][side as usize],
            None => self.injections[at.bus],
        };
        Ok(match at.quantity {
            Quantity::ActivePower => p,
            Quantity::ReactivePower => q,
            Quantity::Current if (p, q) == (0.0, 0.0) => 0.0,
            Quantity::Current => p.hypot(q) / network.base_mva / self.magnitudes[at.bus] * at.unit,
            Quantity::Voltage => self.magnitudes[at.bus],
            Quantity::Angle => self.angles[at.bus],
        })
    }
}

/// The AC equations of a network, prepared to be evaluated at any voltages.
#[derive(Debug, Clone)]
pub struct Equations {
    network: Network,
    circuit: Circuit,
}

impl Equations {
    /// The equations of `network`, as it is switched now.
    pub fn new(network: Network) -> Self {
        Self { circuit: Circuit::new(&network, &network.closed()), network }
    }

    /// The powers at these `magnitudes` per unit and `angles` in degrees.
    ///
    /// # Errors
    /// Unless there is one of each for each bus.
    pub fn at(&self, magnitudes: &[f64], angles: &[f64]) -> Result<OperatingPoint, Error> {
        let expected = self.network.bus_count();
        for (what, found) in [("magnitudes", magnitudes.len()), ("angles", angles.len())] {
            if found != expected {
                return Err(Error::SizeMismatch { what, expected, found });
            }
        }
        let radians = angles.iter().map(|angle| angle.to_radians());
        let state: Vec<f64> = radians.chain(magnitudes.iter().copied()).collect();
        Ok(OperatingPoint::new(&self.network, &self.circuit, &state))
    }
}
