//! The rule that a crate depends only on crates in lower layers.

use anyhow::{Context, Result, ensure};
use serde_json::Value;

/// Lowest first.
const LAYERS: [&[&str]; 6] = [
    &["gsp-graph", "robust-loss", "sqrt-ukf"],
    &["gsp-filters", "gsp-io"],
    &["gsp-power", "gsp-sensors"],
    &["gsp-bench"],
    &["gsp-cli", "xtask"],
    &["gsp-python"],
];

/// What a crate must not know, although the layers would allow it.
const FORBIDDEN: [(&str, &str); 4] = [
    ("gsp-io", "sqrt-ukf"),
    ("gsp-sensors", "gsp-io"),
    ("gsp-power", "gsp-io"),
    ("gsp-bench", "gsp-io"),
];

pub fn check() -> Result<()> {
    let metadata: Value =
        serde_json::from_str(&crate::cargo::output("metadata --no-deps --format-version 1")?)?;
    for package in metadata["packages"].as_array().context("cargo listed no packages")? {
        let name = package["name"].as_str().context("a package has no name")?;
        let dependencies = package["dependencies"].as_array().into_iter().flatten();
        check_crate(
            name,
            dependencies
                .filter(|dependency| dependency["path"].is_string())
                .filter_map(|dependency| dependency["name"].as_str()),
        )?;
    }
    Ok(())
}

fn check_crate<'a>(name: &str, dependencies: impl IntoIterator<Item = &'a str>) -> Result<()> {
    let layer = |name: &str| {
        LAYERS
            .iter()
            .position(|layer| layer.contains(&name))
            .with_context(|| format!("{name} is in no layer: add it to {}", file!()))
    };
    let own = layer(name)?;
    // A crate may depend on itself, to turn on its own features for its tests.
    for dependency in dependencies.into_iter().filter(|&dependency| dependency != name) {
        ensure!(
            layer(dependency)? < own && !FORBIDDEN.contains(&(name, dependency)),
            "{name} must not depend on {dependency}"
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_workspace_keeps_to_its_layers() {
        check().unwrap();
    }

    #[test]
    fn edges_that_do_not_lead_down_are_refused() {
        assert!(check_crate("gsp-filters", ["sqrt-ukf", "gsp-graph"]).is_ok());
        for (name, dependency) in [
            ("sqrt-ukf", "gsp-graph"),
            ("gsp-graph", "gsp-io"),
            ("gsp-sensors", "gsp-io"),
            ("new", "gsp-io"),
        ] {
            assert!(check_crate(name, [dependency]).is_err());
        }
    }
}
