use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, SENSORS, STEPS, Table, assert_says, feed, finish};

const STREAM: &str = "stream --model model.json";

#[test]
fn each_row_is_answered_before_the_next_is_sent() {
    let (truth, input) = (Table::sound(STEPS), Table::faulty(STEPS));
    let folder = Folder::fitted(&truth);
    let mut child = folder.start(&format!("{STREAM} --details"));
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    let mut output = String::new();
    for line in input.text().lines() {
        writeln!(stdin, "{line}").unwrap();
        stdout.read_line(&mut output).unwrap();
    }
    drop(stdin);
    assert_says(&finish(child).stderr, &["Answered 240 rows"]);
    let output = Table::parse(&output);
    assert_eq!(output.column(0), input.column(0));
    assert_eq!(output.header[SENSORS + 1], "s0 stddev");
    for (row, column, flagged) in [(50, 3, "s2"), (90, 5, "s4"), (120, 1, "")] {
        assert!((output.number(row, column) - truth.number(row, column)).abs() < 0.6);
        assert_eq!(output.rows[row].last().unwrap(), flagged);
    }
}

#[test]
fn a_bad_line_is_reported_and_changes_nothing() {
    let input = Table::faulty(STEPS);
    let folder = Folder::fitted(&input);
    let text = input.text();
    let mut lines: Vec<_> = text.lines().collect();
    let unreadable = lines[30].replace(&input.rows[29][2], "oops");
    lines.splice(30..30, ["noise", &unreadable, lines[29], lines[3]]);
    let ran = folder.run(STREAM, &lines.join("\n"));
    assert_eq!((ran.code, ran.stdout), (Some(0), folder.pipe(STREAM, &text)));
    assert_says(
        &ran.stderr,
        &["line 31", "line 32: \"oops\"", "line 33", "line 34", "4 bad lines"],
    );
    assert_eq!(folder.run(&format!("{STREAM} --strict"), &lines.join("\n")).code, Some(3));
}

#[test]
fn a_mistyped_year_does_not_make_every_later_row_too_late() {
    let input = Table::faulty(STEPS);
    let folder = Folder::fitted(&input);
    for row in [0, 40] {
        let (mut mistyped, mut without) = (input.clone(), input.clone());
        mistyped.rows[row][0].replace_range(..4, "2204");
        without.rows.remove(row);
        let ran = folder.run(STREAM, &mistyped.text());
        assert_says(&ran.stderr, &["mistyped"]);
        let mut output = Table::parse(&ran.stdout);
        output.rows.remove(row);
        assert_eq!(output.text(), folder.pipe(STREAM, &without.text()));
    }
}

#[test]
fn columns_keep_their_order_and_absent_sensors_are_added_on_request() {
    let truth = Table::sound(STEPS);
    let folder = Folder::fitted(&truth);
    let input = truth.clone().without(2).reshaped(|row| row[1..].reverse());
    let output = Table::parse(&folder.pipe(&format!("{STREAM} --add-sensors"), &input.text()));
    assert_eq!((&output.header[..SENSORS], &*output.header[SENSORS]), (&input.header[..], "s1"));
    assert!((0..STEPS).all(|row| (output.number(row, SENSORS) - truth.number(row, 2)).abs() < 0.8));
    assert_eq!(Table::parse(&folder.pipe(STREAM, &input.text())).header, input.header);
}

#[test]
fn step_numbers_do_not_pass_for_dates() {
    let mut input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    input.rows.iter_mut().enumerate().for_each(|(step, row)| row[0] = step.to_string());
    let ran = folder.run(STREAM, &input.text());
    assert_eq!(ran.code, Some(1));
    assert_says(&ran.stderr, &["line 2", "--no-time-column"]);
    let output = folder.pipe(&format!("{STREAM} --no-time-column"), &input.text());
    assert_eq!(output.lines().count(), STEPS + 1);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    for arguments in [STREAM, "evaluate - --faults gap", "clean - --out out"] {
        let mut child = folder.start(&format!("{arguments} --quiet"));
        drop(child.stdout.take());
        feed(&mut child, &input.text());
        let ran = finish(child);
        assert_eq!((ran.code, &*ran.stderr), (Some(0), ""));
    }
}

#[test]
fn the_flagged_names_can_be_told_apart_whatever_they_hold() {
    let names = ["a|b", "\"c\" d"];
    let [mut truth, mut input] = [Table::sound(STEPS), Table::sound(STEPS)];
    for (column, name) in [1, 7].into_iter().zip(names) {
        (truth.header[column], input.header[column]) = (name.to_owned(), name.to_owned());
        input.rows[90][column] = "-9999".to_owned();
    }
    let folder = Folder::with(&truth);
    folder.ok("fit in.csv --out model.json");
    let output = Table::parse(&folder.pipe(&format!("{STREAM} --details"), &input.text()));
    let list = output.rows[90].last().unwrap().as_bytes();
    let mut reader = csv::ReaderBuilder::new().delimiter(b'|').from_reader(list);
    let mut flagged: Vec<_> = reader.headers().unwrap().iter().collect();
    flagged.sort_by(|a, b| b.cmp(a));
    assert_eq!(flagged, names);
}
