//! What this workspace's pages and charts are written with: escaped text, scales and paths.

use std::fmt::{self, Display, Write};

/// Text from a file. It stays text in an element and in a quoted attribute, of HTML or SVG.
#[derive(Debug)]
pub struct Text<T>(pub T);

impl<T: AsRef<str>> Display for Text<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().chars().try_for_each(|character| match character {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            // The marks that turn the direction of writing would turn the text around them too.
            '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => Ok(()),
            _ if character.is_control() => f.write_char(' '),
            _ => f.write_char(character),
        })
    }
}

/// A `<text>` element. The `attributes` are markup, each with a space before it.
pub fn text(x: f64, y: f64, attributes: &str, content: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{}</text>"#, Text(content))
}

/// The data of a `<path>` through the points, with a gap wherever one is `None`.
pub fn polyline(points: impl IntoIterator<Item = Option<(f64, f64)>>) -> String {
    let mut is_joined = false;
    let segment = |point: Option<(f64, f64)>| {
        let command = if is_joined { 'L' } else { 'M' };
        is_joined = point.is_some();
        point.map(|(x, y)| format!("{command}{x:.1} {y:.1}"))
    };
    points.into_iter().filter_map(segment).collect()
}

/// The range of values that an axis shows.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    is_logarithmic: bool,
    /// The two ends, as logarithms if the scale is logarithmic.
    low: f64,
    high: f64,
}

impl Scale {
    /// A linear scale with these ends.
    pub fn between(low: f64, high: f64) -> Self {
        Self { is_logarithmic: false, low, high }
    }

    /// The scale that holds all the values that it can show, with a little room.
    pub fn fitted(values: impl IntoIterator<Item = f64>, is_logarithmic: bool) -> Self {
        let unit = Self { is_logarithmic, low: 0.0, high: 1.0 };
        let positions = values.into_iter().filter_map(|value| unit.fraction(value));
        let (low, high) = positions
            .map(|position| (position, position))
            .reduce(|(low, high), (next, _)| (low.min(next), high.max(next)))
            .unwrap_or((0.0, 1.0));
        let room = match (high > low, is_logarithmic) {
            (true, true) => 0.05 * (high - low),
            (true, false) => 0.015 * (high - low),
            (false, _) => 0.5,
        };
        Self { is_logarithmic, low: low - room, high: high + room }
    }

    /// How far along the axis a value lies: from 0 to 1 if it is in range, and `None` if it has no place.
    pub fn fraction(&self, value: f64) -> Option<f64> {
        let position = if self.is_logarithmic { value.log10() } else { value };
        Some((position - self.low) / (self.high - self.low)).filter(|share| share.is_finite())
    }

    /// Round values in range, each with its fraction. Evenly spaced ones cut the range into at most
    /// `parts`.
    pub fn ticks(&self, parts: u32) -> Vec<(f64, f64)> {
        let values = match (self.is_logarithmic, self.high - self.low) {
            (false, _) => even_ticks(self.low, self.high, parts),
            (true, ..0.7) => even_ticks(10f64.powf(self.low), 10f64.powf(self.high), parts),
            (true, ..3.5) => self.decade_ticks(&[1.0, 2.0, 5.0]),
            (true, _) => self.decade_ticks(&[1.0]),
        };
        let placed = values.into_iter().filter_map(|value| Some((value, self.fraction(value)?)));
        placed.filter(|(_, fraction)| (0.0..=1.0).contains(fraction)).collect()
    }

    fn decade_ticks(&self, multiples: &[f64]) -> Vec<f64> {
        let stride = ((self.high - self.low) / 10.0).ceil() as usize;
        let decades = (self.low.floor() as i32..=self.high.ceil() as i32).step_by(stride);
        decades
            .flat_map(|exponent| multiples.iter().map(move |&multiple| decimal(multiple, exponent)))
            .collect()
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, from `low` on. The last may be beyond `high`.
fn even_ticks(low: f64, high: f64, parts: u32) -> Vec<f64> {
    let least_step = (high - low) / f64::from(parts);
    let exponent = least_step.log10().floor() as i32;
    let is_enough = |&multiple: &f64| decimal(multiple, exponent) >= least_step;
    let multiple = [1.0, 2.0, 5.0].into_iter().find(is_enough).unwrap_or(10.0);
    let first = (low / decimal(multiple, exponent)).ceil();
    (0..=parts).map(|index| decimal((first + f64::from(index)) * multiple, exponent)).collect()
}

/// `digits × 10^exponent`. Dividing makes `3 × 10⁻¹` print as 0.3.
fn decimal(digits: f64, exponent: i32) -> f64 {
    let power = 10f64.powi(exponent.saturating_abs());
    if exponent < 0 { digits / power } else { digits * power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_never_markup() {
        assert_eq!(Text("<a b='c'>&\"\n").to_string(), "&lt;a b=&#39;c&#39;&gt;&amp;&quot; ");
    }

    #[test]
    fn a_line_starts_again_after_a_gap() {
        let points = [None, Some((0.0, 1.0)), Some((2.0, 3.0)), None, Some((4.0, 5.0))];
        assert_eq!(polyline(points), "M0.0 1.0L2.0 3.0M4.0 5.0");
    }

    fn ticks(scale: Scale) -> String {
        Vec::from_iter(scale.ticks(8).iter().map(|(value, _)| value.to_string())).join(" ")
    }

    #[test]
    fn ticks_are_round_at_any_range() {
        assert_eq!(ticks(Scale::fitted([1.0, 100.0], false)), "0 20 40 60 80 100");
        assert_eq!(ticks(Scale::fitted([0.1, 0.7], false)), "0.1 0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(ticks(Scale::fitted([10.0, 300.0], true)), "10 20 50 100 200");
        assert_eq!(ticks(Scale::fitted([2.0, 4.0], true)), "2 2.5 3 3.5 4");
        assert_eq!(ticks(Scale::fitted([0.5, 2e4], true)), "1 10 100 1000 10000");
        assert_eq!(ticks(Scale::fitted([1.0, 0.0, f64::NAN], true)), "0.5 1 2");
    }

    #[test]
    fn a_range_of_no_width_or_no_end_has_no_ticks() {
        for (low, high) in [(1.0, 1.0), (f64::MIN, f64::MAX), (0.0, f64::INFINITY), (f64::NAN, 1.0)]
        {
            assert_eq!(ticks(Scale::between(low, high)), "", "{low} to {high}");
        }
    }

    #[test]
    fn a_log_scale_spaces_equal_ratios_equally() {
        let scale = Scale::fitted([1.0, 100.0], true);
        assert_eq!((scale.fraction(10.0), scale.fraction(0.0)), (Some(0.5), None));
    }
}
