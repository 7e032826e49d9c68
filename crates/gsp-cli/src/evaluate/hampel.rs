//! The usual repair, as a baseline: a Hampel filter on each sensor, then linear interpolation.

use robust_loss::order::median;

/// The median absolute deviation of a normal law, times this, is its standard deviation.
const MAD_TO_DEVIATION: f64 = 1.4826;

/// What a reading's distance from the median of its window is measured in.
#[derive(Debug, Clone, Copy)]
pub enum Spread {
    /// That window's robust deviation, as in the textbook filter.
    Window,
    /// The median of those over the sensor's record, which a short window estimates far better.
    Sensor,
}

impl Spread {
    pub const ALL: [Self; 2] = [Self::Window, Self::Sensor];

    pub fn word(self) -> &'static str {
        match self {
            Self::Window => "window",
            Self::Sensor => "sensor",
        }
    }
}

/// For each reading, its distance from the median of its window, and that window's spread.
pub struct Windows(Vec<(f64, f64)>);

impl Windows {
    pub fn new(series: &[f64], half_width: usize) -> Self {
        let mut window = Vec::new();
        let measure = |(step, &reading): (usize, &f64)| {
            if reading.is_nan() {
                return (f64::NAN, f64::NAN);
            }
            let steps = step.saturating_sub(half_width)..series.len().min(step + half_width + 1);
            window.clear();
            window.extend(series[steps].iter().filter(|value| !value.is_nan()));
            let centre = median(&mut window).unwrap_or(reading);
            window.iter_mut().for_each(|value| *value = (*value - centre).abs());
            ((reading - centre).abs(), MAD_TO_DEVIATION * median(&mut window).unwrap_or(0.0))
        };
        Self(series.iter().enumerate().map(measure).collect())
    }

    pub fn scores(&self, spread: Spread) -> Vec<f64> {
        let mut spreads: Vec<_> =
            self.0.iter().map(|pair| pair.1).filter(|&one| one > 0.0).collect();
        let shared = match spread {
            Spread::Sensor => median(&mut spreads),
            Spread::Window => None,
        };
        let score = |&(distance, own): &(f64, f64)| {
            if distance == 0.0 { 0.0 } else { distance / shared.unwrap_or(own) }
        };
        self.0.iter().map(score).collect()
    }
}

/// Keeps the readings that score `threshold` or less, and draws straight lines between them.
pub fn repair(series: &[f64], scores: &[f64], threshold: f64) -> Vec<f64> {
    let kept: Vec<_> = (0..series.len()).filter(|&step| scores[step] <= threshold).collect();
    let mut repaired = series.to_vec();
    let (Some(&first), Some(&last)) = (kept.first(), kept.last()) else { return repaired };
    repaired[..first].fill(series[first]);
    repaired[last..].fill(series[last]);
    for (&from, &to) in kept.iter().zip(&kept[1..]) {
        let slope = (series[to] - series[from]) / (to - from) as f64;
        for (distance, value) in repaired[from..to].iter_mut().enumerate().skip(1) {
            *value = series[from] + slope * distance as f64;
        }
    }
    repaired
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scores(series: &[f64], half_width: usize) -> Vec<f64> {
        Windows::new(series, half_width).scores(Spread::Window)
    }

    #[test]
    fn the_sensors_spread_is_the_median_of_the_windows() {
        // The five windows have median absolute deviations 1, 1.5, 2, 1.5 and 1.
        let scores = Windows::new(&[1.0, 2.0, 50.0, 4.0, 5.0], 2).scores(Spread::Sensor);
        assert_eq!(scores[2], 46.0 / (1.4826 * 1.5));
    }

    #[test]
    fn a_score_is_the_distance_from_the_median_in_robust_deviations() {
        // The whole window has median 4 and deviations 3, 2, 46, 0, 1.
        let scores = scores(&[1.0, 2.0, 50.0, 4.0, 5.0], 2);
        assert_eq!(scores[2], 46.0 / (1.4826 * 2.0));
        // The second has 1, 2, 50, 4: median 3, and deviations 2, 1, 47, 1.
        assert_eq!(scores[1], 1.0 / (1.4826 * 1.5));
    }

    #[test]
    fn spikes_and_gaps_in_a_ramp_are_mended() {
        let series = [f64::NAN, 1.0, 2.0, 50.0, 4.0, f64::NAN, 6.0, 7.0, f64::NAN];
        let repaired = repair(&series, &scores(&series, 3), 3.0);
        assert_eq!(repaired, [1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 7.0]);
    }

    #[test]
    fn a_constant_is_left_alone() {
        assert_eq!(repair(&[2.0; 5], &scores(&[2.0; 5], 2), 3.0), [2.0; 5]);
    }
}
