use std::io::{self, BufReader, Read};

use gsp_io::{ErrorKind, ReadOptions, RowReader, Setting, Time, limits};

use crate::{assert_refused, cells, has_note};

fn open<R: Read>(input: R, options: &ReadOptions) -> RowReader<BufReader<R>> {
    RowReader::new(BufReader::new(input), "in.csv", &["a", "b"], options).unwrap()
}

/// Stands for a pipe on which nothing more has come yet.
struct Silent;

impl Read for Silent {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::TimedOut.into())
    }
}

#[test]
fn a_row_is_answered_before_anything_follows_it() {
    for end in ["\n", "\r", "\r\n"] {
        let text = format!("Export{end}when;B;new{end}2024-01-01;1,5;9{end}");
        let mut rows = open(text.as_bytes().chain(Silent), &ReadOptions::new());
        let row = rows.next().unwrap().unwrap();
        assert_eq!(cells(row.values()), [None, Some(1.5)]);
        assert_eq!((row.line(), row.label().as_deref()), (3, Some("2024-01-01")));
        assert!(
            has_note(&rows.notes(), "\"new\"")
                && has_note(&rows.notes(), "without a column: \"a\"")
        );
        assert!(matches!(rows.next().unwrap().unwrap_err().kind(), ErrorKind::Io(_)));
        assert!(rows.next().is_none());
    }
}

#[test]
fn a_bad_line_costs_only_itself() {
    let start = &b"step,a,b\nx,\"1,5\",2\n2,\"3\n3,\xCC\xEE\xF1\xF2,1\n4,1\n"[..];
    let endless = io::repeat(b'7').take(limits::MAX_LINE_BYTES + 1);
    let mut rows =
        open(start.chain(endless).chain(&b"\nstep,a,b\n6,1.5,2"[..]), &ReadOptions::new());
    for line in 2..=6 {
        assert_eq!(rows.next().unwrap().unwrap_err().line(), Some(line));
    }
    assert_eq!(rows.next().unwrap().unwrap().values(), [1.5, 2.0]);
    assert!(rows.next().is_none());
}

#[test]
fn the_order_of_dates_is_learnt_and_not_guessed() {
    let text = "time,a,b\n12/01/2024,1,2\n13/01/2024,1,2\n01/02/2024,1,2\n";
    let mut rows = open(text.as_bytes(), &ReadOptions::new());
    assert_refused(rows.next().unwrap(), 2, "day from the month", Some(Setting::DateOrder));
    assert_eq!(rows.last().unwrap().unwrap().time().unwrap().value(), 1_706_745_600.0);
}

#[test]
fn a_restart_in_the_repeated_hour_carries_on() {
    let paris = ReadOptions::new().with_time_zone("Europe/Paris").unwrap();
    let text = "time,a,b\n2024-10-27 02:00,1,2\n".as_bytes();
    let first = open(text, &paris).next().unwrap().unwrap().time().unwrap();
    let mut rows = open(text, &paris);
    rows.resume_after(Time::from_seconds(first.value(), first.utc_offset().unwrap()));
    assert_eq!(rows.next().unwrap().unwrap().time().unwrap().value(), first.value() + 3600.0);
}

#[test]
fn an_unknown_sensor_is_not_taken_for_the_time() {
    let mut rows = open("c,a,b\n7.5,1,2\n".as_bytes(), &ReadOptions::new());
    assert_refused(rows.next().unwrap(), 2, "the time", Some(Setting::TimeColumn));
    let long =
        RowReader::new("time,sensor,value\n".as_bytes(), "in.csv", &["a"], &ReadOptions::new());
    assert_refused(long, 1, "a stream cannot be a long table", None);
    let foreign = RowReader::new("time,x,y\n".as_bytes(), "in.csv", &["a"], &ReadOptions::new());
    assert_refused(foreign, 1, "none of its names", Some(Setting::Header));
}

#[test]
fn the_time_may_follow_a_row_number() {
    let input = "#,\"Date Time, GMT+00:00\",a\n1,2023-07-18 00:00,5\n".as_bytes();
    let mut rows = RowReader::new(input, "in.csv", &["a"], &ReadOptions::new()).unwrap();
    assert_eq!(rows.next().unwrap().unwrap().time().unwrap().value(), crate::JULY_18);
}
