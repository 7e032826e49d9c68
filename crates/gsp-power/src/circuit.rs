//! The AC equations: the power through each terminal at given voltages, and its slopes.

use num_complex::Complex64;

use crate::meter::Side;
use crate::network::Network;

/// The voltages of a state, which is every angle and then every magnitude.
pub(crate) struct Phasors<'a> {
    pub magnitudes: &'a [f64],
    directions: Vec<Complex64>,
}

impl<'a> Phasors<'a> {
    pub fn new(state: &'a [f64], bus_count: usize) -> Self {
        let directions = state[..bus_count].iter().map(|&angle| Complex64::cis(angle)).collect();
        Self { magnitudes: &state[bus_count..2 * bus_count], directions }
    }

    pub fn voltage(&self, bus: usize) -> Complex64 {
        self.magnitudes[bus] * self.directions[bus]
    }
}

/// A place where current enters the network: a bus, or one end of a branch.
#[derive(Clone, Copy)]
pub(crate) struct Terminal<'a> {
    /// Which of `terms` is the terminal's own bus.
    pub own: usize,
    /// The buses whose voltages drive the current, each with its admittance.
    pub terms: &'a [(usize, Complex64)],
}

impl Terminal<'_> {
    pub fn bus(self) -> usize {
        self.terms[self.own].0
    }

    pub fn power(self, phasors: &Phasors) -> Complex64 {
        let current: Complex64 = self.terms.iter().map(|&(bus, y)| y * phasors.voltage(bus)).sum();
        phasors.voltage(self.bus()) * current.conj()
    }

    /// The complex power, and for each term its derivatives by that bus's angle and magnitude.
    #[inline]
    pub fn linearise(self, phasors: &Phasors, slopes: &mut Vec<[Complex64; 2]>) -> Complex64 {
        let times_i = |z: Complex64| Complex64::new(-z.im, z.re);
        let mut unit_power = Complex64::ZERO;
        let (magnitude, direction) =
            (phasors.magnitudes[self.bus()], phasors.directions[self.bus()]);
        slopes.clear();
        slopes.extend(self.terms.iter().map(|&(bus, y)| {
            let coupling = direction * (y * phasors.directions[bus]).conj();
            let share = coupling * phasors.magnitudes[bus];
            unit_power += share;
            [-times_i(share * magnitude), coupling * magnitude]
        }));
        let power = unit_power * magnitude;
        slopes[self.own][0] += times_i(power);
        slopes[self.own][1] += unit_power;
        power
    }
}

/// The admittances of every terminal. An open branch keeps its terms, as zeros, so that switching
/// changes no pattern.
#[derive(Debug, Clone)]
pub(crate) struct Circuit {
    /// The rows of the bus admittance matrix, each starting with its diagonal.
    buses: Vec<Vec<(usize, Complex64)>>,
    branches: Vec<[[(usize, Complex64); 2]; 2]>,
}

impl Circuit {
    pub fn new(network: &Network, closed: &[bool]) -> Self {
        let shunts = network.buses.iter().enumerate().map(|(index, bus)| vec![(index, bus.shunt)]);
        let mut circuit = Self { buses: shunts.collect(), branches: Vec::new() };
        for (branch, &closed) in network.branches.iter().zip(closed) {
            let admittance = if closed { branch.admittance() } else { Default::default() };
            let ends = admittance.map(|row| [0, 1].map(|end| (branch.ends[end], row[end])));
            for (&at, terms) in branch.ends.iter().zip(ends) {
                let row = &mut circuit.buses[at];
                for (bus, y) in terms {
                    match row.iter_mut().find(|term| term.0 == bus) {
                        Some(term) => term.1 += y,
                        None => row.push((bus, y)),
                    }
                }
            }
            circuit.branches.push(ends);
        }
        circuit
    }

    pub fn bus(&self, bus: usize) -> Terminal<'_> {
        Terminal { own: 0, terms: &self.buses[bus] }
    }

    pub fn end(&self, branch: usize, side: Side) -> Terminal<'_> {
        Terminal { own: side as usize, terms: &self.branches[branch][side as usize] }
    }
}
