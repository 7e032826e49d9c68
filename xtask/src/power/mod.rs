//! `cargo xtask power`: the accuracy and speed of `gsp-power` on MATPOWER cases.

mod accuracy;
mod case;
mod speed;
mod tally;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use crate::report::{Report, publish};
use accuracy::Condition;
use case::Grid;

#[derive(clap::Args)]
pub struct Options {
    /// MATPOWER case files
    #[arg(required = true, value_name = "CASE.m")]
    cases: Vec<PathBuf>,
    /// Steps in a run
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u64).range(3..=100_000))]
    steps: u64,
    /// Runs for each case [default: 3,000 / buses, from 1 to 40]
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    runs: Option<u64>,
    /// The seed of the first run
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Measure only this
    #[arg(long)]
    only: Option<Part>,
    /// The conditions under which to measure the accuracy [default: all]
    #[arg(long, value_delimiter = ',')]
    conditions: Option<Vec<Condition>>,
    /// A Python that has pandapower and power-grid-model, to time them too
    #[arg(long, value_name = "PYTHON")]
    peers: Option<PathBuf>,
    /// Folder for the page and tables
    #[arg(long, value_name = "DIR", default_value = "out/power")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    Accuracy,
    Speed,
}

pub fn run(options: &Options) -> Result<()> {
    let grids = options.cases.iter().map(|path| Grid::read(path)).collect::<Result<Vec<_>>>()?;
    let mut misses = Vec::new();
    publish(&options.out, || {
        let mut report = Report::new("State estimation on power grids");
        // Speed comes first, so that the peak of memory is one tracker's.
        if options.only != Some(Part::Accuracy) {
            speed::add_to(&mut report, &grids, options.seed, options.peers.as_deref())?;
        }
        if options.only != Some(Part::Speed) {
            let plan = accuracy::Plan {
                conditions: options.conditions.as_deref().unwrap_or(Condition::value_variants()),
                steps: options.steps as usize,
                runs: options.runs,
                seed: options.seed,
            };
            misses = accuracy::add_to(&mut report, &grids, plan)?;
        }
        Ok(report)
    })?;
    ensure!(misses.is_empty(), "these targets were missed:\n{}", misses.join("\n"));
    Ok(())
}
