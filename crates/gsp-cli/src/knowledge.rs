//! The knowledge file: each sensor's physical limits, and the periods when it was sound or faulty.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use gsp_io::ReadOptions;
use gsp_sensors::Settings;
use serde::{Deserialize, Serialize};

use crate::timeline::{self, Timeline};
use crate::words;

const HEADINGS: [&str; 4] = ["sensor", "rule", "from", "to"];
const EVERY_SENSOR: &str = "*";

/// One line of the file, for one sensor.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    sensor: String,
    fact: Fact,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Fact {
    Limits(f64, f64),
    /// The first position, and the one after the last.
    Sound(i64, i64),
    Faulty(i64, i64),
}

impl Rule {
    pub fn add_to(&self, settings: Settings) -> Result<Settings> {
        Ok(match self.fact {
            Fact::Limits(low, high) => settings.with_limits(&self.sensor, low..=high)?,
            Fact::Sound(start, end) => settings.with_sound_period(&self.sensor, start..end),
            Fact::Faulty(start, end) => settings.with_faulty_period(&self.sensor, start..end),
        })
    }
}

/// What the names and the times in the file refer to.
pub struct Subject<'a> {
    pub sensors: &'a [String],
    pub timeline: &'a Timeline,
    /// How the readings spell their times.
    pub times: ReadOptions,
}

pub fn read(path: &Path, subject: &Subject) -> Result<Vec<Rule>> {
    let text = fs::read_to_string(path).with_context(|| path.display().to_string())?;
    parse(&text, subject).with_context(|| path.display().to_string())
}

pub fn parse(text: &str, subject: &Subject) -> Result<Vec<Rule>> {
    let delimiter = text.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
    let mut format = csv::ReaderBuilder::new();
    format.delimiter(delimiter).flexible(true).trim(csv::Trim::All);
    let mut reader = format.from_reader(text.as_bytes());
    let headings = reader.headers()?.iter().take(HEADINGS.len()).map(str::to_lowercase);
    ensure!(headings.eq(HEADINGS), "its first line must be {}", HEADINGS.join(","));
    let width = reader.headers()?.len();
    let mut rules = Vec::new();
    for record in reader.records() {
        let record = record?;
        let line = || format!("line {}", record.position().map_or(0, csv::Position::line));
        // An unquoted decimal comma would otherwise shift the limits to other columns, unnoticed.
        ensure!(record.iter().skip(width).all(str::is_empty), "{}: it has too many cells", line());
        if !record.iter().all(str::is_empty) {
            let cells = std::array::from_fn(|column| record.get(column).unwrap_or_default());
            rules.extend(subject.rules(cells, delimiter == b';').with_context(line)?);
        }
    }
    Ok(rules)
}

impl Subject<'_> {
    fn rules(&self, [sensor, rule, from, to]: [&str; 4], has_commas: bool) -> Result<Vec<Rule>> {
        let limit = |cell: &str, open: f64| {
            let number = if has_commas { cell.replace(',', ".") } else { cell.to_owned() };
            match number.parse::<f64>() {
                _ if cell.is_empty() => Ok(open),
                Ok(number) if !number.is_nan() => Ok(number.clamp(f64::MIN, f64::MAX)),
                _ => Err(anyhow!("the limit {cell:?} is not a number")),
            }
        };
        let fact = match rule.to_lowercase().as_str() {
            "limits" => Fact::Limits(limit(from, f64::MIN)?, limit(to, f64::MAX)?),
            "sound" => self.period(from, to).map(|(start, end)| Fact::Sound(start, end))?,
            "faulty" => self.period(from, to).map(|(start, end)| Fact::Faulty(start, end))?,
            _ => bail!("the rule {rule:?} is none of limits, sound and faulty"),
        };
        if let Fact::Limits(low, high) = fact {
            ensure!(low <= high, "the lower limit {from} is above the upper limit {to}");
        }
        let is_named = self.sensors.iter().any(|name| name == sensor);
        ensure!(
            is_named || sensor == EVERY_SENSOR,
            "there is no sensor named {sensor:?} among {}",
            words::list(self.sensors, 8)
        );
        let sensors = self.sensors.iter().filter(|name| !is_named || *name == sensor);
        Ok(sensors.map(|name| Rule { sensor: name.clone(), fact }).collect())
    }

    /// Both ends are within it, and an empty one is open. A bare date at the end means all that day.
    fn period(&self, from: &str, to: &str) -> Result<(i64, i64)> {
        let [first, last] = [from, to].map(|cell| (!cell.is_empty()).then(|| self.time(cell)));
        let (first, last) = (first.transpose()?, last.transpose()?);
        let is_in_order = first.zip(last).is_none_or(|(first, last)| first.value() <= last.value());
        let whole_day = last.filter(|last| last.second_of_day() == Some(0.0) && !to.contains(':'));
        let next_day = whole_day.and_then(|day| {
            Some(gsp_io::Time::from_seconds(day.value() + 86_400.0, day.utc_offset()?))
        });
        let is_within_day = first.zip(next_day).is_some_and(|(a, b)| a.value() < b.value());
        ensure!(
            is_in_order || is_within_day,
            "the period ends at {to}, before it starts at {from}"
        );
        // Times are stored to a fraction of a step, which must not move them past one.
        let steps = |time| self.timeline.steps_to(time).map(|steps| (steps * 1e6).round() / 1e6);
        let start = first.map_or(Ok(f64::MIN), steps)?.ceil();
        let end = match next_day {
            Some(next_day) => steps(next_day)?.ceil(),
            None => last.map_or(Ok(f64::MAX), steps)?.floor() + 1.0,
        };
        Ok((start as i64, end as i64))
    }

    /// Reads a time as the readings' own are read.
    fn time(&self, cell: &str) -> Result<gsp_io::Time> {
        let time = timeline::read_time(cell, &self.times, None);
        time.with_context(|| format!("{cell:?} is not a time: write it as in flags.csv"))
    }
}
