//! `gsp grid`.

mod args;
mod estimate;
mod findings;
mod input;
mod report;
mod simulate;
mod tables;

use crate::Outcome;
use crate::console::Console;
pub use args::Command;

pub fn run(command: &Command, console: Console) -> anyhow::Result<Outcome> {
    match command {
        Command::Estimate(arguments) => estimate::run(arguments, console),
        Command::Simulate(arguments) => simulate::run(arguments, console),
    }
}
