//! Model and state files: old ones open, and damaged, foreign or newer ones are refused.

use crate::support::{Folder, SENSORS, STEPS, Table};

const STREAM: &str = "stream --model model.json --state state.json";

/// Written by the first release, from `Table::sound`: the model from its first 240 rows, and the
/// state by a stream that took 100 rows, and was killed after 5 more. Never write them again.
const MODEL: &str = include_str!("../fixtures/model-version-1.json");
const STATE: &str = include_str!("../fixtures/state-version-1.jsonl");

/// The same from the release that brought version 2, whose stream had `s0,limits,-50,50` for knowledge.
const MODEL_2: &str = include_str!("../fixtures/model-version-2.json");
const STATE_2: &str = include_str!("../fixtures/state-version-2.jsonl");

/// Every cell is as it came, but for the three of `Table::faulty`, which are near the truth.
#[track_caller]
fn assert_whole(output: &Table, first_row: usize) {
    let (input, truth) =
        (Table::faulty(STEPS).slice(first_row..), Table::sound(STEPS).slice(first_row..));
    assert_eq!((&output.header, output.column(0)), (&truth.header, truth.column(0)));
    for (row, column) in (0..truth.rows.len()).flat_map(|row| (1..=SENSORS).map(move |k| (row, k)))
    {
        let tolerance = if input.rows[row][column] == truth.rows[row][column] { 0.0 } else { 0.4 };
        assert!(
            (output.number(row, column) - truth.number(row, column)).abs() <= tolerance,
            "{row}, {column}"
        );
    }
}

#[test]
fn files_of_every_version_open_whole() {
    for (model, state) in [(MODEL, STATE), (MODEL_2, STATE_2)] {
        let folder = Folder::with(&Table::faulty(STEPS));
        folder.write("model.json", model);
        folder.write("state.json", state);
        folder.ok("clean in.csv --model model.json --out out");
        assert_whole(&folder.table("out/cleaned.csv"), 0);
        assert_eq!(folder.table("out/flags.csv").column(5), ["spike", "code"]);
        let (truth, estimates) = (Table::sound(STEPS), folder.table("out/estimate.csv"));
        let deviations = folder.table("out/stddev.csv");
        for (row, column) in (0..STEPS).flat_map(|row| (1..=SENSORS).map(move |k| (row, k))) {
            assert!((estimates.number(row, column) - truth.number(row, column)).abs() < 0.4);
            assert!((0.05..0.4).contains(&deviations.number(row, column)));
        }
        // The model is written again in the present version, and the old state suits that too.
        for model in ["model.json", "out/model.json"] {
            folder.write("state.json", state);
            let stream = format!("stream --model {model} --state state.json");
            assert_whole(&Table::parse(&folder.pipe(&stream, &folder.read("in.csv"))), 105);
        }
    }
}

#[test]
fn a_changed_digit_is_noticed_wherever_it_is() {
    let table = Table::sound(STEPS);
    let folder = Folder::fitted(&table);
    folder.pipe(STREAM, &table.text());
    for name in ["model.json", "state.json"] {
        let sound = folder.read(name);
        // The first digit of a number, since its seventeenth may not change it.
        let is_leading = |&at: &usize| b":,[".contains(&sound.as_bytes()[at - 1]);
        let digits: Vec<_> =
            sound.match_indices(['1', '2', '3']).map(|found| found.0).filter(is_leading).collect();
        for &at in digits.iter().skip(1).step_by(digits.len() / 12) {
            folder.write(name, format!("{}4{}", &sound[..at], &sound[at + 1..]));
            folder.refuses(STREAM, &[name, "damaged"]);
        }
        folder.write(name, sound);
    }
}

#[test]
fn a_bad_file_is_a_clear_error_and_is_left_alone() {
    let table = Table::sound(STEPS);
    let folder = Folder::fitted(&table);
    folder.pipe(STREAM, &table.text());
    for (name, other) in [("model.json", "state.json"), ("state.json", "model.json")] {
        let sound = folder.read(name);
        for (content, phrase) in [
            (String::new(), "damaged"),
            (sound[..sound.len() / 2].to_owned(), "damaged"),
            (format!("{sound}stray\n"), "damaged"),
            (sound.replacen("[", "[[", 1), "damaged"),
            (sound.replacen("\"format_version\":2", "\"format_version\":3", 1), "newer gsp"),
            (sound.replace("{\"format_version\":2", "{\"format_version\":3"), "version"),
            (folder.read(other), "is not a gsp"),
            (table.text(), "is not a gsp"),
        ] {
            folder.write(name, &content);
            folder.refuses(STREAM, &[name, phrase]);
            assert_eq!(folder.read(name), content);
        }
        folder.write(name, sound);
    }
    folder.pipe("fit - --out model.json", &table.slice(..100).text());
    folder.refuses(STREAM, &["state.json", "another model"]);
}
