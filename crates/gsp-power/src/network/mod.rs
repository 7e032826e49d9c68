//! The buses and branches of a grid.

mod elements;
mod ieee14;
mod matpower;

use std::collections::HashMap;

use crate::error::{Error, positive};
use crate::meter::{Meter, Place, Quantity, Side};
pub(crate) use elements::{Branch, Bus, Kind};

/// A balanced AC network, with its loads, its generators and the branches that are in service.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub(crate) base_mva: f64,
    pub(crate) buses: Vec<Bus>,
    pub(crate) branches: Vec<Branch>,
    indices: HashMap<u64, usize>,
}

/// A meter as the equations see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Location {
    pub quantity: Quantity,
    /// The bus that it is at.
    pub bus: usize,
    /// The branch whose power or current it reads.
    pub branch: Option<(usize, Side)>,
    /// The base value: one per unit, or one radian, in the meter's unit.
    pub unit: f64,
}

impl Network {
    /// A network from the tables of a MATPOWER case of version 2, which PYPOWER's dictionaries share.
    ///
    /// Only the first 10 columns of `bus`, 8 of `generators` and 11 of `branch` are used. As in
    /// MATPOWER, a bus of type 4 takes its branches out of service, and a tap ratio of 0 means 1.
    ///
    /// # Errors
    /// [`Error::Case`] names a row that is too short, holds an impossible value, names an unknown
    /// bus, or repeats a bus's number.
    pub fn from_matpower(
        base_mva: f64,
        bus: impl IntoIterator<Item = impl AsRef<[f64]>>,
        generators: impl IntoIterator<Item = impl AsRef<[f64]>>,
        branch: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Self, Error> {
        let mut tables = matpower::Tables::new(positive("baseMVA", base_mva)?);
        bus.into_iter().try_for_each(|row| tables.add_bus(row.as_ref()))?;
        if tables.buses.is_empty() {
            return Err(Error::NoBuses);
        }
        let mut generators = generators.into_iter().enumerate();
        generators.try_for_each(|(index, row)| tables.add_generator(index, row.as_ref()))?;
        branch.into_iter().try_for_each(|row| tables.add_branch(row.as_ref()))?;
        let matpower::Tables { buses, branches, indices, .. } = tables;
        if buses.iter().all(|bus| bus.rank_as_slack().is_none()) {
            return Err(Error::NoSource);
        }
        Ok(Self { base_mva, buses, branches, indices })
    }

    /// The IEEE 14-bus test system.
    pub fn ieee14() -> Self {
        Self::from_matpower(100.0, ieee14::BUSES, ieee14::GENERATORS, ieee14::BRANCHES)
            .expect("the built-in tables are valid")
    }

    /// The tables `bus`, `gen` and `branch` of [`ieee14`](Self::ieee14), on a base of 100 MVA.
    pub fn ieee14_tables() -> [Vec<&'static [f64]>; 3] {
        fn rows<const N: usize>(table: &'static [[f64; N]]) -> Vec<&'static [f64]> {
            table.iter().map(|row| row.as_slice()).collect()
        }
        [rows(&ieee14::BUSES), rows(&ieee14::GENERATORS), rows(&ieee14::BRANCHES)]
    }

    /// The power in MVA that is one per unit.
    pub fn base_mva(&self) -> f64 {
        self.base_mva
    }

    /// The number of buses.
    pub fn bus_count(&self) -> usize {
        self.buses.len()
    }

    /// The number of branches, in service or not.
    pub fn branch_count(&self) -> usize {
        self.branches.len()
    }

    /// The buses' numbers, in the case's order.
    pub fn bus_numbers(&self) -> impl ExactSizeIterator<Item = u64> + Clone + '_ {
        self.buses.iter().map(|bus| bus.number)
    }

    /// Where the bus with this number comes in the case's order, from 0.
    pub fn bus_index(&self, number: u64) -> Option<usize> {
        self.indices.get(&number).copied()
    }

    /// The numbers of the buses at the from end and the to end of a branch, counted from 1.
    pub fn branch_ends(&self, branch: usize) -> Option<[u64; 2]> {
        let index = self.branch_index(branch).ok()?;
        Some(self.branches[index].ends.map(|bus| self.buses[bus].number))
    }

    /// Whether a branch, counted from 1, is in service.
    pub fn is_in_service(&self, branch: usize) -> Option<bool> {
        Some(self.branches[self.branch_index(branch).ok()?].in_service)
    }

    /// Puts a branch, counted from 1, in service or out of it.
    ///
    /// # Errors
    /// If there is no such branch, or it is to be in service and has no impedance.
    pub fn set_in_service(&mut self, branch: usize, in_service: bool) -> Result<(), Error> {
        let index = self.check_switch(branch, in_service)?;
        self.branches[index].in_service = in_service;
        Ok(())
    }

    pub(crate) fn check_switch(&self, branch: usize, in_service: bool) -> Result<usize, Error> {
        let index = self.branch_index(branch)?;
        if in_service && !self.branches[index].has_impedance() {
            return Err(Error::NoImpedance(branch));
        }
        Ok(index)
    }

    /// For each branch, whether it joins its buses.
    pub(crate) fn closed(&self) -> Vec<bool> {
        self.branches.iter().map(|branch| branch.in_service && self.can_close(branch)).collect()
    }

    pub(crate) fn can_close(&self, branch: &Branch) -> bool {
        branch.has_impedance()
            && branch.ends.iter().all(|&bus| self.buses[bus].kind != Kind::Isolated)
    }

    fn branch_index(&self, branch: usize) -> Result<usize, Error> {
        let count = self.branches.len();
        branch
            .checked_sub(1)
            .filter(|&index| index < count)
            .ok_or(Error::UnknownBranch { branch, count })
    }

    pub(crate) fn locate(&self, meter: Meter) -> Result<Location, Error> {
        let quantity = meter.quantity();
        let (bus, branch) = match meter.place() {
            Place::Bus(number) => (self.bus_index(number).ok_or(Error::UnknownBus(number))?, None),
            Place::Branch(row, side) => {
                let index = self.branch_index(row)?;
                let is_flow = !matches!(quantity, Quantity::Voltage | Quantity::Angle);
                (self.branches[index].ends[side as usize], is_flow.then_some((index, side)))
            }
        };
        let Bus { number, base_kv, .. } = self.buses[bus];
        let unit = match quantity {
            Quantity::Voltage => 1.0,
            Quantity::Angle => 1.0_f64.to_degrees(),
            Quantity::ActivePower | Quantity::ReactivePower => self.base_mva,
            Quantity::Current if base_kv > 0.0 => self.base_mva / (3.0_f64.sqrt() * base_kv),
            Quantity::Current => return Err(Error::NoBaseVoltage(number)),
        };
        Ok(Location { quantity, bus, branch, unit })
    }
}
