//! Running cargo in the workspace's root.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// A cargo command, from arguments that have no spaces in them.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(arguments.split(' ')).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    // Build scripts watch what `cargo run` has set for this program, and would build afresh.
    let inherited = std::env::vars_os().map(|(name, _)| name);
    for name in inherited.filter(|name| {
        name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        })
    }) {
        command.env_remove(name);
    }
    command
}

/// What a cargo command prints.
pub fn output(arguments: &str) -> Result<String> {
    let output =
        command(arguments).stderr(Stdio::inherit()).output().context("cargo did not start")?;
    ensure!(output.status.success(), "`cargo {arguments}` failed");
    Ok(String::from_utf8(output.stdout)?)
}
