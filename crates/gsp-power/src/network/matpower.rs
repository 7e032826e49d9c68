//! From the rows of MATPOWER's tables to buses and branches.

use std::collections::HashMap;

use num_complex::Complex64;

use super::elements::{Branch, Bus, Kind};
use crate::error::Error;

/// The leading columns of each table, as MATPOWER names them. Those that are not used have no name.
const BUS: [&str; 10] = ["bus_i", "type", "Pd", "Qd", "Gs", "Bs", "", "Vm", "Va", "baseKV"];
const GENERATOR: [&str; 8] = ["bus", "Pg", "Qg", "", "", "Vg", "", "status"];
const BRANCH: [&str; 11] = ["fbus", "tbus", "r", "x", "b", "", "", "", "ratio", "angle", "status"];

/// Whole numbers are exact up to here.
const LARGEST_NUMBER: f64 = (1_u64 << 53) as f64;

pub(super) struct Tables {
    base_mva: f64,
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
    pub indices: HashMap<u64, usize>,
}

/// A row's place, for its errors.
#[derive(Clone, Copy)]
struct Row {
    table: &'static str,
    index: usize,
}

impl Row {
    fn error(self, problem: String) -> Error {
        Error::Case { table: self.table, row: self.index + 1, problem }
    }

    fn columns<const N: usize>(self, values: &[f64], names: [&str; N]) -> Result<[f64; N], Error> {
        let short = || self.error(format!("it has {} columns, and {N} are needed", values.len()));
        let columns = *values.first_chunk::<N>().ok_or_else(short)?;
        match names.iter().zip(columns).find(|(name, value)| !name.is_empty() && !value.is_finite())
        {
            Some((name, value)) => Err(self.error(format!("{name} is {value}"))),
            None => Ok(columns),
        }
    }

    fn bus_number(self, value: f64) -> Result<u64, Error> {
        if value.fract() == 0.0 && (0.0..=LARGEST_NUMBER).contains(&value) {
            return Ok(value as u64);
        }
        Err(self.error(format!("{value} is not a bus number")))
    }
}

impl Tables {
    pub fn new(base_mva: f64) -> Self {
        Self { base_mva, buses: Vec::new(), branches: Vec::new(), indices: HashMap::new() }
    }

    pub fn add_bus(&mut self, values: &[f64]) -> Result<(), Error> {
        let row = Row { table: "bus", index: self.buses.len() };
        let [number, kind, pd, qd, gs, bs, _, magnitude, angle, base_kv] =
            row.columns(values, BUS)?;
        let number = row.bus_number(number)?;
        let kind = match kind {
            1.0 => Kind::Load,
            2.0 => Kind::Generator,
            3.0 => Kind::Reference,
            4.0 => Kind::Isolated,
            _ => return Err(row.error(format!("the type is {kind}, but must be 1, 2, 3 or 4"))),
        };
        if let Some(earlier) = self.indices.insert(number, row.index) {
            return Err(row.error(format!("bus {number} is in row {} too", earlier + 1)));
        }
        self.buses.push(Bus {
            number,
            kind,
            load: Complex64::new(pd, qd) / self.base_mva,
            generation: None,
            has_generator: false,
            shunt: Complex64::new(gs, bs) / self.base_mva,
            // This is only a start, and cases that were never solved may leave it at zero.
            magnitude: if magnitude > 0.0 { magnitude } else { 1.0 },
            angle: angle.to_radians(),
            base_kv,
        });
        Ok(())
    }

    pub fn add_generator(&mut self, index: usize, values: &[f64]) -> Result<(), Error> {
        let row = Row { table: "gen", index };
        let [number, pg, qg, _, _, set_point, _, status] = row.columns(values, GENERATOR)?;
        let index = self.index_of(row, number)?;
        let bus = &mut self.buses[index];
        bus.has_generator = true;
        if status > 0.0 {
            *bus.generation.get_or_insert_default() += Complex64::new(pg, qg) / self.base_mva;
            if matches!(bus.kind, Kind::Generator | Kind::Reference) {
                if set_point <= 0.0 {
                    return Err(row.error(format!("Vg is {set_point}, but must be positive")));
                }
                bus.magnitude = set_point;
            }
        }
        Ok(())
    }

    pub fn add_branch(&mut self, values: &[f64]) -> Result<(), Error> {
        let row = Row { table: "branch", index: self.branches.len() };
        let [from, to, r, x, charging, _, _, _, ratio, shift, status] =
            row.columns(values, BRANCH)?;
        let branch = Branch {
            ends: [self.index_of(row, from)?, self.index_of(row, to)?],
            impedance: Complex64::new(r, x),
            charging,
            ratio: if ratio == 0.0 { 1.0 } else { ratio },
            shift: shift.to_radians(),
            in_service: status == 1.0,
        };
        let problem = match status {
            _ if from == to => format!("it joins bus {from} to itself"),
            _ if ratio < 0.0 => format!("the tap ratio is {ratio}, but must not be negative"),
            1.0 if !branch.has_impedance() => "r and x are both 0; merge its two buses".to_owned(),
            0.0 | 1.0 => {
                self.branches.push(branch);
                return Ok(());
            }
            _ => format!("the status is {status}, but must be 0 or 1"),
        };
        Err(row.error(problem))
    }

    fn index_of(&self, row: Row, number: f64) -> Result<usize, Error> {
        let index = self.indices.get(&row.bus_number(number)?).copied();
        index.ok_or_else(|| row.error(format!("there is no bus {number}")))
    }
}
