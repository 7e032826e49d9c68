//! The readers and writers, on files as people save them.

mod graphs;
mod grid;
mod output;
mod properties;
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
