//! The model file: what was learned, with the time axis and the positions that it was learned on.

use std::collections::HashMap;
use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use gsp_sensors::{NetworkModel, Settings};
use serde::{Deserialize, Serialize};

use crate::choices::Choices;
use crate::console::Console;
use crate::input::{Input, Places};
use crate::stored::Format;
use crate::timeline::Timeline;

const FORMAT: Format =
    Format { noun: "model", version: 2, remedy: "Learn the model again with `gsp fit`." };

pub const UNTIMED_ROWS: &str = "The rows have no time, so the first is taken to be at the same \
                                point of the cycle as the first that the model was learned from.";

#[derive(Serialize, Deserialize)]
pub struct Model {
    pub timeline: Timeline,
    /// In the order of the network's sensors.
    pub places: Option<Places>,
    pub network: NetworkModel,
}

impl Model {
    pub fn learn(
        input: &Input,
        timeline: Timeline,
        choices: &Choices,
        console: Console,
    ) -> Result<Self> {
        let learn = |settings: &_| Self::learn_with(input, timeline, settings);
        console.with_progress("Learning the network", choices, learn)
    }

    pub fn learn_with(input: &Input, timeline: Timeline, settings: &Settings) -> Result<Self> {
        let table = input.table(input.readings.values().to_vec(), 0)?;
        let network = NetworkModel::fit(&table, input.graph.as_ref(), settings)
            .with_context(|| format!("cannot learn a model from {}", input.name))?;
        let columns = indices(network.sensors(), input.readings.sensors()).unwrap_or_default();
        let places = input.places.as_ref().map(|places| places.select(&columns));
        Ok(Self { timeline, places, network })
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::from_bytes(&fs::read(path).with_context(|| path.display().to_string())?, path)
    }

    pub fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self> {
        let (model, rest): (Self, _) = FORMAT.read(bytes, path)?;
        if !rest.trim_ascii().is_empty() {
            return Err(FORMAT.damaged(path, "something follows the model"));
        }
        let count = model.network.sensors().len();
        if model.places.as_ref().is_some_and(|places| places.positions.len() != count) {
            return Err(FORMAT.damaged(path, "its positions do not match its sensors"));
        }
        Ok(model)
    }

    pub fn write(&self, output: impl Write) -> Result<()> {
        FORMAT.write(self, output)
    }

    /// The model's index of each of `sensors`, or else the names that it does not know.
    pub fn indices_of<'a>(&self, sensors: &'a [String]) -> Result<Vec<usize>, Vec<&'a String>> {
        indices(sensors, self.network.sensors())
    }
}

fn indices<'a>(names: &'a [String], among: &[String]) -> Result<Vec<usize>, Vec<&'a String>> {
    let known: HashMap<_, _> = among.iter().zip(0..).collect();
    let indices: Option<_> = names.iter().map(|name| known.get(name).copied()).collect();
    indices.ok_or_else(|| names.iter().filter(|name| !known.contains_key(name)).collect())
}
