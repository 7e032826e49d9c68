//! `gsp grid`, run as its users run it.

#[allow(dead_code, reason = "the tests of the other commands use the rest")]
#[path = "../command/support.rs"]
mod support;

use support::{Folder, Table, assert_says};

const ESTIMATE: &str = "grid estimate sim/case14.m in.csv --out out";

/// With a simulation in `sim`, and its readings as `in.csv` after `change` to each row.
fn simulated(flags: &str, change: impl Fn(&mut Vec<String>)) -> Folder {
    let folder = Folder::empty();
    folder.ok(&format!("grid simulate --out sim {flags}"));
    let mut readings = folder.table("sim/readings.csv");
    readings.rows.iter_mut().for_each(change);
    folder.write("in.csv", readings.text());
    folder
}

/// The median error of the magnitudes, and that of the angles.
fn errors(folder: &Folder) -> [f64; 2] {
    let [found, truth] = ["out/buses.csv", "sim/truth.csv"].map(|name| folder.table(name));
    assert_eq!((&found.header[..4], found.column(1)), (&truth.header[..], truth.column(1)));
    [2, 3].map(|column| {
        let error = |row| (found.number(row, column) - truth.number(row, column)).abs();
        let mut errors: Vec<f64> = (0..truth.rows.len()).map(error).collect();
        errors.sort_by(f64::total_cmp);
        errors[errors.len() / 2]
    })
}

#[test]
fn two_commands_show_the_whole_thing() {
    let folder = Folder::empty();
    let advice = folder.ok("grid simulate --out sim");
    let ran = folder.run(advice.split_once("\n  gsp ").unwrap().1, "");
    assert!(ran.code == Some(0) && !ran.stderr.contains("warning"), "{}", ran.stderr);
    assert_says(&ran.stdout, &["14 buses and 20 branches, at 60 times", "of 4,920 readings"]);
    assert_says(&folder.read("sim/report.html"), &["Check first", "<title>Bus 14</title>"]);

    let [planted, flags] = ["sim/planted.csv", "sim/flags.csv"].map(|name| folder.table(name));
    let mut found = 0;
    for (row, flag) in flags.rows.iter().enumerate() {
        if let Some(plant) = planted.rows.iter().position(|plant| plant[..6] == flag[..6]) {
            let miss = flags.number(row, 6) - planted.number(plant, 6);
            found += usize::from(miss.abs() <= 4.0 * flags.number(row, 7));
        }
    }
    // One planted error in twelve is by chance too small to tell from noise.
    let [flags, planted] = [flags, planted].map(|table| table.rows.len());
    assert!(100 * found > 97 * flags && 100 * found > 85 * planted, "{found}, {flags}, {planted}");
}

#[test]
fn snapshots_are_near_the_truth_and_tracking_is_nearer() {
    let folder = simulated("", |_| {});
    folder.ok(ESTIMATE);
    let alone = errors(&folder);
    assert!(alone[0] < 0.002 && alone[1] < 0.1, "{alone:?}");
    let branches = folder.table("out/branches.csv");
    assert!((branches.number(0, 4) - 156.9).abs() < 3.0, "{:?}", branches.rows[0]);
    // The outage is reported once, and holds for the last third of the times.
    assert_eq!(branches.column(8).iter().filter(|&&status| status == "0").count(), 20);
    folder.ok(&format!("{ESTIMATE} --track"));
    let tracked = errors(&folder);
    assert!(tracked[0] < 0.8 * alone[0] && tracked[1] < 0.8 * alone[1], "{tracked:?}");
}

#[test]
fn the_results_depend_on_neither_the_threads_nor_the_order_of_the_times() {
    let folder = simulated("--missing 0.2", |_| {});
    let buses = |threads| {
        let ran = folder.command(ESTIMATE).env("RAYON_NUM_THREADS", threads).output().unwrap();
        assert!(ran.status.success());
        folder.read("out/buses.csv")
    };
    let (first, mut readings) = (buses("1"), folder.table("in.csv"));
    readings.rows.sort_by_key(|row| row[0].clone());
    folder.write("in.csv", readings.text());
    assert!(first == buses("3"));
}

#[test]
fn an_unreported_outage_is_named() {
    let folder = Folder::empty();
    let told = folder.ok("grid simulate --out sim --steps 9 --bad 0 --outage unreported");
    let branch = told.split_once("Branch ").unwrap().1.split(' ').next().unwrap();
    let ran = folder.run("grid estimate sim/case14.m sim/readings.csv --strict --out out", "");
    assert_eq!(ran.code, Some(3));
    assert_says(&ran.stderr, &[&format!("Branch {branch},"), "out of service at 3 times from 7"]);
    assert_eq!(folder.table("out/times.csv").column(5)[5..], ["", branch, branch, branch]);
}

#[test]
fn a_bus_that_is_not_determined_is_named_and_left_empty() {
    let folder = simulated("--steps 2 --bad 0", |row| {
        if matches!((&*row[2], &*row[3]), ("bus", "7" | "8") | ("branch", "14")) {
            row[5].clear();
        }
    });
    let ran = folder.run(&format!("{ESTIMATE} --no-zero-injections"), "");
    assert_says(&ran.stderr, &["do not determine bus 8."]);
    let buses = folder.table("out/buses.csv");
    assert_eq!(buses.rows[7][1..], ["8", "", "", "", "", "", "", "undetermined"]);
    assert_eq!(buses.rows[6][8], "estimated");
}

#[test]
fn a_time_that_does_not_converge_stops_no_other() {
    let folder = simulated("--steps 3 --bad 0 --outage none", |row| {
        if row[0] == "2" && row[1] == "v" {
            row[5] = "1e6".to_owned();
        }
        if row[0] == "2" && row[1] != "v" {
            row[5] = format!("{}e12", row[5].replace('e', ""));
        }
    });
    for flags in ["", "--track"] {
        let ran = folder.run(&format!("{ESTIMATE} {flags}"), "");
        assert_eq!(ran.code, Some(0), "{}", ran.stderr);
        assert_says(&ran.stderr, &["did not converge at 1 of 3 times"]);
        let statuses = ["converged", "not converged", "converged"];
        assert_eq!(folder.table("out/times.csv").column(1), statuses);
        assert_eq!(folder.table("out/buses.csv").rows[14][..4], ["2", "1", "", ""]);
    }
}

#[test]
fn pandapowers_sign_of_injections_is_pointed_out() {
    let folder = simulated("--steps 4", |row| {
        if row[2] == "bus" && row[1] != "v" {
            row[5] = (-row[5].parse::<f64>().unwrap()).to_string();
        }
    });
    let warning = "the sign of P and Q at buses is reversed";
    assert_says(&folder.run(ESTIMATE, "").stderr, &[warning]);
    assert_says(&folder.read("out/report.html"), &[warning]);
}

#[test]
fn wrong_input_is_refused_with_its_line_and_nothing_is_written() {
    let folder = simulated("--steps 1", |_| {});
    let readings = folder.table("in.csv");
    for (column, cell, cause) in [(3, "99", "no bus 99"), (6, "0", "std_dev is 0")] {
        let mut wrong: Table = readings.clone();
        wrong.rows[4][column] = cell.to_owned();
        folder.write("in.csv", wrong.text());
        folder.refuses(ESTIMATE, &["in.csv, line 6", cause]);
    }
    let case = folder.read("sim/case14.m");
    folder.write("sim/case14.m", case.replace("\t13\t14\t", "\t13\t15\t"));
    folder.refuses(ESTIMATE, &["case14.m, line 48", "there is no bus 15"]);
    assert!(!folder.path("out").exists());
}

#[test]
fn a_cell_that_is_no_number_gets_a_command_that_reads_it() {
    let folder = simulated("--steps 1", |row| {
        if row[1] == "v" && row[3] == "9" {
            row[5] = "offline".to_owned();
        }
    });
    folder.refuses(ESTIMATE, &["line 26", "--out out --missing offline"]);
    assert_says(&folder.ok(&format!("{ESTIMATE} --missing offline")), &["of 81 readings"]);
}

#[test]
fn no_file_of_the_users_is_overwritten() {
    let folder = simulated("--steps 1", |_| {});
    folder.write("readings.csv", "mine");
    folder.refuses("grid simulate --out .", &["would overwrite"]);
    folder.write("flags.csv", folder.read("in.csv"));
    folder.refuses("grid estimate sim/case14.m flags.csv --out .", &["would overwrite"]);
    assert_eq!(folder.read("readings.csv"), "mine");
}

#[test]
fn a_label_stays_text_in_the_report_and_the_tables() {
    let folder = simulated("--steps 1", |row| row[0] = "=<b>1".to_owned());
    folder.pipe("grid estimate sim/case14.m - --out out", &folder.read("in.csv"));
    assert_says(&folder.read("out/report.html"), &["=&lt;b&gt;1"]);
    assert_eq!(folder.table("out/buses.csv").rows[0][0], "'=<b>1");
}
