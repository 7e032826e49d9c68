//! Times that share no grid.

use gsp_io::{ReadOptions, Setting};

use crate::{JULY_18, after, assert_hourly, cells, has_note, lines, read, read_with, reading};

#[test]
fn senders_on_their_own_minutes_get_their_common_step() {
    // The last sender's times fall on both sides of the half hour.
    for (minutes, jitter) in [([0, 7, 23], 40), ([0, 10, 20], 1), ([5, 20, 29], 100)] {
        let time = |at: usize| after(3600 * (at / 3) + 60 * minutes[at % 3] + at * at % jitter);
        let wide = lines("time,a,b,c", 150, |at| {
            format!(
                "{},{}{}{}",
                time(at),
                ",".repeat(at % 3),
                reading(at % 3, at / 3),
                ",".repeat(2 - at % 3)
            )
        });
        let long = |header| {
            lines(header, 150, |at| {
                format!("{},{},{},V", time(at), ["a", "b", "c"][at % 3], reading(at % 3, at / 3))
            })
        };
        let too_fine = read_with(&wide, &ReadOptions::new().with_step("15min".parse().unwrap()));
        assert!(has_note(too_fine.unwrap().notes(), "about every 1 h"));
        let readings = read(wide).unwrap();
        assert_hourly(&readings, &["a", "b", "c"], 50);
        assert_eq!(readings.labels()[1], "2023-07-18T01:00:00");
        assert!(has_note(readings.notes(), "own moments"));
        for header in ["time,sensor,value,status", "time,who,temp,status"] {
            let other = read(long(header)).unwrap();
            assert_eq!((other.sensors(), other.values()), (readings.sensors(), readings.values()));
        }
    }
}

#[test]
fn a_faster_sensor_keeps_all_its_readings() {
    let slow = |at: usize| if at.is_multiple_of(2) { "7" } else { "" };
    let file = lines("time,slow,fast", 60, |at| {
        format!("{},{},{}", after(1800 * at), slow(at), reading(1, at))
    });
    assert_eq!(read(file).unwrap().step_count(), 60);
}

#[test]
fn a_reading_between_the_steps_does_not_change_the_one_on_them() {
    let file = lines("time,a", 50, |at| format!("{},{}", after(3600 * at), reading(0, at)));
    let readings = read(file + "2023-07-18T05:23:00,-7\n").unwrap();
    assert_hourly(&readings, &["a"], 50);
    assert!(has_note(readings.notes(), "passed over"));
}

#[test]
fn a_change_holds_from_the_next_step_until_the_next_change() {
    let log = "entity_id,state,last_changed\n\
               a,1,2023-07-18T00:00:00Z\na,2,2023-07-18T01:00:01Z\na,unavailable,2023-07-18T02:30:00Z\n\
               a,9,2023-07-18T03:10:00Z\na,3,2023-07-18T03:20:00Z\na,4,2023-07-18T04:20:00Z\nb,5,2023-07-18T00:40:00Z\n";
    let hourly = ReadOptions::new().with_step("1h".parse().unwrap());
    let readings = read_with(log, &hourly).unwrap();
    let gap = f64::NAN;
    assert_eq!(
        cells(readings.values()),
        cells(&[1.0, gap, 1.0, 5.0, 2.0, 5.0, gap, 5.0, 3.0, 5.0])
    );
    assert_eq!(
        (readings.times()[0].value(), readings.labels()[2].as_str()),
        (JULY_18, "2023-07-18T02:00:00Z")
    );
    let wide = "time,a,b\n2023-07-18 00:00,1,5\n2023-07-18 00:10,,6\n2023-07-18 01:50,2,\n2023-07-18 02:10,,7\n";
    assert_eq!(
        read_with(wide, &hourly.with_hold(true)).unwrap().values(),
        [1.0, 5.0, 1.0, 6.0, 2.0, 6.0]
    );
}

#[test]
fn times_without_any_step_are_offered_one_that_suits_them() {
    let file = lines("time,a", 200, |at| {
        format!("{},{}", after(700 * at + at * at * 37 % 650), reading(0, at))
    });
    let error = read(file).unwrap_err();
    let remedy = &error.remedies()[0];
    assert_eq!((remedy.setting(), remedy.value()), (Setting::Step, Some("10min")));
}

#[test]
fn numbered_senders_are_told_apart_by_their_even_times() {
    let line = |at: usize| {
        format!(
            "{},{},{}",
            after(3600 * (at / 3) + [0, 200, 1750][at % 3]),
            1 + at % 3,
            reading(at % 3, at / 3)
        )
    };
    assert_hourly(&read(lines("time,mote,temp", 150, line)).unwrap(), &["1", "2", "3"], 50);
}
