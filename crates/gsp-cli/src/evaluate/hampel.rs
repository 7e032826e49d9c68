//! The usual repair, as a baseline: a Hampel filter on each sensor, then linear interpolation.

/// The median absolute deviation of a normal law, times this, is its standard deviation.
const MAD_TO_DEVIATION: f64 = 1.4826;

/// How many robust standard deviations each reading is from the median of its window.
pub fn scores(series: &[f64], half_window: usize) -> Vec<f64> {
    let mut window = Vec::new();
    let score = |(step, &reading): (usize, &f64)| {
        if reading.is_nan() {
            return f64::NAN;
        }
        let steps = step.saturating_sub(half_window)..series.len().min(step + half_window + 1);
        window.clear();
        window.extend(series[steps].iter().filter(|value| !value.is_nan()));
        let centre = median(&mut window);
        window.iter_mut().for_each(|value| *value = (*value - centre).abs());
        let distance = (reading - centre).abs();
        if distance == 0.0 { 0.0 } else { distance / (MAD_TO_DEVIATION * median(&mut window)) }
    };
    series.iter().enumerate().map(score).collect()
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

fn median(values: &mut [f64]) -> f64 {
    let is_even = values.len().is_multiple_of(2);
    let (below, &mut middle, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if is_even { middle.midpoint(below.iter().copied().fold(f64::MIN, f64::max)) } else { middle }
}

#[cfg(test)]
mod tests {
    use super::*;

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
