use std::fs;

use crate::support::{Folder, STEPS, Table, assert_says};

#[test]
fn an_ambiguity_names_a_flag_that_settles_it() {
    let table = Table::sound(48);
    let text = table.text();
    let mut dated = table.slice(..12);
    for (day, row) in dated.rows.iter_mut().enumerate() {
        row[0] = format!("{:02}/02/2024", day + 1);
    }
    let last_row = text.lines().last().unwrap();
    let cases = [
        (dated.text(), "--date-order", "dmy"),
        (text.replace(',', ";"), "--decimal", "point"),
        (text.replace(&table.rows[5][2], "offline"), "--missing", "offline"),
        (format!("{text}{last_row}1\n"), "--repeats", "first"),
        (format!("{text}2024-01-03T00:00:00,1\n"), "--pad-short-rows", ""),
        (format!("{text}{}\n", last_row.replace("01-02T", "03-02T")), "--longest-gap", "2000"),
    ];
    let folder = Folder::empty();
    for (content, flag, value) in cases {
        folder.write("in.csv", content);
        folder.refuses("fit in.csv --out model.json", &["in.csv, line", flag]);
        folder.ok(&format!("fit in.csv --out model.json {flag} {value}"));
    }
}

#[test]
fn the_stations_and_the_graph_have_flags_of_their_own() {
    let folder = Folder::with(&Table::sound(48));
    folder.write("odd.csv", folder.read("stations.csv").replace("x,y", "u,v"));
    folder.refuses("fit in.csv --stations odd.csv --out m.json", &["odd.csv", "--xy-columns"]);
    folder.ok("fit in.csv --stations odd.csv --out m.json --xy-columns u,v");
    folder.write("edges.csv", "from,to,weight\ns0,s1,1\ns0,s1,2\ns1,s2,1\n");
    folder.refuses("fit in.csv --graph edges.csv --out m.json", &["line 3", "--network-repeats"]);
    folder.ok("fit in.csv --graph edges.csv --out m.json --network-repeats mean");
}

#[test]
fn no_input_is_ever_overwritten() {
    let folder = Folder::fitted(&Table::faulty(STEPS));
    folder.write("edges.txt", "s0 s1\ns1 s2\n");
    for (original, name, arguments) in [
        ("in.csv", "cleaned.csv", "clean cleaned.csv --out ."),
        ("stations.csv", "flags.csv", "clean in.csv --stations flags.csv --out ."),
        ("edges.txt", "health.csv", "clean in.csv --graph health.csv --out ."),
        ("model.json", "report.html", "clean in.csv --model report.html --out ."),
        ("in.csv", "a.csv", "fit a.csv --out ./a.csv"),
        ("in.csv", "b.csv", "evaluate b.csv --out b.csv"),
        ("model.json", "c.json", "stream --model c.json --state c.json"),
    ] {
        folder.write(name, folder.read(original));
        folder.refuses(arguments, &["would overwrite the input", name]);
        assert_eq!(folder.read(name), folder.read(original));
    }
}

#[test]
fn a_failed_run_leaves_earlier_results_as_they_were() {
    let folder = Folder::with(&Table::faulty(STEPS));
    fs::create_dir_all(folder.path("out/report.html")).unwrap();
    folder.write("out/cleaned.csv", "earlier");
    folder.refuses("clean in.csv --out out", &["report.html"]);
    assert_eq!(folder.read("out/cleaned.csv"), "earlier");
    assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 2);
}

#[test]
fn readings_that_do_not_suit_the_model_are_refused_with_a_remedy() {
    let table = Table::sound(STEPS);
    let folder = Folder::fitted(&table);
    folder.write("renamed.csv", table.text().replace("s3", "new"));
    let clean = |name| format!("clean {name} --model model.json --out out");
    folder.refuses(&clean("renamed.csv"), &["does not know: new", "--ignore-column"]);
    folder.ok(&clean("renamed.csv --ignore-column new"));
    let sparse = Table { rows: table.rows.iter().step_by(2).cloned().collect(), ..table };
    folder.write("sparse.csv", sparse.text());
    folder.refuses(&clean("sparse.csv"), &["2 h apart", "--step 1h"]);
    folder.ok(&clean("sparse.csv --step 1h"));
}

#[test]
fn absent_and_tiny_files_are_errors_and_a_wrong_command_line_is_told_apart() {
    let folder = Folder::with(&Table::sound(1));
    folder.refuses("clean absent.csv --out out", &["absent.csv"]);
    folder.refuses("clean in.csv --out out", &["in.csv", "too little"]);
    for (arguments, phrase) in [
        ("clean in.csv", "--out"),
        ("clean in.csv --out out --sensitivity 11", "0.1 to 10"),
        ("clean in.csv --out out --stations a --graph b", "cannot be used with"),
        ("clean in.csv --out out --time-zone Nowhere", "Europe/Paris"),
        ("demo --sensors 1000000000000", "--sensors"),
    ] {
        let ran = folder.run(arguments, "");
        assert_eq!(ran.code, Some(2));
        assert_says(&ran.stderr, &[phrase]);
    }
}

#[test]
fn every_command_has_an_example() {
    for command in ["demo", "clean", "fit", "stream", "evaluate"] {
        let help = Folder::empty().ok(&format!("{command} --help"));
        assert_says(&help, &["Example", &format!("  gsp {command} ")]);
    }
}

#[test]
fn no_message_passes_a_control_character_on() {
    let mut table = Table::faulty(STEPS);
    table.header.iter_mut().skip(1).for_each(|name| name.push_str("\x1B[2J\u{9B}\x07x"));
    let folder = Folder::with(&table);
    for arguments in ["clean in.csv --out a\x1Bb", "clean in.csv --stations stations.csv --out b"] {
        let ran = folder.run(arguments, "");
        let shown = ran.stdout + &ran.stderr;
        assert_says(&shown, &["[2J"]);
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
    }
}
