//! An input that another program has already read.

use std::path::Path;

use anyhow::Result;
use gsp_io::{ReadOptions, Readings};

use super::{Input, attributed};
use crate::embedded::Neighbours;

impl Input {
    pub fn in_memory(
        name: String,
        readings: Readings,
        neighbours: Option<Neighbours>,
    ) -> Result<Self> {
        let (notes, paths) = (attributed(&name, readings.notes()).collect(), Vec::new());
        let mut input =
            Self { name, readings, graph: None, places: None, notes, paths, file_count: 0 };
        let options = ReadOptions::new();
        match neighbours {
            Some(Neighbours::StationFile(name, bytes)) => {
                input.read_stations(Path::new(&name), Some(&bytes), &options, None)?;
            }
            Some(Neighbours::GraphFile(name, bytes)) => {
                input.read_graph(Path::new(&name), Some(&bytes), &options, false)?;
            }
            Some(Neighbours::Graph(graph)) => input.graph = Some(graph),
            None => {}
        }
        // Without a command line, an offer of flags is of no use.
        input.notes.retain(|note| !note.starts_with("--"));
        input.check_memory()?;
        Ok(input)
    }
}
