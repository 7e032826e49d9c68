//! A case, as it is and as an analyst with wrong impedances has it.

use std::path::Path;

use anyhow::{Context, Result};
use gsp_io::grid::Case;
use gsp_power::Network;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

pub struct Grid {
    pub name: String,
    pub case: Case,
    pub network: Network,
}

impl Grid {
    pub fn read(path: &Path) -> Result<Self> {
        let case = Case::read(path)?;
        let network = Network::from_matpower(
            case.base_mva(),
            case.buses(),
            case.generators(),
            case.branches(),
        )
        .with_context(|| path.display().to_string())?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, case, network })
    }

    /// The network of another day: each load and generator has from 30 to 100 % of its power.
    pub fn with_other_loads(&self, seed: u64) -> Result<Network> {
        let mut random = Pcg64::seed_from_u64(!seed);
        let mut scaled = |row: &[f64], columns: [usize; 2]| {
            let (mut row, share) = (row.to_vec(), random.random_range(0.3..1.0));
            columns.into_iter().for_each(|column| row[column] *= share);
            row
        };
        let buses: Vec<_> = self.case.buses().map(|row| scaled(row, [2, 3])).collect();
        let generators = self.case.generators().map(|row| scaled(row, [1, 2]));
        Ok(Network::from_matpower(self.case.base_mva(), buses, generators, self.case.branches())?)
    }

    /// The network with each resistance and reactance off by a normal error of this relative size.
    pub fn with_impedance_errors(&self, share: f64, seed: u64) -> Result<Network> {
        // Not the simulation's own stream, so that the errors are independent of its noise.
        let mut random = Pcg64::seed_from_u64(!seed);
        let branches = self.case.branches().map(|row| {
            let mut row = row.to_vec();
            row[2..4]
                .iter_mut()
                .for_each(|value| *value *= 1.0 + share * random.sample::<f64, _>(StandardNormal));
            row
        });
        Ok(Network::from_matpower(
            self.case.base_mva(),
            self.case.buses(),
            self.case.generators(),
            branches,
        )?)
    }
}
