//! The time from one row to the next.

use std::fmt;
use std::str::FromStr;

use super::{DAY, SECOND, Ticks, Time, from_ticks, to_ticks};
use crate::error::{Error, Result, Setting};
use crate::options::invalid;

const MEAN_MONTH: Ticks = 2_629_746 * SECOND;

/// Each unit's length, and its names. The first name is the one printed.
const UNITS: [(Ticks, &str); 6] = [
    (7 * DAY, "w week weeks"),
    (DAY, "d day days"),
    (3600 * SECOND, "h hr hour hours"),
    (60 * SECOND, "min minute minutes"),
    (SECOND, "s sec second seconds"),
    (SECOND / 1000, "ms"),
];

/// The time from one row to the next.
///
/// It parses from, and prints as, text such as `500ms`, `10s`, `15min`, `1h`, `1d`, `1w`, `3mo` or
/// `1y`. A bare number is a difference between step numbers, or seconds if the times are dates.
///
/// ```
/// let step: gsp_io::Step = "15min".parse()?;
/// assert_eq!(step.seconds(), Some(900.0));
/// assert_eq!(step.to_string(), "15 min");
/// # Ok::<(), gsp_io::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Step(pub(crate) Length);

/// Always positive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Length {
    Duration(Ticks),
    Months(Ticks),
    Count(Ticks),
}

impl Step {
    /// The length in seconds, with months at their mean length. `None` between step numbers.
    pub fn seconds(self) -> Option<f64> {
        (!matches!(self.0, Length::Count(_))).then(|| from_ticks(self.ticks()))
    }

    /// How many steps `later` is after `earlier`: 1 for the next row, more after absent rows, 0
    /// for a repeat and less for a late row. Round it, since clocks jitter and months differ.
    pub fn count_between(self, earlier: Time, later: Time) -> f64 {
        (later.ticks - earlier.ticks) as f64 / self.ticks() as f64
    }

    pub(crate) fn ticks(self) -> Ticks {
        match self.0 {
            Length::Duration(ticks) | Length::Count(ticks) => ticks,
            Length::Months(months) => months * MEAN_MONTH,
        }
    }
}

impl FromStr for Step {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = unit.trim().to_lowercase();
        let length = number
            .trim()
            .parse::<f64>()
            .ok()
            .filter(|count| (1e-9..1e12).contains(count))
            .and_then(|count| {
                let months = |months: f64| {
                    (months.fract() == 0.0).then_some(Length::Months(months as Ticks))
                };
                match unit.as_str() {
                    "" => Some(Length::Count(to_ticks(count))),
                    "mo" | "month" | "months" => months(count),
                    "y" | "year" | "years" => months(12.0 * count),
                    _ => {
                        let (ticks, _) = UNITS
                            .iter()
                            .find(|(_, names)| names.split(' ').any(|name| name == unit))?;
                        Some(Length::Duration(to_ticks(count) * ticks / SECOND))
                    }
                }
            });
        let step = length.map(Step).filter(|step| step.ticks() > 0);
        step.ok_or_else(|| {
            invalid(text, "a step such as 10s, 15min, 1h, 1d, 1mo or 5").ask(Setting::Step)
        })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Length::Count(ticks) => write!(f, "{}", ticks as f64 / 1e9),
            Length::Months(months) => write!(f, "{months} mo"),
            Length::Duration(ticks) => {
                match UNITS[..5].iter().find(|(unit, _)| ticks % unit == 0) {
                    Some((unit, names)) => {
                        write!(f, "{} {}", ticks / unit, names.split(' ').next().unwrap_or(names))
                    }
                    None => write!(f, "{} s", ticks as f64 / 1e9),
                }
            }
        }
    }
}
