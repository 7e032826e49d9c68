//! `cargo xtask bench`: speed beside other unscented Kalman filters. The timing is in `xtask/peers`.

use std::path::PathBuf;
use std::process::Stdio;

use anyhow::{Context, Result, ensure};

use crate::chart::{Axis, Chart, Series};
use crate::report::{Report, publish};
use crate::table::{Table, rounded};

const SIZES: [usize; 7] = [2, 4, 6, 10, 30, 100, 300];
const COUPLED: [Case; 3] = [Case::Coupled(30), Case::Coupled(100), Case::Coupled(300)];
const LARGE: Case = Case::Growth(1000);
const BASELINE: &str = "baseline-gemm";

#[derive(clap::Parser)]
pub struct Options {
    /// Folder for the page, figure and tables
    #[arg(long, value_name = "DIR", default_value = "out/bench")]
    out: PathBuf,
    /// Build every filter for this processor, with `-C target-cpu=native`
    #[arg(long)]
    native: bool,
}

/// A problem that the filters are timed on.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Case {
    /// The paper's growth model, with this many states and as many readings.
    Growth(usize),
    /// The same, with every output depending on every state.
    Coupled(usize),
    /// 4 states and 2 readings.
    Tracker,
}

impl Case {
    fn heading(self) -> String {
        match self {
            Self::Growth(size) | Self::Coupled(size) => format!("N = {size}"),
            Self::Tracker => "Tracker".into(),
        }
    }
}

/// `(implementation, case, microseconds)`
struct Timings(Vec<(String, Case, f64)>);

impl Timings {
    fn parse(rows: &str) -> Result<Self> {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(rows.as_bytes());
        let timings = reader.deserialize().map(|row| {
            let (problem, name, size, micros): (String, _, _, _) =
                row.context("the timings are not readable")?;
            let case = match problem.as_str() {
                "tracker" => Case::Tracker,
                "coupled" => Case::Coupled(size),
                _ => Case::Growth(size),
            };
            Ok((name, case, micros))
        });
        Ok(Self(timings.collect::<Result<_>>()?))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let smallest = self.0.iter().filter(|timing| timing.1 == Case::Growth(SIZES[0]));
        smallest.map(|timing| timing.0.as_str())
    }

    fn of(&self, name: &str, case: Case) -> Option<f64> {
        self.0.iter().find(|timing| timing.0 == name && timing.1 == case).map(|timing| timing.2)
    }

    fn ratio(&self, name: &str, case: Case) -> Option<f64> {
        Some(self.of(name, case)? / self.of("ours-plain", case)?)
    }

    fn speed_up(&self, case: Case) -> Option<f64> {
        self.names()
            .filter(|name| !name.starts_with("ours") && *name != BASELINE)
            .filter_map(|name| self.ratio(name, case))
            .reduce(f64::min)
    }
}

pub fn run(options: &Options) -> Result<()> {
    publish(&options.out, || report(&Timings::parse(&race(options.native)?)?, options.native))
}

fn race(native: bool) -> Result<String> {
    let mut command =
        crate::cargo::command("run --release --locked --manifest-path xtask/peers/Cargo.toml");
    // Other flags rebuild everything, so they get a folder of their own.
    command.args(["--target-dir", if native { "target/native" } else { "target" }]);
    if native {
        let flags = std::env::var("RUSTFLAGS").unwrap_or_default();
        command.env("RUSTFLAGS", flags + " -C target-cpu=native");
        command.env_remove("CARGO_ENCODED_RUSTFLAGS");
    }
    let output = command.stderr(Stdio::inherit()).output().context("cargo did not start")?;
    ensure!(output.status.success(), "the race in xtask/peers failed");
    Ok(String::from_utf8(output.stdout)?)
}

fn report(timings: &Timings, native: bool) -> Result<Report> {
    let mut report = Report::new("Speed beside other unscented Kalman filters");
    report.page.paragraph(
        "One predict and update with N states and N readings, on one thread. The tracker has 4 states and 2 readings. \
         The filters take turns, and the median turn counts. ours-plain, baseline-gemm (our own filter in covariance \
         form on faer) and the other crates' filters were first checked to compute the same estimate. \
         ours-robust (leave-one-out) and ours-paper (GSP-GR-SRUKF) have outliers in 5 % of their readings.",
    );
    report.page.paragraph(match native {
        true => "Every filter was built for this processor.",
        false => "Every filter was built for the default target. That favours ours and the baseline, which choose \
                  vector instructions at run time: --native gives the fair race.",
    });
    let cases = || SIZES.map(Case::Growth).into_iter().chain([Case::Tracker]);
    let by_case = |heading| Table::new(&[heading], cases().map(Case::heading));
    let (mut times, mut ratios) = (by_case("Implementation"), by_case("Ratio"));
    for name in timings.names() {
        let cell = |micros: Option<f64>| rounded(micros, if micros < Some(100.0) { 2 } else { 0 });
        times.push(&[name], cases().map(|case| cell(timings.of(name, case))));
    }
    let speed_ups = cases().map(|case| rounded(timings.speed_up(case), 2));
    ratios.push(&["fastest other crate / ours-plain"], speed_ups);
    for name in [BASELINE, "ours-robust", "ours-paper"] {
        let cells = cases().map(|case| rounded(timings.ratio(name, case), 2));
        ratios.push(&[&format!("{name} / ours-plain")], cells);
    }
    report.table("Microseconds a step", &times);
    report.table("Ratios of time", &ratios);
    let mut coupled = Table::new(&["Ratio"], COUPLED.map(Case::heading));
    coupled.push(
        &["baseline-gemm / ours-plain"],
        COUPLED.map(|case| rounded(timings.ratio(BASELINE, case), 2)),
    );
    report.table("When every output depends on every state", &coupled);
    report.table(&format!("At {}", LARGE.heading()), &large(timings));

    let line = |(colour, name)| {
        let micros = |size| timings.of(name, Case::Growth(size)).unwrap_or(f64::NAN);
        Series::new(name, colour, SIZES.map(|size| (size as f64, micros(size))))
            .dashed(!name.starts_with("ours"))
    };
    let chart = Chart::new(
        "One predict and update",
        Axis::log("States, N"),
        Axis::log("Microseconds (log scale)"),
    );
    report.figure("speed.svg", chart.panel("", timings.names().enumerate().map(line)).to_svg());

    let mut speed = Table::new(&["implementation"], ["n", "micros"]);
    let mut tracker = Table::new(&["implementation"], ["micros"]);
    for (name, case, micros) in &timings.0 {
        match case {
            Case::Growth(size) => speed.push(&[name], [size.to_string(), micros.to_string()]),
            Case::Tracker => tracker.push(&[name], [micros.to_string()]),
            Case::Coupled(_) => {}
        }
    }
    report.csv("speed.csv", &speed)?;
    report.csv("tracker.csv", &tracker)?;
    Ok(report)
}

fn large(timings: &Timings) -> Table {
    let mut table = Table::new(&["Measure"], ["Value"]);
    table.push(
        &["milliseconds a step"],
        [rounded(timings.of("ours-plain", LARGE).map(|micros| micros / 1e3), 0)],
    );

    table.push(&["baseline-gemm / ours-plain"], [rounded(timings.ratio(BASELINE, LARGE), 2)]);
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
        let rows = "tracker,ours-plain,4,1\ngrowth,ours-plain,2,2\ngrowth,ours-robust,2,3\n\
                    growth,baseline-gemm,2,4\ngrowth,slow,2,9\ngrowth,fast,2,5\n";
        let timings = Timings::parse(rows).unwrap();
        assert_eq!([2, 4].map(|size| timings.speed_up(Case::Growth(size))), [Some(2.5), None]);
        let files = report(&timings, true).unwrap().into_files();
        assert!(files["speed.csv"].starts_with("implementation,n,micros\nours-plain,2,2\n"));
        assert_eq!(files["tracker.csv"], "implementation,micros\nours-plain,1\n");
    }
}
