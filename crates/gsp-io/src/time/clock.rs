//! From time labels to instants.

use jiff::fmt::temporal::Pieces;
use jiff::tz::{AmbiguousOffset, TimeZone};

use super::spelling::{ClockStyle, DateStyle, Spelling};
use super::{CELL_BREAK, DAY, SECOND, Ticks, Time, civil_ticks, format, to_ticks, zone};
use crate::choices::{DateOrder, TimeUnit};
use crate::error::{Error, ErrorKind, Quoted, Result, Setting};
use crate::options::ReadOptions;
use crate::text::headings::{self, DAY_OF_YEAR, YEAR};

/// From 30 December 1899 to 1970.
const SPREADSHEET_EPOCH: Ticks = -25_569 * DAY;

/// How the times of one file are written.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Notation {
    Number(TimeUnit),
    Date(DateStyle),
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
    /// The notation that `labels`, under `headings`, are written in. The first label leads.
    pub fn detect<'a>(
        mut labels: impl Iterator<Item = &'a str> + Clone,
        headings: &[String],
        options: &ReadOptions,
    ) -> Self {
        if let Some(format) = &options.time_format {
            return Self::Custom(format.clone());
        }
        let all = labels.clone();
        let first = labels.next().unwrap_or("");
        let Some(number) = decimal(first) else {
            let has_date = Spelling::parse(first).is_none_or(|spelling| spelling.has_date());
            return if has_date {
                Self::Date(date_style(all, headings, options))
            } else {
                Self::TimeOfDay
            };
        };
        if let Some(unit) = options.time_unit {
            return Self::Number(unit);
        }
        let heading = &headings[0];
        let key = headings::key(heading);
        let counts_steps = headings::is_one_of(heading, "step steps index sample row");
        let most = |test: &dyn Fn(&str) -> bool| {
            10 * all.clone().filter(|label| test(label)).count() >= 9 * all.clone().count()
        };
        let is_compact_date = |label: &str| {
            matches!(label.get(..2), Some("19" | "20"))
                && label.bytes().all(|byte| byte.is_ascii_digit())
                && Self::Date(DateStyle::default()).read(label).is_some()
        };
        if !counts_steps && is_compact_date(first) && most(&is_compact_date) {
            return Self::Date(DateStyle::default());
        }
        // The unit may be in brackets, which are otherwise no part of a heading's words.
        let names_unit = |units| headings::has_word(&heading.replace(['(', '['], " "), units);
        let in_seconds = names_unit("s sec secs second seconds sekunden");
        let may_be_date =
            !names_unit("ms millis milliseconds us min minutes h hours elapsed uptime")
                && (key.starts_with("dat") || all.clone().any(|label| label.contains(['.', ','])));
        Self::Number(match number / SECOND {
            _ if counts_steps => TimeUnit::Steps,
            ..100_000_000 if in_seconds => TimeUnit::Seconds,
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
            Self::Date(style @ DateStyle { order: None, .. }) if iso(label).is_none() => {
                Spelling::split(label, *style).map_or(&[], |spelling| spelling.open_orders(label))
            }
            _ => &[],
        }
    }

    pub fn order(&self) -> Option<DateOrder> {
        if let Self::Date(style) = self { style.order } else { None }
    }

    /// This notation with day, month and year in `order`.
    pub fn with_order(&self, order: Option<DateOrder>) -> Self {
        match self {
            Self::Date(style) => Self::Date(DateStyle { order, ..*style }),
            other => other.clone(),
        }
    }

    /// Whether a time does not say which day it is on.
    pub fn lacks_date(&self) -> bool {
        match self {
            Self::Custom(pattern) => format::lacks_date(pattern),
            other => *other == Self::TimeOfDay,
        }
    }

    /// A label as one text: `2024-1-31 5:0` from five columns, `31.01.2024 05:00` from two.
    pub fn one_text(&self, label: &str) -> String {
        let style = if let Self::Date(style) = self { *style } else { DateStyle::default() };
        let mut parts: Vec<_> = label.split(CELL_BREAK).map(str::to_owned).collect();
        let date_length = if style.day_of_year { 2 } else { 3 };
        let has_year = parts[0].bytes().all(|byte| byte.is_ascii_digit()) && parts[0].len() <= 4;
        if !has_year || parts.len() < date_length {
            return parts.join(" ");
        }
        if style.day_of_year {
            parts[1] = format!("{:0>3}", parts[1]);
        }
        if let (ClockStyle::HourMinute, Some(clock)) = (style.clock, parts.get_mut(date_length)) {
            *clock = format!("{clock:0>4}");
        }
        let (date, clock) = parts.split_at(date_length);
        format!("{} {}", date.join("-"), clock.join(":")).trim_end().to_owned()
    }

    /// The error for a `label` that cannot be read.
    pub fn refuse(&self, label: &str) -> Error {
        let Self::Custom(pattern) = self else { return not_a_time(label) };
        let cause = format::read(pattern, label).err().unwrap_or_default();
        let reason = format!(" in the format {}: {cause}", Quoted(pattern));
        Error::from(ErrorKind::NotATime { value: shown(label), reason }).ask(Setting::TimeFormat)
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
            Self::Date(style) => iso(label).or_else(|| {
                let spelling = Spelling::parse_as(label, *style).filter(Spelling::has_date)?;
                Some((spelling.local_ticks()?, spelling.offset(), spelling.has_clock()))
            })?,
            Self::TimeOfDay => (
                Spelling::parse(label).filter(|spelling| !spelling.has_date())?.local_ticks()?,
                None,
                false,
            ),
            Self::Custom(pattern) => format::read(pattern, label).ok()?,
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
            Self::Date(style) => match style.order? {
                DateOrder::DayFirst => "Dates were read as day, month, year.",
                DateOrder::MonthFirst => "Dates were read as month, day, year.",
                DateOrder::YearFirst => "Dates were read as year, month, day.",
            },
            Self::TimeOfDay => {
                "The times have no date, so a new day starts when the clock passes midnight."
            }
            Self::Custom(_) => return None,
        })
    }
}

/// ISO 8601, by jiff: what the clock showed, its offset, and whether there is a time of day.
fn iso(label: &str) -> Option<(Ticks, Option<i32>, bool)> {
    // Failing is slow, and most other spellings differ here.
    if label.as_bytes().get(4) != Some(&b'-') || label.contains(CELL_BREAK) {
        return None;
    }
    let pieces = Pieces::parse(label).ok()?;
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    let offset = pieces.to_numeric_offset().map(|offset| offset.seconds());
    Some((civil_ticks(civil), offset, pieces.time().is_some()))
}

/// What the headings and the numbers of a time in several columns say about it.
fn date_style<'a>(
    labels: impl Iterator<Item = &'a str>,
    headings: &[String],
    options: &ReadOptions,
) -> DateStyle {
    let is = |at: usize, known| {
        headings.get(at).is_some_and(|name| headings::is_one_of(&headings::bare(name), known))
    };
    let starts_with_year = headings.len() > 1 && is(0, YEAR);
    let day_of_year = starts_with_year && (is(1, DAY_OF_YEAR) || is(1, "day dd dy"));
    let clock_at = if starts_with_year { 3 - usize::from(day_of_year) } else { 1 };
    let mut style = DateStyle { order: options.date_order, day_of_year, ..DateStyle::default() };
    let mut labels = labels.take(10_000).peekable();
    if starts_with_year && labels.peek().is_some_and(|label| label.find(CELL_BREAK) == Some(2)) {
        style.order = Some(DateOrder::YearFirst);
    }
    if headings.len() != clock_at + 1 {
        return style;
    }
    let clocks: Vec<_> = labels.filter_map(|label| label.split(CELL_BREAK).nth(clock_at)).collect();
    let fractions = || clocks.iter().filter_map(|clock| Some(clock.split_once(['.', ','])?.1));
    let longest = clocks.iter().map(|clock| clock.len()).max().unwrap_or(0);
    style.clock = if clocks.iter().any(|clock| decimal(clock).is_none()) {
        ClockStyle::Plain
    } else if fractions().next().is_some() {
        // `10.30` is a clock in some countries.
        let is_minutes = fractions().all(|digits| digits.len() == 2 && digits < "60")
            && !fractions().all(|digits| matches!(digits, "00" | "50"));
        if is_minutes { ClockStyle::Plain } else { ClockStyle::DecimalHours }
    } else if is(clock_at, "hhmmss") || longest > 4 {
        ClockStyle::HourMinuteSecond
    } else if is(clock_at, "hhmm hourminute hrmn") || longest > 2 {
        ClockStyle::HourMinute
    } else {
        ClockStyle::Plain
    };
    style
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
            AmbiguousOffset::Gap { before, .. } => {
                let error = Error::from(ErrorKind::SkippedTime { value: shown(label) });
                let effect = "read a clock that keeps winter time all year";
                let offset = zone::offset_text(before.seconds());
                Err(error.ask(Setting::TimeZone).offer(effect, Setting::TimeZone, offset))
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
    let reason = ", or is not written like the other times".to_owned();
    let error = Error::from(ErrorKind::NotATime { value: shown(label), reason });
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
