//! A scan's readings, per unit and placed on the network.

use gsp_filters::loss::order::lower_median;

use crate::error::Error;
use crate::meter::Quantity;
use crate::network::{Location, Network};
use crate::scan::Scan;

/// The deviation of a power reading, per unit, where a scan has none to go by.
const USUAL_DEVIATION: f64 = 0.01;
/// A reading within so many deviations of zero reads zero.
pub(super) const ZERO_BAND: f64 = 4.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Placed {
    pub at: Location,
    /// NaN if it is missing.
    pub value: f64,
    pub deviation: f64,
}

impl Placed {
    pub fn is_present(&self) -> bool {
        !self.value.is_nan()
    }

    pub fn reads_zero(&self) -> bool {
        self.value.abs() < ZERO_BAND * self.deviation
    }
}

#[derive(Debug, Clone)]
pub(super) struct Readings {
    pub all: Vec<Placed>,
    /// The median deviation of the power readings. Every other power's scale is set from it, so
    /// that a feeder of kilowatts is treated as a grid of gigawatts is.
    pub power_deviation: f64,
    /// The median size of the power readings.
    pub power_size: f64,
}

impl Readings {
    pub fn new(network: &Network, scan: &Scan) -> Result<Self, Error> {
        let mut all = Vec::with_capacity(scan.readings.len());
        for reading in &scan.readings {
            let at = network.locate(reading.meter)?;
            let (value, deviation) = reading.per_unit(at.unit)?;
            all.push(Placed { at, value, deviation });
        }
        let powers =
            || all.iter().filter(|placed| placed.at.quantity.is_power() && placed.is_present());
        Ok(Self {
            power_deviation: median(powers().map(|placed| placed.deviation))
                .unwrap_or(USUAL_DEVIATION),
            power_size: median(powers().map(|placed| placed.value.abs())).unwrap_or(0.0),
            all,
        })
    }

    /// The readings of `quantity` that are not missing, each with its index.
    pub fn of(&self, quantity: Quantity) -> impl Iterator<Item = (usize, &Placed)> {
        let all = self.all.iter().enumerate();
        all.filter(move |(_, placed)| placed.at.quantity == quantity && placed.is_present())
    }
}

pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    lower_median(&mut Vec::from_iter(values))
}
