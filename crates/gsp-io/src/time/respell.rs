//! Labels for inserted rows, in the style of the file's own.

use jiff::civil::DateTime;

use super::clock::Notation;
use super::spelling::{ClockStyle, DateStyle, Field, MONTHS, Spelling, WEEKDAYS};
use super::{SECOND, Ticks, Time, format, nearest, zone};
use crate::choices::TimeUnit;

pub(super) struct Labeller<'a> {
    notation: &'a Notation,
    /// The fields that some label writes without leading zeros, and those that some label pads.
    unpadded: Vec<Field>,
    padded: Vec<Field>,
    /// Whether midnight is written as hour 24 of the day before.
    counts_to_24: bool,
}

impl<'a> Labeller<'a> {
    pub fn new<'b>(notation: &'a Notation, labels: impl Iterator<Item = &'b str>) -> Self {
        let mut labeller =
            Self { notation, unpadded: Vec::new(), padded: Vec::new(), counts_to_24: false };
        for label in labels.take(10_000) {
            for part in labeller.spelling(label).unwrap_or_default().parts {
                labeller.counts_to_24 |= matches!(notation, Notation::Date(_))
                    && matches!(
                        (part.field, part.value),
                        (Field::Hour, 24) | (Field::HourMinute, 2400)
                    );
                let seen = match &label[part.span] {
                    digits if digits.len() < full_width(part.field) => &mut labeller.unpadded,
                    digits if digits.starts_with('0') => &mut labeller.padded,
                    _ => continue,
                };
                if !seen.contains(&part.field) {
                    seen.push(part.field);
                }
            }
        }
        labeller
    }

    /// `time`, written as `model` is. If that style cannot express it, ISO 8601 does.
    pub fn label(&self, time: Time, model: &str) -> String {
        let styled = match self.notation {
            Notation::Number(unit) => return number(*unit, time, model),
            Notation::Custom(pattern) => format::write(pattern, time, model),
            Notation::Date(_) | Notation::TimeOfDay => self.respell(time, model),
        };
        styled
            .or_else(|| Some(time.civil()?.to_string()))
            .unwrap_or_else(|| time.value().to_string())
    }

    fn spelling(&self, label: &str) -> Option<Spelling> {
        Spelling::parse_as(label, self.style())
    }

    fn style(&self) -> DateStyle {
        if let Notation::Date(style) = self.notation { *style } else { DateStyle::default() }
    }

    fn respell(&self, time: Time, model: &str) -> Option<String> {
        let (spelling, mut civil) = (self.spelling(model)?, time.civil()?);
        let is_hour_24 =
            self.counts_to_24 && spelling.has_clock() && time.local() % super::DAY == 0;
        if is_hour_24 {
            civil = civil.yesterday().ok()?;
        }
        let hours = || time.local().rem_euclid(super::DAY) as f64 / 3.6e12;
        let counts_hours = !spelling.has_date() && spelling.local_ticks()? >= super::DAY;
        let (mut label, mut copied) = (String::new(), 0);
        for part in &spelling.parts {
            let old = &model[part.span.clone()];
            label.push_str(model.get(copied..part.span.start)?);
            label.push_str(&match part.field {
                Field::Hour | Field::DecimalHour if is_hour_24 => "24".to_owned(),
                Field::HourMinute if is_hour_24 => "2400".to_owned(),
                Field::Hour | Field::DecimalHour
                    if self.style().clock == ClockStyle::DecimalHours =>
                {
                    let hours = ((hours() * 1e4).round() / 1e4).to_string();
                    if old.contains(',') { hours.replace('.', ",") } else { hours }
                }
                Field::Hour if counts_hours => (time.ticks / (3600 * SECOND)).to_string(),
                Field::Hour if spelling.has(Field::HalfDay) => {
                    self.pad(Field::Hour, (civil.hour() + 11) % 12 + 1)
                }
                Field::Offset if time.offset != spelling.offset() => {
                    zone::offset_text(time.offset?)
                }
                field => self.field(field, civil, old),
            });
            copied = part.span.end;
        }
        label.push_str(&model[copied..]);
        let written = self.spelling(&label)?.local_ticks()?;
        (!spelling.has_date() || (written - time.local()).abs() < SECOND).then_some(label)
    }

    fn field(&self, field: Field, civil: DateTime, old: &str) -> String {
        let hhmm = 100 * i32::from(civil.hour()) + i32::from(civil.minute());
        match field {
            Field::Year if old.len() == 2 => format!("{:02}", civil.year() % 100),
            Field::Year => format!("{:04}", civil.year()),
            Field::Month => self.pad(field, civil.month()),
            Field::Day => self.pad(field, civil.day()),
            Field::Hour => self.pad(field, civil.hour()),
            Field::Minute => self.pad(field, civil.minute()),
            Field::Second => self.pad(field, civil.second()),
            Field::Fraction => {
                format!("{:09}", civil.subsec_nanosecond())[..old.len().min(9)].to_owned()
            }
            Field::MonthName => name_like(MONTHS[civil.month() as usize - 1], old),
            Field::Weekday => {
                name_like(WEEKDAYS[civil.weekday().to_monday_zero_offset() as usize], old)
            }
            Field::HalfDay => {
                name_like(&(if civil.hour() < 12 { "am" } else { "pm" })[..old.len().min(2)], old)
            }
            Field::Ordinal => match civil.day() {
                1 | 21 | 31 => "st",
                2 | 22 => "nd",
                3 | 23 => "rd",
                _ => "th",
            }
            .to_owned(),
            Field::DayOfYear => self.pad(field, civil.day_of_year()),
            Field::HourMinute => self.pad(field, hhmm),
            Field::HourMinuteSecond => self.pad(field, 100 * hhmm + i32::from(civil.second())),
            Field::DecimalHour => self.pad(Field::Hour, civil.hour()),
            Field::DecimalMinute => self.pad(Field::Minute, civil.minute()),
            Field::Offset | Field::DatePart => old.to_owned(),
        }
    }

    fn pad(&self, field: Field, value: impl std::fmt::Display) -> String {
        // If no label has a day below 10, days are padded as the months are, and the other way round.
        let twin = match field {
            Field::Day => Field::Month,
            Field::Month => Field::Day,
            _ => field,
        };
        let bare = self.unpadded.contains(&field)
            || (!self.padded.contains(&field) && self.unpadded.contains(&twin));
        if bare { value.to_string() } else { format!("{value:0width$}", width = full_width(field)) }
    }
}

/// The digits of `field` when it is padded with zeros.
fn full_width(field: Field) -> usize {
    match field {
        Field::DayOfYear => 3,
        Field::HourMinute => 4,
        Field::HourMinuteSecond => 6,
        _ => 2,
    }
}

/// The first of `names`, as short as `old` and in its letter case.
fn name_like(names: &str, old: &str) -> String {
    let name = names.split(' ').next().unwrap_or(names);
    let name = if old.len() <= 3 { &name[..name.len().min(3)] } else { name };
    match (old.starts_with(char::is_uppercase), old.ends_with(char::is_uppercase)) {
        (true, true) => name.to_uppercase(),
        (true, false) => name[..1].to_uppercase() + &name[1..],
        _ => name.to_owned(),
    }
}

/// `time` as a number in `unit`, with as many decimals as `model` has, or more if it needs them.
fn number(unit: TimeUnit, time: Time, model: &str) -> String {
    let mark = if model.contains(',') { ',' } else { '.' };
    let decimals = model.split_once(mark).map_or(0, |(_, fraction)| fraction.len().min(9));
    let mut billionths = Notation::number(unit, time);
    if unit == TimeUnit::SpreadsheetDays {
        let last_place = Ticks::pow(10, 9 - decimals.max(6) as u32);
        billionths = nearest(billionths, last_place) * last_place;
    }
    let fraction = format!("{:09}", billionths.abs() % SECOND);
    let fraction = &fraction[..fraction.trim_end_matches('0').len().max(decimals)];
    let whole = format!("{}{}", if billionths < 0 { "-" } else { "" }, billionths.abs() / SECOND);
    if fraction.is_empty() { whole } else { format!("{whole}{mark}{fraction}") }
}
