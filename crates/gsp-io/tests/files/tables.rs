use gsp_io::{DecimalMark, ErrorKind, Layout, ReadOptions, Repeats, Setting};

use crate::{assert_refused, cells, has_note, read, read_with, written};

#[test]
fn every_way_of_saving_gives_the_same_table() {
    let files = [
        "time,001,b\n2024-01-01,1.5,\n2024-01-02,-2,4\n",
        "\u{FEFF}\"time\",\"001\",\"b\"\r\n\"2024-01-01\",\"1,5\",NA\r\n2024-01-02,-2,4",
        "sep=;\rZeit;001;b\r01.01.2024;1,5;-\r02.01.2024;−2;4\r",
        "Report,,\nExported:,2024-03-01,\n,,\ntime,001,b\n,°C,m²\n2024-01-01,1.5,null\n,,\n2024-01-02,-2,4\nTotal,-0.5,4\nEnd of report\n",
        " time | 001 | b \n 2024-01-02 | -2 | 4 \n 2024-01-01 | 1.5 | NaN \n2024-01-02|-2|4\n",
        "# time 001 b\n2024-01-01  1.5  nan\n2024-01-02  -2   4\n",
        "time 001 b\n2024-01-01 00:00 1.5 NA\n2024-01-02 00:00 -2 4\n",
        "001 b\n2024-01-01 1.5 NA\n2024-01-02 -2 4\n",
        ",time,001,b,\n0,2024-01-01,1.5,,\n,time,001,b,\n1,2024-01-02,-2,4,\n",
        "001\tb\twhen\tnotes\n1.5\t#N/A\t1 Jan 2024\tcleaned\n-2\t4\t2 Jan 2024\t\n",
        "year,month,day,=\"001\",b\n2024,1,1,1.5,\n2024,1,2,-2,4\n",
        "time,sensor,value\n2024-01-01,001,1.5\n2024-01-02,001,-2\n2024-01-02,b,4\n",
        "Station ID;unit;temp;date\n001;C;-2;2024-01-02\nb;C;4;2024-01-02\n001;C;1,5;2024-01-01\n",
    ];
    for file in files {
        let readings = read(file).unwrap_or_else(|error| panic!("{file}\n{error}"));
        assert_eq!(readings.sensors(), ["001", "b"], "{file}");
        assert_eq!(cells(readings.values()), [Some(1.5), None, Some(-2.0), Some(4.0)], "{file}");
        assert_eq!(readings.times()[1].value(), 1_704_153_600.0, "{file}");
    }
}

#[test]
fn encodings() {
    let latin = read(b"step,M\xFChle\n1,2\n").unwrap();
    assert_eq!(latin.sensors(), ["Mühle"]);
    assert!(has_note(latin.notes(), "Windows-1252"));
    let cyrillic = b"step,\xCC\xEE\xF1\xF2\n1,2\n";
    assert_refused(read(cyrillic), 1, "not valid UTF-8", Some(Setting::Encoding));
    let options = ReadOptions::new().with_encoding("windows-1251").unwrap();
    assert_eq!(read_with(cyrillic, &options).unwrap().sensors(), ["Мост"]);
    assert!(matches!(read(b"PK\x03\x04").unwrap_err().kind(), ErrorKind::NotText { .. }));
}

#[test]
fn each_ambiguity_names_the_option_that_settles_it() {
    let new = ReadOptions::new;
    let cases: [(&str, u64, Setting, ReadOptions, &[f64]); 8] = [
        (
            "step;a\n1;1.234\n",
            2,
            Setting::DecimalMark,
            new().with_decimal_mark(DecimalMark::Comma),
            &[1234.0],
        ),
        ("101,102\n1.5,2.5\n", 1, Setting::Header, new().with_header_line(1), &[1.5, 2.5]),
        (
            "x,a\n1,7\n2,5\n3,6\n",
            1,
            Setting::TimeColumn,
            new().with_time_column("x"),
            &[7.0, 5.0, 6.0],
        ),
        (
            "T,a\n9,7\n2,5\n",
            1,
            Setting::TimeColumn,
            new().without_time_column(),
            &[9.0, 7.0, 2.0, 5.0],
        ),
        ("step,a\n1,1\n1,2\n1,6\n", 3, Setting::Repeats, new().with_repeats(Repeats::Mean), &[3.0]),
        (
            "step,a\n1,1\n2,off\n3,2\n",
            3,
            Setting::MissingMarker,
            new().with_missing_marker("off"),
            &[1.0, f64::NAN, 2.0],
        ),
        (
            "step,a,b\n1,1,2\n2,3\n",
            3,
            Setting::PadShortRows,
            new().with_pad_short_rows(true),
            &[1.0, 2.0, 3.0, f64::NAN],
        ),
        (
            "step,probe,p\n1,7,1.5\n1,8,2.5\n",
            3,
            Setting::Layout,
            new().with_layout(Layout::Long),
            &[1.5, 2.5],
        ),
    ];
    for (file, line, setting, options, expected) in cases {
        let error = read(file).expect_err(file);
        assert_eq!((error.line(), error.settled_by()), (Some(line), Some(setting)), "{error}");
        assert_eq!(cells(read_with(file, &options).unwrap().values()), cells(expected), "{file}");
    }
}

#[test]
fn damage_is_refused_at_its_line() {
    assert_refused(read("step,a,b\n1,1,2\n2,1,5,2\n"), 3, "4 cells where 3", None);
    assert_refused(read("step,a,a\n1,1,2\n"), 1, "used twice", None);
    assert_refused(read("step,a\r1,2\r2,\"3\r3,4\r"), 3, "quotation mark", None);
    assert_refused(
        read("step;a\n1;1,5\n2;2.5\n"),
        3,
        "another decimal mark",
        Some(Setting::DecimalMark),
    );
    assert_refused(read("id,2024-01-01,2024-01-02\na,1,2\n"), 1, "across the page", None);
    assert_refused(
        read("step,a,\n1,2,\n2,3,4\n"),
        3,
        "name is missing",
        Some(Setting::IgnoreColumn),
    );
    for file in ["", "time,a\n", "step,a\n1,NA\n"] {
        assert!(matches!(read(file).unwrap_err().kind(), ErrorKind::Empty { .. }), "{file}");
    }
}

#[test]
fn without_times_an_empty_row_is_a_gap() {
    let readings = read("a,b\n5,2\n,\n\n3,4\n,\n").unwrap();
    assert_eq!(written(&readings), "a,b\n5,2\n,\n3,4\n");
    assert_eq!(written(&read("a\n1,5\n\n0,25\n").unwrap()), "a\n1.5\n\"\"\n0.25\n");
}

#[test]
fn names_typed_in_two_ways_are_joined_or_pointed_out() {
    let readings = read("step,sensor,value\n1,é,1\n2,e\u{301},2\n3,É,3\n").unwrap();
    assert_eq!(readings.sensors(), ["é", "É"]);
    assert!(has_note(readings.notes(), "look alike"));
}

#[test]
fn lookalike_layouts_are_not_misread() {
    assert_eq!(
        read("step,Sensor (A),Sensor (B)\n1,1,2\n2,1,3\n").unwrap().values(),
        [1.0, 2.0, 1.0, 3.0]
    );
    assert_refused(read("a,a,b\n1,off,5\n4,2,5\n3,2,1\n"), 1, "used twice", None);
    assert_refused(
        read("2024-01-0x,1.5\n2024-01-02,2\n2024-01-03,2\n"),
        1,
        "names or readings",
        Some(Setting::Header),
    );
    let hours: String = (22..40).map(|hour| format!("{},1.5\n", hour % 24)).collect();
    assert_refused(
        read(format!("hour,a\n{hours}")),
        1,
        "holds the time",
        Some(Setting::TimeColumn),
    );
    assert_eq!(read("time,a\n,-\n2024-01-01,1\n").unwrap().values(), [1.0]);
}

#[test]
fn a_small_file_cannot_claim_a_huge_table() {
    let options = ReadOptions::new().with_longest_gap(u64::MAX);
    let error = read_with("step,a\n1,1\n2,1\n1000000000000,1\n", &options).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::TooLarge { what: "rows", .. }), "{error}");
}
