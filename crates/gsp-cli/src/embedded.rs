//! `gsp fit`, `gsp clean` and `gsp stream` without files or a console, for the Python package.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use gsp_graph::Graph;
use gsp_io::{ReadOptions, Readings};
use gsp_sensors::{Flag, NetworkModel, Settings};

use crate::args::RowFormat;
use crate::choices::Choices;
use crate::findings::Health;
use crate::input::Input;
use crate::knowledge::{self, Subject};
use crate::stream::journal;
use crate::stream::session::{self, Entry, Mark, Session};
use crate::timeline::{self, Timeline};
use crate::{clean, model, report, words};

/// The content of `model.json`.
#[derive(Clone)]
pub struct Model(Arc<model::Model>);

impl Model {
    /// Errors call the file `name`.
    pub fn from_json(json: &[u8], name: &str) -> Result<Self> {
        Ok(Self(Arc::new(model::Model::from_bytes(json, Path::new(name))?)))
    }

    pub fn to_json(&self) -> Result<Vec<u8>> {
        let mut json = Vec::new();
        self.0.write(&mut json).map(|()| json)
    }

    pub fn network(&self) -> &NetworkModel {
        &self.0.network
    }

    /// The zone in which to read later times.
    pub fn time_zone(&self) -> Option<String> {
        self.0.timeline.time_zone()
    }
}

/// The flags that tune the cleaning.
#[derive(Clone)]
pub struct Options {
    pub sensitivity: f64,
    /// The text of a knowledge file.
    pub knowledge: Option<String>,
    pub longest_fill: Option<usize>,
    pub flags_only: bool,
}

impl Options {
    fn choices(&self, sensors: &[String], timeline: &Timeline) -> Result<Choices> {
        let times = timeline.time_options(&RowFormat::default())?;
        let parse = |text| knowledge::parse(text, &Subject { sensors, timeline, times });
        let rules = self.knowledge.as_deref().map(parse).transpose().context("the knowledge")?;
        let Self { sensitivity, longest_fill, flags_only, .. } = *self;
        Ok(Choices { sensitivity, rules: rules.unwrap_or_default(), longest_fill, flags_only })
    }
}

/// A file is its name and its content.
pub enum Neighbours {
    StationFile(String, Vec<u8>),
    GraphFile(String, Vec<u8>),
    /// Its vertices are the readings' sensors.
    Graph(Graph),
}

pub struct Request {
    /// What to call the readings in a message.
    pub name: String,
    pub readings: Readings,
    /// The zone that the readings were read in.
    pub time_zone: Option<String>,
    pub neighbours: Option<Neighbours>,
    pub options: Options,
    pub on_progress: Arc<dyn Fn(f64) + Send + Sync>,
}

/// What `gsp clean` writes and prints. The tables are laid out like the readings.
pub struct Cleaning {
    pub values: Vec<f64>,
    pub estimates: Vec<f64>,
    pub deviations: Vec<f64>,
    pub flags: Vec<Flag>,
    pub suspects: Vec<Flag>,
    /// The rows of `health.csv`, with each sensor's column in place of its name.
    pub health: Vec<(usize, &'static str, usize, usize, usize, String)>,
    pub notes: Vec<String>,
    pub warning: Option<String>,
    pub summary: String,
    pub report: String,
    pub model: Model,
}

/// A request that has its model.
struct Ready {
    input: Input,
    model: Model,
    start: i64,
    choices: Choices,
    settings: Settings,
}

impl Request {
    pub fn fit(self) -> Result<Model> {
        Ok(self.with_model(None)?.model)
    }

    pub fn clean(self, model: Option<Model>) -> Result<Cleaning> {
        let Ready { input, model, start, choices, settings } = self.with_model(model)?;
        if let Err(unknown) = model.0.indices_of(input.readings.sensors()) {
            return Err(anyhow!("the model does not know {}", words::list(unknown, 6)));
        }
        let findings = clean::apply(input, &model.0, start, &choices, &settings)?;
        let row = |health: &Health| {
            let Health { sensor, readings, flagged, missing, .. } = *health;
            let fault = health.main_fault().map(|kind| kind.to_string()).unwrap_or_default();
            (sensor, health.grade().word(), readings, flagged, missing, fault)
        };
        Ok(Cleaning {
            health: findings.ranking.iter().map(row).collect(),
            warning: findings.warning(),
            summary: clean::summary(&findings),
            report: report::page(&findings),
            values: findings.rounded.values,
            estimates: findings.rounded.estimates,
            deviations: findings.rounded.deviations,
            flags: findings.flags,
            suspects: findings.suspects,
            notes: findings.input.notes,
            model,
        })
    }

    fn with_model(self, given: Option<Model>) -> Result<Ready> {
        let Self { name, readings, time_zone, neighbours, options, on_progress } = self;
        let mut input = Input::in_memory(name, readings, neighbours)?;
        let (timeline, sensors) = match &given {
            Some(model) => (model.0.timeline.clone(), model.network().sensors()),
            None => (Timeline::of(&input.readings, time_zone), input.readings.sensors()),
        };
        let choices = options.choices(sensors, &timeline)?;
        let settings = choices.settings()?.with_progress(move |share| on_progress(share));
        let (start, model) = match given {
            Some(model) => (clean::align(&mut input, &model.0)?, model),
            None => (0, Model(Arc::new(model::Model::learn_with(&input, timeline, &settings)?))),
        };
        Ok(Ready { input, model, start, choices, settings })
    }
}

pub struct Stream {
    model: Model,
    session: Session,
    times: ReadOptions,
}

impl Stream {
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let choices = options.choices(model.network().sensors(), &model.0.timeline)?;
        Self::of(model, Session::new(model.network(), choices)?)
    }

    pub fn from_json(model: &Model, json: &[u8]) -> Result<Self> {
        Self::of(model, journal::recover(json, Path::new("the stream's state"), model.network())?)
    }

    fn of(model: &Model, session: Session) -> Result<Self> {
        let times = model.0.timeline.time_options(&RowFormat::default())?;
        Ok(Self { model: model.clone(), session, times })
    }

    /// In the format of the command's state file.
    pub fn to_json(&self) -> Result<Vec<u8>> {
        let mut json = Vec::new();
        journal::FORMAT.write(&self.session.snapshot(), &mut json).map(|()| json)
    }

    /// Takes a row in the order of the model's sensors. Returns it cleaned, with its standard
    /// deviations, and the flagged sensors. An error changes nothing.
    pub fn push(&mut self, time: Option<&str>, row: &[f64]) -> Result<([Vec<f64>; 2], Vec<usize>)> {
        ensure!(row.len() == self.model.network().sensors().len(), "the row has the wrong size");
        let last = self.session.history.last.and_then(|mark| mark.time).map(Into::into);
        let read = |cell| {
            let time = timeline::read_time(cell, &self.times, last);
            time.with_context(|| format!("{cell:?} is not a time"))
        };
        let time = time.map(read).transpose()?;
        let position = time.map(|time| self.model.0.timeline.position(time)).transpose()?;
        let position = position.unwrap_or_else(|| self.session.next_position());
        let answer = self.session.apply(&Entry {
            mark: Mark { position, time: time.map(Into::into), fingerprint: Default::default() },
            readings: session::cells(row),
            spelling: Default::default(),
        })?;
        self.session.history.unconfirmed = None;
        let numbers = |cells: Vec<Option<f64>>| {
            cells.into_iter().map(|cell| cell.unwrap_or(f64::NAN)).collect()
        };
        Ok(([answer.values, answer.deviations].map(numbers), answer.flagged))
    }
}
