//! `cargo xtask ci`: the checks that main must pass.

use anyhow::{Context, Result, ensure};

use crate::{cargo, layers};

const CHECKS: [&str; 8] = [
    "fmt --all --check",
    "fmt --manifest-path xtask/peers/Cargo.toml --check",
    "check --workspace --locked",
    // Within the workspace its features are always on.
    "check --package sqrt-ukf",
    "clippy --workspace --all-targets --all-features -- -D warnings",
    "clippy --locked --manifest-path xtask/peers/Cargo.toml --all-targets -- -D warnings",
    "test --workspace",
    "doc --workspace --no-deps --all-features",
];

pub fn run() -> Result<()> {
    layers::check()?;
    for check in CHECKS {
        println!("cargo {check}");
        let status = cargo::command(check)
            .env("RUSTDOCFLAGS", "-D warnings")
            .status()
            .context("cargo did not start")?;
        ensure!(status.success(), "`cargo {check}` failed");
    }
    Ok(())
}
