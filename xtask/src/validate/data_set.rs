//! One network's published readings.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use gsp_io::{Coordinates, ReadOptions, Readings, Stations};
use gsp_sensors::{Cleaned, Graph, NEIGHBOURS, NetworkModel, SensorTable, Settings};

pub struct DataSet {
    pub name: String,
    pub published: Readings,
    /// From its stations, if it has any.
    pub graph: Option<Graph>,
    folder: PathBuf,
}

impl DataSet {
    /// A folder with an `expected.csv` is a file as a logger or a portal exports it. Only those that
    /// are known to be sound are measured.
    pub fn is_in(folder: &Path) -> bool {
        let is_sound_export =
            super::targets::SOUND_EXPORTS.iter().any(|name| folder.ends_with(name));
        is_sound_export
            || folder.join("readings.csv").is_file() && !folder.join("expected.csv").is_file()
    }

    pub fn read(folder: &Path) -> Result<Self> {
        let name = folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let file =
            if folder.join("readings.dat").is_file() { "readings.dat" } else { "readings.csv" };
        let published = Readings::read(folder.join(file), &ReadOptions::new())?;
        let stations = folder.join("stations.csv");
        let graph =
            stations.is_file().then(|| graph(&stations, published.sensors())).transpose()?;
        Ok(Self { name, published, graph, folder: folder.to_owned() })
    }

    pub fn width(&self) -> usize {
        self.published.sensors().len()
    }

    /// The cells of one sensor, in a table that goes row after row.
    pub fn cells_of(&self, sensor: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        (sensor..self.published.values().len()).step_by(self.width())
    }

    pub fn has(&self, table: &str) -> bool {
        self.folder.join(table).with_extension("csv").is_file()
    }

    /// The values of another table with the same rows and columns.
    pub fn beside(&self, table: &str) -> Result<Vec<f64>> {
        let path = self.folder.join(table).with_extension("csv");
        let other = Readings::read(&path, &ReadOptions::new())?;
        let is_alike = other.sensors() == self.published.sensors()
            && other.labels() == self.published.labels();
        ensure!(is_alike, "{} has other rows or columns than readings.csv", path.display());
        Ok(other.values().to_vec())
    }

    pub fn learn(
        &self,
        values: &[f64],
        settings: &Settings,
    ) -> Result<(NetworkModel, SensorTable)> {
        let table = SensorTable::new(self.published.sensors().to_vec(), values.to_vec())?;
        Ok((NetworkModel::fit(&table, self.graph.as_ref(), settings)?, table))
    }

    pub fn clean(&self, values: &[f64], settings: &Settings) -> Result<Cleaned> {
        let (model, table) = self.learn(values, settings)?;
        Ok(model.clean(&table, settings)?)
    }
}

/// Which cells hold a reading that was replaced.
pub fn replaced(cleaned: &Cleaned, width: usize) -> Vec<bool> {
    let mut replaced = vec![false; cleaned.values().len()];
    cleaned.flags().iter().for_each(|flag| replaced[flag.step * width + flag.sensor] = true);
    replaced
}

/// Whether a cell's 95 % interval holds the truth.
pub fn holds(cleaned: &Cleaned, cell: usize, truth: f64) -> bool {
    (cleaned.values()[cell] - truth).abs() <= 1.96 * cleaned.standard_deviations()[cell]
}

fn graph(path: &Path, sensors: &[String]) -> Result<Graph> {
    let stations = Stations::read(path, sensors, &ReadOptions::new())?;
    let positions: Option<Vec<[f64; 2]>> =
        stations.positions()[..sensors.len()].iter().copied().collect();
    let positions = positions.with_context(|| format!("{} lacks a sensor", path.display()))?;
    Ok(match stations.coordinates() {
        Coordinates::Planar => Graph::from_planar(&positions, NEIGHBOURS)?,
        _ => Graph::from_lat_lon(&positions, NEIGHBOURS)?,
    })
}
