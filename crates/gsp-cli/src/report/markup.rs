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

/// `2024-01-31T23:00:00` as `2024-01-31 23:00`. Other spellings stay as they are.
fn readable(label: &str) -> String {
    match label.split_once('T') {
        Some((date, clock)) if date.len() == 10 && clock.len() == 8 => {
            format!("{date} {}", clock.strip_suffix(":00").unwrap_or(clock))
        }
        _ => label.to_owned(),
    }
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

    /// Labels under a picture that ends at `bottom`, as many as fit.
    pub fn labels(&self, findings: &Findings, bottom: f64) -> String {
        let label = |step| words::shortened(&readable(findings.label(step)), 26);
        let room = 1.25 * 6.5 * label(self.steps.end - 1).chars().count().max(6) as f64;
        let least = self.steps.len().div_ceil(((self.width / room) as usize).max(1));
        let stride = round_stride(least, findings);
        let tick = |step| {
            let (x, label) = (self.x(self.bin_of(step)), label(step));
            let fits = x + 6.5 * label.chars().count() as f64 <= self.left + self.width + 8.0;
            fits.then(|| {
                format!("<path class=\"tick\" d=\"M{x:.1} {bottom:.0}v15\"/>")
                    + &text(x + 4.0, bottom + 15.0, "", &label)
            })
        };
        self.steps.clone().step_by(stride).filter_map(tick).collect()
    }
}

/// At least `least` steps, and whole days if they are several, so that labels share their hour.
fn round_stride(least: usize, findings: &Findings) -> usize {
    let seconds = findings.input.readings.step().and_then(|step| step.seconds());
    let day = seconds.map_or(10, |seconds| (86_400.0 / seconds).round().max(1.0) as usize);
    if least > 2 * day { least.next_multiple_of(day) } else { least }
}

#[cfg(test)]
mod tests {
    use super::*;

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
