//! Model and state files: old ones open, and damaged, foreign or newer ones are refused.

use crate::support::{Folder, STEPS, Table};

const STREAM: &str = "stream --model model.json --state state.json";

/// Written by the first release, from `Table::sound`: the model from its first 240 rows, and the
/// state by a stream that took 100 rows, and was killed after 5 more. Never write them again.
const MODEL: &str = include_str!("../fixtures/model-version-1.json");
const STATE: &str = include_str!("../fixtures/state-version-1.jsonl");

#[test]
fn files_of_version_1_open() {
    let folder = Folder::with(&Table::faulty(STEPS));
    folder.write("model.json", MODEL);
    folder.write("state.json", STATE);
    let truth = Table::sound(STEPS);
    folder.ok("clean in.csv --model model.json --out out");
    assert!((folder.table("out/cleaned.csv").number(50, 3) - truth.number(50, 3)).abs() < 0.6);
    let output = Table::parse(&folder.pipe(STREAM, &folder.read("in.csv")));
    assert_eq!(output.column(0), truth.column(0)[105..]);
    assert!((output.number(120 - 105, 1) - truth.number(120, 1)).abs() < 0.6);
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
            (sound.replacen("\"format_version\":1", "\"format_version\":2", 1), "newer gsp"),
            (sound.replace("{\"format_version\":1", "{\"format_version\":2"), "version"),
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
