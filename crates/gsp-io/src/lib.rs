#![doc = include_str!("../README.md")]

mod choices;
mod error;
pub mod grid;
pub mod limits;
mod names;
mod network;
mod notes;
mod options;
mod output;
mod readings;
mod stations;
mod stream;
mod text;
mod time;
mod writer;

pub use choices::{
    DateOrder, DecimalMark, Delimiter, GraphFormat, Layout, Repeats, TimeUnit, VertexLabels,
    Weights,
};
pub use error::{Error, ErrorKind, Result, Setting};
pub use network::Network;
pub use options::ReadOptions;
pub use output::{AtomicFile, check_not_input};
pub use readings::Readings;
pub use stations::{Coordinates, Stations};
pub use stream::{Row, RowReader};
pub use time::{Step, Time};
pub use writer::CsvWriter;
