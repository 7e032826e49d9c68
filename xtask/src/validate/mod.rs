//! `cargo xtask validate`: the harm and the good that cleaning does to real readings.

mod data_set;
mod harm;
mod labels;
mod planting;
mod prepared;
mod scorecard;
mod targets;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use data_set::DataSet;
use scorecard::Scorecard;

#[derive(clap::Parser)]
pub struct Options {
    /// Folders of networks. Each network is a folder with a readings.csv: see docs/cleaning-accuracy.md
    #[arg(value_name = "DATA_DIR", required = true)]
    data: Vec<PathBuf>,
    /// Also write the tables with planted faults here, to try other methods on
    #[arg(long, value_name = "DIR")]
    plantings: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let mut scorecard = Scorecard::new();
    for parent in &options.data {
        let entries = std::fs::read_dir(parent)
            .with_context(|| format!("cannot list {}", parent.display()))?;
        let mut folders = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        folders.retain(|folder| DataSet::is_in(folder));
        folders.sort();
        ensure!(!folders.is_empty(), "no folder in {} has a readings.csv", parent.display());
        for folder in &folders {
            measure(&DataSet::read(folder)?, options, &mut scorecard)
                .with_context(|| folder.display().to_string())?;
        }
    }
    scorecard.finish()
}

fn measure(data: &DataSet, options: &Options, scorecard: &mut Scorecard) -> Result<()> {
    scorecard.begin(&data.name);
    if data.has("labels") {
        labels::against_people(data, scorecard)
    } else if data.name == targets::WITH_OUTAGES {
        labels::against_outages(data, scorecard)
    } else if targets::SOUND_EXPORTS.contains(&data.name.as_str()) {
        harm::to_export(data, scorecard)
    } else {
        harm::to_network(data, scorecard)?;
        planting::measure(data, options.plantings.as_deref(), scorecard)?;
        prepared::measure(data, scorecard)
    }
}
