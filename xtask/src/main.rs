//! Drivers for the experiments and checks.

mod chart;
mod grid;
mod page;
mod report;
mod reproduce;
mod table;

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
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Reproduce(options) => reproduce::run(&options),
        Task::Grid(options) => grid::run(&options),
    };
    if let Err(error) = result {
        eprintln!("error: {error:#}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
