//! `gsp grid simulate`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use gsp_io::CsvWriter;
use gsp_power::{Moment, Network};

use super::tables::{Files, rounded, write_meter};
use super::{args, input};
use crate::console::Console;
use crate::outputs::{self, Drafts};
use crate::precision::significant;
use crate::{Outcome, words};

const CASE: &str = "case14.m";
const READINGS: &str = "readings.csv";
const PLANTED: &str = "planted.csv";
const NAMES: [&str; 3] = [PLANTED, READINGS, "truth.csv"];
const HEADERS: [&str; 3] = [
    "time,measurement_type,element_type,element,side,value,truth",
    "time,measurement_type,element_type,element,side,value,std_dev",
    "time,bus,vm,va",
];

pub fn run(arguments: &args::Simulate, console: Console) -> Result<Outcome> {
    let (network, notes) = match &arguments.case {
        Some(path) => input::read_network(path)?,
        None => (Network::ieee14(), Vec::new()),
    };
    console.notes(&notes);
    let folder = &arguments.out;
    let case = arguments.case.clone().unwrap_or_else(|| folder.join(CASE));
    let moments =
        arguments.simulation()?.run(&network).with_context(|| case.display().to_string())?;
    check_folder(folder, arguments.case.as_deref())?;

    let mut files = Files::create(folder, NAMES, HEADERS)?;
    let (mut reading_count, mut bad_count, mut outage) = (0, 0, None);
    let bar = console.progress_bar("Simulating", arguments.steps.into())?;
    for (time, moment) in (1_u32..).zip(moments) {
        let moment = moment.with_context(|| format!("cannot simulate time {time}"))?;
        files.write(|[planted, readings, truth]| {
            write_readings(readings, planted, time.into(), &moment)?;
            write_truth(truth, &network, time.into(), &moment)
        })?;
        reading_count += moment.bad().len();
        bad_count += moment.bad().iter().filter(|&&is_bad| is_bad).count();
        outage = outage.or(moment.tripped().map(|branch| (branch, time)));
        bar.inc(1);
    }
    bar.finish_and_clear();
    let mut drafts = Drafts::default();
    if arguments.case.is_none() {
        drafts.add(&case, |file| Ok(write_built_in_case(file)?))?;
    }
    files.commit()?;
    drafts.commit()?;

    let outage = outage.map(|(branch, time)| format!(" Branch {branch} trips at time {time}."));
    console.summary(format_args!(
        "Simulated {}, of which {} with a gross error.{} Now run:\n  gsp grid estimate {} {} \
         --track --out {}",
        words::counted(reading_count, "reading"),
        words::count(bad_count),
        outage.unwrap_or_default(),
        case.display(),
        folder.join(READINGS).display(),
        folder.display()
    ));
    Ok(Outcome::Success)
}

/// The files have names that people give their own data, so only a simulation's are replaced.
fn check_folder(folder: &Path, case: Option<&Path>) -> Result<()> {
    let is_earlier_simulation = folder.join(PLANTED).exists();
    for name in NAMES.into_iter().chain(case.is_none().then_some(CASE)) {
        let path = folder.join(name);
        ensure!(
            is_earlier_simulation || !path.exists(),
            "the simulation would overwrite {}\n  Choose another folder with --out.",
            path.display()
        );
        outputs::check(&path, case)?;
    }
    Ok(())
}

fn write_readings<W: Write>(
    readings: &mut CsvWriter<W>,
    planted: &mut CsvWriter<W>,
    time: f64,
    moment: &Moment,
) -> io::Result<()> {
    for switching in moment.scan().switching() {
        readings.number(time).text("status").text("branch").number(switching.branch as f64);
        readings.text("").number(switching.in_service.into()).text("").end_row()?;
    }
    for (index, reading) in moment.scan().readings().iter().enumerate() {
        let (meter, value) = (reading.meter(), rounded(reading.value()));
        let std_dev = significant(reading.std_dev(), 4);
        write_meter(readings.number(time), meter).number(value).number(std_dev).end_row()?;
        if moment.bad()[index] {
            let truth = rounded(moment.exact()[index]);
            write_meter(planted.number(time), meter).number(value).number(truth).end_row()?;
        }
    }
    Ok(())
}

fn write_truth(
    csv: &mut CsvWriter<impl Write>,
    network: &Network,
    time: f64,
    moment: &Moment,
) -> io::Result<()> {
    let voltages = moment.truth().magnitudes().iter().zip(moment.truth().angles());
    network.bus_numbers().zip(voltages).try_for_each(|(bus, (&magnitude, &angle))| {
        csv.number(time).number(bus as f64).number(rounded(magnitude)).number(rounded(angle));
        csv.end_row()
    })
}

fn write_built_in_case(file: &mut impl Write) -> io::Result<()> {
    writeln!(file, "function mpc = case14\n% The IEEE 14-bus test system.\nmpc.version = '2';")?;
    writeln!(file, "mpc.baseMVA = {};", Network::ieee14().base_mva())?;
    for (name, rows) in ["bus", "gen", "branch"].into_iter().zip(Network::ieee14_tables()) {
        writeln!(file, "mpc.{name} = [")?;
        for row in rows {
            row.iter().try_for_each(|value| write!(file, "\t{value}"))?;
            writeln!(file, ";")?;
        }
        writeln!(file, "];")?;
    }
    Ok(())
}
