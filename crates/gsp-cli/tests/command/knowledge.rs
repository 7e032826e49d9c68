//! What the user knows or chooses, and what the command says when it is unsure.

use crate::support::{Folder, STEPS, Table, assert_says};

const CLEAN: &str = "clean in.csv --knowledge known.csv --out out";

fn knowing(table: &Table, rules: &str) -> Folder {
    let folder = Folder::with(table);
    folder.write("known.csv", format!("sensor,rule,from,to\n{rules}"));
    folder
}

/// The rows of the table that a list of flags names for a sensor, with this kind.
fn rows_of(flags: &Table, sensor: &str, kind: &str) -> Vec<usize> {
    let is_listed = |time: &str| {
        flags.rows.iter().any(|flag| [&flag[0], &flag[1], &flag[5]] == [time, sensor, kind])
    };
    let table = Table::sound(STEPS);
    (0..STEPS).filter(|&row| is_listed(&table.rows[row][0])).collect()
}

#[test]
fn limits_and_periods_are_obeyed_in_a_table_and_in_a_stream() {
    let input = Table::faulty(STEPS);
    let rules = "s0,limits,,14\ns2,sound,2024-01-03T02:00,2024-01-03T02:00\n\
                 s6,faulty,2024-01-02 03:30,2024-01-02\ns7,faulty,2024-01-10T20:00,\n";
    let folder = knowing(&input, rules);
    folder.ok(CLEAN);
    let flags = folder.table("out/flags.csv");
    let above: Vec<_> =
        (0..STEPS).filter(|&row| row != 120 && input.number(row, 1) > 14.0).collect();
    assert!(above.len() > 5);
    assert_eq!(rows_of(&flags, "s0", "limit"), above);
    assert_eq!(rows_of(&flags, "s6", "marked"), Vec::from_iter(28..48));
    assert_eq!(rows_of(&flags, "s7", "marked"), Vec::from_iter(236..240));

    let streamed =
        folder.pipe("stream --model out/model.json --knowledge known.csv", &input.text());
    for cleaned in [folder.table("out/cleaned.csv"), Table::parse(&streamed)] {
        assert_eq!(cleaned.number(50, 3), input.number(50, 3));
        assert!((0..STEPS).all(|row| cleaned.number(row, 1) <= 14.0));
        assert!((28..48).any(|row| cleaned.number(row, 7) != input.number(row, 7)));
    }
}

#[test]
fn a_star_is_every_sensor_and_a_spreadsheet_may_write_the_file() {
    let folder = Folder::with(&Table::sound(STEPS));
    folder.write("known.csv", "\u{feff}Sensor;Rule;From;To;Why\r\n*;limits;5,5;;frost\r\n;;;;\r\n");
    folder.ok(CLEAN);
    let cleaned = folder.table("out/cleaned.csv");
    assert!((0..STEPS).all(|row| (1..=8).all(|column| cleaned.number(row, column) >= 5.5)));
    assert!(!folder.table("out/flags.csv").rows.is_empty());
}

#[test]
fn a_bad_rule_is_an_error_with_its_line() {
    for (rule, phrase) in [
        ("s9,limits,0,1", "no sensor named"),
        ("s1,limit,0,1", "none of limits"),
        ("s1,limits,2,1", "above the upper limit"),
        ("s1,limits,low,", "not a number"),
        ("s1,limits,0,5,1,5", "too many cells"),
        ("s1,sound,Easter,", "not a time"),
        ("s1,faulty,2024-01-05,2024-01-02", "before it starts"),
    ] {
        knowing(&Table::sound(40), rule).refuses(CLEAN, &["known.csv", "line 2", phrase]);
    }
}

#[test]
fn long_gaps_can_stay_empty_and_all_readings_can_stay() {
    let mut input = Table::faulty(STEPS);
    (150..160).for_each(|row| input.rows[row][2].clear());
    let folder = Folder::with(&input);
    folder.ok("clean in.csv --longest-fill 9 --out short");
    let cleaned = folder.table("short/cleaned.csv");
    let empty =
        |column: usize| (0..STEPS).filter(|&row| cleaned.rows[row][column].is_empty()).count();
    assert_eq!([empty(1), empty(2)], [0, 10]);

    folder.ok("clean in.csv --flag-only --out kept");
    let numbers = |table: &Table| {
        table.rows.concat().iter().map(|cell| cell.parse().ok()).collect::<Vec<Option<f64>>>()
    };
    assert_eq!(numbers(&folder.table("kept/cleaned.csv")), numbers(&input));
    assert_eq!(folder.read("kept/flags.csv"), folder.read("short/flags.csv"));
}

#[test]
fn a_gradual_excursion_is_kept_and_listed_as_suspect() {
    let mut input = Table::sound(STEPS);
    for row in 100..116 {
        let rise = 6.0 * (std::f64::consts::PI * (row - 100) as f64 / 16.0).sin().powi(2);
        input.rows[row][4] = format!("{:.3}", input.number(row, 4) + rise);
    }
    let folder = Folder::with(&input);
    assert_says(&folder.ok("clean in.csv --out out"), &["Suspect"]);
    assert_eq!(folder.table("out/cleaned.csv").number(108, 4), input.number(108, 4));
    let suspects = folder.table("out/suspects.csv");
    assert_eq!(suspects.header, folder.table("out/flags.csv").header);
    assert!(rows_of(&suspects, "s3", "excursion").contains(&108));
    assert!((0..suspects.rows.len()).all(|row| (0.0..=1.0).contains(&suspects.number(row, 6))));
    assert_says(&folder.read("out/report.html"), &["Suspect, and kept"]);
}

#[test]
fn much_replaced_in_one_sensor_is_a_warning_even_when_quiet() {
    let mut input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    for (codes, is_warned) in [(12, false), (13, true)] {
        (STEPS - codes..STEPS).for_each(|row| input.rows[row][4] = "-9999".to_owned());
        for command in ["clean - --out out -q", "stream --model model.json -q"] {
            let ran = folder.run(command, &input.text());
            assert_eq!(ran.code, Some(0));
            assert_eq!(
                ran.stderr.contains("more than 5 %") && ran.stderr.contains("s3"),
                is_warned,
                "{}",
                ran.stderr
            );
        }
    }
}
