//! The cleaner of the `gsp` command, on tables in memory.

use std::fmt::Write;

use anyhow::{Context, Result, ensure};
use gsp_cli::embedded::{self, Cleaning, Model, Neighbours};
use gsp_io::{DecimalMark, Delimiter, Layout, ReadOptions, TimeUnit};
use gsp_sensors::Flag;
use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Array, array, vector};
use crate::errors::{OrRaise, check_room};
use crate::graph::Graph;
use crate::work::{Watch, pool};

const NAME: &str = "the readings";

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Choices(embedded::Options);

#[pymethods]
impl Choices {
    #[new]
    fn new(
        sensitivity: f64,
        knowledge: Option<String>,
        longest_fill: Option<usize>,
        flags_only: bool,
    ) -> Self {
        Self(embedded::Options { sensitivity, knowledge, longest_fill, flags_only })
    }
}

#[pyclass(frozen, module = "gsp_filters._native")]
pub struct NetworkModel(Model);

#[pymethods]
impl NetworkModel {
    #[new]
    fn new(py: Python<'_>, json: &[u8], name: &str) -> PyResult<Self> {
        py.detach(|| Model::from_json(json, name)).map(Self).or_raise()
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        py.detach(|| self.0.to_json()).or_raise()
    }

    #[getter]
    fn sensors(&self) -> Vec<String> {
        self.0.network().sensors().to_vec()
    }

    #[getter]
    fn notes(&self) -> Vec<String> {
        self.0.network().notes()
    }

    #[getter]
    fn time_zone(&self) -> Option<String> {
        self.0.time_zone()
    }

    fn graph(&self) -> Graph {
        Graph(self.0.network().graph().clone())
    }
}

/// The user's table on a regular time axis.
#[pyclass(frozen, module = "gsp_filters._native")]
pub struct Readings {
    readings: gsp_io::Readings,
    time_zone: Option<String>,
    /// The step of each of the user's rows.
    steps: Vec<usize>,
}

/// The user's table, which goes through the command's reader as text so that times, names and
/// gaps mean what they mean in a file.
struct Table {
    times: Option<Vec<String>>,
    options: ReadOptions,
}

#[pymethods]
impl Readings {
    /// `counts_steps` says that the times are bare step numbers.
    #[new]
    fn new(
        values: PyReadonlyArray2<'_, f64>,
        sensors: Vec<String>,
        times: Option<Vec<String>>,
        counts_steps: bool,
        time_zone: Option<String>,
    ) -> PyResult<Self> {
        check_room("reading the table", 8 * values.len() as u128)?;
        let mut options = ReadOptions::new()
            .with_header_line(1)
            .with_delimiter(Delimiter::Comma)
            .with_decimal_mark(DecimalMark::Point)
            .with_layout(Layout::Wide)
            .with_hold(false);
        if counts_steps {
            options = options.with_time_unit(TimeUnit::Steps);
        }
        // Times in a zone that has no name here still carry their offsets.
        let zoned = time_zone.as_ref().and_then(|zone| options.clone().with_time_zone(zone).ok());
        let time_zone = time_zone.filter(|_| zoned.is_some());
        let table = Table { times, options: zoned.unwrap_or(options) };
        let (py, row_count, values) = (values.py(), values.shape()[0], values.as_slice()?.to_vec());
        let read = move || {
            let readings = table.read(&sensors, &values)?;
            let steps = table.steps(row_count, readings.step_count())?;
            anyhow::Ok(Self { readings, time_zone, steps })
        };
        Watch::default().in_background(py, read)?.or_raise()
    }
}

impl Table {
    fn read(&self, sensors: &[String], values: &[f64]) -> Result<gsp_io::Readings> {
        let mut heading = "time".to_owned();
        while sensors.iter().any(|name| name.trim().eq_ignore_ascii_case(&heading)) {
            heading.push('_');
        }
        let options = sensors.iter().fold(self.options.clone(), ReadOptions::with_column);
        let options = match self.times {
            Some(_) => options.with_time_column(&heading),
            None => options.without_time_column(),
        };
        let headings = self.times.as_ref().map(|_| &heading).into_iter().chain(sensors);
        let mut text = Vec::from_iter(headings.map(|name| quoted(name))).join(",");
        for (index, row) in values.chunks(sensors.len()).enumerate() {
            text.push('\n');
            if let Some(times) = &self.times {
                write!(text, "{},", quoted(&times[index]))?;
            }
            row.iter().try_for_each(|value| write!(text, "{value:?},"))?;
            text.pop();
        }
        text.push('\n');
        let readings = gsp_io::Readings::from_bytes(text.as_bytes(), NAME, &options)?;
        let (found, given) = (readings.sensors().len(), sensors.len());
        ensure!(found == given, "only {found} of the {given} columns could be read as sensors");
        Ok(readings)
    }

    /// The reader sorts rows and inserts absent ones. A table of row numbers shows where each went.
    fn steps(&self, row_count: usize, step_count: usize) -> Result<Vec<usize>> {
        let numbers = Vec::from_iter((0..row_count).map(|row| row as f64));
        let placed = self.read(&["row".to_owned()], &numbers);
        let placed = placed.context("each row needs a time step of its own")?;
        let mut steps = vec![None; row_count];
        for (step, &row) in placed.values().iter().enumerate().filter(|(_, row)| !row.is_nan()) {
            steps[row as usize] = Some(step);
        }
        let steps = steps.into_iter().collect::<Option<_>>();
        let steps = steps.filter(|_| placed.step_count() == step_count);
        steps.context("not every row has a time that can be placed")
    }
}

fn quoted(cell: &str) -> String {
    format!("\"{}\"", cell.replace('"', "\"\""))
}

/// A graph over the columns, or the kind, the name and the content of a file.
#[derive(FromPyObject)]
pub enum Network<'py> {
    Graph(PyRef<'py, Graph>),
    File(String, String, Vec<u8>),
}

fn request(
    readings: &Readings,
    network: Option<Network<'_>>,
    choices: &Choices,
    watch: &Watch,
) -> embedded::Request {
    let watch = watch.clone();
    embedded::Request {
        name: NAME.to_owned(),
        readings: readings.readings.clone(),
        time_zone: readings.time_zone.clone(),
        neighbours: network.map(|network| match network {
            Network::Graph(graph) => Neighbours::Graph(graph.0.clone()),
            Network::File(kind, name, bytes) if kind == "stations" => {
                Neighbours::StationFile(name, bytes)
            }
            Network::File(_, name, bytes) => Neighbours::GraphFile(name, bytes),
        }),
        options: choices.0.clone(),
        on_progress: std::sync::Arc::new(move |_| watch.leave_if_stopped()),
    }
}

#[pyfunction]
pub fn fit(
    py: Python<'_>,
    readings: &Readings,
    network: Option<Network<'_>>,
    choices: &Choices,
) -> PyResult<NetworkModel> {
    let watch = Watch::default();
    let request = request(readings, network, choices, &watch);
    watch.in_background(py, move || request.fit())?.map(NetworkModel).or_raise()
}

/// The tables have the user's rows, and flags name those.
#[pyfunction]
pub fn clean<'py>(
    py: Python<'py>,
    readings: &Readings,
    network: Option<Network<'py>>,
    choices: &Choices,
    model: Option<&NetworkModel>,
) -> PyResult<Bound<'py, PyDict>> {
    let (watch, model) = (Watch::default(), model.map(|model| model.0.clone()));
    let request = request(readings, network, choices, &watch);
    let cleaning: Cleaning = watch.in_background(py, move || request.clean(model))?.or_raise()?;

    let (steps, width) = (&readings.steps, readings.readings.sensors().len());
    let mut rows = vec![0; readings.readings.step_count()];
    steps.iter().enumerate().for_each(|(row, &step)| rows[step] = row);
    let results = PyDict::new(py);
    let tables = [cleaning.values, cleaning.estimates, cleaning.deviations];
    for (name, table) in ["cleaned", "estimate", "stddev"].into_iter().zip(tables) {
        let own = steps.iter().flat_map(|step| &table[step * width..][..width]).copied();
        results.set_item(name, array(py, own.collect(), &[steps.len(), width])?)?;
    }
    results.set_item("flags", flag_columns(py, &cleaning.flags, &rows)?)?;
    results.set_item("suspects", flag_columns(py, &cleaning.suspects, &rows)?)?;
    results.set_item("health", cleaning.health)?;
    results.set_item("notes", cleaning.notes)?;
    results.set_item("warning", cleaning.warning)?;
    results.set_item("summary", cleaning.summary)?;
    results.set_item("report", cleaning.report)?;
    results.set_item("model", NetworkModel(cleaning.model))?;
    Ok(results)
}

fn flag_columns<'py>(
    py: Python<'py>,
    flags: &[Flag],
    rows: &[usize],
) -> PyResult<Bound<'py, PyDict>> {
    let numbers = |of: fn(&Flag) -> f64| PyArray1::from_iter(py, flags.iter().map(of));
    let columns = PyDict::new(py);
    columns.set_item("time", PyArray1::from_iter(py, flags.iter().map(|f| rows[f.step] as i64)))?;
    columns.set_item("sensor", PyArray1::from_iter(py, flags.iter().map(|f| f.sensor as i64)))?;
    columns.set_item("reading", numbers(|flag| flag.reading))?;
    columns.set_item("estimate", numbers(|flag| flag.estimate))?;
    columns.set_item("score", numbers(|flag| flag.score))?;
    columns.set_item("kind", Vec::from_iter(flags.iter().map(|flag| flag.kind.to_string())))?;
    columns.set_item("chance", numbers(|flag| flag.chance))?;
    Ok(columns)
}

#[pyclass(module = "gsp_filters._native")]
pub struct Stream(Box<embedded::Stream>);

#[pymethods]
impl Stream {
    #[new]
    fn new(model: &NetworkModel, choices: &Choices) -> PyResult<Self> {
        Ok(Self(Box::new(embedded::Stream::new(&model.0, &choices.0).or_raise()?)))
    }

    #[staticmethod]
    fn from_json(model: &NetworkModel, json: &[u8]) -> PyResult<Self> {
        Ok(Self(Box::new(embedded::Stream::from_json(&model.0, json).or_raise()?)))
    }

    fn to_json(&self) -> PyResult<Vec<u8>> {
        self.0.to_json().or_raise()
    }

    /// Returns the cleaned row, its standard deviations and the flagged sensors.
    fn push<'py>(
        &mut self,
        py: Python<'py>,
        time: Option<&str>,
        row: Vec<f64>,
    ) -> PyResult<(Array<'py>, Array<'py>, Vec<usize>)> {
        let (threads, stream) = (pool(py)?, &mut *self.0);
        let answer = py.detach(|| threads.install(|| stream.push(time, &row)));
        let ([values, deviations], flagged) = answer.or_raise()?;
        Ok((vector(py, &values), vector(py, &deviations), flagged))
    }
}
