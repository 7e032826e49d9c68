//! Recognises columns by their headings.

use crate::error::{Error, ErrorKind, Quoted, Result, Setting};

/// The words of a heading, in lower case and without a unit in brackets.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let name = heading.split(['(', '[', '（']).next().unwrap_or(heading);
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A heading reduced to what identifies it: `Station ID` and `station_id` give `stationid`.
pub(crate) fn key(heading: &str) -> String {
    words(heading).concat()
}

/// Whether any word of `heading` is in `known`.
pub(crate) fn has_word(heading: &str, known: &str) -> bool {
    words(heading).iter().any(|word| known.split_ascii_whitespace().any(|other| other == word))
}

/// Where `heading` comes in `known`, a list of keys separated by spaces.
pub(crate) fn rank(heading: &str, known: &str) -> Option<usize> {
    let key = key(heading);
    known.split_ascii_whitespace().position(|word| word == key)
}

pub(crate) fn is_one_of(heading: &str, known: &str) -> bool {
    rank(heading, known).is_some()
}

/// The column among `columns` whose heading comes first in `known`.
pub(crate) fn best(
    headings: &[impl AsRef<str>],
    columns: impl IntoIterator<Item = usize>,
    known: &str,
) -> Option<usize> {
    let ranked = columns
        .into_iter()
        .filter_map(|column| Some((rank(headings[column].as_ref(), known)?, column)));
    ranked.min().map(|(_, column)| column)
}

/// The column that the user means by `wanted`: a heading, or else a number from 1.
pub(crate) fn position(headings: &[impl AsRef<str>], wanted: &str) -> Option<usize> {
    let headings = || headings.iter().map(AsRef::as_ref);
    let lower_case = wanted.to_lowercase();
    headings()
        .position(|heading| heading == wanted)
        .or_else(|| headings().position(|heading| heading.to_lowercase() == lower_case))
        .or_else(|| {
            wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < headings().len())
        })
}

/// Like [`position`], for a column that must be there.
pub(crate) fn require(
    headings: &[impl AsRef<str>],
    wanted: &str,
    setting: Setting,
) -> Result<usize> {
    position(headings, wanted).ok_or_else(|| {
        // The message has room for only the first few, so those that contain the name go first.
        let (mut headings, part) = (owned(headings), wanted.to_lowercase());
        headings.sort_by_key(|heading| !heading.to_lowercase().contains(&part));
        missing(&Quoted(wanted).to_string(), &headings).ask(setting)
    })
}

pub(crate) fn missing(wanted: &str, headings: &[impl AsRef<str>]) -> Error {
    ErrorKind::MissingColumn { wanted: wanted.to_owned(), found: owned(headings) }.into()
}

pub(crate) fn owned(names: &[impl AsRef<str>]) -> Vec<String> {
    names.iter().map(|name| name.as_ref().to_owned()).collect()
}

/// Headings of a column that names sensors or stations, the likeliest first.
pub(crate) const SENSOR: &str = "sensor sensorid sensorname station stationid stationsid stationcode id stid \
    code siteid sitecode site deviceid device nodeid node entityid numersta stationname sitename name \
    locationid location channel tag series variable capteur estacion estación stn stnid stnname \
    siteno stationno stationnumber sitenumber locationname devicename deveui loggerid logger";

/// Labels of a row that sums up the others.
pub(crate) const SUMMARY: &str = "total totals grandtotal sum summe gesamt mean average avg median min minimum max maximum count std";

/// Headings of a column that holds the time, the likeliest first.
pub(crate) const TIME: &str = "timestamp datetime time date datum zeit zeitstempel zeitpunkt \
    messdatum uhrzeit fecha hora heure horodatage dateheure tijd timeutc datetimeutc timestamputc \
    dateutc utc localtime unixtime unix epoch ts timestep step steps createdat lastchanged lastupdated \
    yyyymmdd yyyymmddhh yyyymmddhhmm";

/// Headings that mean the time only in the first column, since a sensor may be called the same.
pub(crate) const TIME_IF_FIRST: &str =
    "t k n index sample row day hour minute second seconds week month year period";

/// Headings of the day of the year.
pub(crate) const DAY_OF_YEAR: &str =
    "doy dayofyear yday yearday jday julianday julian jul jd ddd dn";

/// Headings of a year.
pub(crate) const YEAR: &str = "year yyyy yy yr jahr année annee año jaar y";

/// Headings of a latitude and of a longitude.
pub(crate) const LATITUDE: &str = "lat latitude breite breitengrad geobreite latitud latitudine";
pub(crate) const LONGITUDE: &str =
    "lon lng long longitude länge laenge längengrad geolaenge longitud longitudine";

/// The key of a time's heading, without the words that only say which clock it is on, as in `UTC_DATE`.
pub(crate) fn bare(heading: &str) -> String {
    let is_clock =
        |word: &&String| matches!(word.as_str(), "utc" | "gmt" | "lst" | "lt" | "local" | "rtm");
    let words = words(heading);
    let kept: String = words.iter().filter(|word| !is_clock(word)).cloned().collect();
    if kept.is_empty() { words.concat() } else { kept }
}
