//! Reads a case and its readings, and gives each of the model's objections its line.

use std::io;
use std::path::Path;

use anyhow::{Result, anyhow};
use gsp_io::ReadOptions;
use gsp_io::grid::{Case, MeterTable};
use gsp_power::{Network, Scan};

use super::args;
use crate::args::{FileRole, Options, Refusal, read_or_advise};
use crate::input::name_of;

pub struct Input {
    pub network: Network,
    /// In order of time.
    pub times: Vec<Timed>,
    /// What to call the readings in a message.
    pub name: String,
    /// What was assumed about the files.
    pub notes: Vec<String>,
}

/// The readings of one time.
pub struct Timed {
    pub label: String,
    /// The time since the one before, in median intervals.
    pub steps: f64,
    pub scan: Scan,
}

impl Input {
    pub fn read(arguments: &args::Estimate) -> Result<Self> {
        let (network, mut notes) =
            read_network(&arguments.case).map_err(|error| {
                match arguments.readings.extension().is_some_and(|extension| extension == "m") {
                    true => anyhow!("{error:#}\n  The case comes first, and then the readings."),
                    false => error,
                }
            })?;
        let (options, name) = (arguments.format.options()?, name_of(&arguments.readings));
        let table = if arguments.readings == Path::new("-") {
            let table = MeterTable::from_reader(io::stdin().lock(), &name, &options);
            table.map_err(|error| FileRole::Readings.explain(error))?
        } else {
            read_or_advise(
                &Options { readings: options, network: ReadOptions::new() },
                |options| {
                    let table = MeterTable::read(&arguments.readings, &options.readings);
                    Ok(table.map_err(|error| Refusal(FileRole::Readings, error))?)
                },
            )?
        };
        notes.extend(table.notes().iter().map(|note| format!("{name}: {note}")));
        let mut times = Vec::new();
        for (index, (label, steps)) in table.labels().iter().zip(table.intervals()).enumerate() {
            let mut scan = Scan::new();
            for row in table.rows(index) {
                let meter = (row.measurement_type, row.element_type, row.element, row.side);
                scan.push_row(&network, meter, row.value, row.std_dev)
                    .map_err(|error| anyhow!("{name}, line {}: {}", row.line, of_cell(error)))?;
            }
            times.push(Timed { label: label.clone(), steps, scan });
        }
        Ok(Self { network, times, name, notes })
    }
}

/// What is NaN to the model was an empty cell to the user.
fn of_cell(error: gsp_power::Error) -> String {
    match error {
        gsp_power::Error::InvalidValue { name, value, rule } if value.is_nan() => {
            format!("{name} is missing, but must be {rule}")
        }
        error => error.to_string(),
    }
}

/// The network, and which of its units were converted.
pub fn read_network(path: &Path) -> Result<(Network, Vec<String>)> {
    let (case, name) = (Case::read(path)?, path.display());
    let network =
        Network::from_matpower(case.base_mva(), case.buses(), case.generators(), case.branches());
    let network = network.map_err(|error| {
        let line = match &error {
            gsp_power::Error::Case { table, row, .. } => case.line_of(table, *row),
            _ => None,
        };
        anyhow!("{name}{}: {error}", line.map(|line| format!(", line {line}")).unwrap_or_default())
    })?;
    Ok((network, case.notes().iter().map(|note| format!("{name}: {note}")).collect()))
}
