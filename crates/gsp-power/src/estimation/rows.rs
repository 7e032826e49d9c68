//! The rows of the estimation problem, and the states that each depends on.
//!
//! Besides a row for each meter, every bus has its *own* rows for P, Q, magnitude and angle. These
//! hold whatever else is known: a zero injection, a tracker's prior, a pseudo-measurement or the
//! reference angle.

use std::ops::Range;

use gsp_filters::sparse::Pattern;

use super::readings::Readings;
use crate::circuit::{Circuit, Terminal};
use crate::error::Error;
use crate::meter::{Quantity, Side};
use crate::network::{Location, Network};

/// The inputs of a power flow that change over time. The reference angle does not.
pub(super) const INPUTS: [Quantity; 3] =
    [Quantity::ActivePower, Quantity::ReactivePower, Quantity::Voltage];
/// The number of a tracker's common factors. They follow the voltages in the state, and each moves
/// many prior rows together.
pub(super) const FACTORS: usize = 2;

/// A bus, or one end of a branch.
#[derive(Debug, Clone, Copy)]
pub(super) enum Site {
    Bus(usize),
    End(usize, Side),
}

impl Site {
    pub fn terminal(self, circuit: &Circuit) -> Terminal<'_> {
        match self {
            Self::Bus(bus) => circuit.bus(bus),
            Self::End(branch, side) => circuit.end(branch, side),
        }
    }
}

/// The rows of each site follow each other, by quantity. The factors' own rows come last.
#[derive(Debug, Clone)]
pub(super) struct Rows {
    pub bus_count: usize,
    pub factor_count: usize,
    /// The sites that have rows, each with its rows.
    pub sites: Vec<(Site, Range<usize>)>,
    pub quantities: Vec<Quantity>,
    /// The rows of each slot, which is a quantity at a site. A bus's own row is the first.
    slots: Vec<Range<usize>>,
    meter_counts: Vec<usize>,
    pub pattern: Pattern,
}

impl Rows {
    /// Rows for all of `readings`, and for all the meters that `earlier` has rows for.
    pub fn new(
        network: &Network,
        circuit: &Circuit,
        readings: &Readings,
        earlier: Option<&Self>,
        factor_count: usize,
    ) -> Result<Self, Error> {
        let (bus_count, branch_count) = (network.bus_count(), network.branch_count());
        let mut meter_counts = vec![0; Quantity::ALL.len() * (bus_count + 2 * branch_count)];
        readings.all.iter().for_each(|placed| meter_counts[slot(&placed.at, bus_count)] += 1);
        for (count, &earlier) in
            meter_counts.iter_mut().zip(earlier.map_or(&[][..], |rows| &rows.meter_counts))
        {
            *count = earlier.max(*count);
        }
        let mut pattern = Pattern::new(2 * bus_count + factor_count);
        let (mut sites, mut quantities, mut slots) = (Vec::new(), Vec::new(), Vec::new());
        let ends =
            (0..branch_count).flat_map(|at| [Site::End(at, Side::From), Site::End(at, Side::To)]);
        for site in (0..bus_count).map(Site::Bus).chain(ends) {
            let (terminal, first) = (site.terminal(circuit), quantities.len());
            let is_bus = matches!(site, Site::Bus(_));
            let factors = 2 * bus_count..2 * bus_count + if is_bus { factor_count } else { 0 };
            for quantity in Quantity::ALL {
                let own_rows = usize::from(is_bus && quantity != Quantity::Current);
                let rows =
                    quantities.len()..quantities.len() + own_rows + meter_counts[slots.len()];
                for _ in rows.clone() {
                    let voltages =
                        terminal.terms.iter().flat_map(|&(bus, _)| [bus, bus_count + bus]);
                    let magnitude = [bus_count + terminal.bus()].into_iter();
                    match quantity {
                        Quantity::Angle => pattern.push([terminal.bus()]),
                        Quantity::Voltage => pattern.push(magnitude.chain(factors.clone())),
                        _ => pattern.push(voltages.chain(factors.clone())),
                    }?;
                    quantities.push(quantity);
                }
                slots.push(rows);
            }
            if quantities.len() > first {
                sites.push((site, first..quantities.len()));
            }
        }
        for factor in 0..factor_count {
            pattern.push([2 * bus_count + factor])?;
        }
        Ok(Self { bus_count, factor_count, sites, quantities, slots, meter_counts, pattern })
    }

    /// The row of each reading, if there are rows for all.
    pub fn assign(&self, readings: &Readings) -> Option<Vec<usize>> {
        let mut free = self.meter_counts.clone();
        let row = |at: &Location| {
            let slot = slot(at, self.bus_count);
            let row = self.slots[slot].end - free[slot];
            free[slot] = free[slot].checked_sub(1)?;
            Some(row)
        };
        readings.all.iter().map(|placed| &placed.at).map(row).collect()
    }

    /// A bus's own row for `quantity`.
    pub fn own(&self, bus: usize, quantity: Quantity) -> usize {
        self.slots[Quantity::ALL.len() * bus + quantity as usize].start
    }

    pub fn of_factor(&self, factor: usize) -> usize {
        self.quantities.len() + factor
    }

    pub fn count(&self) -> usize {
        self.pattern.row_count()
    }
}

fn slot(at: &Location, bus_count: usize) -> usize {
    let site = at.branch.map_or(at.bus, |(branch, side)| bus_count + 2 * branch + side as usize);
    Quantity::ALL.len() * site + at.quantity as usize
}
