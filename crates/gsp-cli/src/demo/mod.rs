//! `gsp demo`.

mod network;
mod weather;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

use crate::console::Console;
use crate::faults::{Fault, Score};
use crate::findings::Findings;
use crate::outputs::{self, Drafts};
use crate::{Outcome, args, clean, words};
use network::Network;

const READINGS: &str = "readings.csv";
const STATIONS: &str = "stations.csv";
const TRUTH: &str = "truth.csv";
const PLANTED: &str = "planted.csv";

pub fn run(arguments: &args::Demo, console: Console) -> Result<Outcome> {
    let (cells, limit) =
        (u64::from(arguments.sensors) * u64::from(arguments.steps), gsp_io::limits::MAX_CELLS);
    ensure!(cells <= limit, "{cells} readings (--sensors × --steps) is over the limit of {limit}");
    let folder = arguments.out.clone().map_or_else(default_folder, Ok)?;
    check_folder(&folder)?;
    let network =
        Network::simulate(arguments.sensors as usize, arguments.steps as usize, arguments.seed);
    Drafts::default()
        .add(folder.join(PLANTED), |file| network.write_planted(file))?
        .add(folder.join(READINGS), |file| network.write_table(&network.readings, file))?
        .add(folder.join(TRUTH), |file| network.write_table(&network.truth, file))?
        .add(folder.join(STATIONS), |file| network.write_stations(file))?
        .commit()?;

    let [readings, stations] = [READINGS, STATIONS].map(|name| folder.join(name));
    console.summary(format_args!(
        "Simulated hourly temperatures with faults and one real storm. Now running:\n  gsp clean \
         {} --stations {} --out {}\n",
        readings.display(),
        stations.display(),
        folder.display()
    ));
    let readings = vec![readings];
    let source = args::Source { readings, stations: Some(stations), ..args::Source::default() };
    let (tuning, repairs) = (arguments.tuning.clone(), args::Repairs::default());
    let job = args::Clean {
        out: folder,
        model: None,
        keep_table: false,
        strict: false,
        tuning,
        repairs,
        source,
    };
    let findings = clean::clean(&job, console)?;
    let (summary, verdict) = (clean::summary(&findings), verdict(&network, &findings));
    console.summary(format_args!("{summary}\n\n{verdict}\n{}", clean::signpost(&job.out)));
    Ok(Outcome::Success)
}

/// `gsp-demo` here or, where nothing can be written here, a new temporary folder.
fn default_folder() -> Result<PathBuf> {
    let here = PathBuf::from("gsp-demo");
    if outputs::check(&here.join(PLANTED), []).is_ok() {
        return Ok(here);
    }
    let folder = tempfile::Builder::new().prefix("gsp-demo-").tempdir();
    Ok(folder.context("found no folder to write to; name one with --out")?.keep())
}

/// The demo's files have names that people give their own data.
fn check_folder(folder: &Path) -> Result<()> {
    let is_earlier_demo = folder.join(PLANTED).exists();
    for path in [READINGS, STATIONS, TRUTH, PLANTED].map(|name| folder.join(name)) {
        ensure!(
            is_earlier_demo || !path.exists(),
            "the demo would overwrite {}\n  Choose another folder with --out.",
            path.display()
        );
        outputs::check(&path, [])?;
    }
    Ok(())
}

/// How the cleaned table compares with the truth.
fn verdict(network: &Network, findings: &Findings) -> String {
    let add = |score: &mut Score, sensor: usize, step: usize| {
        let repaired = findings.rounded.values[findings.cell(step, sensor)];
        score.add(network.truth[sensor][step], network.readings[sensor][step], repaired);
    };
    let mut text = String::from(concat!(
        "Against the truth              Error (RMSE, °C)\n",
        "            Cells  Replaced    before     after\n",
    ));
    let mut row = |label: &str, cells: &mut dyn Iterator<Item = (usize, usize)>| {
        let (mut before, mut after) = (Score::default(), Score::default());
        for (sensor, step) in cells {
            let reading = network.readings[sensor][step];
            before.add(network.truth[sensor][step], reading, reading);
            add(&mut after, sensor, step);
        }
        let [error_before, error_after] = [before, after].map(|score| match score.rmse() {
            error if error.is_nan() => "-".to_owned(),
            error => format!("{error:.2}"),
        });
        text += &format!(
            "{label:7}{:>10}{:>10}{error_before:>10}{error_after:>10}\n",
            words::count(after.cells),
            words::percent(after.replaced, after.cells)
        );
    };
    for &fault in Fault::value_variants() {
        let planted = network.planted.iter().filter(|planted| planted.fault == fault);
        let mut cells =
            planted.flat_map(|one| one.steps.clone().map(move |step| (one.sensor, step)));
        row(fault.word(), &mut cells);
    }
    let storm = &network.storm;
    row("storm", &mut product(storm.sensors.iter().copied(), storm.steps.clone()));
    let all = product(0..findings.sensor_count(), 0..findings.step_count());
    let is_sound = |&(sensor, step): &(usize, usize)| {
        network.readings[sensor][step] == network.truth[sensor][step]
    };
    row("sound", &mut all.filter(is_sound));
    text + "The storm and the sound readings are real: the fewer replaced, the better.\n"
}

fn product(
    sensors: impl Iterator<Item = usize>,
    steps: std::ops::Range<usize>,
) -> impl Iterator<Item = (usize, usize)> {
    sensors.flat_map(move |sensor| steps.clone().map(move |step| (sensor, step)))
}
