use gsp_io::{DateOrder, ReadOptions, Readings, Setting};

use crate::{
    JULY_18, after, assert_hourly, assert_refused, has_note, lines, read, read_with, reading,
    written,
};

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

#[test]
fn a_time_in_several_columns_is_read_and_its_gaps_are_written_alike() {
    for (header, format) in [
        ("YYYYMMDD,HH", "%Y%m%d,%-H"),
        ("YY,MM,DD,hh,mm", "%y,%m,%d,%H,%M"),
        ("YEAR,MO,DY,HR", "%Y,%-m,%-d,%-H"),
        ("Y,M,D,H", "%Y,%-m,%-d,%-H"),
        ("Year,DOY,HHMM", "%Y,%j,%-H00"),
        ("Year,Day,Hour", "%Y,%j,%-H"),
        ("year,month,day,time", "%Y,%m,%d,%H:%M"),
        ("UTC_DATE,UTC_TIME", "%Y%m%d,%H%M"),
        ("Date,Time", "%Y-%m-%d,%H%M%S"),
        ("time", "%Y-%jT%H:%M"),
        ("time", "%y/%m/%d %H:%M"),
        ("time", "%y.%m.%d %H:%M"),
        ("time", "%d/%m/%y %H:%M"),
    ] {
        let line = |step| {
            format!("{},{}", after(3600 * step).strftime(format), reading(0, step))
                .replace(",000,", ",0,")
        };
        let whole = lines(&format!("{header},a"), 60, line);
        assert_hourly(&read(&whole).expect(header), &["a"], 60);
        let newest_first = lines(&format!("{header},a"), 60, |step| line(59 - step));
        assert_hourly(&read(newest_first).unwrap(), &["a"], 60);
        let gap = line(26).replace(&reading(0, 26).to_string(), "");
        let gapped = read(whole.replace(&(line(26) + "\n"), "")).unwrap();
        assert_eq!(written(&gapped), whole.replace(&line(26), &gap), "{header}");
    }
}

#[test]
fn hours_to_24_short_clocks_and_fractions() {
    for (file, label) in [
        ("Year,DOY,HHMM,a\n2023,198,2400,1\n2023,199,10,2\n2023,199,30,3\n", "2023-199 0020"),
        ("Year,DoY,Hour,a\n2023,199,0,1\n2023,199,0.1667,2\n2023,199,0.5,3\n", "2023-199 0.3333"),
    ] {
        let readings = read(file).unwrap();
        assert_eq!((readings.times()[0].value(), seconds(&readings)), (JULY_18, Some(600.0)));
        assert_eq!(readings.labels()[2], label);
    }
    let gapped =
        read("date,hour,a\n20230717,24,1\n20230718,12,2\n20230719,12,3\n20230719,24,5\n").unwrap();
    assert_eq!(gapped.labels()[2], "20230718 24");
    for (label, second) in [
        ("T00.5", 1800.0),
        ("T00,25", 900.0),
        ("T01:30.5", 5430.0),
        (" 10.30", 37_800.0),
        ("T10.30.05", 37_805.0),
    ] {
        let readings = read(file(&[&format!("2023-07-18{label}")])).unwrap();
        assert_eq!(readings.times()[0].value(), JULY_18 + second, "{label}");
    }
    for file in ["Year,DOY,HHMM,a\n2023.0,199.0,0.0,1\n", "time,a\n2023071800.0,1\n"] {
        assert_eq!(read(file).unwrap().times()[0].value(), JULY_18, "{file}");
    }
    let elapsed = read("seconds,a\n30000.0,1\n30000.5,2\n").unwrap();
    assert_eq!(seconds(&elapsed), Some(0.5));
}

#[test]
fn a_wrong_date_order_is_answered_with_the_right_one() {
    let text =
        lines("time,a", 60, |step| format!("{},1", after(3600 * step).strftime("%y/%m/%d %H:%M")));
    let error =
        read_with(text, &ReadOptions::new().with_date_order(DateOrder::DayFirst)).unwrap_err();
    let offered: Vec<_> =
        error.remedies().iter().map(|remedy| (remedy.setting(), remedy.value())).collect();
    assert_eq!(offered, [(Setting::DateOrder, Some("ymd"))]);
}

#[test]
fn an_offset_from_utc_has_the_sign_that_people_mean() {
    for (zone, hours) in [
        ("UTC+1", 1.0),
        ("gmt-5", -5.0),
        ("UTC+05:30", 5.5),
        ("+01:00", 1.0),
        ("CET-1", 1.0),
        ("Etc/GMT+1", -1.0),
    ] {
        let options = ReadOptions::new().with_time_zone(zone).unwrap();
        let readings = read_with(file(&["2023-07-18 00:00"]), &options).unwrap();
        assert_eq!(readings.times()[0].value(), JULY_18 - 3600.0 * hours, "{zone}");
    }
    assert!(ReadOptions::new().with_time_zone("CET+1").is_err());
}

#[test]
fn a_format_takes_what_strptime_takes() {
    for (format, labels, third) in [
        ("%s", ["1689638280", "1689638340", "1689638400", "1689638460"], JULY_18),
        ("%Y-%m", ["2023-05", "2023-06", "2023-07", "2023-08"], JULY_18 - 17.0 * 86_400.0),
        ("%H:%M", ["23:00", "23:30", "00:00", "00:30"], 86_400.0),
        (
            "%F %H %Z",
            [
                "2023-07-18 00 CEST",
                "2023-07-18 01 CEST",
                "2023-07-18 02 CEST",
                "2023-07-18 03 CEST",
            ],
            JULY_18,
        ),
        ("%Y-%j %H%M", ["2023-198 2300", "2023-198 2330", "2023-199 0000", "2023-199 30"], JULY_18),
    ] {
        let options = ReadOptions::new().with_time_format(format);
        let readings = read_with(file(&[labels[0], labels[1], labels[3]]), &options).expect(format);
        assert_eq!(readings.labels(), labels);
        assert_eq!(readings.times()[2].value(), third, "{format}");
    }
    let options = ReadOptions::new().with_time_format("%Y-%j %H%M");
    let split = read_with("Year,DOY,HHMM,a\n2023,198,2400,1\n2023,199,100,2\n", &options).unwrap();
    assert_eq!((split.times()[0].value(), seconds(&split)), (JULY_18, Some(3600.0)));
    assert_refused(
        read_with(file(&["2023-400 0000"]), &options),
        2,
        "%j",
        Some(Setting::TimeFormat),
    );
}
