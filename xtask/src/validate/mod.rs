//! `cargo xtask validate`: how well real readings with planted faults are cleaned.

mod data_set;
mod targets;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use gsp_sensors::{Cleaned, Settings};

use crate::table::{Table, rounded};
use data_set::{DataSet, Score};
use targets::*;

#[derive(clap::Parser)]
pub struct Options {
    /// A folder of data sets: folders with stations.csv, readings.csv, and the readings spoiled as
    /// spikes.csv, bursts.csv and gaps.csv
    #[arg(value_name = "DATA_DIR")]
    data: PathBuf,
}

pub fn run(options: &Options) -> Result<()> {
    let entries = std::fs::read_dir(&options.data)
        .with_context(|| format!("cannot list {}", options.data.display()))?;
    let mut folders = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    folders.retain(|folder| folder.join("readings.csv").is_file());
    folders.sort();
    ensure!(!folders.is_empty(), "no folder in {} has a readings.csv", options.data.display());

    let columns =
        ["RMSE", "at most", "caught or held %", "harmed %", "in patches", "at borders", "seconds"];
    let (mut table, mut misses) = (Table::new(&["Data", "Faults"], columns), Vec::new());
    for folder in &folders {
        let data = DataSet::read(folder)?;
        let mut squares = 0.0;
        for spoiling in SPOILINGS {
            squares += measure(&data, spoiling, &mut table, &mut misses)?.powi(2);
        }
        // On the borders alone a spike or two decide one table's RMSE, so the tables are pooled.
        let at_borders = (squares / SPOILINGS.len() as f64).sqrt();
        let finding = format!("{}: at borders, over all three tables: {at_borders:.2}", data.name);
        println!("{finding}");
        misses.extend((at_borders > MOST_IN_PATCHES).then_some(finding));
        for fault in REAL_FAULTS.iter().filter(|fault| fault.data_set == data.name) {
            check_real_fault(&data, fault, &mut misses)?;
        }
    }
    println!("\n{}", table.to_markdown());
    println!(
        "\"In patches\" is the RMSE in patches over that of one model; \"at borders\" is the same on the patches' borders."
    );
    ensure!(misses.is_empty(), "the accuracy has regressed:\n  {}", misses.join("\n  "));
    Ok(())
}

/// Adds a row to the table, and returns its figure for the borders: NaN if there is only one patch.
fn measure(
    data: &DataSet,
    spoiling: &Spoiling,
    table: &mut Table,
    misses: &mut Vec<String>,
) -> Result<f64> {
    let spoiled = data.spoiled(spoiling.name)?;
    let start = Instant::now();
    let cleaned = data.clean(&spoiled, &Settings::default())?;
    let seconds = start.elapsed().as_secs_f64();
    let Score { rmse, handled, harmed } = data.score(&spoiled, &cleaned, |_| true);

    let [patched, whole] = [1, 1000]
        .map(|limit| data.clean(&spoiled, &Settings::default().with_patches_above(limit)?));
    let (patched, whole, borders) = (patched?, whole?, data.borders()?);
    let ratio = |counts: &dyn Fn(usize) -> bool| {
        let rmse = |cleaned: &Cleaned| data.score(&spoiled, cleaned, counts).rmse;
        rmse(&patched) / rmse(&whole)
    };
    let (in_patches, at_borders) = (ratio(&|_| true), ratio(&|sensor| borders[sensor]));

    let most =
        spoiling.most_rmse.iter().find(|(name, _)| *name == data.name).map(|&(_, most)| most);
    let figures = [
        (Some(rmse), 3),
        (most, 2),
        (Some(handled), 1),
        (Some(harmed), 2),
        (Some(in_patches), 2),
        (Some(at_borders), 2),
        (Some(seconds), 1),
    ];
    table.push(
        &[&data.name, spoiling.name],
        figures
            .map(|(figure, decimals)| rounded(figure.filter(|figure| !figure.is_nan()), decimals)),
    );
    let checks = [
        ("the RMSE", rmse, 0.0..=most.unwrap_or(f64::MAX)),
        ("the share caught or held", handled, spoiling.handled.clone()),
        ("the share harmed", harmed, 0.0..=MOST_HARMED),
        ("the RMSE in patches over that of one model", in_patches, 0.0..=MOST_IN_PATCHES),
    ];
    for (what, found, allowed) in
        checks.into_iter().filter(|(_, found, allowed)| !allowed.contains(found))
    {
        misses.push(format!(
            "{} {}: {what} is {found:.3}, not within {allowed:?}",
            data.name, spoiling.name
        ));
    }
    Ok(at_borders)
}

fn check_real_fault(data: &DataSet, fault: &RealFault, misses: &mut Vec<String>) -> Result<()> {
    let cleaned = data.clean(&data.truth, &Settings::default())?;
    let is_part = |flag: &&gsp_sensors::Flag| {
        data.truth.sensors()[flag.sensor] == fault.sensor
            && data.truth.labels()[flag.step].starts_with(fault.day)
    };
    let count = cleaned.flags().iter().filter(is_part).count();
    let finding =
        format!("{}: readings of {} flagged on {}: {count}", data.name, fault.sensor, fault.day);
    println!("{finding}");
    misses.extend((count < fault.fewest_flags).then_some(finding));
    Ok(())
}
