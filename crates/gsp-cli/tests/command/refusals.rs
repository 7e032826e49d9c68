use std::fs;

use crate::support::{Folder, STEPS, Table, assert_says};

#[test]
fn each_advised_command_has_all_the_flags_and_reads_the_file_rightly() {
    let table = Table::sound(48);
    let text = table.text();
    let relabelled = |label: &dyn Fn(usize) -> String| {
        let mut table = table.clone();
        table.rows.iter_mut().enumerate().for_each(|(at, row)| row[0] = label(at));
        table.text()
    };
    let autumn = relabelled(&|at| {
        let hour = at - usize::from(at > 26);
        format!("2024-10-{} {:02}:00", 26 + hour / 24, hour % 24)
    });
    let outage = relabelled(&|at| format!("2024-0{}-01T{:02}:00", 1 + at / 24 * 2, at % 24));
    let worded = text.replace(&table.rows[5][2], "offline");
    let last_row = text.lines().last().unwrap();
    let cases: [(String, &[&str]); 6] = [
        (worded.clone(), &["--missing offline"]),
        (
            worded.replace(',', ";") + "2024-01-03T00:00:00;1\n",
            &[
                "--decimal point --missing offline --pad-short-rows",
                "--decimal comma --missing offline --pad-short-rows",
            ],
        ),
        (format!("{text}{last_row}1\n"), &["--repeats last", "--repeats first"]),
        (autumn, &["--time-zone Europe/Paris"]),
        (outage, &["--longest-gap 1416"]),
        (
            relabelled(&|at| (5 * at).to_string()).replace("time", "run"),
            &["--time-column run", "--no-time-column"],
        ),
    ];
    let folder = Folder::empty();
    for (content, flags) in cases {
        folder.write("in.csv", content);
        let commands = folder.advice("clean in.csv --out out");
        let expected: Vec<_> =
            flags.iter().map(|flags| format!("clean in.csv --out out {flags}")).collect();
        assert_eq!(commands, expected);
        for command in commands.iter().rev() {
            folder.ok(command);
        }
        assert_eq!(folder.table("out/cleaned.csv").number(20, 4), table.number(20, 4), "{flags:?}");
    }
}

#[test]
fn no_command_is_advised_that_would_merge_sensors_or_invent_years() {
    let table = Table::sound(48);
    let text = table.text();
    let other_station = Table {
        rows: table.rows.iter().map(|row| [&row[..1], &row[2..], &row[1..2]].concat()).collect(),
        ..table.clone()
    };
    let folder = Folder::empty();
    for (content, phrase) in [
        (text.clone() + &other_station.text(), "--sensor-column"),
        (text.replace("2024-01-02T05", "2042-01-02T05"), "mistyped"),
        (
            text.replace(&table.rows[5][2], "off").replace("01-02T05", "01-32T05"),
            "but not past this",
        ),
    ] {
        folder.write("in.csv", content);
        folder.refuses("clean in.csv --out out", &[phrase]);
        assert_eq!(folder.advice("clean in.csv --out out"), [""; 0]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn what_memory_cannot_hold_is_refused() {
    let folder = Folder::empty();
    let scattered: String = (0..20_000).map(|at| format!("{at},s{at},1\n")).collect();
    folder.write("scattered.csv", format!("step,sensor,value\n{scattered}"));
    fs::File::create(folder.path("huge.csv")).unwrap().set_len(3 << 30).unwrap();
    let names: String = (0..500).map(|at| format!(",s{at}")).collect();
    let rows: String = (0..1000).map(|at| format!("{}{}\n", 60 * at, ",1.5".repeat(500))).collect();
    folder.write("stretched.csv", format!("step{names}\n{rows}"));
    for (arguments, phrase) in [
        ("scattered.csv", "nearly every cell empty"),
        ("huge.csv", "more than is free"),
        ("stretched.csv --step 1", "cleaning 59941 steps of 500 sensors"),
    ] {
        let script = format!("ulimit -v 2000000; exec \"$0\" clean {arguments} --out out");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_gsp")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        assert_says(&String::from_utf8_lossy(&output.stderr), &[phrase]);
        assert_eq!(output.status.code(), Some(1));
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
    folder.write("in.csv", folder.read("in.csv") + "2024-01-03T00:00:00,1\n");
    let command = "fit in.csv --graph edges.csv --out m.json";
    assert_eq!(
        folder.advice(command),
        [format!("{command} --pad-short-rows --network-repeats mean")]
    );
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

#[test]
fn a_slip_on_the_command_line_is_named() {
    let folder = Folder::with(&Table::sound(48));
    folder.ok("grid simulate --steps 2 --out grid");
    folder.refuses("clean in.csv stations.csv --out out", &["put --stations before it"]);
    folder.refuses("fit in.csv --out grid", &["a folder"]);
    folder
        .refuses("grid estimate grid/readings.csv grid/case14.m --out out", &["case comes first"]);
    folder.write("bare.csv", "measurement_type,element_type,element,value,std_dev\nv,bus,1,1.0,\n");
    folder.refuses("grid estimate grid/case14.m bare.csv --out out", &["std_dev is missing"]);
    let names = "a,b,c,d,e,f,g,Battery (V)";
    folder.write("wide.csv", format!("{names}\n{}", "1,2,3,4,5,6,7,8\n".repeat(9)));
    folder.refuses("clean wide.csv --ignore-column battery --out out", &["among \"Battery (V)\""]);
}
