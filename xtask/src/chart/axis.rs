//! Axes, and their ticks.

/// What an axis shows, and on which scale.
#[derive(Debug, Clone, Copy)]
pub struct Axis<'a> {
    pub(super) label: &'a str,
    logarithmic: bool,
}

impl<'a> Axis<'a> {
    pub fn linear(label: &'a str) -> Self {
        Self { label, logarithmic: false }
    }

    pub fn log(label: &'a str) -> Self {
        Self { label, logarithmic: true }
    }

    /// The position of a value along the axis. It is not finite where the axis cannot show it.
    fn position(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    /// The scale that holds all the values, with a little room.
    pub(super) fn fit(self, values: impl Iterator<Item = f64>) -> Scale<'a> {
        let positions =
            values.map(|value| self.position(value)).filter(|position| position.is_finite());
        let range = positions.fold(None, |range, at| {
            range.map_or(Some((at, at)), |(low, high)| Some((at.min(low), at.max(high))))
        });
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let room = match (high > low, self.logarithmic) {
            (true, true) => 0.05 * (high - low),
            (true, false) => 0.015 * (high - low),
            (false, _) => 0.5,
        };
        Scale { axis: self, low: low - room, high: high + room }
    }
}

/// An axis with its range.
pub(super) struct Scale<'a> {
    axis: Axis<'a>,
    low: f64,
    high: f64,
}

impl Scale<'_> {
    /// How far along the axis a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> Option<f64> {
        Some((self.axis.position(value) - self.low) / (self.high - self.low))
            .filter(|fraction| fraction.is_finite())
    }

    /// Round values, each as its fraction and its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let values = match (self.axis.logarithmic, self.high - self.low) {
            (false, _) => even_ticks(self.low, self.high),
            (true, ..0.7) => even_ticks(10f64.powf(self.low), 10f64.powf(self.high)),
            (true, ..3.5) => self.decade_ticks(&[1, 2, 5]),
            (true, _) => self.decade_ticks(&[1]),
        };
        let tick = |value| {
            self.fraction(value).filter(|at| (0.0..=1.0).contains(at)).map(|at| (at, label(value)))
        };
        values.into_iter().filter_map(tick).collect()
    }

    fn decade_ticks(&self, multiples: &[i64]) -> Vec<f64> {
        let stride = ((self.high - self.low) / 10.0).ceil() as usize;
        let decades = (self.low.floor() as i32..=self.high.ceil() as i32).step_by(stride);
        decades
            .flat_map(|exponent| multiples.iter().map(move |&multiple| decimal(multiple, exponent)))
            .collect()
    }
}

fn even_ticks(low: f64, high: f64) -> Vec<f64> {
    let least_step = (high - low) / 8.0;
    let exponent = least_step.log10().floor() as i32;
    let multiple = [1, 2, 5]
        .into_iter()
        .find(|&multiple| decimal(multiple, exponent) >= least_step)
        .unwrap_or(10);
    let step = decimal(multiple, exponent);
    ((low / step).ceil() as i64..=(high / step).floor() as i64)
        .map(|index| decimal(index * multiple, exponent))
        .collect()
}

/// `digits × 10^exponent`. Dividing makes `3 × 10⁻¹` print as 0.3.
fn decimal(digits: i64, exponent: i32) -> f64 {
    let power = 10f64.powi(exponent.abs());
    if exponent < 0 { digits as f64 / power } else { digits as f64 * power }
}

fn label(value: f64) -> String {
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis<'_>, values: &[f64]) -> String {
        let ticks = axis.fit(values.iter().copied()).ticks();
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_at_any_range() {
        assert_eq!(labels(Axis::linear(""), &[1.0, 100.0]), "0 20 40 60 80 100");
        assert_eq!(labels(Axis::linear(""), &[0.1, 0.7]), "0.1 0.2 0.3 0.4 0.5 0.6 0.7");
        assert_eq!(labels(Axis::log(""), &[10.0, 300.0]), "10 20 50 100 200");
        assert_eq!(labels(Axis::log(""), &[2.0, 4.0]), "2 2.5 3 3.5 4");
        assert_eq!(labels(Axis::log(""), &[0.5, 2e4]), "1 10 100 1000 10000");
        assert_eq!(labels(Axis::log(""), &[1.0, 0.0, f64::NAN]), "0.5 1 2");
    }

    #[test]
    fn a_log_axis_spaces_equal_ratios_equally() {
        let scale = Axis::log("").fit([1.0, 100.0].into_iter());
        assert_eq!((scale.fraction(10.0), scale.fraction(0.0)), (Some(0.5), None));
    }
}
