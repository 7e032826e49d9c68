//! `gsp stream --state`, stopped and started again.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::{Folder, STEPS, Table, assert_says, feed, finish};

const UNBROKEN: &str = "stream --model model.json --details";
const RESUMED: &str = "stream --model model.json --details --state state.json";

fn rows_of(output: &str) -> Vec<String> {
    output.lines().skip(1).map(str::to_owned).collect()
}

/// Kills the stream again and again, each time a little after some rows have come out.
fn answers_under_fire(folder: &Folder, input: &Table, resend_all: bool) -> Vec<String> {
    let mut random = Pcg64::seed_from_u64(3);
    let mut answers: Vec<String> = Vec::new();
    let _ = fs::remove_file(folder.path("state.json"));
    while answers.len() < input.rows.len() {
        let mut child = folder.start(RESUMED);
        let text = input.slice(if resend_all { 0 } else { answers.len() }..).text();
        let mut stdin = child.stdin.take().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        // Paced, so that a kill that comes late on a busy machine still comes before the end.
        std::thread::spawn(move || {
            text.split_inclusive('\n').try_for_each(|line| {
                std::thread::sleep(Duration::from_micros(20));
                stdin.write_all(line.as_bytes())
            })
        });
        let mut output = String::new();
        for _ in 0..random.random_range(0..25) {
            stdout.read_line(&mut output).unwrap();
        }
        std::thread::sleep(Duration::from_micros(random.random_range(0..1500)));
        child.kill().unwrap();
        stdout.read_to_string(&mut output).unwrap();
        let ran = finish(child);
        assert!(
            matches!(ran.code, None | Some(0)) || !ran.stderr.contains("error"),
            "{}",
            ran.stderr
        );
        let mut rows = rows_of(&output);
        // The one row whose answer was in doubt may come twice, if it is sent twice.
        if resend_all && !rows.is_empty() && rows.first() == answers.last() {
            rows.remove(0);
        }
        answers.extend(rows);
    }
    answers
}

#[test]
fn no_kill_loses_a_row_or_changes_an_answer() {
    let timed = Table::faulty(600);
    let folder = Folder::fitted(&timed.slice(..STEPS));
    for input in [timed.clone(), timed.without(0)] {
        let unbroken = rows_of(&folder.pipe(UNBROKEN, &input.text()));
        for resend_all in [false, true] {
            assert_eq!(answers_under_fire(&folder, &input, resend_all), unbroken);
        }
    }
}

/// Runs to the end of the first `stop` rows, and then on the rest or on everything.
#[track_caller]
fn assert_resumes(folder: &Folder, input: &Table, stop: usize, flags: &str) {
    let unbroken = rows_of(&folder.pipe(&format!("{UNBROKEN} {flags}"), &input.text()));
    assert_eq!(unbroken.len(), input.rows.len());
    for start in [stop, 0] {
        let _ = fs::remove_file(folder.path("state.json"));
        let runs = [input.slice(..stop), input.slice(start..)]
            .map(|part| rows_of(&folder.pipe(&format!("{RESUMED} {flags}"), &part.text())));
        assert_eq!(runs.concat(), unbroken, "from row {start}");
    }
}

#[test]
fn what_earlier_rows_showed_of_the_spelling_survives_a_restart() {
    let table = Table::faulty(400);
    let folder = Folder::fitted(&table);
    let relabelled = |label: fn(&str) -> String| {
        let mut table = table.clone();
        table.rows.iter_mut().for_each(|row| row[0] = label(&row[0]));
        table
    };
    // Only the rows before the stop show that the day comes first, or that commas are decimal.
    let day_first = relabelled(|iso| format!("{}/01/2024 {}", &iso[8..10], &iso[11..16]));
    let mut day_first = day_first.slice(300..330);
    day_first.rows[29][0] = "02/03/2024 00:00".to_owned();
    assert_resumes(&folder, &day_first, 29, "");
    let mut commas = table.slice(..30);
    commas.rows[0][1] = "10.5".to_owned();
    commas.rows.iter_mut().flatten().for_each(|cell| *cell = cell.replace('.', ","));
    assert_resumes(&folder, &commas, 10, "");
    assert_resumes(&folder, &relabelled(|iso| iso[11..16].to_owned()), 100, "");
}

#[test]
fn a_restart_tells_the_two_passes_through_the_repeated_hour_apart() {
    let folder = Folder::fitted(&Table::sound(STEPS));
    let mut input = Table::sound(6);
    for (row, hour) in input.rows.iter_mut().zip([0, 1, 2, 2, 3, 4]) {
        row[0] = format!("2024-10-27 0{hour}:00");
    }
    (2..5).for_each(|stop| assert_resumes(&folder, &input, stop, "--time-zone Europe/Paris"));
}

#[test]
fn a_mistyped_time_is_taken_back_across_a_restart() {
    let mut input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    input.rows[40][0].replace_range(..4, "2204");
    (40..43).for_each(|stop| assert_resumes(&folder, &input, stop, ""));
}

#[test]
fn a_new_row_that_looks_like_the_first_is_not_lost() {
    let mut input = Table::sound(STEPS).without(0);
    let folder = Folder::fitted(&input);
    input.rows[100] = input.rows[0].clone();
    assert_resumes(&folder, &input, 100, "");
    assert_resumes(&folder, &input.slice(..101), 100, "");
}

#[test]
fn a_flag_settles_rows_that_cannot_be_told_apart() {
    let table = Table::sound(STEPS).without(0);
    let folder = Folder::fitted(&table);
    let input = table.slice(..10).text();
    let count = |flags: &str| rows_of(&folder.pipe(&format!("{RESUMED} {flags}"), &input)).len();
    assert_eq!([count(""), count(""), count("--resend unanswered")], [10, 0, 10]);
    let ran = folder.run(&format!("{RESUMED} --resend all"), &table.text());
    assert_eq!((ran.code, rows_of(&ran.stdout).len()), (Some(1), 0));
    assert_says(&ran.stderr, &["--resend unanswered"]);
}

#[test]
fn an_answer_that_could_not_be_written_comes_after_the_restart() {
    let timed = Table::sound(STEPS);
    let folder = Folder::fitted(&timed);
    for (input, start) in
        [timed.clone(), timed.without(0)].iter().flat_map(|input| [(input, 0), (input, 5)])
    {
        let _ = fs::remove_file(folder.path("state.json"));
        let mut child = folder.start(RESUMED);
        child.stdin.as_mut().unwrap().write_all(input.slice(..5).text().as_bytes()).unwrap();
        assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().take(6).count(), 6);
        // Another test's child holds a copy of the pipe between its fork and its exec.
        std::thread::sleep(Duration::from_millis(200));
        feed(&mut child, &input.slice(5..6).text());
        finish(child);
        // As if a kill had cut the next line short.
        folder.write("state.json", folder.read("state.json") + "{\"mark\":{\"posi");
        let resumed = rows_of(&folder.pipe(RESUMED, &input.slice(start..).text()));
        assert_eq!(resumed, rows_of(&folder.pipe(UNBROKEN, &input.text()))[5..]);
    }
}

#[test]
fn the_state_stays_small_and_serves_one_stream_at_a_time() {
    let folder = Folder::fitted(&Table::sound(STEPS));
    let mut child = folder.start(RESUMED);
    let (mut stdin, text) = (child.stdin.take().unwrap(), Table::sound(2000).text());
    let feeder = std::thread::spawn(move || stdin.write_all(text.as_bytes()).map(|()| stdin));
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.by_ref().take(2001).count(), 2001);
    assert!(folder.read("state.json").lines().count() < 600);
    folder.refuses(RESUMED, &["state.json is in use"]);
    drop(feeder.join());
    assert_eq!(finish(child).code, Some(0));
    assert_eq!(folder.read("state.json").lines().count(), 1);
}

#[test]
fn of_two_streams_started_together_on_a_new_state_one_runs() {
    let folder = Folder::fitted(&Table::sound(STEPS));
    let header = Table::sound(0).text();
    for round in 0..10 {
        let arguments = format!("{UNBROKEN} --state {round}.json");
        let mut children = [folder.start(&arguments), folder.start(&arguments)];
        // Each keeps its input open until both have either answered the header or given up.
        let answered = children.iter_mut().filter_map(|child| {
            child.stdin.as_mut()?.write_all(header.as_bytes()).ok()?;
            BufReader::new(child.stdout.as_mut()?).lines().next()
        });
        assert_eq!(answered.count(), 1);
        let mut codes = children.map(|child| finish(child).code);
        codes.sort();
        assert_eq!(codes, [Some(0), Some(1)]);
    }
}

#[test]
fn a_line_that_is_cut_off_waits_for_the_restart() {
    let input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    let start = input.slice(..20).text();
    let cut = folder.run(RESUMED, &start[..start.len() - 4]);
    assert_says(&cut.stderr, &["line 21", "cut off"]);
    let answers = [rows_of(&cut.stdout), rows_of(&folder.pipe(RESUMED, &input.text()))].concat();
    assert_eq!(answers, rows_of(&folder.pipe(UNBROKEN, &input.text())));
}

#[test]
fn a_file_that_is_appended_to_gets_one_header() {
    let input = Table::sound(STEPS);
    let folder = Folder::fitted(&input);
    for stop in [0, 10, 10, STEPS] {
        let output = fs::File::options().append(true).create(true).open(folder.path("out.csv"));
        let mut child = folder.command(RESUMED).stdout(output.unwrap()).spawn().unwrap();
        feed(&mut child, &input.slice(..stop).text());
        assert_eq!(finish(child).code, Some(0));
    }
    assert_eq!(folder.read("out.csv"), folder.pipe(UNBROKEN, &input.text()));
}
