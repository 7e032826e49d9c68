//! Times in a `strptime` format that the user gives. jiff does the work, and this module adds what
//! C's `strptime` has and jiff's lacks.

use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::Offset;

use super::{CELL_BREAK, DAY, Ticks, Time, civil_ticks, zone};

/// The letters of the conversions in `pattern`, such as `d` for `%-d`.
fn conversions(pattern: &str) -> impl Iterator<Item = char> {
    pattern
        .split("%%")
        .flat_map(|piece| piece.split('%').skip(1))
        .filter_map(|conversion| conversion.chars().find(char::is_ascii_alphabetic))
}

pub(super) fn lacks_date(pattern: &str) -> bool {
    conversions(pattern).all(|letter| "HIklMSfNpPRT".contains(letter))
}

/// What the clock showed, its offset, and whether a zone applies to it. Or else jiff's explanation.
pub(super) fn read(pattern: &str, label: &str) -> Result<(Ticks, Option<i32>, bool), String> {
    let mut text = label.replace(CELL_BREAK, " ");
    let mut pattern = pattern.to_owned();
    if pattern.contains("%Z") {
        text = with_numeric_zone(&text).ok_or("it has no known abbreviation of a time zone")?;
        pattern = pattern.replace("%Z", "%:z");
    }
    let mut days_later = 0;
    if let Some(before) =
        pattern.strip_suffix("%H%M").filter(|before| !before.ends_with(char::is_alphabetic))
    {
        // Loggers write 00:30 as `30`, and midnight as `2400`.
        let (date, clock) =
            text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
        if !clock.is_empty() && date.is_empty() == before.is_empty() {
            days_later = Ticks::from(clock == "2400");
            text = format!("{date}{:0>4}", if clock == "2400" { "0" } else { clock });
        }
    }
    let parse = |pattern: &str| strtime::parse(pattern, &text).map_err(|error| error.to_string());
    // Between the cells of a time in several columns, the format may have any separator.
    let mut fields = parse(&pattern).or_else(|error| match label.contains(CELL_BREAK) {
        true => parse(&pattern.replace(['-', '/', ',', ':'], " ")).map_err(|_| error),
        false => Err(error),
    })?;
    if let Some(timestamp) = fields.timestamp() {
        return Ok((timestamp.as_nanosecond(), Some(0), false));
    }
    fill_date(&mut fields, lacks_date(&pattern)).map_err(|error| error.to_string())?;
    let civil = fields.to_datetime().map_err(|error| error.to_string())?;
    let offset = fields.offset().map(|offset| offset.seconds());
    let has_zone = fields.hour().is_some() && !lacks_date(&pattern);
    Ok((civil_ticks(civil) + days_later * DAY, offset, has_zone))
}

/// What a format leaves out is the first of its kind, as in `strptime`.
fn fill_date(fields: &mut BrokenDownTime, lacks_date: bool) -> Result<(), jiff::Error> {
    if fields.year().is_none() && fields.iso_week_year().is_none() {
        fields.set_year(Some(if lacks_date { 1970 } else { 1900 }))?;
    }
    let weeks = [fields.iso_week(), fields.sunday_based_week(), fields.monday_based_week()];
    if fields.day_of_year().is_none() && weeks == [None; 3] {
        fields.set_month(fields.month().or(Some(1)))?;
        fields.set_day(fields.day().or(Some(1)))?;
    }
    Ok(())
}

fn with_numeric_zone(text: &str) -> Option<String> {
    text.split(|c: char| !c.is_ascii_alphabetic()).find_map(|word| {
        let seconds = zone::abbreviated(&word.to_ascii_lowercase())?;
        Some(text.replacen(word, &zone::offset_text(seconds), 1))
    })
}

/// `time` in the format, in as many cells as `model` has.
pub(super) fn write(pattern: &str, time: Time, model: &str) -> Option<String> {
    let mut fields = BrokenDownTime::from(time.civil()?);
    fields.set_offset(Offset::from_seconds(time.offset?).ok());
    fields.set_timestamp(jiff::Timestamp::from_nanosecond(time.ticks).ok());
    let mut words = model.split(|c: char| !c.is_ascii_alphabetic());
    let abbreviation = words.find(|word| zone::abbreviated(&word.to_ascii_lowercase()).is_some());
    let text = fields.to_string(pattern.replace("%Z", abbreviation.unwrap_or("%:z"))).ok()?;
    let cell_count = model.split(CELL_BREAK).count();
    let separators: &[char] =
        if text.split(' ').count() >= cell_count { &[' '] } else { &[' ', '-', '/', ',', ':'] };
    Some(text.splitn(cell_count, separators).collect::<Vec<_>>().join(&CELL_BREAK.to_string()))
}
