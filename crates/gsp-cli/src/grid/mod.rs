//! `gsp grid`.

use crate::Outcome;
use crate::console::Console;

#[derive(Debug, clap::Subcommand)]
pub enum Command {}

pub fn run(command: &Command, _console: Console) -> anyhow::Result<Outcome> {
    match *command {}
}
