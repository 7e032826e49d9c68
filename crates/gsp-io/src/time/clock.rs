//! From time labels to instants.

use jiff::fmt::strtime;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::spelling::Spelling;
use super::{CELL_BREAK, DAY, SECOND, Ticks, Time, civil_ticks, to_ticks};
use crate::choices::{DateOrder, TimeUnit};
use crate::error::{Error, ErrorKind, Result, Setting};
use crate::options::ReadOptions;
use crate::text::headings;

/// From 30 December 1899 to 1970.
const SPREADSHEET_EPOCH: Ticks = -25_569 * DAY;

/// How the times of one file are written.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Notation {
    Number(TimeUnit),
    Date(Option<DateOrder>),
    TimeOfDay,
    Custom(String),
}

/// A label's time before any zone is applied.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stamp {
    /// A step number, or a time that no zone changes.
    Fixed(Time),
    /// A time with its own offset.
    Offset(Time),
    /// What a local clock showed.
    Local(Ticks),
}

impl Notation {
    /// The notation that `labels`, under `heading`, are written in. The first label leads.
    pub fn detect<'a>(
        mut labels: impl Iterator<Item = &'a str> + Clone,
        heading: &str,
        options: &ReadOptions,
    ) -> Self {
        if let Some(format) = &options.time_format {
            return Self::Custom(format.clone());
        }
        let all = labels.clone();
        let first = labels.next().unwrap_or("");
        let Some(number) = decimal(first) else {
            let has_date = Spelling::parse(first).is_none_or(|spelling| spelling.has_date());
            return if has_date { Self::Date(options.date_order) } else { Self::TimeOfDay };
        };
        if let Some(unit) = options.time_unit {
            return Self::Number(unit);
        }
        let key = headings::key(heading);
        let counts_steps = headings::is_one_of(heading, "step steps index sample row");
        let most = |test: &dyn Fn(&str) -> bool| {
            10 * all.clone().filter(|label| test(label)).count() >= 9 * all.clone().count()
        };
        let is_compact_date = |label: &str| {
            matches!(label.get(..2), Some("19" | "20"))
                && label.bytes().all(|byte| byte.is_ascii_digit())
                && Self::Date(None).read(label).is_some()
        };
        if !counts_steps && is_compact_date(first) && most(&is_compact_date) {
            return Self::Date(None);
        }
        let may_be_date =
            key.starts_with("dat") || all.clone().any(|label| label.contains(['.', ',']));
        Self::Number(match number / SECOND {
            _ if counts_steps => TimeUnit::Steps,
            20_000..80_000 if may_be_date => TimeUnit::SpreadsheetDays,
            100_000_000..100_000_000_000 => TimeUnit::Seconds,
            100_000_000_000..100_000_000_000_000 => TimeUnit::Milliseconds,
            100_000_000_000_000..100_000_000_000_000_000 => TimeUnit::Microseconds,
            100_000_000_000_000_000.. => TimeUnit::Nanoseconds,
            _ => TimeUnit::Steps,
        })
    }

    /// The orders to try for `label`, if neither it nor the user has settled one.
    pub fn open_orders(&self, label: &str) -> &'static [DateOrder] {
        match self {
            Self::Date(None) => {
                Spelling::parse(label).map_or(&[], |spelling| spelling.open_orders(label))
            }
            _ => &[],
        }
    }

    pub fn read(&self, label: &str) -> Option<Stamp> {
        let (local, offset, has_clock) = match self {
            Self::Number(TimeUnit::Steps) => {
                return Some(Stamp::Fixed(Time { ticks: decimal(label)?, offset: None }));
            }
            Self::Number(TimeUnit::SpreadsheetDays) => {
                let seconds = super::nearest(decimal(label)? * 86_400, SECOND);
                (seconds * SECOND + SPREADSHEET_EPOCH, None, true)
            }
            Self::Number(unit) => {
                return Some(Stamp::Fixed(Time {
                    ticks: decimal(label)? / per_second(*unit),
                    offset: Some(0),
                }));
            }
            Self::Date(order) => {
                let spelling =
                    Spelling::parse(label).filter(Spelling::has_date)?.ordered(*order)?;
                (spelling.local_ticks()?, spelling.offset(), spelling.has_clock())
            }
            Self::TimeOfDay => (
                Spelling::parse(label).filter(|spelling| !spelling.has_date())?.local_ticks()?,
                None,
                false,
            ),
            Self::Custom(format) => {
                let fields = strtime::parse(format, shown(label)).ok()?;
                let offset = fields.offset().map(|offset| offset.seconds());
                (civil_ticks(fields.to_datetime().ok()?), offset, fields.hour().is_some())
            }
        };
        Some(match offset {
            Some(seconds) => {
                Stamp::Offset(Time { ticks: local - Ticks::from(seconds) * SECOND, offset })
            }
            None if has_clock => Stamp::Local(local),
            None => Stamp::Fixed(Time { ticks: local, offset: Some(0) }),
        })
    }

    /// The number that stands for `time` in `unit`, in billionths.
    pub(super) fn number(unit: TimeUnit, time: Time) -> Ticks {
        match unit {
            TimeUnit::SpreadsheetDays => (time.local() - SPREADSHEET_EPOCH) / 86_400,
            _ => time.ticks * per_second(unit),
        }
    }

    pub fn note(&self) -> Option<&'static str> {
        Some(match self {
            Self::Number(TimeUnit::Steps) => {
                "The times were read as step numbers, of unknown length."
            }
            Self::Number(TimeUnit::Seconds) => {
                "The times were read as seconds, counted from 1970 as Unix times are."
            }
            Self::Number(TimeUnit::Milliseconds) => {
                "The times were read as milliseconds, counted from 1970 as Unix times are."
            }
            Self::Number(TimeUnit::Microseconds) => {
                "The times were read as microseconds, counted from 1970 as Unix times are."
            }
            Self::Number(TimeUnit::Nanoseconds) => {
                "The times were read as nanoseconds, counted from 1970 as Unix times are."
            }
            Self::Number(TimeUnit::SpreadsheetDays) => {
                "The times were read as a spreadsheet's day numbers."
            }
            Self::Date(Some(DateOrder::DayFirst)) => "Dates were read as day, month, year.",
            Self::Date(Some(DateOrder::MonthFirst)) => "Dates were read as month, day, year.",
            Self::Date(Some(DateOrder::YearFirst)) => "Dates were read as year, month, day.",
            Self::TimeOfDay => {
                "The times have no date, so a new day starts when the clock passes midnight."
            }
            Self::Date(None) | Self::Custom(_) => return None,
        })
    }
}

fn per_second(unit: TimeUnit) -> Ticks {
    match unit {
        TimeUnit::Milliseconds => 1_000,
        TimeUnit::Microseconds => 1_000_000,
        TimeUnit::Nanoseconds => SECOND,
        _ => 1,
    }
}

/// A number in billionths, without the rounding of an `f64`.
pub(crate) fn decimal(text: &str) -> Option<Ticks> {
    let text = text.replacen(',', ".", 1);
    let value = text.parse::<f64>().ok().filter(|value| value.abs() < 1e19)?;
    if text.contains(['e', 'E']) {
        return Some(to_ticks(value));
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let whole: Ticks = whole.parse().unwrap_or(0);
    let fraction = to_ticks(format!("0.{fraction}").parse().ok()?);
    Some(whole * SECOND + if value < 0.0 { -fraction } else { fraction })
}

impl Stamp {
    /// The instant meant. In the hour that occurs twice there are two, the earlier first.
    pub fn instants(self, zone: Option<&TimeZone>, label: &str) -> Result<[Time; 2]> {
        let local = match self {
            Self::Fixed(time) | Self::Offset(time) => return Ok([time; 2]),
            Self::Local(local) => Time { ticks: local, offset: Some(0) },
        };
        let Some(zone) = zone else { return Ok([local; 2]) };
        let at = |offset: jiff::tz::Offset| Time {
            ticks: local.ticks - Ticks::from(offset.seconds()) * SECOND,
            offset: Some(offset.seconds()),
        };
        match zone.to_ambiguous_timestamp(local.civil().ok_or_else(|| not_a_time(label))?).offset()
        {
            AmbiguousOffset::Unambiguous { offset } => Ok([at(offset); 2]),
            AmbiguousOffset::Fold { before, after } => Ok([at(before), at(after)]),
            AmbiguousOffset::Gap { .. } => {
                Err(Error::from(ErrorKind::SkippedTime { value: shown(label) })
                    .ask(Setting::TimeZone))
            }
        }
    }
}

/// Puts a time of day on the day that follows on from `previous`.
pub(crate) fn after_midnights(mut time: Time, previous: Time) -> Time {
    let behind = previous.ticks - time.ticks;
    if time.ticks < DAY && behind > 0 {
        time.ticks += super::nearest(behind, DAY) * DAY;
    }
    time
}

/// A label as one text, however many columns it came from.
pub(crate) fn shown(label: &str) -> String {
    label.replace(CELL_BREAK, " ")
}

pub(crate) fn not_a_time(label: &str) -> Error {
    let error = Error::from(ErrorKind::NotATime { value: shown(label) });
    match Spelling::parse(label) {
        Some(spelling) if spelling.open_orders(label).is_empty() => error,
        Some(_) => error.ask(Setting::DateOrder),
        None if label.contains(char::is_numeric) => error.ask(Setting::TimeFormat),
        None => error,
    }
}

pub(crate) fn ambiguous_date(label: &str) -> Error {
    Error::from(ErrorKind::AmbiguousDate { value: shown(label) }).ask(Setting::DateOrder)
}

pub(crate) fn missing_offset(label: &str) -> Error {
    Error::from(ErrorKind::MissingOffset { value: shown(label) }).ask(Setting::TimeZone)
}
