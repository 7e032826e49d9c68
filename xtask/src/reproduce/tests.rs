//! The system amplifies rounding, which differs between processors. So the snapshots are of three
//! runs of four steps, to two decimals in tables, four digits in CSV and a tenth of a pixel in figures.

use std::collections::BTreeMap;

use clap::Parser;
use gsp_bench::{Contender, TrackerError};
use gsp_filters::{Preset, RobustFilter};
use insta::assert_snapshot;

use super::*;
use crate::report::testing::{four_digits, outline};

fn options(flags: &str) -> Options {
    let short = "reproduce --runs 3 --steps 4 --particles 100 --particle-runs 2";
    Options::parse_from(short.split(' ').chain(flags.split_whitespace()))
}

fn files(flags: &str) -> BTreeMap<String, String> {
    let options = options(flags);
    report(&options, &simulate(&options).unwrap()).unwrap().into_files()
}

#[test]
fn tables_and_figures_match_their_snapshots() {
    let files = files("");
    assert_snapshot!("tables", files["tables.md"]);
    assert_snapshot!("armse", four_digits(&files["armse.csv"]));
    assert_snapshot!("page", outline(&files["index.html"]));
    for name in published::FIGURES.map(|figure| figure.0).into_iter().chain(["beyond-rayleigh.svg"])
    {
        assert_snapshot!(name, files[name]);
        assert!(files["index.html"].contains(&files[name]));
    }
}

#[test]
fn armse_is_the_mean_of_the_rmse_file() {
    let files = files("--noise stable");
    let values = |file: &str, column: usize| -> Vec<f64> {
        files[file]
            .lines()
            .skip(1)
            .map(|line| line.split(',').nth(column).unwrap().parse().unwrap())
            .collect()
    };
    let (armse, rmse) = (values("armse.csv", 3), values("rmse.csv", 4));
    assert_eq!(rmse.len(), 4 * armse.len());
    for (armse, steps) in armse.iter().zip(rmse.chunks(4)) {
        assert!((steps.iter().sum::<f64>() / 4.0 / armse - 1.0).abs() < 1e-4);
    }
}

#[test]
fn every_setting_moves_the_numbers() {
    let armse = |flags: &str| four_digits(&files(&format!("--noise mixture {flags}"))["armse.csv"]);
    let plain = armse("");
    let settings = "--seed=2 --vertices=6 --phi=0.9 --no-poles --process-variance=0.02 --initial-variance=3 \
        --edge-probability=0.8 --graph-seed=2 --assumed-variance=mixture=9 --alpha=0.9 --beta=1 --kappa=-1 \
        --max-iterations=3 --tolerance=0.01";
    for flag in settings.split(' ') {
        assert_ne!(armse(flag), plain, "{flag}");
    }
    assert_eq!(armse("--assumed-variance stable=9 --graph-seed 1"), plain);
}

#[test]
fn bad_settings_are_named() {
    let error = |flags| simulate(&options(flags)).err().unwrap().to_string();
    assert!(error("--assumed-variance rayleigh=-1").contains("the assumed variance R is -1"));
    assert!(error("--kappa -10").contains("kappa"));
    assert!(error("--edge-probability 2").contains("probability"));
    assert!(Options::try_parse_from(["reproduce", "--assumed-variance", "pink=1"]).is_err());
}

#[test]
fn an_added_filter_is_shown_everywhere_with_its_failures() {
    let options = options("--noise rayleigh");
    let mut cases = simulate(&options).unwrap();
    let broken =
        Contender::new("mine <1>", |_, _| Err::<RobustFilter, TrackerError>("no luck".into()));
    let scenario = options.scenario(PaperNoise::Rayleigh).unwrap();
    let outcome = MonteCarlo::new(3, 1).unwrap().run(&scenario, &[broken]).unwrap().remove(0);
    cases[0].filters.push((Role::Beyond, outcome));

    let files = report(&options, &cases).unwrap().into_files();
    assert!(files["armse.csv"].ends_with("rayleigh,mine <1>,,,,3,3\n"));
    assert!(files["tables.md"].contains("– (3 failed)"));
    assert!(files["beyond-rayleigh.svg"].contains("mine &lt;1&gt; (3 failed)"));
    assert!(files["index.html"].contains("<td>mine &lt;1&gt;</td><td>run 0, step 0: no luck</td>"));
}

#[test]
fn the_published_tables_have_a_value_for_each_preset() {
    assert!(published::TABLES.iter().all(|table| table.2.len() == Preset::ALL.len()));
}
