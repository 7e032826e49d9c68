//! The `gsp` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    gsp_cli::run(&Vec::from_iter(std::env::args_os())).into()
}
