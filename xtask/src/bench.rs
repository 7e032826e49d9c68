//! `cargo xtask bench`: speed beside other unscented Kalman filters. The timing is in `peers/`.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::chart::{Axis, Chart, Series};
use crate::report::{Report, publish};
use crate::table::{Table, rounded};

const SIZES: [usize; 4] = [10, 30, 100, 300];
const LARGE: usize = 1000;
/// A step's two triangularisations for the prediction and the linearisation error, and its two for
/// the update, at the least that their shapes allow: `4 + 2 + 4 + 2/3` times `N³` operations.
const STEP_OPERATIONS: f64 = 32.0 / 3.0;

#[derive(clap::Parser)]
pub struct Options {
    /// Folder for the page, figure and tables
    #[arg(long, value_name = "DIR", default_value = "out/bench")]
    out: PathBuf,
}

/// `(implementation, size, microseconds)`
struct Timings(Vec<(String, usize, f64)>);

impl Timings {
    fn parse(rows: &str) -> Result<Self> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(rows.as_bytes());
        Ok(Self(
            reader
                .deserialize()
                .collect::<Result<_, _>>()
                .context("the timings are not readable")?,
        ))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter(|timing| timing.1 == SIZES[0]).map(|timing| timing.0.as_str())
    }

    fn of(&self, name: &str, size: usize) -> Option<f64> {
        self.0.iter().find(|timing| timing.0 == name && timing.1 == size).map(|timing| timing.2)
    }

    fn ratio(&self, name: &str, size: usize) -> Option<f64> {
        Some(self.of(name, size)? / self.of("ours-plain", size)?)
    }

    fn speed_up(&self, size: usize) -> Option<f64> {
        self.names()
            .filter(|name| !name.starts_with("ours"))
            .filter_map(|name| self.ratio(name, size))
            .reduce(f64::min)
    }
}

pub fn run(options: &Options) -> Result<()> {
    let race = "run --release --locked --manifest-path peers/Cargo.toml --target-dir target";
    publish(&options.out, || report(&Timings::parse(&crate::cargo::output(race)?)?))
}

fn report(timings: &Timings) -> Result<Report> {
    let mut report = Report::new("Speed beside other unscented Kalman filters");
    report.page.paragraph(
        "One predict and update with N states and N readings, on one thread. The filters take turns, and the median \
         turn counts. ours-plain and the other crates' filters were first checked to compute the same estimate. \
         ours-robust (leave-one-out) and ours-paper (GSP-GR-SRUKF) have outliers in 5 % of their readings.",
    );
    let by_size = |heading| Table::new(&[heading], SIZES.map(|size| format!("N = {size}")));
    let (mut times, mut ratios) = (by_size("Implementation"), by_size("Ratio"));
    timings
        .names()
        .for_each(|name| times.push(&[name], SIZES.map(|size| rounded(timings.of(name, size), 1))));
    ratios.push(
        &["fastest other crate / ours-plain"],
        SIZES.map(|size| rounded(timings.speed_up(size), 2)),
    );
    for name in ["ours-robust", "ours-paper"] {
        ratios.push(
            &[&format!("{name} / ours-plain")],
            SIZES.map(|size| rounded(timings.ratio(name, size), 2)),
        );
    }
    report.table("Microseconds a step", &times);
    report.table("Ratios of time", &ratios);
    report.table(&format!("At N = {LARGE}"), &large(timings));

    let line = |(colour, name)| {
        Series::new(
            name,
            colour,
            SIZES.map(|size| (size as f64, timings.of(name, size).unwrap_or(f64::NAN))),
        )
        .dashed(!name.starts_with("ours"))
    };
    let chart = Chart::new(
        "One predict and update",
        Axis::log("States, N"),
        Axis::log("Microseconds (log scale)"),
    );
    report.figure("speed.svg", chart.panel("", timings.names().enumerate().map(line)).to_svg());

    let mut csv = Table::new(&["implementation"], ["n", "micros"]);
    for (name, size, micros) in timings.0.iter().filter(|timing| timing.0 != "faer-matmul") {
        csv.push(&[name], [size.to_string(), micros.to_string()]);
    }
    report.csv("speed.csv", &csv)?;
    Ok(report)
}

fn large(timings: &Timings) -> Table {
    let mut table = Table::new(&["Measure"], ["Value"]);
    let share =
        timings.ratio("faer-matmul", LARGE).map(|ratio| 100.0 * ratio * STEP_OPERATIONS / 2.0);
    table.push(
        &["milliseconds a step"],
        [rounded(timings.of("ours-plain", LARGE).map(|micros| micros / 1e3), 0)],
    );
    table.push(&["per cent of faer's rate in a matrix product"], [rounded(share, 0)]);
    table.push(
        &["speed-up on two threads"],
        [rounded(timings.ratio("ours-plain-2-threads", LARGE).map(f64::recip), 2)],
    );
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_speed_up_is_over_the_fastest_other_crate() {
        let timings =
            Timings::parse("ours-plain,10,2\nours-robust,10,3\nslow,10,9\nfast,10,5\n").unwrap();
        assert_eq!((timings.speed_up(10), timings.speed_up(30)), (Some(2.5), None));
        assert!(
            report(&timings).unwrap().into_files()["speed.csv"]
                .starts_with("implementation,n,micros\nours-plain,10,2\n")
        );
    }
}
