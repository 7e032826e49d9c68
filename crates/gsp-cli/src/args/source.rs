//! The flags that name the input files.

use std::path::{Path, PathBuf};

use clap::Args;

use super::reading::{NetworkFormat, TableFormat};

// The input files, and how to read them.
#[derive(Debug, Clone, Default, Args)]
pub struct Source {
    /// A table with a column for each sensor, or with the columns time, sensor, value: text, gzip
    /// or a workbook. Several files or a folder are read as one table; - reads standard input
    #[arg(required = true)]
    pub readings: Vec<PathBuf>,
    /// Where the sensors stand: a table of names with lat and lon, or x and y
    #[arg(long, value_name = "FILE", conflicts_with = "graph")]
    pub stations: Option<PathBuf>,
    /// Which sensors are neighbours: an edge list, adjacency table or Matrix Market file. With
    /// neither this nor --stations, neighbours are learned from the readings
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
    /// Also estimate the stations, vertices or sensors of the model that have no column
    #[arg(long)]
    pub add_sensors: bool,
    #[command(flatten)]
    pub format: TableFormat,
    #[command(flatten)]
    pub network_format: NetworkFormat,
    /// Whether the readings' own text is kept, to be written back.
    #[arg(skip)]
    pub keeps_table: bool,
}

impl Source {
    pub fn paths(&self) -> impl Iterator<Item = &Path> + Clone {
        self.readings.iter().chain(&self.stations).chain(&self.graph).map(PathBuf::as_path)
    }
}
