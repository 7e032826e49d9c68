//! The readings and the switching of one time.

use crate::error::{Error, positive, require};
use crate::meter::{Meter, Place, Quantity, Side};
use crate::network::Network;

/// Values per unit are cut to this size, and deviations must lie within it and its inverse, so
/// that their squares and ratios stay finite. Loggers write 3.4e38 and 1.8e308 for "no value".
const LARGEST: f64 = 1e30;

/// What one meter read, in the unit of its [`Quantity`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub(crate) meter: Meter,
    pub(crate) value: f64,
    pub(crate) std_dev: f64,
}

impl Reading {
    /// A `value` with the standard deviation of its noise. NaN is a missing value, and needs none.
    ///
    /// # Errors
    /// If the value is infinite, or the deviation is not positive and finite.
    pub fn new(meter: Meter, value: f64, std_dev: f64) -> Result<Self, Error> {
        if !value.is_nan() {
            require("the value", value, value.is_finite(), "finite")?;
            positive("std_dev", std_dev)?;
        }
        Ok(Self { meter, value, std_dev })
    }

    /// The meter.
    pub fn meter(&self) -> Meter {
        self.meter
    }

    /// What it read.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The standard deviation of its noise.
    pub fn std_dev(&self) -> f64 {
        self.std_dev
    }

    /// The value and the standard deviation per unit, given the base value in the meter's unit.
    pub(crate) fn per_unit(&self, unit: f64) -> Result<(f64, f64), Error> {
        let (value, deviation) =
            ((self.value / unit).clamp(-LARGEST, LARGEST), self.std_dev / unit);
        let is_usable = value.is_nan() || (LARGEST.recip()..=LARGEST).contains(&deviation);
        require("std_dev", self.std_dev, is_usable, "from 1e-30 to 1e30 per unit")?;
        Ok((value, deviation))
    }
}

/// That a branch is in service, or is not.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Switching {
    /// The branch's row, counted from 1.
    pub branch: usize,
    /// Whether it is in service.
    pub in_service: bool,
}

/// What was read at one time. A meter that comes twice counts as two independent meters.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Scan {
    pub(crate) readings: Vec<Reading>,
    pub(crate) switching: Vec<Switching>,
}

impl Scan {
    /// A scan with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a reading.
    pub fn push(&mut self, reading: Reading) {
        self.readings.push(reading);
    }

    /// Reports a branch's status, which holds from this scan until another is reported.
    pub fn switch(&mut self, switching: Switching) {
        self.switching.push(switching);
    }

    /// Adds a row of a table of readings, given its `measurement_type`, `element_type`, `element`
    /// and `side`, and checks it against `network`.
    ///
    /// The type is `v`, `va`, `p`, `q` or `i`. The element is a `bus` by its number, with an empty
    /// side, or a `branch` by its row from 1, with the side `from`, `to` or the number of the bus
    /// there. The type `status` of a branch, with the value 0 or 1, is switching and no reading.
    ///
    /// # Errors
    /// If a word, the element, the value or the deviation is not valid. The scan is then unchanged.
    pub fn push_row(
        &mut self,
        network: &Network,
        (measurement_type, element_type, element, side): (&str, &str, u64, &str),
        value: f64,
        std_dev: f64,
    ) -> Result<(), Error> {
        let branch = usize::try_from(element).unwrap_or(usize::MAX);
        let is = |word: &str, wanted: &str| word.eq_ignore_ascii_case(wanted);
        if is(measurement_type, "status") {
            if !is(element_type, "branch") {
                return Err(unknown("the element_type of a status", element_type, "branch"));
            }
            network.check_switch(branch, value == 1.0)?;
            if !value.is_nan() {
                require("the status", value, value == 0.0 || value == 1.0, "0 or 1")?;
                self.switch(Switching { branch, in_service: value == 1.0 });
            }
            return Ok(());
        }
        let quantity = Quantity::ALL.into_iter().find(|known| is(measurement_type, known.name()));
        let quantity = quantity.ok_or_else(|| {
            unknown("measurement_type", measurement_type, "v, va, p, q, i or status")
        })?;
        let place = match element_type {
            word if is(word, "bus") && side.is_empty() => Place::Bus(element),
            word if is(word, "bus") => return Err(unknown("the side of a bus", side, "empty")),
            word if is(word, "branch") => Place::Branch(branch, side_of(network, branch, side)?),
            word => {
                let expected =
                    "bus or branch, where a line or transformer is a branch by its row in the case";
                return Err(unknown("element_type", word, expected));
            }
        };
        let meter = Meter::new(quantity, place);
        let reading = Reading::new(meter, value, std_dev)?;
        reading.per_unit(network.locate(meter)?.unit)?;
        self.push(reading);
        Ok(())
    }

    /// The readings, in the order in which they were added.
    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// The reported switching.
    pub fn switching(&self) -> &[Switching] {
        &self.switching
    }

    /// Switches `network`, wholly or not at all.
    pub(crate) fn apply_switching(&self, network: &mut Network) -> Result<(), Error> {
        for switching in &self.switching {
            network.check_switch(switching.branch, switching.in_service)?;
        }
        self.switching.iter().try_for_each(|to| network.set_in_service(to.branch, to.in_service))
    }
}

fn side_of(network: &Network, branch: usize, word: &str) -> Result<Side, Error> {
    let count = network.branch_count();
    let ends = network.branch_ends(branch).ok_or(Error::UnknownBranch { branch, count })?;
    let is_meant = |side: &Side| {
        word.eq_ignore_ascii_case(side.name()) || word.parse() == Ok(ends[*side as usize] as f64)
    };
    let side = [Side::From, Side::To].into_iter().find(is_meant);
    side.ok_or_else(|| unknown("side", word, "from, to, or the number of the bus at that end"))
}

fn unknown(what: &'static str, found: &str, expected: &'static str) -> Error {
    Error::UnknownWord { what, found: found.chars().take(60).collect(), expected }
}
