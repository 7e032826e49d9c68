use gsp_io::grid::{Case, MeterTable};
use gsp_io::{ReadOptions, Setting};

use crate::{assert_refused, has_note};

const CASE: &str = "function mpc = three
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [ %% in kW
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t20;
%\t9\t1\t0\t0\t0\t0\t1\t1\t0\t20;
\t2\t1\t800\t-200\t0\t0\t1\t1\t0\t20
];
mpc.gen = [1, 0, 0, Inf, -Inf, 1, 10, 1];
mpc.branch = [1 2 4 8 0 0 0 0 ...
  0 0 1];
mpc.bus_name = {'it''s 50 % ]'; 'b'};
";

const CONVERSIONS: &str = "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3;
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
";

fn case(text: &str) -> gsp_io::Result<Case> {
    Case::from_bytes(text.as_bytes(), "in.csv")
}

fn meters(rows: &str) -> gsp_io::Result<MeterTable> {
    let text = format!("time,measurement_type,element_type,element,side,value,std_dev\n{rows}");
    MeterTable::from_bytes(text.as_bytes(), "in.csv", &ReadOptions::new())
}

#[test]
fn a_case_is_read_with_any_line_ending() {
    for ending in ["\n", "\r\n", "\r"] {
        let case = case(&CASE.replace('\n', ending)).unwrap();
        assert!(case.buses().map(|row| [row[0], row[3]]).eq([[1.0, 0.0], [2.0, -200.0]]));
        assert_eq!(case.generators().next().unwrap()[4], f64::NEG_INFINITY);
        assert_eq!(case.branches().next().unwrap().len(), 11);
        assert_eq!((case.line_of("bus", 2), case.line_of("branch", 1)), (Some(7), Some(10)));
    }
}

#[test]
fn arithmetic_in_a_table_is_matlabs() {
    let cells = "[1 -2 3 - 4 50/4 -2^2 6/sqrt(4) (1 -3) 1d2 2*-3]";
    let case = case(&format!("{CASE}mpc.gen = {cells};")).unwrap();
    let expected = [1.0, -2.0, -1.0, 12.5, -4.0, 3.0, -2.0, 100.0, -6.0];
    assert_eq!(case.generators().next().unwrap(), expected);
}

#[test]
fn ohms_and_kilowatts_are_converted() {
    let case = case(&format!("{CASE}{CONVERSIONS}")).unwrap();
    assert_eq!(case.buses().nth(1).unwrap()[2..4], [0.8, -0.2]);
    assert_eq!(case.branches().next().unwrap()[2..4], [0.1, 0.2]);
    assert!(has_note(case.notes(), "ohms") && has_note(case.notes(), "kW"));
}

#[test]
fn what_could_change_the_network_is_refused_with_its_line() {
    for (code, cause) in [
        ("mpc.bus(:, PD) = mpc.bus(:, PD) * 0.85;", "other code is not run"),
        ("mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e6;", "other code is not run"),
        ("mpc = scale_load(2, mpc);", "other code is not run"),
        ("if 0", "other code is not run"),
        ("mpc.gen = [1 2]';", "other code is not run"),
        ("mpc.dcline = [1 2 1 10 9];", "DC lines"),
        ("mpc.gen = [1 2; 3];", "1 cells where 2"),
        ("mpc.gen = [1 2i];", "a number"),
        ("mpc.gen = [1 2", "to be closed"),
    ] {
        assert_refused(case(&format!("{CASE}{code}")), 13, cause, None);
    }
}

#[test]
fn a_case_that_is_cut_short_is_refused_or_whole() {
    let whole = case(CASE).unwrap();
    for end in 0..CASE.len() {
        assert!(case(&CASE[..end]).ok().is_none_or(|case| case == whole), "{end}");
    }
}

#[test]
fn readings_are_gathered_by_time_however_it_is_spelt() {
    let table = meters(
        "2024-03-01 10:07,p,branch,3,From,72.5,1\n2024-03-01 10:00,v,bus,4,,NaN,\n\
         2024-03-01 10:07:00,V,bus,4.0,None,1.02,0.004\n",
    )
    .unwrap();
    assert_eq!(table.labels(), ["2024-03-01 10:00", "2024-03-01 10:07"]);
    let rows = table.rows(1).map(|row| (row.line, row.measurement_type, row.element, row.side));
    assert!(rows.eq([(2, "p", 3, "from"), (4, "v", 4, "")]));
    assert!(table.rows(0).next().unwrap().value.is_nan());
}

#[test]
fn uneven_times_are_measured_in_median_intervals() {
    let rows = ["10:00", "10:05", "10:10", "10:30"].map(|time| format!("{time},v,bus,1,,1,0.01\n"));
    assert_eq!(meters(&rows.concat()).unwrap().intervals(), [1.0, 1.0, 1.0, 4.0]);
}

#[test]
fn pandapowers_own_table_is_one_snapshot() {
    let text = b",name,measurement_type,element_type,element,value,std_dev,side\n\
        0,,v,bus,1,1.06,0.004,\n1,,p,bus,2,18.3,1.0,\n2,,q,bus,2,30.9,1.0,\n";
    let table = MeterTable::from_bytes(text, "in.csv", &ReadOptions::new()).unwrap();
    assert_eq!(table.labels(), ["1"]);
    assert!(table.rows(0).map(|row| row.value).eq([1.06, 18.3, 30.9]));
}

#[test]
fn a_repeated_row_is_dropped_and_another_value_is_a_second_meter() {
    let table = meters("1,p,bus,2,,5,1\n1,p,bus,2,,5,1\n1,p,bus,2,,6,1\n").unwrap();
    assert!(table.rows(0).map(|row| row.value).eq([5.0, 6.0]));
    assert!(has_note(table.notes(), "Repeats") && has_note(table.notes(), "second meter"));
}

#[test]
fn a_wrong_cell_is_refused_with_its_line() {
    let with = |row: &str| meters(&format!("1,v,bus,1,,1.01,0.004\n1,p,bus,1,,5.5,1\n{row}\n"));
    assert_refused(with("1,p,bus,2.5,,5,1"), 4, "the number of a bus", None);
    assert_refused(with("1,p,bus,2,,high,1"), 4, "not a number", Some(Setting::MissingMarker));
    assert_refused(
        with("1,status,branch,2,,0,\n1,status,branch,2,,1,"),
        5,
        "an earlier line",
        None,
    );
}
