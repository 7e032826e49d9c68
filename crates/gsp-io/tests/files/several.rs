//! Several files, gzip and workbooks.

use std::fs;
use std::io::Write;
use std::ops::Range;

use gsp_io::{ErrorKind, FilePer, ReadOptions, Readings, Stations};

use crate::{after, assert_hourly, has_note, lines, read, read_with, reading, written};

fn table(header: &str, sensors: &[usize], steps: Range<usize>) -> String {
    lines(header, steps.len(), |at| {
        let values =
            sensors.iter().map(|&sensor| format!(",{}", reading(sensor, steps.start + at)));
        after(3600 * (steps.start + at)).to_string() + &values.collect::<String>()
    })
}

/// A name and a text.
type File = (&'static str, String);

fn read_folder(files: &[File], options: &ReadOptions) -> gsp_io::Result<Readings> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    Readings::read(folder.path(), options)
}

#[test]
fn files_are_stations_where_they_clash_and_periods_where_they_do_not() {
    let one = |sensor, steps| table("time,temp", &[sensor], steps);
    let two = |first, steps| table("time,temp,rh", &[first, first + 1], steps);
    let other = |name| (name, "no table".to_owned());
    let cases: [(&[File], &[&str]); 7] = [
        (
            &[
                ("mill.csv", one(0, 0..40)),
                ("weir.txt", one(1, 0..40)),
                other("README.txt"),
                other("map.png"),
                other(".x.csv"),
            ],
            &["mill", "weir"],
        ),
        (
            &[("mill.csv", two(0, 0..40)), ("weir.csv", two(2, 0..40))],
            &["mill temp", "mill rh", "weir temp", "weir rh"],
        ),
        (
            &[
                ("1.csv", two(0, 0..25)),
                ("2.csv", table("time,rh,temp", &[1, 0], 15..40)),
                ("3.csv", two(0, 0..0)),
            ],
            &["temp", "rh"],
        ),
        (
            &[("x.csv", table("time,a", &[0], 0..40)), ("y.csv", table("when,b", &[1], 0..40))],
            &["a", "b"],
        ),
        (
            &[
                ("mill_2023-07-18.csv", one(0, 0..24)),
                ("mill_2023-07-19.csv", one(0, 24..40)),
                ("weir_2023-07-18.csv", one(1, 0..40)),
            ],
            &["mill", "weir"],
        ),
        (
            &[
                ("mill/202307.csv", one(0, 0..24)),
                ("mill/202308.csv", one(0, 24..40)),
                ("weir/202307.csv", one(1, 0..40)),
            ],
            &["mill", "weir"],
        ),
        (&[("2001.csv", one(0, 0..40)), ("2002.csv", one(1, 0..40))], &["2001", "2002"]),
    ];
    for (files, sensors) in cases {
        let readings = read_folder(files, &ReadOptions::new()).unwrap();
        assert_hourly(&readings, sensors, 40);
        assert_hourly(&read(written(&readings)).unwrap(), sensors, 40);
    }
    let apart = [("mill.csv", one(0, 0..20)), ("weir.csv", one(1, 20..40))];
    let readings = read_folder(&apart, &ReadOptions::new().with_file_per(FilePer::Station));
    assert_eq!(readings.unwrap().sensors(), ["mill", "weir"]);
}

#[test]
fn an_error_names_the_file_that_has_it() {
    let good = table("time,temp", &[0], 0..9);
    let files =
        [("a.csv", good.clone()), ("b.csv", good.replace("07-18T05", "07-32T05")), ("c.csv", good)];
    let error = read_folder(&files, &ReadOptions::new()).unwrap_err();
    assert!(error.file().unwrap().ends_with("b.csv") && error.line() == Some(7), "{error}");
}

#[test]
fn gzip_is_unpacked_to_its_last_member_and_refused_if_cut_off() {
    let text = table("time,a", &[0], 0..40);
    let packed = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let bytes = [packed(&text[..300]), packed(&text[300..])].concat();
    assert_hourly(&read(&bytes).unwrap(), &["a"], 40);
    assert!(matches!(
        read(&bytes[..bytes.len() - 20]).unwrap_err().kind(),
        ErrorKind::Damaged { .. }
    ));
}

/// It has a sheet of notes, one of stations, and one for each station with a title above its table.
const WORKBOOK: &[u8] = include_bytes!("stations.xlsx");

#[test]
fn each_sheet_with_readings_is_a_table() {
    let readings = read(WORKBOOK).unwrap();
    assert_hourly(&readings, &["mill", "weir"], 30);
    assert_eq!(readings.labels()[24], "2023-07-19 00:00:00");
    assert!(has_note(readings.notes(), "not read: \"About\", \"Stations\""));
    assert_hourly(
        &read_with(WORKBOOK, &ReadOptions::new().with_sheet("Mill")).unwrap(),
        &["temp"],
        30,
    );
    let stations =
        Stations::from_bytes(WORKBOOK, "in.xlsx", readings.sensors(), &ReadOptions::new());
    assert_eq!(stations.unwrap().positions(), [Some([48.5, -3.25]), Some([48.125, -3.0])]);
    assert!(read(&WORKBOOK[..WORKBOOK.len() / 2]).is_err());
}
