//! The pieces that every part of the page is made of.

use std::fmt::Display;
use std::ops::Range;

use gsp_io::svg::{Text, text};

use crate::findings::Findings;
use crate::words;

pub fn name(findings: &Findings, sensor: usize) -> Text<String> {
    Text(words::shortened(findings.name(sensor), 60))
}

/// A step's time, or its number if the rows have no time.
fn time(findings: &Findings, step: usize) -> String {
    let readings = &findings.input.readings;
    let is_date = readings.has_times() && readings.times()[step].utc_offset().is_some();
    let label = Text(words::shortened(&readable(findings.label(step)), 40));
    format!("<span class=\"time\">{}{label}</span>", if is_date { "" } else { "step " })
}

/// The date and the time of day, if a label has them in that order. Zero seconds are dropped.
fn date_and_clock(label: &str) -> Option<(&str, &str)> {
    let parting = label[..label.find(':')?].rfind([' ', 'T']).filter(|&at| at > 0)?;
    let (date, clock) = (&label[..parting], &label[parting + 1..]);
    let minutes = clock.strip_suffix(":00").filter(|minutes| minutes.len() == "00:00".len());
    Some((date, minutes.unwrap_or(clock)))
}

/// `2024-01-31T23:00:00` as `2024-01-31 23:00`.
fn readable(label: &str) -> String {
    date_and_clock(label)
        .map_or_else(|| label.to_owned(), |(date, clock)| format!("{date} {clock}"))
}

/// `at 09:00`, or `from 09:00 to 12:00`.
pub fn period(findings: &Findings, steps: &Range<usize>) -> String {
    let [first, last] = [steps.start, steps.end - 1].map(|step| time(findings, step));
    if steps.len() == 1 { format!("at {first}") } else { format!("from {first} to {last}") }
}

/// Each entry is a class of the style sheet and what it stands for.
pub fn legend(entries: impl IntoIterator<Item = (&'static str, impl Display)>) -> String {
    let item = |(class, meaning)| format!("<li><i class=\"key {class}\"></i>{meaning}</li>");
    format!("<ul class=\"legend\">{}</ul>", entries.into_iter().map(item).collect::<String>())
}

pub fn svg(width: f64, height: f64, description: impl Display, content: &str) -> String {
    format!(
        "<svg viewBox=\"0 0 {width:.0} {height:.0}\" role=\"img\" aria-label=\"{description}\">\
         {content}</svg>"
    )
}

/// Spreads a stretch of steps over a stretch of a picture, in at most so many bins.
pub struct TimeAxis {
    pub steps: Range<usize>,
    pub left: f64,
    pub width: f64,
    pub bin_count: usize,
}

impl TimeAxis {
    pub fn new(steps: Range<usize>, left: f64, width: f64, most_bins: usize) -> Self {
        Self { bin_count: steps.len().min(most_bins), steps, left, width }
    }

    pub fn bin_of(&self, step: usize) -> usize {
        ((step - self.steps.start) as u64 * self.bin_count as u64 / self.steps.len() as u64)
            as usize
    }

    pub fn bins(&self) -> impl Iterator<Item = Range<usize>> {
        let (length, count) = (self.steps.len() as u64, self.bin_count as u64);
        let edge = move |bin: u64| self.steps.start + (bin * length).div_ceil(count) as usize;
        (0..count).map(move |bin| edge(bin)..edge(bin + 1))
    }

    pub fn bin_width(&self) -> f64 {
        self.width / self.bin_count as f64
    }

    /// The middle of a bin.
    pub fn x(&self, bin: usize) -> f64 {
        self.left + (bin as f64 + 0.5) * self.bin_width()
    }

    /// Labels under a picture that ends at `bottom`, as many as fit, and at round times. Up to two
    /// days are labelled with times of day, and more with dates.
    pub fn labels(&self, findings: &Findings, bottom: f64) -> String {
        let readings = &findings.input.readings;
        let seconds = readings.step().and_then(|step| step.seconds());
        let day = seconds.map(|seconds| (86_400.0 / seconds).round().max(1.0) as usize);
        let shows_days = day.is_some_and(|day| self.steps.len() > 2 * day);
        let label = |step| {
            let whole = findings.label(step);
            let part = date_and_clock(whole).filter(|_| day.is_some());
            words::shortened(
                part.map_or(whole, |(date, clock)| if shows_days { date } else { clock }),
                26,
            )
        };
        let room = 1.25 * 6.5 * label(self.steps.end - 1).chars().count().max(6) as f64;
        let least = self.steps.len().div_ceil(((self.width / room) as usize).max(1));
        let stride = match day {
            Some(day) if shows_days => least.next_multiple_of(day),
            _ => round_stride(least, day.unwrap_or(100)),
        };
        let is_round = |&step: &usize| {
            let second = readings.times().get(step).and_then(|time| time.second_of_day());
            second
                .zip(seconds)
                .is_some_and(|(second, seconds)| second % (seconds * stride as f64) == 0.0)
        };
        let first = self.steps.clone().take(stride).find(is_round).unwrap_or(self.steps.start);
        let tick = |step| {
            let (x, label) = (self.x(self.bin_of(step)), label(step));
            let fits = x + 6.5 * label.chars().count() as f64 <= self.left + self.width;
            fits.then(|| {
                format!("<path class=\"tick\" d=\"M{x:.1} {bottom:.0}v15\"/>")
                    + &text(x + 4.0, bottom + 15.0, "", &label)
            })
        };
        (first..self.steps.end).step_by(stride).filter_map(tick).collect()
    }
}

/// A stride of `least` steps or a few more that divides the `period` if one does, or is a multiple of it.
fn round_stride(least: usize, period: usize) -> usize {
    if least >= period {
        return least.next_multiple_of(period);
    }
    (least..=2 * least).find(|&stride| period.is_multiple_of(stride)).unwrap_or(least)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_parted_only_between_a_date_and_a_time() {
        assert_eq!(date_and_clock("2024-01-31T23:00:00"), Some(("2024-01-31", "23:00")));
        assert_eq!(date_and_clock("Jan 2 2024 1:00 PM"), Some(("Jan 2 2024", "1:00 PM")));
        assert_eq!(date_and_clock("31.1.2024 23:00"), Some(("31.1.2024", "23:00")));
        assert_eq!(["2024-01-31", "23:00", "T23:00", "17"].map(date_and_clock), [None; 4]);
    }

    #[test]
    fn the_bins_hold_each_step_once() {
        for (length, most) in [(1, 5), (5, 5), (7, 5), (1000, 333)] {
            let axis = TimeAxis::new(3..3 + length, 0.0, 100.0, most);
            assert!(axis.bins().flatten().eq(axis.steps.clone()));
            for (bin, steps) in axis.bins().enumerate() {
                assert!(
                    !steps.is_empty() && steps.into_iter().all(|step| axis.bin_of(step) == bin)
                );
            }
        }
    }
}
