use gsp_io::{DateOrder, ReadOptions, Readings, Setting};

use crate::{assert_refused, has_note, read, read_with};

fn file(labels: &[&str]) -> String {
    let rows = labels.iter().zip(1..).map(|(label, value)| format!("\"{label}\",{value}\n"));
    format!("time,a\n{}", rows.collect::<String>())
}

fn seconds(readings: &Readings) -> Option<f64> {
    readings.step().unwrap().seconds()
}

#[test]
fn an_absent_hour_is_a_gap_labelled_like_the_others() {
    let spellings = [
        [
            "2024-01-31T22:00:00Z",
            "2024-01-31T23:00:00Z",
            "2024-02-01T00:00:00Z",
            "2024-02-01T01:00:00Z",
        ],
        [
            "2024-01-31 23:00+01:00",
            "2024-02-01 00:00+01:00",
            "2024-02-01 01:00+01:00",
            "2024-02-01 02:00+01:00",
        ],
        ["31/01/2024 22:00", "31/01/2024 23:00", "01/02/2024 00:00", "01/02/2024 01:00"],
        ["1/31/2024 10:00 PM", "1/31/2024 11:00 PM", "2/1/2024 12:00 AM", "2/1/2024 1:00 AM"],
        ["Jan 31, 2024 22:00", "Jan 31, 2024 23:00", "Feb 1, 2024 00:00", "Feb 1, 2024 01:00"],
        ["2024013122", "2024013123", "2024020100", "2024020101"],
        ["1706738400", "1706742000", "1706745600", "1706749200"],
        ["1706738400000", "1706742000000", "1706745600000", "1706749200000"],
        ["45322.916667", "45322.958333", "45323.000000", "45323.041667"],
    ];
    for labels in spellings {
        let readings = read(file(&[labels[0], labels[1], labels[3]])).unwrap();
        assert_eq!(readings.labels(), labels);
        assert_eq!(readings.rows_in_input(), [true, true, false, true]);
        assert_eq!(
            (seconds(&readings), readings.times()[2].value()),
            (Some(3600.0), 1_706_745_600.0)
        );
        assert!(readings.values()[2].is_nan() && has_note(readings.notes(), "inserted as gaps"));
    }
}

#[test]
fn months_midnights_and_step_numbers() {
    let months = read(file(&["2024-01-31", "2024-03-31", "2024-04-30"])).unwrap();
    assert_eq!(months.labels()[1], "2024-02-29");
    let clock = read(file(&["23:30", "23:45", "00:15"])).unwrap();
    assert_eq!(
        (clock.labels()[2].as_str(), clock.times()[3].second_of_day()),
        ("00:00", Some(900.0))
    );
    let steps = read(file(&["0", "5", "15"])).unwrap();
    assert_eq!((steps.labels()[2].as_str(), seconds(&steps)), ("10", None));
}

#[test]
fn clock_changes() {
    let paris = ReadOptions::new().with_time_zone("Europe/Paris").unwrap();
    let autumn =
        file(&["2024-10-27 01:00", "2024-10-27 02:00", "2024-10-27 02:00", "2024-10-27 03:00"]);
    assert_refused(read(&autumn), 4, "clocks may have gone back", Some(Setting::TimeZone));
    let readings = read_with(&autumn, &paris).unwrap();
    assert_eq!(readings.values(), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!(readings.times()[3].second_of_day(), Some(3.0 * 3600.0));

    let spring = file(&["2024-03-31 00:00", "2024-03-31 01:00", "2024-03-31 03:00"]);
    assert!(has_note(read(&spring).unwrap().notes(), "clocks went forward"));
    assert_eq!(read_with(&spring, &paris).unwrap().step_count(), 3);
}

#[test]
fn doubtful_times_are_refused() {
    let open = file(&["01/02/2024", "02/02/2024"]);
    assert_refused(read(&open), 2, "day from the month", Some(Setting::DateOrder));
    let options = ReadOptions::new().with_date_order(DateOrder::DayFirst);
    assert_eq!(seconds(&read_with(&open, &options).unwrap()), Some(86_400.0));

    let mistyped = file(&["2024-01-01", "2024-01-02", "2042-01-03", "2024-01-04"]);
    assert_refused(read(mistyped), 4, "mistyped", Some(Setting::LongestGap));
    assert_refused(read(file(&["2024-02-29", "2024-02-30"])), 3, "not a valid time", None);
    let mixed = file(&["2024-01-01 00:00Z", "2024-01-01 01:00"]);
    assert_refused(read(mixed), 3, "no offset", Some(Setting::TimeZone));
}

#[test]
fn jitter_goes_to_the_nearest_step() {
    let readings =
        read(file(&["10:00:02", "10:09:58", "10:20:01", "10:40:03", "10:49:59"])).unwrap();
    assert_eq!(seconds(&readings), Some(600.0));
    assert_eq!(readings.rows_in_input(), [true, true, true, false, true, true]);
}
