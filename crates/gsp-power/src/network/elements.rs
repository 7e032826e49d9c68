//! A bus and a branch, per unit and in radians.

use num_complex::Complex64;

/// MATPOWER's bus types 1 to 4.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Load,
    Generator,
    Reference,
    Isolated,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Bus {
    pub number: u64,
    pub kind: Kind,
    pub load: Complex64,
    /// The sum over the generators in service, if there are any.
    pub generation: Option<Complex64>,
    /// Whether the case has a generator here, in service or not.
    pub has_generator: bool,
    pub shunt: Complex64,
    /// The set-point where a generator holds the voltage, and otherwise what the case stores.
    pub magnitude: f64,
    pub angle: f64,
    pub base_kv: f64,
}

impl Bus {
    pub fn injection(&self) -> Complex64 {
        self.generation.unwrap_or_default() - self.load
    }

    /// Whether nothing is connected here that could take or give power.
    pub fn is_zero_injection(&self) -> bool {
        !self.has_generator && self.load == Complex64::ZERO && self.kind == Kind::Load
    }

    /// The bus with the lowest rank is its island's slack. An island with no ranked bus is dead.
    pub fn rank_as_slack(&self) -> Option<u8> {
        match (self.kind, self.generation) {
            (Kind::Reference, Some(_)) => Some(0),
            (Kind::Generator, Some(_)) => Some(1),
            (Kind::Reference, None) => Some(2),
            (Kind::Load, Some(_)) => Some(3),
            _ => None,
        }
    }
}

/// A line or transformer, as a π circuit with its tap at the from end.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Branch {
    pub ends: [usize; 2],
    pub impedance: Complex64,
    pub charging: f64,
    pub ratio: f64,
    pub shift: f64,
    pub in_service: bool,
}

impl Branch {
    pub fn has_impedance(&self) -> bool {
        self.impedance.inv().is_finite()
    }

    /// Gives the currents into the two ends from their voltages.
    pub fn admittance(&self) -> [[Complex64; 2]; 2] {
        let series = self.impedance.inv();
        let own = series + Complex64::new(0.0, self.charging / 2.0);
        let tap = match self.shift {
            0.0 => Complex64::from(self.ratio),
            shift => Complex64::from_polar(self.ratio, shift),
        };
        [[own / tap.norm_sqr(), -series / tap.conj()], [-series / tap, own]]
    }
}
