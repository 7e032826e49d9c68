//! Drivers for the experiments and checks.

mod bench;
mod cargo;
mod chart;
mod ci;
mod grid;
mod layers;
mod page;
mod power;
mod report;
mod reproduce;
mod table;
mod validate;

use std::process::ExitCode;

use clap::Parser;

/// The workspace's experiments and checks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's figures and tables, and compare filters that go beyond it
    Reproduce(reproduce::Options),
    /// Compare filters on the IEEE 14-bus power grid with gross errors in its readings
    Grid(grid::Options),
    /// Measure the state estimators on large power grids
    Power(power::Options),
    /// Time the filters beside other unscented Kalman filters
    Bench(bench::Options),
    /// Measure how well real readings are cleaned, and fail where that has regressed
    Validate(validate::Options),
    /// Run every check: format, layers, lints, tests and docs
    Ci,
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Grid(options) => grid::run(&options),
        Task::Power(options) => power::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Validate(options) => validate::run(&options),
        Task::Ci => ci::run(),
    };
    if let Err(error) = result {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
