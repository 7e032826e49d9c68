//! Reads the readings and what is known of the network, and puts them in one order.

mod files;
mod memory;
mod sites;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use gsp_graph::Graph;
use gsp_io::{Coordinates, Layout, Network, ReadOptions, Readings, Stations, limits};
use gsp_sensors::{NEIGHBOURS, SensorTable};
use serde::{Deserialize, Serialize};

use crate::args::{self, Advice, FileRole, Options, Refusal, Source};
use crate::choices::Choices;
use crate::outputs::{self, Drafts};
use crate::timeline::Timeline;
use crate::words;
pub use files::STANDARD_INPUT;
use files::{Files, is_piped};
use sites::Sites;

/// The memory that cleaning takes for each step of each sensor, beyond the readings themselves.
const BYTES_PER_CELL: u128 = 90;

pub struct Input {
    /// What to call the readings in a message.
    pub name: String,
    pub readings: Readings,
    /// In the order of the readings' sensors. `None` leaves the neighbours to be learned.
    pub graph: Option<Graph>,
    pub places: Option<Places>,
    /// What was assumed about the files.
    pub notes: Vec<String>,
    /// The files and folders that were given.
    paths: Vec<PathBuf>,
    file_count: usize,
}

/// Where each sensor stands, if that is known.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Places {
    /// Latitude and longitude, rather than x and y.
    pub geographic: bool,
    pub positions: Vec<Option<[f64; 2]>>,
}

/// A station file without its flag is taken for a second file of readings, which has no time.
fn with_hint_of_stations(
    error: anyhow::Error,
    source: &Source,
    options: &Options,
) -> anyhow::Error {
    let no_sensors: &[&str] = &[];
    match &source.readings[..] {
        [first, second]
            if source.stations.is_none()
                && !error.is::<args::Advice>()
                && first.is_file()
                && second.is_file()
                && Stations::read(second, no_sensors, &options.network).is_ok() =>
        {
            let name = name_of(second);
            anyhow!("{error:#}\n  If {name} lists the stations, put --stations before it.")
        }
        _ => error,
    }
}

impl Input {
    pub fn read(source: &Source) -> Result<Self> {
        Self::read_for(source, None)
    }

    /// If a model gives the `known` sensors, the station and graph files add no others.
    pub fn read_for(source: &Source, known: Option<&[String]>) -> Result<Self> {
        let files = Files::find(source)?;
        let options = Options {
            readings: source.format.options()?.with_originals(source.keeps_table),
            network: source.network_format.options()?,
        };
        let input = args::read_or_advise(&options, |options| {
            Self::read_with(source, &files, known, options)
        });
        let input = input.map_err(|error| with_hint_of_stations(error, source, &options))?;
        input.check_memory()?;
        Ok(input)
    }

    fn check_memory(&self) -> Result<()> {
        let (steps, sensors) = (self.readings.step_count(), self.readings.sensors().len());
        let what = format!("cleaning {steps} steps of {sensors} sensors");
        limits::check_memory(&what, steps as u128 * sensors as u128 * BYTES_PER_CELL).map_err(
            |error| {
                anyhow!(
                    "{}: {error}\n  Clean a shorter period, or fewer sensors, at a time.",
                    self.name
                )
            },
        )
    }

    fn read_with(
        source: &Source,
        files: &Files,
        known: Option<&[String]>,
        options: &Options,
    ) -> Result<Self> {
        let readings = match files.piped(&source.readings[0]) {
            Some(bytes) => {
                Readings::from_bytes(bytes, &name_of(&source.readings[0]), &options.readings)
            }
            None => Readings::read_all(&files.readings, &options.readings),
        };
        let readings = readings.map_err(|error| Refusal(FileRole::Readings, error))?;
        let name = words::list(source.readings.iter().map(|path| name_of(path)), 2);
        let mut notes: Vec<_> = attributed(&name, readings.notes()).collect();
        if readings.station_and_quantity(0).is_some() && source.format.quantity.is_empty() {
            notes.push("--quantity NAME would read only one quantity.".to_owned());
        }
        let mut input = Self {
            name,
            readings,
            graph: None,
            places: None,
            notes,
            paths: source.paths().map(Path::to_owned).collect(),
            file_count: files.readings.len(),
        };
        input.offer_sensors(known.unwrap_or_default(), source.add_sensors)?;
        if let Some(path) = &source.stations {
            let adds = known.is_none().then_some(source.add_sensors);
            input.read_stations(path, files.piped(path), &options.network, adds)?;
        }
        if let Some(path) = &source.graph {
            input.read_graph(path, files.piped(path), &options.network, source.add_sensors)?;
        }
        Ok(input)
    }

    /// The timeline that starts with the first row, and the user's choices on it.
    pub fn prepare(&self, source: &Source, tuning: &args::Tuning) -> Result<(Timeline, Choices)> {
        let format = &source.format.rows;
        let timeline = Timeline::of(&self.readings, format.time_zone.clone());
        let choices = Choices::new(tuning, self.readings.sensors(), &timeline, format)?;
        Ok((timeline, choices))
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

    /// Drafts the cleaned table at `path`, in the user's own layout with `--keep-table`. If several
    /// input tables were kept, they go into a folder of the same name, beside one table of them
    /// all.
    pub fn draft_cleaned(&self, values: &[f64], path: &Path, drafts: &mut Drafts) -> Result<()> {
        let readings = &self.readings;
        if readings.original_names().len() == 1 {
            return drafts
                .add(path, |file| Ok(readings.write_original(0, values, file)?))
                .map(drop);
        }
        drafts.add(path, |file| Ok(readings.write_like(values, file)?))?;
        for (index, name) in readings.original_names().enumerate() {
            let path = path.with_extension("").join(name);
            outputs::check(&path, self.paths.iter().map(PathBuf::as_path))?;
            drafts.add(path, |file| Ok(readings.write_original(index, values, file)?))?;
        }
        Ok(())
    }

    /// The error for sensors that a model does not know.
    pub fn refuse_unknown(&self, sensors: &[&String]) -> anyhow::Error {
        let cause = format!(
            "{} has sensors that the model does not know: {}\n  Without --model, a new model is learned.",
            self.name,
            words::list(sensors, 6)
        );
        let are_columns = self.readings.layout() == Layout::Wide && self.file_count == 1;
        if !are_columns || sensors.len() == self.readings.sensors().len() {
            return anyhow!(cause);
        }
        let flags = sensors.iter().map(|&name| ("--ignore-column", Some(name.clone())));
        Advice::error(cause, "leave them out", flags)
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

    /// With `adds`, the stations without readings are added or offered.
    fn read_stations(
        &mut self,
        path: &Path,
        piped: Option<&[u8]>,
        options: &ReadOptions,
        adds: Option<bool>,
    ) -> Result<()> {
        let names = Sites::of(&self.readings).names;
        let stations = match piped {
            Some(bytes) => Stations::from_bytes(bytes, &name_of(path), &names, options),
            None => Stations::read(path, &names, options),
        };
        let stations = stations.map_err(|error| Refusal(FileRole::Network, error))?;
        self.notes.extend(attributed(&name_of(path), stations.notes()));
        if let Some(wanted) = adds {
            self.offer_stations(stations.names(), wanted)?;
        }
        let sites = Sites::of(&self.readings);
        let places = Places {
            geographic: stations.coordinates() == Coordinates::Geographic,
            positions: sites.of_sensor.iter().map(|&site| stations.positions()[site]).collect(),
        };
        let mut edges = Vec::new();
        for sensors in &sites.quantities {
            edges.extend(
                places.nearest(sensors, self.readings.sensors()).with_context(|| name_of(path))?,
            );
        }
        self.graph = Some(Graph::from_edges(sites.of_sensor.len(), edges)?);
        self.places = Some(places);
        Ok(())
    }

    fn read_graph(
        &mut self,
        path: &Path,
        piped: Option<&[u8]>,
        options: &ReadOptions,
        adds: bool,
    ) -> Result<()> {
        let names = Sites::of(&self.readings).names;
        let network = match piped {
            Some(bytes) => Network::from_bytes(bytes, &name_of(path), &names, options),
            None => Network::read(path, &names, options),
        };
        let network = network.map_err(|error| Refusal(FileRole::Network, error))?;
        self.notes.extend(attributed(&name_of(path), network.notes()));
        self.offer_stations(network.names(), adds)?;
        let edges = Sites::of(&self.readings).edges_between_sensors(network.edges());
        let graph = Graph::from_edges(self.readings.sensors().len(), edges);
        self.graph = Some(graph.with_context(|| name_of(path))?);
        Ok(())
    }

    fn offer_stations(&mut self, names: &[String], wanted: bool) -> Result<()> {
        if self.readings.station_and_quantity(0).is_none() {
            return self.offer_sensors(names, wanted);
        }
        ensure!(
            !wanted,
            "--add-sensors needs to know what to estimate; choose that with --quantity"
        );
        Ok(())
    }
}

impl Places {
    pub fn select(&self, sensors: &[usize]) -> Self {
        let positions = sensors.iter().map(|&sensor| self.positions[sensor]).collect();
        Self { geographic: self.geographic, positions }
    }

    /// Edges from each of `sensors` that has a position to its nearest neighbours among them.
    fn nearest(&self, sensors: &[usize], names: &[String]) -> Result<Vec<(usize, usize, f64)>> {
        let mut placed: Vec<_> =
            sensors.iter().copied().filter(|&sensor| self.positions[sensor].is_some()).collect();
        if placed.len() < 2 {
            return Ok(Vec::new());
        }
        // Equal distances are then settled by name, and not by the order of the columns.
        placed.sort_by_key(|&sensor| &names[sensor]);
        let points: Vec<_> = placed.iter().filter_map(|&sensor| self.positions[sensor]).collect();
        let nearest = if self.geographic {
            Graph::from_lat_lon(&points, NEIGHBOURS)?
        } else {
            Graph::from_planar(&points, NEIGHBOURS)?
        };
        Ok(nearest.edges().map(|(from, to, weight)| (placed[from], placed[to], weight)).collect())
    }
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
