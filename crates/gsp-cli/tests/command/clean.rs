use crate::support::{Folder, SENSORS, STEPS, Table, assert_says};

const CLEAN: &str = "clean in.csv --stations stations.csv --out out";

fn assert_repaired(cleaned: &Table) {
    let truth = Table::sound(STEPS);
    for (row, column) in [(50, 3), (90, 5), (120, 1)] {
        assert!((cleaned.number(row, column) - truth.number(row, column)).abs() < 0.6);
    }
}

#[test]
fn faults_are_replaced_and_listed_and_all_else_is_unchanged() {
    let input = Table::faulty(STEPS);
    let folder = Folder::with(&input);
    assert_says(&folder.ok(CLEAN), &["8 sensors × 240 steps of 1 h", "1 missing reading"]);
    let [cleaned, estimates, deviations, flags] = ["cleaned", "estimate", "stddev", "flags"]
        .map(|name| folder.table(&format!("out/{name}.csv")));
    for table in [&cleaned, &estimates, &deviations] {
        assert_eq!((&table.header, table.column(0)), (&input.header, input.column(0)));
    }
    assert_repaired(&cleaned);
    assert_eq!(flags.header, ["time", "sensor", "reading", "estimate", "score", "kind", "chance"]);
    let flag_of = |row: usize, column: usize| {
        flags
            .rows
            .iter()
            .find(|flag| flag[0] == input.rows[row][0] && flag[1] == input.header[column])
    };
    assert_eq!(
        [(50, 3), (90, 5)].map(|(row, column)| &flag_of(row, column).unwrap()[5]),
        ["spike", "code"]
    );
    for (row, column) in (0..STEPS).flat_map(|row| (1..=SENSORS).map(move |column| (row, column))) {
        match flag_of(row, column) {
            Some(flag) => assert_eq!(flag[3], cleaned.rows[row][column]),
            None if (row, column) == (120, 1) => {}
            None => assert_eq!(cleaned.number(row, column), input.number(row, column)),
        }
        assert!(deviations.number(row, column) > 0.0 && estimates.rows[row][column].len() <= 8);
    }
    let health = folder.table("out/health.csv");
    assert_eq!(
        health.column(3).iter().map(|count| count.parse::<usize>().unwrap()).sum::<usize>(),
        flags.rows.len()
    );
}

#[test]
fn neighbours_may_come_from_a_graph_or_from_the_readings() {
    let folder = Folder::with(&Table::faulty(STEPS));
    let edges: String = (1..SENSORS).map(|sensor| format!("s{} s{sensor}\n", sensor - 1)).collect();
    folder.write("edges.txt", edges + "s0 spare\n");
    for network in ["--graph edges.txt", ""] {
        folder.ok(&format!("clean in.csv {network} --out out"));
        assert_repaired(&folder.table("out/cleaned.csv"));
    }
}

#[test]
fn any_one_file_may_come_from_standard_input() {
    let folder = Folder::with(&Table::faulty(STEPS));
    folder.ok(CLEAN);
    folder.pipe("clean - --stations stations.csv --out a", &folder.read("in.csv"));
    folder.pipe("clean in.csv --stations - --out b", &folder.read("stations.csv"));
    assert_eq!(folder.read("a/estimate.csv"), folder.read("out/estimate.csv"));
    assert_eq!(folder.read("b/estimate.csv"), folder.read("out/estimate.csv"));
    folder.refuses("clean - --stations - --out c", &["only one file"]);
}

#[test]
fn a_long_table_comes_back_long() {
    let wide = Table::faulty(STEPS);
    let to_long = |wide: &Table| {
        let cells = |row: &Vec<String>| {
            let cell = |column: usize| {
                vec![row[0].clone(), wide.header[column].clone(), row[column].clone()]
            };
            (1..=SENSORS).map(cell).collect::<Vec<_>>()
        };
        let header = ["time", "sensor", "value"].map(String::from).to_vec();
        Table { header, rows: wide.rows.iter().flat_map(cells).collect() }
    };
    let folder = Folder::with(&wide);
    folder.ok(CLEAN);
    folder.pipe("clean - --stations stations.csv --out long", &to_long(&wide).text());
    assert_eq!(folder.table("long/cleaned.csv"), to_long(&folder.table("out/cleaned.csv")));
}

#[test]
fn the_unit_and_the_order_of_columns_do_not_matter() {
    let input = Table::faulty(STEPS);
    let folder = Folder::with(&input);
    folder.ok(CLEAN);
    let mut other = input.reshaped(|row| row[1..].reverse());
    for cell in other.rows.iter_mut().flat_map(|row| &mut row[1..]) {
        if !cell.is_empty() {
            cell.push_str("e-12");
        }
    }
    folder.pipe("clean - --stations stations.csv --out other", &other.text());
    let [plain, other] = ["out", "other"].map(|name| folder.table(&format!("{name}/estimate.csv")));
    for (row, column) in (0..STEPS).flat_map(|row| (1..=SENSORS).map(move |column| (row, column))) {
        let difference = plain.number(row, column) - 1e12 * other.number(row, SENSORS + 1 - column);
        assert!(difference.abs() < 0.002, "{difference}");
    }
}

#[test]
fn an_empty_column_is_estimated_and_an_absent_one_on_request() {
    let truth = Table::sound(STEPS);
    let mut input = truth.clone().without(3);
    input.rows.iter_mut().for_each(|row| row[5].clear());
    let folder = Folder::with(&input);
    assert_says(&folder.run(CLEAN, "").stderr, &["--add-sensors"]);
    assert_eq!(folder.table("out/cleaned.csv").header, input.header);
    folder.ok(&format!("{CLEAN} --add-sensors"));
    let cleaned = folder.table("out/cleaned.csv");
    assert_eq!(cleaned.header[SENSORS], "s2");
    for row in 0..STEPS {
        assert!((cleaned.number(row, 5) - truth.number(row, 6)).abs() < 1.5);
        assert!((cleaned.number(row, SENSORS) - truth.number(row, 3)).abs() < 1.5);
    }
}

#[test]
fn a_stored_model_gives_what_the_learned_one_gave_and_is_left_alone() {
    let folder = Folder::with(&Table::faulty(STEPS));
    folder.ok(CLEAN);
    let [model, estimates] = ["out/model.json", "out/estimate.csv"].map(|name| folder.read(name));
    folder.ok("fit in.csv --stations stations.csv --out fitted.json");
    assert_eq!(folder.read("fitted.json"), model);
    folder.write("out/model.json", format!("{model}\n"));
    folder.ok("clean in.csv --model out/model.json --out out");
    assert_eq!(folder.read("out/estimate.csv"), estimates);
    assert_eq!(folder.read("out/model.json"), format!("{model}\n"));
}

#[test]
fn later_readings_meet_the_daily_cycle_in_phase() {
    let truth = Table::sound(2 * STEPS);
    let folder = Folder::fitted(&truth.slice(..STEPS));
    // Half a day out of step with the first row, and with nothing but the cycle to go by for a day.
    let mut later = truth.slice(STEPS + 12..);
    later.rows.drain(40..64);
    folder.pipe("clean - --model model.json --out out", &later.text());
    let cleaned = folder.table("out/cleaned.csv");
    let error = |row: usize| cleaned.number(row, 1) - truth.number(STEPS + 12 + row, 1);
    assert!((40..64).map(|row| error(row).powi(2)).sum::<f64>() / 24.0 < 2.0_f64.powi(2));
}

#[test]
fn sensitivity_moves_the_number_of_flags_and_strict_the_exit_code() {
    // Spikes from within the noise to well outside it.
    let mut table = Table::faulty(STEPS);
    for size in 1..24 {
        let (row, column) = (10 * size + 3, 1 + size % SENSORS);
        table.rows[row][column] = format!("{:.3}", table.number(row, column) + 0.06 * size as f64);
    }
    let folder = Folder::with(&table);
    let flags = ["1", "10"].map(|sensitivity| {
        let ran = folder.run(&format!("{CLEAN} --quiet --strict --sensitivity {sensitivity}"), "");
        assert_eq!((ran.code, &*ran.stdout, &*ran.stderr), (Some(3), "", ""));
        folder.table("out/flags.csv").rows.len()
    });
    assert!(flags[0] < flags[1], "{flags:?}");
    folder.pipe("clean - --out out --strict --sensitivity 0.2", &Table::sound(STEPS).text());
}

#[test]
fn a_model_decides_which_sensors_are_added() {
    let table = Table::sound(STEPS).without(SENSORS);
    let folder = Folder::fitted(&table);
    folder.write("in.csv", table.without(1).text());
    folder.ok(&format!("{CLEAN} --model model.json --add-sensors"));
    assert_eq!(
        folder.table("out/cleaned.csv").header[1..],
        ["s1", "s2", "s3", "s4", "s5", "s6", "s0"]
    );
}

#[test]
fn a_constant_column_is_kept_and_an_empty_one_is_counted() {
    let mut table = Table::sound(STEPS);
    table.rows.iter_mut().for_each(|row| (row[1], row[2]) = ("21".into(), String::new()));
    let folder = Folder::with(&table);
    assert_says(&folder.ok("clean in.csv --out out"), &[&format!("Empty    {STEPS} cells")]);
    assert_eq!(folder.table("out/cleaned.csv").column(1), ["21"; STEPS]);
    assert_says(&folder.read("out/report.html"), &["Constant, so checked only"]);
}
