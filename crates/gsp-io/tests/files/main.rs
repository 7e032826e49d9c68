//! The readers and writers, on files as people save them.

mod columns;
mod graphs;
mod grid;
mod irregular;
mod original;
mod output;
mod properties;
mod several;
mod stations;
mod stream;
mod tables;
mod times;

use gsp_io::{Error, ReadOptions, Readings, Setting};

const NO_SENSORS: &[&str] = &[];

fn read_with(file: impl AsRef<[u8]>, options: &ReadOptions) -> gsp_io::Result<Readings> {
    Readings::from_bytes(file.as_ref(), "in.csv", options)
}

fn read(file: impl AsRef<[u8]>) -> gsp_io::Result<Readings> {
    read_with(file, &ReadOptions::new())
}

/// Values that compare equal where both are missing.
fn cells(values: &[f64]) -> Vec<Option<f64>> {
    values.iter().map(|&value| (!value.is_nan()).then_some(value)).collect()
}

fn written(readings: &Readings) -> String {
    let mut bytes = Vec::new();
    readings.write_like(readings.values(), &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The text of `count` lines after `header`.
fn lines(header: &str, count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).fold(format!("{header}\n"), |text, at| text + &line(at) + "\n")
}

/// The time `seconds` after the start of 18 July 2023.
fn after(seconds: usize) -> jiff::civil::DateTime {
    jiff::civil::date(2023, 7, 18).at(0, 0, 0, 0) + jiff::SignedDuration::from_secs(seconds as i64)
}

const JULY_18: f64 = 1_689_638_400.0;

/// A reading that no other sensor or step has, and that no counter would have.
fn reading(sensor: usize, step: usize) -> f64 {
    (1000 * sensor + step * 37 % 997) as f64 + 0.5
}

/// Checks for `steps` hours from 18 July 2023 with each [`reading`] of these sensors.
#[track_caller]
fn assert_hourly(readings: &Readings, sensors: &[&str], steps: usize) {
    assert_eq!(readings.sensors(), sensors, "{:?}", readings.notes());
    assert_eq!(
        (readings.times()[0].value(), readings.step().unwrap().seconds()),
        (JULY_18, Some(3600.0))
    );
    let row = |step| (0..sensors.len()).map(move |sensor| reading(sensor, step));
    assert_eq!(readings.values(), (0..steps).flat_map(row).collect::<Vec<_>>(), "{sensors:?}");
}

fn has_note(notes: &[String], text: &str) -> bool {
    notes.iter().any(|note| note.contains(text))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(
    result: Result<T, Error>,
    line: u64,
    cause: &str,
    setting: Option<Setting>,
) {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(cause), "{error}");
    assert_eq!(
        (error.file(), error.line(), error.settled_by()),
        (Some("in.csv"), Some(line), setting),
        "{error}"
    );
}
