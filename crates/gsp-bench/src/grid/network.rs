//! The power that flows in the network at given voltages.

use num_complex::Complex64;

use super::ieee14::{BRANCHES, BUSES, SHUNT};

pub const POWER_READINGS: usize = 2 * (BUSES + BRANCHES.len());

/// A line or transformer, as a π circuit with its tap at the from end.
#[derive(Debug)]
struct Branch {
    ends: [usize; 2],
    /// Gives the currents into the two ends from their voltages.
    admittance: [[Complex64; 2]; 2],
}

#[derive(Debug)]
pub struct Network(Vec<Branch>);

impl Network {
    pub fn ieee14() -> Self {
        let branches = BRANCHES.map(|(from, to, resistance, reactance, charging, tap)| {
            let series = Complex64::new(resistance, reactance).inv();
            let own = series + Complex64::new(0.0, charging / 2.0);
            Branch {
                ends: [from - 1, to - 1],
                admittance: [[own / (tap * tap), -series / tap], [-series / tap, own]],
            }
        });
        Self(branches.into())
    }

    /// The current injected at each bus: the admittance matrix times the voltages.
    fn injected_currents(&self, voltages: &[Complex64; BUSES]) -> [Complex64; BUSES] {
        let mut currents = [Complex64::ZERO; BUSES];
        let (bus, susceptance) = (SHUNT.0 - 1, SHUNT.1);
        currents[bus] = Complex64::new(0.0, susceptance) * voltages[bus];
        for branch in &self.0 {
            for (end, &bus) in branch.ends.iter().enumerate() {
                currents[bus] += branch.current(end, voltages);
            }
        }
        currents
    }

    /// Writes the P injections, the Q injections, the P flows and the Q flows.
    pub fn powers(&self, angles: &[f64], magnitudes: &[f64], output: &mut [f64]) {
        let voltages =
            std::array::from_fn(|bus| Complex64::from_polar(magnitudes[bus], angles[bus]));
        let (injections, flows) = output.split_at_mut(2 * BUSES);
        write_powers(voltages.into_iter().zip(self.injected_currents(&voltages)), injections);
        write_powers(
            self.0.iter().map(|branch| (voltages[branch.ends[0]], branch.current(0, &voltages))),
            flows,
        );
    }
}

impl Branch {
    fn current(&self, end: usize, voltages: &[Complex64]) -> Complex64 {
        self.admittance[end][0] * voltages[self.ends[0]]
            + self.admittance[end][1] * voltages[self.ends[1]]
    }
}

fn write_powers(
    voltages_and_currents: impl Iterator<Item = (Complex64, Complex64)>,
    output: &mut [f64],
) {
    let (active, reactive) = output.split_at_mut(output.len() / 2);
    for (index, (voltage, current)) in voltages_and_currents.enumerate() {
        let power = voltage * current.conj();
        (active[index], reactive[index]) = (power.re, power.im);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_admittance_matrix_is_pypowers() {
        let reference: serde_json::Value =
            serde_json::from_str(include_str!("../../tests/bench/ieee14.json")).unwrap();
        for column in 0..BUSES {
            let mut voltages = [Complex64::ZERO; BUSES];
            voltages[column] = Complex64::ONE;
            for (row, entry) in
                Network::ieee14().injected_currents(&voltages).into_iter().enumerate()
            {
                let part = |name: &str| reference[name][row][column].as_f64().unwrap();
                let expected = Complex64::new(part("conductance"), part("susceptance"));
                assert!(
                    (entry - expected).norm() < 1e-12,
                    "({row}, {column}): {entry} against {expected}"
                );
            }
        }
    }
}
