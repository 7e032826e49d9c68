//! Prints what is read from a file: `show readings|stream|stations|graph FILE`.
//!
//! The content goes to standard output, and the notes on what was assumed to standard error.

use std::error::Error;
use std::io::{BufReader, stdout};
use std::process::ExitCode;

use gsp_io::{CsvWriter, Network, ReadOptions, Readings, RowReader, Stations};

const NO_SENSORS: &[&str] = &[];

fn show(kind: &str, path: &str) -> Result<Vec<String>, Box<dyn Error>> {
    let options = ReadOptions::new();
    let mut csv = CsvWriter::new(stdout().lock());
    let mut print = |names: &[&str], numbers: &[f64]| {
        let row = names.iter().fold(&mut csv, |row, name| row.text(name));
        numbers.iter().fold(row, |row, &number| row.number(number)).end_row()
    };
    match kind {
        "readings" => {
            let readings = Readings::read(path, &options)?;
            print(&readings.sensors().iter().map(String::as_str).collect::<Vec<_>>(), &[])?;
            for (time, row) in readings.times().iter().zip(readings.rows()) {
                print(&[&time.value().to_string()], row)?;
            }
            Ok(readings.notes().to_vec())
        }
        "stream" => {
            let input = BufReader::new(std::fs::File::open(path)?);
            let mut rows = RowReader::new(input, path, NO_SENSORS, &options)?;
            print(&rows.sensors().iter().map(String::as_str).collect::<Vec<_>>(), &[])?;
            for row in &mut rows {
                let row = row?;
                let time = row.time().map(|time| time.value().to_string());
                print(&[&time.unwrap_or_default()], row.values())?;
            }
            Ok(rows.notes())
        }
        "stations" => {
            let stations = Stations::read(path, NO_SENSORS, &options)?;
            for (name, position) in stations.names().iter().zip(stations.positions()) {
                print(&[name], &position.unwrap_or([f64::NAN; 2]))?;
            }
            Ok(stations.notes().to_vec())
        }
        "graph" => {
            let network = Network::read(path, NO_SENSORS, &options)?;
            for &(from, to, weight) in network.edges() {
                print(&[&network.names()[from], &network.names()[to]], &[weight])?;
            }
            Ok(network.notes().to_vec())
        }
        _ => Err("usage: show readings|stream|stations|graph FILE".into()),
    }
}

fn main() -> ExitCode {
    let argument = |index| std::env::args().nth(index).unwrap_or_default();
    match show(&argument(1), &argument(2)) {
        Ok(notes) => {
            notes.iter().for_each(|note| eprintln!("{note}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
