//! Splits a written date or time into its fields, and remembers where each one stood.

use std::ops::Range;

use super::{CELL_BREAK, DAY, SECOND, Ticks, civil_ticks};
use crate::choices::DateOrder;

/// English first, which is how inserted rows are labelled. Three letters of a name will do.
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

/// Abbreviations of zones, by hours ahead of UTC.
const ZONES: [(i64, &str); 12] = [
    (0, "z utc gmt wet"),
    (1, "cet mez bst west"),
    (2, "cest mesz eet"),
    (3, "eest msk"),
    (9, "jst kst"),
    (10, "aest"),
    (11, "aedt"),
    (-4, "edt"),
    (-5, "est cdt"),
    (-6, "cst mdt"),
    (-7, "mst pdt"),
    (-8, "pst"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Field {
    /// A number of the date whose meaning depends on the others.
    DatePart,
    Year,
    Month,
    MonthName,
    Day,
    Ordinal,
    Weekday,
    Hour,
    Minute,
    Second,
    Fraction,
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
            } else if spelling.has(Field::Hour)
                && spelling.date_part_count() != 2
                && separator.ends_with(['+', '-'])
            {
                at = spelling.push_offset(text, start - 1)?;
            } else {
                spelling.push_number(text, separator, start..at)?;
            }
        }
        let complete = match spelling.date_part_count() {
            0 => spelling.has(Field::Minute) || spelling.has(Field::HalfDay),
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
        self.has(Field::Hour)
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

    /// Decides which number of the date is which.
    pub(super) fn ordered(mut self, order: Option<DateOrder>) -> Option<Self> {
        use Field::{Day, Month, Year};
        let named_month = self.has(Field::MonthName);
        let numbers = self.parts.iter().filter(|part| part.field == Field::DatePart);
        let lengths: Vec<_> = numbers.map(|part| part.span.len()).collect();
        let fields: &[Field] = match (named_month, &lengths[..], order) {
            (_, [], _) => &[],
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
        let [mut hour, minute, second, nanos] =
            [Field::Hour, Field::Minute, Field::Second, Field::Fraction]
                .map(|field| Ticks::from(self.get(field).unwrap_or(0)));
        if let Some(half_day) = self.get(Field::HalfDay) {
            hour = (hour <= 12).then_some(hour % 12 + Ticks::from(half_day))?;
        }
        let clock = (minute < 60 && second <= 60)
            .then_some(((hour * 60 + minute) * 60 + second) * SECOND + nanos)?;
        if !self.has_date() {
            return Some(clock);
        }
        let month = self.get(Field::Month).or(self.get(Field::MonthName))?;
        let (year, day) = (self.get(Field::Year)?, self.get(Field::Day).unwrap_or(1));
        let date = jiff::civil::Date::new(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        )
        .ok()?;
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
        self.parts
            .iter()
            .filter(|part| matches!(part.field, DatePart | Year | Month | MonthName | Day))
            .count()
    }

    fn push_word(&mut self, word: &str, span: Range<usize>) -> Option<()> {
        let begins =
            |names: &&str| word.len() >= 3 && names.split(' ').any(|name| name.starts_with(word));
        let months: Vec<_> = (1..).zip(&MONTHS).filter(|(_, names)| begins(names)).collect();
        let zone = ZONES.iter().find(|(_, names)| names.split(' ').any(|name| name == word));
        let (field, value) = match (word, &months[..], zone) {
            ("t" | "h" | "uhr" | "at" | "of" | "de" | "m", ..) if !self.parts.is_empty() => {
                return Some(());
            }
            ("st" | "nd" | "rd" | "th", ..) => (Field::Ordinal, 0),
            ("am" | "a", ..) if self.has_clock() => (Field::HalfDay, 0),
            ("pm" | "p", ..) if self.has_clock() => (Field::HalfDay, 12),
            (_, [(month, _)], _) if self.date_part_count() < 3 => (Field::MonthName, *month),
            (_, _, Some((hours, _))) => (Field::Offset, hours * 3600),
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
        let (hours, minutes) = match written.split_once(':') {
            Some(both) => both,
            None if written.len() == 4 => written.split_at(2),
            None => (written, "0"),
        };
        let (hours, minutes) = (
            hours.parse::<u8>().ok().filter(|&h| h <= 18)?,
            minutes.parse::<u8>().ok().filter(|&m| m < 60)?,
        );
        let sign = if text[start..].starts_with('-') { -1 } else { 1 };
        let end = start + 1 + written.len();
        // In `GMT+1` the number is what counts.
        self.parts.retain(|part| part.field != Field::Offset);
        let value = sign * (i64::from(hours) * 3600 + i64::from(minutes) * 60);
        self.parts.push(Part { field: Field::Offset, span: start..end, value });
        Some(end)
    }

    fn push_number(&mut self, text: &str, separator: &str, span: Range<usize>) -> Option<()> {
        use Field::{DatePart, Day, Fraction, Hour, Minute, Month, Second, Year};
        let last = self.parts.last().map(|part| part.field);
        let date_parts = self.date_part_count();
        let continues_clock = separator.chars().all(|c| ":.時时分".contains(c) || c == CELL_BREAK);
        let starts_clock =
            !self.has_clock() && (date_parts == 3 || text[span.end..].starts_with(':'));
        let layout: &[(Field, usize)] = match (last, span.len()) {
            (Some(Second), length) if matches!(separator, "." | ",") => {
                let digits = &text[span.start..span.start + length.min(9)];
                let value = digits.parse::<i64>().ok()? * 10_i64.pow(9 - digits.len() as u32);
                self.parts.push(Part { field: Fraction, span, value });
                return Some(());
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
