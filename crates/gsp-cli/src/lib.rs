#![doc = include_str!("../README.md")]

mod args;
mod choices;
mod clean;
mod console;
mod demo;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod embedded;
mod evaluate;
mod faults;
mod findings;
mod fit;
mod grid;
mod input;
mod knowledge;
mod model;
mod outputs;
mod precision;
mod report;
mod stored;
mod stream;
mod timeline;
mod words;

use std::ffi::OsString;
use std::io;

use clap::Parser;

use args::{Arguments, Command};
use console::Console;

/// How a command that ran to its end went.
enum Outcome {
    Success,
    /// `--strict` was given, and something was flagged or skipped.
    Objection,
}

impl Outcome {
    fn objection_if(condition: bool) -> Self {
        if condition { Self::Objection } else { Self::Success }
    }
}

/// Runs the command, and returns its exit code. Help, or a wrong command line, ends the process.
#[doc(hidden)]
pub fn run(command_line: &[OsString]) -> u8 {
    let Arguments { command, quiet } = Arguments::parse_from(command_line);
    let console = Console::new(quiet);
    let result = match &command {
        Command::Demo(arguments) => demo::run(arguments, console),
        Command::Clean(arguments) => clean::run(arguments, console),
        Command::Fit(arguments) => fit::run(arguments, console),
        Command::Stream(arguments) => stream::run(arguments, console),
        Command::Evaluate(arguments) => evaluate::run(arguments, console),
        Command::Grid(command) => grid::run(command, console),
    };
    match result {
        Ok(Outcome::Success) => 0,
        Ok(Outcome::Objection) => 3,
        Err(error) if is_closed_pipe(&error) => 0,
        Err(error) => {
            console.error(&args::with_commands(error, command_line));
            1
        }
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
