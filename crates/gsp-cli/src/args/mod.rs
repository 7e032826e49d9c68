//! The command line. The comments on its types are the text of `--help`.

mod advice;
mod reading;
mod remedy;
mod source;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};

use crate::faults::Fault;
pub use advice::{Advice, with_commands};
pub use reading::RowFormat;
pub use remedy::{FileRole, Options, Refusal, read_or_advise};
pub use source::Source;

const OVERVIEW: &str = "\
Examples:
  gsp demo
  gsp clean readings.csv --stations stations.csv --out results
  gsp evaluate readings.csv --stations stations.csv
  gsp fit readings.csv --out model.json
  tail -n +1 -f live.csv | gsp stream --model model.json --state state.json
  gsp grid estimate case.m readings.csv --out results

Exit codes:
  0  done
  1  an input was refused, or an output could not be written
  2  the command line is wrong
  3  with --strict: readings were flagged, or lines were skipped";

const DEMO: &str = "\
Examples:
  gsp demo
  gsp demo --sensors 10000 --steps 500 --out large";

const CLEAN: &str = "\
Files written:
  report.html   what was found, to open in a browser
  cleaned.csv   the input, with flagged and missing readings replaced
  flags.csv     each replaced reading: time, sensor, reading, estimate, score, kind, chance
  suspects.csv  the same for the readings that were doubted and kept
  estimate.csv  the best estimate of every reading
  stddev.csv    its standard deviation: estimate ± 1.96 of these is a 95 % interval
  health.csv    a row for each sensor, worst first
  model.json    what was learned, for --model

Examples:
  gsp clean readings.csv --out results
  gsp clean readings.csv --stations stations.csv --sensitivity 2 --out results
  gsp clean readings.csv --knowledge known.csv --longest-fill 12 --out results
  gsp clean february.csv --model january/model.json --out february
  gsp clean loggers/ --quantity temperature --out results
  gsp clean export.csv.gz --graph pipes.csv --keep-table --out results";

const FIT: &str = "\
Example:
  gsp fit history.csv --stations stations.csv --out model.json";

const STREAM: &str = "\
With --state, the command may be killed at any moment. Start it again with the header and either
the unanswered rows or the whole input, and it carries on as if it had never stopped. A file
that it appends to with >> gets no second header.

Examples:
  gsp stream --model model.json < new.csv > cleaned.csv
  tail -n +1 -f live.csv | gsp stream --model model.json --state state.json >> cleaned.csv";

const EVALUATE: &str = "\
Examples:
  gsp evaluate readings.csv --stations stations.csv
  gsp evaluate readings.csv --faults spike,gap --seed 7 --out scores.csv";

/// Finds the faulty readings of a sensor network, and estimates what they should have been.
#[derive(Debug, Parser)]
#[command(name = "gsp", version, after_help = OVERVIEW, max_term_width = 100)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Show no progress, notes or summary
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Simulate a faulty network and clean it; needs no files
    #[command(after_help = DEMO)]
    Demo(Demo),
    /// Flag and repair a table of readings, and write a report
    #[command(after_help = CLEAN)]
    Clean(Clean),
    /// Learn a model from a table of readings, for `stream` or `clean --model`
    #[command(after_help = FIT)]
    Fit(Fit),
    /// Clean rows from standard input as they arrive
    #[command(after_help = STREAM, override_usage = "gsp stream [OPTIONS] --model <FILE> < READINGS")]
    Stream(Stream),
    /// Plant faults in your own readings, and see how well they are repaired
    #[command(after_help = EVALUATE)]
    Evaluate(Evaluate),
    /// Estimate the state of a power grid from meters that may lie
    #[command(subcommand)]
    Grid(crate::grid::Command),
}

#[derive(Debug, Args)]
pub struct Demo {
    /// The number of sensors
    #[arg(long, value_name = "N", default_value_t = 40)]
    #[arg(value_parser = value_parser!(u32).range(4..=gsp_io::limits::MAX_SENSORS as i64))]
    pub sensors: u32,
    /// The number of hourly readings from each
    #[arg(long, value_name = "T", default_value_t = 336)]
    #[arg(value_parser = value_parser!(u32).range(24..=gsp_io::limits::MAX_ROWS as i64))]
    pub steps: u32,
    /// The folder for the input files and the results [default: gsp-demo]
    #[arg(short, long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Another seed gives another network, weather and faults
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    #[command(flatten)]
    pub tuning: Tuning,
}

#[derive(Debug, Args)]
pub struct Clean {
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    pub out: PathBuf,
    /// Use this model instead of learning one
    #[arg(long, value_name = "FILE", conflicts_with = "graph")]
    pub model: Option<PathBuf>,
    /// Write cleaned.csv as your own table, with all its rows and columns, and only the replaced
    /// readings changed
    #[arg(long)]
    pub keep_table: bool,
    /// Exit with code 3 if any reading is flagged
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub repairs: Repairs,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Debug, Args)]
pub struct Fit {
    /// The model file to write
    #[arg(short, long, value_name = "MODEL.json")]
    pub out: PathBuf,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Debug, Args)]
pub struct Stream {
    /// The model, from `gsp fit` or `gsp clean`
    #[arg(long, value_name = "FILE")]
    pub model: PathBuf,
    /// Keep the stream's progress in this file, and carry on from it if it exists
    #[arg(long, value_name = "FILE")]
    pub state: Option<PathBuf>,
    /// Which rows follow a restart, if they have no time [default: told from their readings]
    #[arg(long, value_name = "ROWS", requires = "state")]
    pub resend: Option<Resend>,
    /// Add each sensor's standard deviation, and a last column that names the flagged sensors
    #[arg(long)]
    pub details: bool,
    /// Also estimate the model's sensors that have no column
    #[arg(long)]
    pub add_sensors: bool,
    /// Exit with code 3 if any line was skipped as bad
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub repairs: Repairs,
    #[command(flatten)]
    pub format: RowFormat,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Resend {
    All,
    Unanswered,
}

#[derive(Debug, Args)]
pub struct Evaluate {
    /// The kinds of fault to plant, each in a trial of its own
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    #[arg(default_value = "spike,offset,drift,stuck,gap")]
    pub faults: Vec<Fault>,
    /// Another seed plants the faults elsewhere
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Also write the scores as CSV
    #[arg(short, long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Debug, Clone, Args)]
pub struct Tuning {
    /// From 0.1 to 10: higher flags more readings, lower flags fewer
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = sensitivity)]
    pub sensitivity: f64,
    /// A table of physical limits, and of periods known to be sound or faulty: sensor,rule,from,to
    #[arg(long, value_name = "FILE")]
    pub knowledge: Option<PathBuf>,
}

#[derive(Debug, Default, Args)]
pub struct Repairs {
    /// Leave gaps of more than this many steps empty
    #[arg(long, value_name = "STEPS")]
    pub longest_fill: Option<usize>,
    /// Flag faults, but replace and fill nothing
    #[arg(long)]
    pub flag_only: bool,
}

fn sensitivity(text: &str) -> anyhow::Result<f64> {
    let value = text.parse()?;
    let _ = gsp_sensors::Settings::default().with_sensitivity(value)?;
    Ok(value)
}
