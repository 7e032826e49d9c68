//! The command line of `gsp grid`. The comments on its types are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum, value_parser};
use gsp_power::{Settings, Simulation};

use crate::args::RowFormat;

const ESTIMATE: &str = "\
The readings have a row each:
  time,measurement_type,element_type,element,side,value,std_dev
  10:00,v,bus,4,,1.019,0.004
  10:00,p,branch,3,from,73.2,1
  10:05,status,branch,7,,0,
The types are v (pu), va (degrees), p (MW), q (Mvar), i (kA) and a branch's status (0 or 1). A bus
is named by its number, and a branch by its row in the case, from 1. Generation is positive, and so
is power into a branch.

Files written:
  report.html   the grid, and the meters to check first
  buses.csv     magnitudes and angles, with their standard deviations
  branches.csv  the flows at both ends
  flags.csv     each flagged reading, and what it should have read
  meters.csv    a row for each meter that was flagged, worst first
  times.csv     a row for each time: whether it converged, and unreported switching

Examples:
  gsp grid estimate case118.m readings.csv --out results
  gsp grid estimate case118.m readings.csv --track --out results";

const SIMULATE: &str = "\
Files written:
  readings.csv  the readings, for `gsp grid estimate`
  truth.csv     the true magnitudes and angles
  planted.csv   each gross error, with the true value
  case14.m      the built-in case, if no other is given

Example:
  gsp grid simulate --out demo
  gsp grid estimate demo/case14.m demo/readings.csv --track --out demo";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Estimate the voltages and flows, flag bad readings, and write a report
    #[command(after_help = ESTIMATE)]
    Estimate(Box<Estimate>),
    /// Make readings with gross errors from power flows; needs no files
    #[command(after_help = SIMULATE)]
    Simulate(Simulate),
}

#[derive(Debug, Args)]
pub struct Estimate {
    /// The network, as a MATPOWER case
    #[arg(value_name = "CASE.m")]
    pub case: PathBuf,
    /// The table of readings, or - for standard input
    pub readings: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    pub out: PathBuf,
    /// Estimate the times in sequence, each with the help of those before
    #[arg(long)]
    pub track: bool,
    /// The share by which a load moves from one time to the next; more is learned [default: 0.002]
    #[arg(long, value_name = "SHARE", requires = "track", value_parser = drift)]
    drift: Option<f64>,
    /// Do not assume that a bus with no load and no generator in the case injects nothing
    #[arg(long)]
    pub no_zero_injections: bool,
    /// Believe the reported switching, whatever the readings show
    #[arg(long)]
    no_outage_search: bool,
    /// Exit with code 3 if a reading is flagged, or there is any warning
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub format: RowFormat,
}

impl Estimate {
    pub fn settings(&self) -> Result<Settings, gsp_power::Error> {
        let settings = Settings::default()
            .with_zero_injections(!self.no_zero_injections)
            .with_outage_search(!self.no_outage_search);
        self.drift.map_or(Ok(settings), |drift| settings.with_drift(drift))
    }
}

#[derive(Debug, Args)]
pub struct Simulate {
    /// The network, as a MATPOWER case [default: the IEEE 14-bus system]
    #[arg(value_name = "CASE.m")]
    pub case: Option<PathBuf>,
    /// The folder for the files
    #[arg(short, long, value_name = "DIR")]
    pub out: PathBuf,
    /// The number of times
    #[arg(long, value_name = "T", default_value_t = 60)]
    #[arg(value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub steps: u32,
    /// The share of readings that get a gross error
    #[arg(long, value_name = "SHARE", default_value_t = 0.05, value_parser = share)]
    bad: f64,
    /// The share of readings that are left out
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share)]
    missing: f64,
    /// Whether a branch trips after two thirds of the times, and a status row says so
    #[arg(long, value_name = "KIND", default_value = "reported")]
    outage: Outage,
    /// Another seed gives other loads, noise and errors
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Outage {
    None,
    Reported,
    Unreported,
}

impl Simulate {
    pub fn simulation(&self) -> Result<Simulation, gsp_power::Error> {
        let outage = match self.outage {
            Outage::None => gsp_power::Outage::None,
            Outage::Reported => gsp_power::Outage::Reported,
            Outage::Unreported => gsp_power::Outage::Unreported,
        };
        let simulation = Simulation::new(self.steps as usize).with_seed(self.seed);
        simulation.with_outage(outage).with_bad_share(self.bad)?.with_missing_share(self.missing)
    }
}

fn drift(text: &str) -> anyhow::Result<f64> {
    let value = text.parse()?;
    let _ = Settings::default().with_drift(value)?;
    Ok(value)
}

fn share(text: &str) -> anyhow::Result<f64> {
    let value = text.parse()?;
    anyhow::ensure!((0.0..=1.0).contains(&value), "a share must be from 0 to 1");
    Ok(value)
}
