//! Time zones, by the names that people give them.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::Time;

/// Abbreviations of zones, by hours ahead of UTC.
const ZONES: [(i32, &str); 14] = [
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
    (-8, "pst akdt"),
    (-9, "akst"),
    (-10, "hst"),
];

/// One zone for each common rule of changing the clocks.
const CHANGING: [&str; 6] = [
    "Europe/Paris",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
];

/// Seconds that the zone with this lower-case abbreviation is ahead of UTC.
pub(crate) fn abbreviated(word: &str) -> Option<i32> {
    let (hours, _) = ZONES.iter().find(|(_, names)| names.split(' ').any(|name| name == word))?;
    Some(hours * 3600)
}

/// The zone called `name`.
///
/// To POSIX, and so to jiff, `UTC+1` is an hour behind UTC. People mean an hour ahead.
pub(crate) fn parse(name: &str) -> Option<TimeZone> {
    let name = name.trim().replace('−', "-");
    let (letters, rest) = name.split_at(name.find(['+', '-']).unwrap_or(0));
    let letters = letters.trim().to_ascii_lowercase();
    if matches!(letters.as_str(), "" | "utc" | "gmt" | "ut")
        && let Some(seconds) = signed_offset(&rest.replace(' ', ""))
    {
        return Some(TimeZone::fixed(Offset::from_seconds(seconds).ok()?));
    }
    // `CET-1` is valid POSIX. `CET+1` has the same mistaken sign as `UTC+1`, but no clear meaning.
    if let (Some(known), Some(written)) = (abbreviated(&letters), signed_offset(rest))
        && known != -written
    {
        return None;
    }
    jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(&name).ok()
}

/// The seconds in `+1`, `+01`, `+0100` or `+01:00`.
pub(super) fn signed_offset(text: &str) -> Option<i32> {
    let digits = text.strip_prefix(['+', '-'])?;
    let (hours, minutes) = match digits.split_once(':') {
        Some(both) => both,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let hours = hours.parse::<u8>().ok().filter(|&hours| hours <= 18)?;
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let seconds = i32::from(hours) * 3600 + i32::from(minutes) * 60;
    Some(if text.starts_with('-') { -seconds } else { seconds })
}

pub(super) fn offset_text(seconds: i32) -> String {
    let minutes = seconds.abs() / 60;
    format!("{}{:02}:{:02}", if seconds < 0 { '-' } else { '+' }, minutes / 60, minutes % 60)
}

/// A zone whose clocks showed `time` twice.
pub(crate) fn with_repeated(time: Time) -> Option<&'static str> {
    let civil = time.offset.and(time.civil())?;
    CHANGING.into_iter().find(|name| {
        TimeZone::get(name).is_ok_and(|zone| {
            matches!(zone.to_ambiguous_timestamp(civil).offset(), AmbiguousOffset::Fold { .. })
        })
    })
}
