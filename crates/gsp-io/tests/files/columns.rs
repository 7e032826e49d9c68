//! What each column is taken for.

use gsp_io::{ReadOptions, Setting};

use crate::{
    after, assert_hourly, assert_refused, has_note, lines, read, read_with, reading, written,
};

const PAIRS: [&str; 4] = ["mill temp", "mill rh", "weir temp", "weir rh"];

fn hour(step: usize) -> String {
    after(3600 * step).to_string()
}

/// A line for each step and station, with a column for each quantity. `cells` go before those.
fn by_station(header: &str, cells: impl Fn(usize, usize) -> String) -> String {
    lines(&format!("time,{header},temp,rh"), 1000, |at| {
        let (station, step) = (at / 500, at % 500);
        let [temp, rh] = [0, 1].map(|quantity| reading(2 * station + quantity, step));
        format!("{},{},{temp},{rh}", hour(step), cells(station, step))
    })
}

#[test]
fn each_station_and_quantity_is_a_sensor_under_any_heading() {
    let name = |station: usize| ["mill", "weir"][station];
    for header in ["station", "ort"] {
        let file = by_station(header, |station, _| name(station).to_owned());
        let readings = read(&file).unwrap();
        assert_hourly(&readings, &PAIRS, 500);
        assert_eq!(readings.station_and_quantity(2), Some(("weir", "temp")));
        assert_hourly(&read(written(&readings)).unwrap(), &PAIRS, 500);
        let picked = read_with(&file, &ReadOptions::new().with_quantity("RH")).unwrap();
        assert_eq!(
            (picked.sensors(), picked.values()[1]),
            (&["mill", "weir"].map(String::from)[..], reading(3, 0))
        );
    }
    for header in ["site,field", "ort,art", "location,sensor", "sensor,unit"] {
        let file = lines(&format!("time,{header},value"), 2000, |at| {
            let (sensor, step) = (at / 500, at % 500);
            format!("{},{},{}", hour(step), PAIRS[sensor].replace(' ', ","), reading(sensor, step))
        });
        assert_hourly(&read(&file).unwrap(), &PAIRS, 500);
        let picked = read_with(&file, &ReadOptions::new().with_quantity("rh")).unwrap();
        assert_eq!((picked.sensors().len(), picked.values()[1]), (2, reading(3, 0)), "{header}");
    }
}

#[test]
fn numbers_that_explain_repeated_times_name_stations() {
    let numbered = by_station("probe", |station, _| (7 + station).to_string());
    assert_hourly(&read(numbered).unwrap(), &["7 temp", "7 rh", "8 temp", "8 rh"], 500);
    let placed = by_station("lat,lon", |station, _| format!("5{station}.5,3.25"));
    assert_hourly(&read(placed).unwrap(), &["50.5 temp", "50.5 rh", "51.5 temp", "51.5 rh"], 500);
}

#[test]
fn counters_positions_flags_and_descriptions_are_no_sensors() {
    let header = "station,Latitude (y),Longitude (x),elevation,Climate ID,DOY,temp_qc,sky,MDL";
    let described = by_station(header, |station, step| {
        let sky = ["clear", "fog", "rain"][step * step / 7 % 3];
        format!(
            "{},5{station}.1,3.2,{station}40,60{station},{},{},{sky},0.5",
            ["mill", "weir"][station],
            199 + step / 24,
            step % 3
        )
    });
    assert_hourly(&read(described).unwrap(), &PAIRS, 500);
    for (heading, cell) in [
        ("entry_id", (|step| (500 + step).to_string()) as fn(usize) -> String),
        ("RECORD", |step| (step % 30).to_string()),
        ("lfd", |step| (90 - step).to_string()),
        ("unix_time", |step| (1_689_638_400 + 3600 * step).to_string()),
        ("altitude", |_| "212".to_owned()),
        ("wind", |step| ["N", "NE", "E"][step * step / 7 % 3].to_owned()),
    ] {
        let line = |step| {
            format!("{},{},{},{}", hour(step), cell(step), reading(0, step), reading(1, step))
        };
        let file = lines(&format!("time,{heading},a,b"), 50, line);
        let readings = read(&file).unwrap();
        assert_hourly(&readings, &["a", "b"], 50);
        assert!(has_note(readings.notes(), heading));
        let forced = read_with(&file, &ReadOptions::new().with_column(heading));
        assert!(heading == "wind" || forced.unwrap().sensors().len() == 3);
    }
    let level = lines("time,elevation,NO", 50, |step| {
        format!("{},{},{}", hour(step), reading(0, step), reading(1, step))
    });
    assert_hourly(&read(level).unwrap(), &["elevation", "NO"], 50);
}

#[test]
fn rows_of_units_formats_and_events_are_skipped() {
    let line = |step| format!("{},{},{},\n", hour(step), reading(0, step), reading(1, step));
    let body = |steps: std::ops::Range<usize>| steps.map(line).collect::<String>();
    let file = format!(
        "time,a,b,Host\n20d,14n,14n,5s\n{}2023-07-18T05:21:07,Battery changed,,\n2023-07-18T05:30:00,,,\n\
         UTC,degC,degC,\n2023-07-18T05:41:00\n{}{},,,Logged\n",
        body(0..6),
        body(6..450),
        hour(450)
    );
    assert_hourly(&read(file).unwrap(), &["a", "b"], 450);
    let reordered = format!("time,a,b,\n{}time,b,a,\n{}", body(0..6), body(6..9));
    assert_refused(read(reordered), 8, "the same columns", None);
}

#[test]
fn a_sensor_that_starts_offline_is_not_taken_for_a_remark() {
    let cell = |step| if step < 450 { "offline".to_owned() } else { reading(1, step).to_string() };
    let file = lines("time,a,b", 900, |step| {
        format!("{},{},{}", hour(step), reading(0, step), cell(step))
    });
    assert_refused(read(file), 2, "offline", Some(Setting::MissingMarker));
}

#[test]
fn a_column_of_zones_settles_the_repeated_hour() {
    let file = "site_no\tdatetime\ttz_cd\t1_00010\n9\t2023-11-05 00:00\tEDT\t1\n9\t2023-11-05 01:00\tEDT\t2\n\
                9\t2023-11-05 01:00\tEST\t3\n9\t2023-11-05 02:00\tEST\t4\n\
                site_no\tdatetime\ttz_cd\t2_00010\n15s\t20d\t6s\t14n\n8\t2023-11-05 01:00\tEST\t5\n";
    let readings = read(file).unwrap();
    assert_eq!((readings.step_count(), &readings.values()[4..6]), (4, &[3.0, 5.0][..]));
}

#[test]
fn a_commented_header_is_found_under_titles_with_commas() {
    let line =
        |step| format!("  260,{},{}", after(3600 * step).strftime("%Y%m%d,%k"), reading(0, step));
    let file = lines("Source: a, b\nT = temperature\n\n# STN,YYYYMMDD,   HH,    T\n", 30, line);
    assert_hourly(&read(file).unwrap(), &["260"], 30);
}

#[test]
fn a_sensor_that_is_always_offline_is_a_sensor_if_that_word_is_said_to_be_missing() {
    let file = lines("time,a,b", 30, |step| format!("{},{},offline", hour(step), reading(0, step)));
    assert_eq!(read(&file).unwrap().sensors(), ["a"]);
    assert_eq!(
        read_with(&file, &ReadOptions::new().with_missing_marker("offline")).unwrap().sensors(),
        ["a", "b"]
    );
}
