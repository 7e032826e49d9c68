//! Splits a written date or time into its fields, and remembers where each one stood.

use std::ops::Range;

use jiff::civil::Date;

use super::{CELL_BREAK, DAY, SECOND, Ticks, civil_ticks, zone};
use crate::choices::DateOrder;

/// The names of each month. The first three letters of any are recognised. Inserted rows get the
/// English name, which comes first.
pub(super) const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio januari janeiro",
    "february februar février fevrier febrero febbraio februari fevereiro",
    "march märz mrz mars marzo maart mrt março",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
];

pub(super) const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// What the text of a date leaves open, and its column must tell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct DateStyle {
    pub order: Option<DateOrder>,
    /// Whether the number after the year counts the days of the year.
    pub day_of_year: bool,
    pub clock: ClockStyle,
}

/// What a lone number after the date means.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ClockStyle {
    /// `13` is 13:00, and `1330` is 13:30.
    #[default]
    Plain,
    /// `13` is 00:13.
    HourMinute,
    /// `13` is 00:00:13.
    HourMinuteSecond,
    /// `13.25` is 13:15.
    DecimalHours,
}

pub(crate) fn is_month(word: &str) -> bool {
    let word = word.to_lowercase();
    MONTHS.iter().any(|names| names.split(' ').any(|name| name == word) || names[..3] == word)
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    /// A number of the date whose meaning depends on the others.
    DatePart,
    Year,
    Month,
    MonthName,
    Day,
    DayOfYear,
    Ordinal,
    Weekday,
    Hour,
    Minute,
    Second,
    /// In nanoseconds, as the next two are.
    Fraction,
    DecimalHour,
    DecimalMinute,
    /// A clock packed into one number, such as `930`.
    HourMinute,
    HourMinuteSecond,
    HalfDay,
    /// In seconds.
    Offset,
}

#[derive(Debug, Clone)]
pub(super) struct Part {
    pub field: Field,
    pub span: Range<usize>,
    pub value: i64,
}

/// A date, a time of day or both, as written.
#[derive(Debug, Clone, Default)]
pub(crate) struct Spelling {
    pub(super) parts: Vec<Part>,
}

impl Spelling {
    pub fn parse(text: &str) -> Option<Self> {
        Self::split(text, DateStyle::default())
    }

    /// The fields of `text`, with day, month and year told apart.
    pub(super) fn parse_as(text: &str, style: DateStyle) -> Option<Self> {
        Self::split(text, style)?.ordered(style.order)
    }

    pub(super) fn split(text: &str, style: DateStyle) -> Option<Self> {
        // A trailing `[Europe/Paris]` or `(Central European Time)` only repeats the offset.
        let text = text.split(['[', '(']).next().filter(|text| text.len() < 80)?;
        let mut spelling = Self::default();
        let mut at = 0;
        let is_word = |c: char| c.is_alphabetic() && !"年月日時时分秒년월일".contains(c);
        while let Some(gap) = text[at..].find(|c: char| c.is_ascii_digit() || is_word(c)) {
            let (separator, start) = (&text[at..at + gap], at + gap);
            if separator.contains(|c: char| c.is_ascii_punctuation() && !"-/.,:+_".contains(c)) {
                return None;
            }
            let is_number = text.as_bytes()[start].is_ascii_digit();
            let length = text[start..]
                .find(|c: char| if is_number { !c.is_ascii_digit() } else { !is_word(c) });
            at = length.map_or(text.len(), |length| start + length);
            if !is_number {
                spelling.push_word(&text[start..at].to_lowercase(), start..at)?;
            } else if spelling.has_clock()
                && spelling.date_part_count() != 2
                && separator.ends_with(['+', '-'])
            {
                at = spelling.push_offset(text, start - 1)?;
            } else {
                spelling.push_number(text, separator, start..at, style)?;
            }
        }
        let complete = match spelling.date_part_count() {
            0 => {
                spelling.has(Field::Minute)
                    || spelling.has(Field::DecimalMinute)
                    || spelling.has(Field::HalfDay)
            }
            1 => false,
            2 => {
                !spelling.has(Field::Hour)
                    && spelling
                        .parts
                        .iter()
                        .any(|part| part.span.len() == 4 && part.field != Field::MonthName)
            }
            _ => true,
        };
        complete.then_some(spelling)
    }

    pub fn has_date(&self) -> bool {
        self.date_part_count() > 0
    }

    pub fn has_clock(&self) -> bool {
        use Field::{DecimalHour, Hour, HourMinute, HourMinuteSecond};
        [Hour, DecimalHour, HourMinute, HourMinuteSecond].into_iter().any(|field| self.has(field))
    }

    pub(super) fn offset(&self) -> Option<i32> {
        self.get(Field::Offset).map(|seconds| seconds as i32)
    }

    /// The orders in which this date could be meant, if it does not say.
    pub(super) fn open_orders(&self, text: &str) -> &'static [DateOrder] {
        let numbers: Vec<_> =
            self.parts.iter().filter(|part| part.field == Field::DatePart).collect();
        match numbers[..] {
            [first, _, last] if first.span.len() <= 2 => match text.as_bytes()[first.span.end] {
                b'.' => &[DateOrder::DayFirst],
                b'-' if last.span.len() == 2 => {
                    &[DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst]
                }
                _ => &[DateOrder::DayFirst, DateOrder::MonthFirst],
            },
            _ => &[],
        }
    }

    /// Whether the date is three numbers that may also have a two-digit year first.
    pub(super) fn may_start_with_year(&self) -> bool {
        let numbers = self.parts.iter().filter(|part| part.field == Field::DatePart);
        matches!(numbers.map(|part| part.span.len()).collect::<Vec<_>>()[..], [2, _, 1 | 2])
    }

    /// Decides which number of the date is which.
    fn ordered(mut self, order: Option<DateOrder>) -> Option<Self> {
        use Field::{Day, Month, Year};
        let named_month = self.has(Field::MonthName);
        let numbers = self.parts.iter().filter(|part| part.field == Field::DatePart);
        let lengths: Vec<_> = numbers.map(|part| part.span.len()).collect();
        let fields: &[Field] = match (named_month, &lengths[..], order) {
            (_, [], _) => &[],
            (false, [2 | 4], _) if self.has(Field::DayOfYear) => &[Year],
            (true, [4], _) => &[Year],
            (true, [4, _], _) | (true, [2, 1 | 2], Some(DateOrder::YearFirst)) => &[Year, Day],
            (true, [_, 2 | 4], _) => &[Day, Year],
            (false, [4, _], _) => &[Year, Month],
            (false, [_, 4], _) => &[Month, Year],
            (false, [4, _, _], _) | (false, [2, _, _], Some(DateOrder::YearFirst)) => {
                &[Year, Month, Day]
            }
            (false, [_, _, 2 | 4], Some(DateOrder::DayFirst)) => &[Day, Month, Year],
            (false, [_, _, 2 | 4], Some(DateOrder::MonthFirst)) => &[Month, Day, Year],
            _ => return None,
        };
        for (part, &field) in
            self.parts.iter_mut().filter(|part| part.field == Field::DatePart).zip(fields)
        {
            part.field = field;
            if field == Year && part.span.len() == 2 {
                part.value += if part.value < 69 { 2000 } else { 1900 };
            }
        }
        Some(self)
    }

    /// What the local clock showed, once the date is [`ordered`](Self::ordered).
    pub(super) fn local_ticks(&self) -> Option<Ticks> {
        let get = |field| Ticks::from(self.get(field).unwrap_or(0));
        let [mut hour, mut minute, mut second] =
            [Field::Hour, Field::Minute, Field::Second].map(get);
        let nanos = get(Field::Fraction) + get(Field::DecimalHour) + get(Field::DecimalMinute);
        let packed = self
            .get(Field::HourMinute)
            .map(|hhmm| 100 * hhmm)
            .or(self.get(Field::HourMinuteSecond));
        if let Some(packed) = packed.map(Ticks::from) {
            (hour, minute, second) = (packed / 10_000, packed / 100 % 100, packed % 100);
        }
        if let Some(half_day) = self.get(Field::HalfDay) {
            hour = (hour <= 12).then_some(hour % 12 + Ticks::from(half_day))?;
        }
        let clock = (minute < 60 && second <= 60)
            .then_some(((hour * 60 + minute) * 60 + second) * SECOND + nanos)?;
        if !self.has_date() {
            return Some(clock);
        }
        let year = self.get(Field::Year)?.try_into().ok()?;
        let date = match self.get(Field::DayOfYear) {
            Some(day) => {
                Date::new(year, 1, 1).ok()?.with().day_of_year(day.try_into().ok()?).build()
            }
            None => {
                let month = self.get(Field::Month).or(self.get(Field::MonthName))?;
                let day = self.get(Field::Day).unwrap_or(1);
                Date::new(year, month.try_into().ok()?, day.try_into().ok()?)
            }
        };
        let date = date.ok()?;
        // `24:00` ends the day.
        (clock <= DAY).then(|| civil_ticks(date.into()) + clock)
    }

    pub(super) fn has(&self, field: Field) -> bool {
        self.get(field).is_some()
    }

    fn get(&self, field: Field) -> Option<i64> {
        self.parts.iter().find(|part| part.field == field).map(|part| part.value)
    }

    fn date_part_count(&self) -> usize {
        use Field::{DatePart, Day, Month, MonthName, Year};
        let count = |part: &Part| match part.field {
            DatePart | Year | Month | MonthName | Day => 1,
            // It stands for the month and the day.
            Field::DayOfYear => 2,
            _ => 0,
        };
        self.parts.iter().map(count).sum()
    }

    fn push_word(&mut self, word: &str, span: Range<usize>) -> Option<()> {
        let begins =
            |names: &&str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
        let months: Vec<_> = (1..).zip(&MONTHS).filter(|(_, names)| begins(names)).collect();
        let zone = zone::abbreviated(word);
        let (field, value) = match (word, &months[..], zone) {
            ("t" | "h" | "uhr" | "at" | "of" | "de" | "m", ..) if !self.parts.is_empty() => {
                return Some(());
            }
            ("st" | "nd" | "rd" | "th", ..) => (Field::Ordinal, 0),
            ("am" | "a", ..) if self.has_clock() => (Field::HalfDay, 0),
            ("pm" | "p", ..) if self.has_clock() => (Field::HalfDay, 12),
            (_, [(month, _)], _) if self.date_part_count() < 3 => (Field::MonthName, *month),
            (_, _, Some(seconds)) => (Field::Offset, i64::from(seconds)),
            _ if WEEKDAYS.iter().any(begins) => (Field::Weekday, 0),
            _ => return None,
        };
        (!self.has(field)).then(|| self.parts.push(Part { field, span, value }))
    }

    /// Reads `+01`, `+0100` or `+01:00` from `start`, and returns where it ends.
    fn push_offset(&mut self, text: &str, start: usize) -> Option<usize> {
        let rest = &text[start + 1..];
        let written =
            &rest[..rest.find(|c: char| !c.is_ascii_digit() && c != ':').unwrap_or(rest.len())];
        let end = start + 1 + written.len();
        // In `GMT+1` the number is what counts.
        self.parts.retain(|part| part.field != Field::Offset);
        let value = zone::signed_offset(&text[start..end])?.into();
        self.parts.push(Part { field: Field::Offset, span: start..end, value });
        Some(end)
    }

    /// Takes the digits at `span` as a fraction of the hour, minute or second before them, unless
    /// the point only separates the parts of a clock, as in `10.30`.
    fn push_fraction(&mut self, text: &str, span: Range<usize>, style: DateStyle) -> Option<()> {
        let digits = &text[span.start..span.end.min(span.start + 9)];
        let billionths = digits.parse::<i64>().ok()? * 10_i64.pow(9 - digits.len() as u32);
        let last = self.parts.last_mut()?;
        let before = &text[..last.span.start];
        let is_iso = before.ends_with('T') && !text[span.end..].starts_with('.');
        let (field, seconds) = match last.field {
            Field::Second => {
                self.parts.push(Part { field: Field::Fraction, span, value: billionths });
                return Some(());
            }
            Field::Hour if is_iso || span.len() != 2 || style.clock == ClockStyle::DecimalHours => {
                (Field::DecimalHour, 3600)
            }
            Field::Minute if last.value < 60 && !before.ends_with('.') => {
                (Field::DecimalMinute, 60)
            }
            _ => return None,
        };
        let mut value = (last.value * 1_000_000_000 + billionths) * seconds;
        if field == Field::DecimalHour {
            // `0.1667` stands for ten minutes.
            value = (super::nearest(value.into(), SECOND) * SECOND) as i64;
        }
        *last = Part { field, span: last.span.start..span.end, value };
        Some(())
    }

    fn push_number(
        &mut self,
        text: &str,
        separator: &str,
        span: Range<usize>,
        style: DateStyle,
    ) -> Option<()> {
        if matches!(separator, "." | ",") && self.push_fraction(text, span.clone(), style).is_some()
        {
            return Some(());
        }
        use Field::{DatePart, Day, Hour, Minute, Month, Second, Year};
        let last = self.parts.last().map(|part| part.field);
        let date_parts = self.date_part_count();
        let continues_clock = separator.chars().all(|c| ":.時时分".contains(c) || c == CELL_BREAK);
        let starts_clock =
            !self.has_clock() && (date_parts == 3 || text[span.end..].starts_with(':'));
        let is_lone_clock = starts_clock && !text[span.end..].starts_with(':');
        // ISO 8601's `2023-199`.
        let is_ordinal_date = span.len() == 3
            && separator == "-"
            && text[span.clone()] <= *"366"
            && self.parts.last().is_some_and(|year| (1900..2100).contains(&year.value));
        let layout: &[(Field, usize)] = match (last, span.len()) {
            (_, length @ ..=4) if is_lone_clock && style.clock == ClockStyle::HourMinute => {
                &[(Field::HourMinute, length)]
            }
            (_, length @ ..=6) if is_lone_clock && style.clock == ClockStyle::HourMinuteSecond => {
                &[(Field::HourMinuteSecond, length)]
            }
            (Some(Hour), length @ ..=2) if continues_clock => &[(Minute, length)],
            (Some(Minute), length @ ..=2) if continues_clock => &[(Second, length)],
            (_, length @ (3 | 4)) if starts_clock && date_parts == 3 => {
                &[(Hour, length - 2), (Minute, 2)]
            }
            (_, 6) if starts_clock && date_parts == 3 => &[(Hour, 2), (Minute, 2), (Second, 2)],
            (_, length @ ..=4) if starts_clock => &[(Hour, length)],
            (None, length @ (6 | 8 | 10 | 12 | 14)) => {
                &[(Year, 4), (Month, 2), (Day, 2), (Hour, 2), (Minute, 2), (Second, 2)]
                    [..length / 2 - 1]
            }
            (Some(DatePart), length @ ..=3)
                if date_parts == 1 && (style.day_of_year || is_ordinal_date) =>
            {
                &[(Field::DayOfYear, length)]
            }
            (_, length @ (1 | 2 | 4)) if date_parts < 3 => &[(DatePart, length)],
            _ => return None,
        };
        let mut start = span.start;
        for &(field, length) in layout {
            let span = start..start + length;
            start = span.end;
            self.parts.push(Part { field, value: text[span.clone()].parse().ok()?, span });
        }
        Some(())
    }
}
