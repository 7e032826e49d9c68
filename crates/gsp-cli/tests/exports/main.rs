//! `gsp clean` on invented readings in the layouts of real exports.
//!
//! Each folder under `files` has the readings, and in `expected.csv` the wide table that they stand
//! for. None holds a fault.

#[allow(dead_code, reason = "shared with the other tests of the command")]
#[path = "../command/support.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};

use gsp_io::{ReadOptions, Readings};
use support::{Folder, Table};

fn exports() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/exports/files")
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            copy(&entry.path(), &to.join(entry.file_name()));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// A scratch folder with the files of an export, and the name of its readings.
fn folder_with(export: &str) -> (Folder, &'static str) {
    let folder = Folder::empty();
    copy(&exports().join(export), &folder.path(""));
    let names = [
        "readings.csv",
        "readings.csv.gz",
        "readings.txt",
        "readings.dat",
        "readings.xlsx",
        "loggers",
    ];
    let name = names.into_iter().find(|name| folder.path(name).exists()).unwrap();
    (folder, name)
}

/// Checks that the table at `path` has each reading of `expected`, at its time. Gaps may be filled.
#[track_caller]
fn assert_has(path: &Path, expected: &Table, suffix: &str) {
    let found = Readings::read(path, &ReadOptions::new()).unwrap();
    assert_eq!(found.step_count(), expected.rows.len(), "{path:?}");
    for (column, name) in expected.header.iter().enumerate().skip(1) {
        let sensor = found.sensors().iter().position(|sensor| *sensor == format!("{name}{suffix}"));
        let sensor = sensor.unwrap_or_else(|| panic!("no {name} in {:?}", found.sensors()));
        for ((row, values), time) in expected.rows.iter().zip(found.rows()).zip(found.times()) {
            let instant: jiff::Timestamp = format!("{}Z", row[0]).parse().unwrap();
            assert_eq!(time.value(), instant.as_second() as f64, "{path:?}");
            assert!(
                row[column].is_empty() || row[column].parse() == Ok(values[sensor]),
                "{path:?} {row:?}"
            );
        }
    }
    let per_station = if suffix.is_empty() { 1 } else { 2 };
    assert_eq!(found.sensors().len(), per_station * (expected.header.len() - 1), "{path:?}");
}

#[test]
fn every_export_is_read_without_a_flag_and_nothing_is_replaced() {
    for entry in fs::read_dir(exports()).unwrap() {
        let export = entry.unwrap().file_name().into_string().unwrap();
        let (folder, readings) = folder_with(&export);
        let suffix = if export == "influx-fields" { " temperature" } else { "" };
        let expected = folder.table("expected.csv");
        assert_has(&folder.path(readings), &expected, suffix);
        folder.ok(&format!("clean {readings} --out out"));
        assert_has(&folder.path("out/cleaned.csv"), &expected, suffix);
    }
}

#[test]
fn the_advice_for_an_edge_without_a_weight_reads_the_graph() {
    let (folder, _) = folder_with("edge-without-weight");
    let commands = folder.advice("clean readings.csv --graph edges.csv --out out");
    assert_eq!(commands, ["clean readings.csv --graph edges.csv --out out --weights ignore"]);
    folder.ok(&commands[0]);
    assert_has(&folder.path("out/cleaned.csv"), &folder.table("expected.csv"), "");
}

#[test]
fn a_log_of_changes_under_other_headings_takes_the_one_flag_that_is_advised() {
    let (folder, _) = folder_with("on-change");
    folder.write(
        "log.csv",
        folder.read("readings.csv").replace("entity_id,state,last_changed", "tag,pv,when"),
    );
    assert_eq!(folder.advice("clean log.csv --out out"), ["clean log.csv --out out --hold"]);
    folder.ok("clean log.csv --out out --hold");
    assert_has(&folder.path("out/cleaned.csv"), &folder.table("expected.csv"), "");
}

#[test]
fn one_flag_picks_a_quantity_and_stations_place_all_of_them() {
    let (folder, _) = folder_with("influx-fields");
    folder.ok("clean readings.csv --quantity Temperature --out one");
    assert_has(&folder.path("one/cleaned.csv"), &folder.table("expected.csv"), "");
    folder.refuses(
        "clean readings.csv --quantity wind --out none",
        &["\"humidity\", \"temperature\""],
    );
    folder.write("stations.csv", "id,x,y\nalder,0,0\nbirch,1,0\ncedar,2,0\nlarch,3,0\n");
    folder.write("edges.csv", "alder,birch\nbirch,cedar\ncedar,larch\n");
    for network in ["--stations stations.csv", "--graph edges.csv"] {
        let ran = folder.run(&format!("clean readings.csv {network} --out all"), "");
        assert_eq!(ran.code, Some(0), "{}", ran.stderr);
        assert!(!ran.stderr.contains("without"), "{}", ran.stderr);
    }
}

#[test]
fn the_users_own_table_comes_back_with_only_the_fault_changed() {
    let (folder, _) = folder_with("extra-columns");
    let sound = folder.read("readings.csv");
    let line = sound.lines().nth(100).unwrap();
    let value = line.split(',').nth(4).unwrap();
    folder.write("readings.csv", sound.replace(line, &line.replace(value, "99.9")));
    folder.ok("clean readings.csv --keep-table --out out");
    let cleaned = folder.read("out/cleaned.csv");
    let new = cleaned.lines().nth(100).unwrap().split(',').nth(4).unwrap();
    assert!((new.parse::<f64>().unwrap() - value.parse::<f64>().unwrap()).abs() < 1.0, "{new}");
    assert_eq!(cleaned, sound.replace(line, &line.replace(value, new)));
}

#[test]
fn each_file_of_a_folder_comes_back_and_none_is_overwritten() {
    let (folder, _) = folder_with("file-per-station");
    folder.write("loggers/stations.csv", "id,x,y\nalder,0,0\nbirch,1,0\ncedar,2,0\nlarch,3,0\n");
    folder.ok("clean loggers --stations loggers/stations.csv --keep-table --out out");
    assert_eq!(folder.read("out/cleaned/birch.csv"), folder.read("loggers/birch.csv"));
    folder.refuses("clean out/cleaned --keep-table --out out", &["among the readings"]);
    fs::remove_file(folder.path("loggers/stations.csv")).unwrap();
    folder.refuses("clean loggers --out loggers", &["among the readings"]);
    folder.refuses("fit loggers --out loggers/alder.csv", &["alder.csv"]);
}
