//! What is measured, and where.

use std::fmt;

/// What a meter reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// Active power in MW.
    ActivePower,
    /// Reactive power in Mvar.
    ReactivePower,
    /// The magnitude of the current in kA.
    Current,
    /// The magnitude of the voltage, per unit.
    Voltage,
    /// The angle of the voltage in degrees.
    Angle,
}

impl Quantity {
    pub(crate) const ALL: [Self; 5] =
        [Self::ActivePower, Self::ReactivePower, Self::Current, Self::Voltage, Self::Angle];

    /// Its name in a table of readings: `p`, `q`, `i`, `v` or `va`.
    pub fn name(self) -> &'static str {
        ["p", "q", "i", "v", "va"][self as usize]
    }

    /// Its unit.
    pub fn unit(self) -> &'static str {
        ["MW", "Mvar", "kA", "pu", "°"][self as usize]
    }

    pub(crate) fn is_power(self) -> bool {
        matches!(self, Self::ActivePower | Self::ReactivePower)
    }
}

/// An end of a branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    /// The bus in the first column, where a transformer has its tap.
    From,
    /// The bus in the second column.
    To,
}

impl Side {
    /// Its name in a table of readings: `from` or `to`.
    pub fn name(self) -> &'static str {
        ["from", "to"][self as usize]
    }
}

/// Where a meter is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// At the bus with this number. Power and current are what the bus injects.
    Bus(u64),
    /// At one end of the branch in this row, counted from 1. Voltage and angle are those of the bus there.
    Branch(usize, Side),
}

/// A quantity at a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Meter {
    place: Place,
    quantity: Quantity,
}

impl Meter {
    /// The meter of `quantity` at `place`.
    pub const fn new(quantity: Quantity, place: Place) -> Self {
        Self { place, quantity }
    }

    /// What it reads.
    pub const fn quantity(self) -> Quantity {
        self.quantity
    }

    /// Where it is.
    pub const fn place(self) -> Place {
        self.place
    }

    /// Its `measurement_type`, `element_type`, `element` and `side` in a table of readings.
    pub fn columns(self) -> (&'static str, &'static str, u64, &'static str) {
        match self.place {
            Place::Bus(number) => (self.quantity.name(), "bus", number, ""),
            Place::Branch(row, side) => (self.quantity.name(), "branch", row as u64, side.name()),
        }
    }
}

impl fmt::Display for Meter {
    /// `P at bus 4`, or `Q at the from end of branch 7`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quantity = ["P", "Q", "I", "V", "angle"][self.quantity as usize];
        match self.place {
            Place::Bus(number) => write!(f, "{quantity} at bus {number}"),
            Place::Branch(row, side) => {
                write!(f, "{quantity} at the {} end of branch {row}", side.name())
            }
        }
    }
}
