//! One sensor over a stretch of time: readings, estimate, band and flags.

use std::ops::Range;

use gsp_io::svg::{Scale, polyline, text};
use gsp_sensors::FaultKind;

use super::markup::{self, TimeAxis};
use crate::faults::INTERVAL_DEVIATIONS;
use crate::findings::{Findings, Health};
use crate::words;

const HEIGHT: f64 = 170.0;
const LEFT: f64 = 56.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = HEIGHT - 24.0;
/// Flagged readings widen the scale by at most this many times the range of the rest.
const REACH: f64 = 1.5;

/// The least and the greatest of some values. Empty if the first is above the second.
#[derive(Debug, Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const EMPTY: Self = Self(f64::INFINITY, f64::NEG_INFINITY);

    /// NaN is passed over.
    fn with(self, value: f64) -> Self {
        Self(self.0.min(value), self.1.max(value))
    }

    fn join(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    fn is_empty(self) -> bool {
        self.0 > self.1
    }
}

/// What one column of the picture covers.
struct Bin {
    sound: Span,
    flagged: Span,
    /// The flagged readings that are worth making room for: not codes such as −9999.
    plausible: Span,
    estimate: Span,
    band: Span,
}

struct Plot {
    axis: TimeAxis,
    bins: Vec<Bin>,
    range: Span,
}

pub fn draw(findings: &Findings, health: &Health, steps: Range<usize>, width: f64) -> String {
    let axis = TimeAxis::new(steps, LEFT, width - LEFT - 4.0, (width / 1.6) as usize);
    let bins = collect(findings, health, &axis);
    let plot = Plot { range: range(&bins), axis, bins };
    // Where a column covers many steps, the readings are a backdrop that must not hide the estimate.
    let is_crowded = plot.axis.steps.len() > 3 * plot.axis.bin_count;
    let class = if is_crowded { "reading crowded" } else { "reading" };
    let readings = format!("<path class=\"{class}\" d=\"{}\"/>", plot.strokes(|bin| bin.sound));
    let estimates = format!("<path class=\"estimate\" d=\"{}\"/>", plot.line(|bin| bin.estimate));
    let content = [
        plot.grid(),
        plot.axis.labels(findings, BOTTOM + 4.0),
        format!("<path class=\"band\" d=\"{}\"/>", plot.ribbon(|bin| bin.band)),
        if is_crowded { readings + &estimates } else { estimates + &readings },
        plot.flags(),
    ];
    let description =
        format!("Readings and estimates of {}", markup::name(findings, health.sensor));
    markup::svg(width, HEIGHT, description, &content.concat())
}

fn collect(findings: &Findings, health: &Health, axis: &TimeAxis) -> Vec<Bin> {
    let mut episodes = health.episodes.iter().peekable();
    let bin = |steps: Range<usize>| {
        let [sound, flagged, plausible, estimate, band] = [Span::EMPTY; 5];
        let mut bin = Bin { sound, flagged, plausible, estimate, band };
        for step in steps {
            while episodes.next_if(|episode| episode.steps.end <= step).is_some() {}
            let episode = episodes.peek().filter(|episode| episode.steps.contains(&step));
            let cell = findings.cell(step, health.sensor);
            let reading = findings.input.readings.values()[cell];
            match episode.map(|episode| episode.kind) {
                None => bin.sound = bin.sound.with(reading),
                Some(FaultKind::Code) => bin.flagged = bin.flagged.with(reading),
                Some(_) => {
                    bin.flagged = bin.flagged.with(reading);
                    bin.plausible = bin.plausible.with(reading);
                }
            }
            let estimate = findings.rounded.estimates[cell];
            let reach = INTERVAL_DEVIATIONS * findings.rounded.deviations[cell];
            bin.estimate = bin.estimate.with(estimate);
            bin.band = bin.band.with(estimate - reach).with(estimate + reach);
        }
        bin
    };
    axis.bins().map(bin).collect()
}

fn range(bins: &[Bin]) -> Span {
    let all = |part: fn(&Bin) -> Span| bins.iter().map(part).fold(Span::EMPTY, Span::join);
    let Span(low, high) = match all(|bin| bin.band.join(bin.sound)) {
        span if span.is_empty() => Span(0.0, 1.0),
        span => span,
    };
    let (flagged, reach) = (all(|bin| bin.plausible), REACH * (high - low));
    let (low, high) = (flagged.0.clamp(low - reach, low), flagged.1.clamp(high, high + reach));
    let padding = (0.04 * (high - low)).max(1e-9 * high.abs());
    let padding = if padding > 0.0 { padding } else { 1.0 };
    Span(low - padding, high + padding)
}

impl Plot {
    /// A value that is off the scale is put at its edge.
    fn y(&self, value: f64) -> f64 {
        let Span(low, high) = self.range;
        let fraction = Scale::between(low, high).fraction(value.max(low).min(high));
        BOTTOM - (BOTTOM - TOP) * fraction.unwrap_or(0.0)
    }

    /// Lines at round values.
    fn grid(&self) -> String {
        let line = |(value, _)| {
            let y = self.y(value);
            format!("<path class=\"grid\" d=\"M{LEFT} {y:.1}h{:.0}\"/>", self.axis.width)
                + &text(LEFT - 6.0, y + 4.0, " class=\"end\"", &words::number(value, 12))
        };
        Scale::between(self.range.0, self.range.1).ticks(5).into_iter().map(line).collect()
    }

    /// The x and the span of each bin that has a value.
    fn columns(&self, part: fn(&Bin) -> Span) -> impl DoubleEndedIterator<Item = (f64, Span)> {
        let all = self.bins.iter().enumerate().map(move |(at, bin)| (self.axis.x(at), part(bin)));
        all.filter(|(_, span)| !span.is_empty())
    }

    fn path(&self, points: impl Iterator<Item = (f64, f64)>) -> String {
        polyline(points.map(|(x, value)| Some((x, self.y(value)))))
    }

    fn line(&self, part: fn(&Bin) -> Span) -> String {
        self.path(self.columns(part).map(|(x, span)| (x, span.0.midpoint(span.1))))
    }

    fn ribbon(&self, part: fn(&Bin) -> Span) -> String {
        let upper = self.columns(part).map(|(x, span)| (x, span.1));
        self.path(upper.chain(self.columns(part).rev().map(|(x, span)| (x, span.0))))
    }

    /// A dot for one value, and an upright stroke for several.
    fn strokes(&self, part: fn(&Bin) -> Span) -> String {
        let stroke = |(x, Span(low, high))| {
            format!("M{x:.1} {:.1}v{:.0}", self.y(high), self.y(low) - self.y(high))
        };
        self.columns(part).map(stroke).collect()
    }

    /// A dot for each extreme, or an arrowhead at the edge if it is off the scale.
    fn flags(&self) -> String {
        let (mut dots, mut arrows) = (String::new(), String::new());
        for (x, Span(low, high)) in self.columns(|bin| bin.flagged) {
            for value in [low, high].into_iter().take(if low < high { 2 } else { 1 }) {
                let y = self.y(value);
                if value < self.range.0 {
                    arrows += &format!("M{x:.1} {y}l4-7h-8z");
                } else if value > self.range.1 {
                    arrows += &format!("M{x:.1} {y}l4 7h-8z");
                } else {
                    dots += &format!("M{x:.1} {y:.1}v0");
                }
            }
        }
        format!("<path class=\"flag\" d=\"{dots}\"/><path class=\"fault\" d=\"{arrows}\"/>")
    }
}
