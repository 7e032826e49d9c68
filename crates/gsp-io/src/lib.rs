#![doc = include_str!("../README.md")]

mod choices;
mod error;
mod files;
pub mod grid;
pub mod limits;
mod names;
mod network;
mod notes;
mod options;
mod output;
mod readings;
mod remedy;
mod stations;
mod stream;
#[doc(hidden)]
pub mod svg;
mod text;
mod time;
mod writer;

pub use choices::{
    DateOrder, DecimalMark, Delimiter, FilePer, GraphFormat, Layout, Repeats, TimeUnit,
    VertexLabels, Weights,
};
pub use error::{Error, ErrorKind, Remedy, Result, Setting};
pub use files::table_files;
pub use network::Network;
pub use options::ReadOptions;
pub use output::{AtomicFile, check_not_input};
pub use readings::Readings;
pub use stations::{Coordinates, Stations};
pub use stream::{Row, RowReader};
pub use time::{Step, Time};
pub use writer::CsvWriter;
