//! One network's published readings, and the scoring of a repair against them.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gsp_io::{Coordinates, ReadOptions, Readings, Stations};
use gsp_sensors::{Cleaned, Graph, NEIGHBOURS, NetworkModel, SensorTable, Settings};

pub struct DataSet {
    pub name: String,
    pub truth: Readings,
    folder: PathBuf,
    graph: Graph,
}

/// The RMSE on the spoiled readings, the per cent of them that were flagged or whose interval held
/// the truth, and the per cent of the others that were replaced.
pub struct Score {
    pub rmse: f64,
    pub handled: f64,
    pub harmed: f64,
}

impl DataSet {
    pub fn read(folder: &Path) -> Result<Self> {
        let truth = Readings::read(folder.join("readings.csv"), &ReadOptions::new())?;
        let stations =
            Stations::read(folder.join("stations.csv"), truth.sensors(), &ReadOptions::new())?;
        let positions: Option<Vec<[f64; 2]>> =
            stations.positions()[..truth.sensors().len()].iter().copied().collect();
        let positions = positions
            .with_context(|| format!("a sensor in {} has no position", folder.display()))?;
        let graph = match stations.coordinates() {
            Coordinates::Planar => Graph::from_planar(&positions, NEIGHBOURS)?,
            _ => Graph::from_lat_lon(&positions, NEIGHBOURS)?,
        };
        let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, truth, folder: folder.to_owned(), graph })
    }

    pub fn spoiled(&self, name: &str) -> Result<Readings> {
        let path = self.folder.join(name).with_extension("csv");
        let spoiled = Readings::read(&path, &ReadOptions::new())?;
        let is_alike =
            spoiled.sensors() == self.truth.sensors() && spoiled.labels() == self.truth.labels();
        ensure!(is_alike, "{} has other rows or columns than readings.csv", path.display());
        Ok(spoiled)
    }

    pub fn clean(&self, readings: &Readings, settings: &Settings) -> Result<Cleaned> {
        let table = SensorTable::new(readings.sensors().to_vec(), readings.values().to_vec())?;
        Ok(NetworkModel::fit(&table, Some(&self.graph), settings)?.clean(&table, settings)?)
    }

    /// Which sensors have a neighbour in another patch.
    pub fn borders(&self) -> Result<Vec<bool>> {
        let mut borders = vec![false; self.graph.vertex_count()];
        self.graph
            .patches(gsp_sensors::PATCH_SIZE)?
            .iter()
            .flat_map(|patch| patch.halo())
            .for_each(|&k| borders[k] = true);
        Ok(borders)
    }

    /// Scores a repair on the sensors that `count`.
    pub fn score(
        &self,
        spoiled: &Readings,
        cleaned: &Cleaned,
        counts: impl Fn(usize) -> bool,
    ) -> Score {
        let (truth, given, repaired) = (self.truth.values(), spoiled.values(), cleaned.values());
        let known = (0..truth.len())
            .filter(|&cell| !truth[cell].is_nan() && counts(cell % self.graph.vertex_count()));
        let (sound, bad): (Vec<usize>, Vec<usize>) =
            known.partition(|&cell| given[cell] == truth[cell]);
        let mean = |cells: &[usize], of: &dyn Fn(usize) -> f64| {
            cells.iter().map(|&cell| of(cell)).sum::<f64>() / cells.len() as f64
        };
        let is_replaced = |cell: usize| repaired[cell] != given[cell];
        let is_held = |cell: usize| {
            (repaired[cell] - truth[cell]).abs() <= 1.96 * cleaned.standard_deviations()[cell]
        };
        Score {
            rmse: mean(&bad, &|cell| (repaired[cell] - truth[cell]).powi(2)).sqrt(),
            handled: 100.0
                * mean(&bad, &|cell| {
                    f64::from(if given[cell].is_nan() { is_held(cell) } else { is_replaced(cell) })
                }),
            harmed: 100.0 * mean(&sound, &|cell| f64::from(is_replaced(cell))),
        }
    }
}
