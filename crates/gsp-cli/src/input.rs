//! Reads the readings and what is known of the network, and puts them in one order.

use std::collections::HashSet;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use gsp_graph::Graph;
use gsp_io::{Coordinates, Network, Readings, Stations};
use gsp_sensors::{NEIGHBOURS, SensorTable};
use serde::{Deserialize, Serialize};

use crate::args::{FileRole, Source};
use crate::outputs::Drafts;
use crate::words;

pub const STANDARD_INPUT: &str = "standard input";

pub struct Input {
    /// What to call the readings in a message.
    pub name: String,
    pub readings: Readings,
    /// In the order of the readings' sensors. `None` leaves the neighbours to be learned.
    pub graph: Option<Graph>,
    pub places: Option<Places>,
    /// What was assumed about the files.
    pub notes: Vec<String>,
}

/// Where each sensor stands, if that is known.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Places {
    /// Latitude and longitude, rather than x and y.
    pub geographic: bool,
    pub positions: Vec<Option<[f64; 2]>>,
}

impl Input {
    pub fn read(source: &Source) -> Result<Self> {
        Self::read_for(source, None)
    }

    /// Where a model gives the `known` sensors, the other files add none.
    pub fn read_for(source: &Source, known: Option<&[String]>) -> Result<Self> {
        let piped = source.paths().filter(|path| is_piped(path)).count();
        ensure!(piped <= 1, "only one file can come from standard input");
        ensure!(source.readings.len() == 1, "several files cannot be read yet");
        ensure!(!source.keeps_table, "--keep-table cannot be used yet");
        let path = &source.readings[0];
        let (options, name) = (source.format.options()?, name_of(path));
        let readings = if is_piped(path) {
            Readings::from_reader(io::stdin().lock(), &name, &options)
        } else {
            Readings::read(path, &options)
        };
        let readings = readings.map_err(|error| FileRole::Readings.explain(error))?;
        let notes = attributed(&name, readings.notes()).collect();
        let mut input = Self { name, readings, graph: None, places: None, notes };
        input.offer_sensors(known.unwrap_or_default(), source.add_sensors)?;
        if let Some(path) = &source.stations {
            input.read_stations(path, source, known.is_none())?;
        }
        if let Some(path) = &source.graph {
            input.read_graph(path, source)?;
        }
        Ok(input)
    }

    /// `values`, laid out like the readings, with the first row at `position`.
    pub fn table(&self, values: Vec<f64>, position: i64) -> Result<SensorTable> {
        let table = SensorTable::new(self.readings.sensors().to_vec(), values);
        let table = table.with_context(|| self.name.clone())?.with_start(position);
        Ok(match self.readings.step().and_then(|step| step.seconds()) {
            Some(seconds) => table.with_step_seconds(seconds)?,
            None => table,
        })
    }

    /// Drafts the cleaned table at `path`.
    pub fn draft_cleaned(&self, values: &[f64], path: &Path, drafts: &mut Drafts) -> Result<()> {
        drafts.add(path, |file| Ok(self.readings.write_like(values, file)?))?;
        Ok(())
    }

    /// The error for sensors that a model does not know.
    pub fn refuse_unknown(&self, sensors: &[&String]) -> anyhow::Error {
        anyhow!(
            "{} has sensors that the model does not know: {}\n  Leave them out with \
             --ignore-column COLUMN, or learn a new model by leaving out --model.",
            self.name,
            words::list(sensors, 6)
        )
    }

    /// Gives a column to each of `names` that has none, or says how to get one.
    fn offer_sensors(&mut self, names: &[String], wanted: bool) -> Result<()> {
        let present: HashSet<_> = self.readings.sensors().iter().collect();
        let absent: Vec<_> = names.iter().filter(|name| !present.contains(name)).cloned().collect();
        if wanted {
            self.readings.add_sensors(&absent)?;
        } else if !absent.is_empty() {
            let sensors = words::counted(absent.len(), "sensor");
            self.notes.push(format!("--add-sensors would estimate {sensors} with no column."));
        }
        Ok(())
    }

    fn read_stations(&mut self, path: &Path, source: &Source, may_add: bool) -> Result<()> {
        let (options, sensors) = (source.network_format.options()?, self.readings.sensors());
        let stations = match piped_bytes(path)? {
            Some(bytes) => Stations::from_bytes(&bytes, STANDARD_INPUT, sensors, &options),
            None => Stations::read(path, sensors, &options),
        };
        let stations = stations.map_err(|error| FileRole::Network.explain(error))?;
        self.notes.extend(attributed(&name_of(path), stations.notes()));
        if may_add {
            self.offer_sensors(stations.names(), source.add_sensors)?;
        }
        let places = Places {
            geographic: stations.coordinates() == Coordinates::Geographic,
            positions: stations.positions()[..self.readings.sensors().len()].to_vec(),
        };
        let graph = places.graph(self.readings.sensors()).with_context(|| name_of(path))?;
        (self.graph, self.places) = (Some(graph), Some(places));
        Ok(())
    }

    fn read_graph(&mut self, path: &Path, source: &Source) -> Result<()> {
        let (options, sensors) = (source.network_format.options()?, self.readings.sensors());
        let network = match piped_bytes(path)? {
            Some(bytes) => Network::from_bytes(&bytes, STANDARD_INPUT, sensors, &options),
            None => Network::read(path, sensors, &options),
        };
        let network = network.map_err(|error| FileRole::Network.explain(error))?;
        self.notes.extend(attributed(&name_of(path), network.notes()));
        self.offer_sensors(network.names(), source.add_sensors)?;
        let count = self.readings.sensors().len();
        let edges = network.edges().iter().copied().filter(|&(_, higher, _)| higher < count);
        self.graph = Some(Graph::from_edges(count, edges).with_context(|| name_of(path))?);
        Ok(())
    }
}

impl Places {
    pub fn select(&self, sensors: &[usize]) -> Self {
        let positions = sensors.iter().map(|&sensor| self.positions[sensor]).collect();
        Self { geographic: self.geographic, positions }
    }

    /// Joins each sensor that has a position to its nearest neighbours.
    fn graph(&self, names: &[String]) -> Result<Graph> {
        let mut placed: Vec<_> =
            (0..names.len()).filter(|&sensor| self.positions[sensor].is_some()).collect();
        // Equal distances are then settled by name, and not by the order of the columns.
        placed.sort_by_key(|&sensor| &names[sensor]);
        let points: Vec<_> = placed.iter().filter_map(|&sensor| self.positions[sensor]).collect();
        let nearest = if self.geographic {
            Graph::from_lat_lon(&points, NEIGHBOURS)?
        } else {
            Graph::from_planar(&points, NEIGHBOURS)?
        };
        let edges = nearest.edges().map(|(from, to, weight)| (placed[from], placed[to], weight));
        Ok(Graph::from_edges(names.len(), edges)?)
    }
}

fn is_piped(path: &Path) -> bool {
    path == Path::new("-")
}

fn piped_bytes(path: &Path) -> Result<Option<Vec<u8>>> {
    if !is_piped(path) {
        return Ok(None);
    }
    let (limit, mut bytes) = (gsp_io::limits::MAX_FILE_BYTES, Vec::new());
    io::stdin().take(limit + 1).read_to_end(&mut bytes).context(STANDARD_INPUT)?;
    ensure!(bytes.len() as u64 <= limit, "{STANDARD_INPUT} is over the limit of {limit} bytes");
    Ok(Some(bytes))
}

/// Without the folder, since a report is passed on to others.
pub fn name_of(path: &Path) -> String {
    if is_piped(path) {
        return STANDARD_INPUT.to_owned();
    }
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn attributed(file: &str, notes: &[String]) -> impl Iterator<Item = String> {
    notes.iter().map(move |note| format!("{file}: {note}"))
}
