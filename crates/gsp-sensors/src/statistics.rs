//! Statistics that pass over NaN, most of which a share of wild values cannot move far.

use gsp_filters::loss::order;
pub(crate) use gsp_filters::ukf::algebra::dot;

/// The median of `|x|` for a standard normal `x`.
const MEDIAN_SIZE: f64 = 0.674_49;

/// The values that are not NaN, ascending.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    order::quantile(
        &mut values.into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>(),
        share,
    )
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The standard deviation of values about zero, from their median size.
pub(crate) fn deviation(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    median(values.into_iter().map(f64::abs)).map(|size| size / MEDIAN_SIZE)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let present = values.into_iter().filter(|value| !value.is_nan());
    let (sum, count) = present.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The centre and standard deviation from the shortest interval that holds half of the values (the
/// shorth). Unlike a median, they stay put when nearly half of the values are off to one side.
pub(crate) fn shortest_half(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let values = sorted(values);
    let halves = || {
        values
            .windows(values.len() / 2 + 1)
            .map(|half| (half[half.len() / 2], half[half.len() - 1] - half[0]))
    };
    let least = halves().map(|(_, width)| width).min_by(f64::total_cmp)?;
    // Rounded readings tie, and rounding error must not choose among the ties.
    let centre = mean(
        halves().filter(|(_, width)| *width <= least * (1.0 + 1e-6)).map(|(centre, _)| centre),
    )?;
    Some((centre, 0.5 * least / MEDIAN_SIZE))
}

/// The slope of a line through the origin, by iteratively reweighted least squares with Cauchy
/// weights, from a first guess.
pub(crate) fn robust_slope(points: &[[f64; 2]], mut slope: f64) -> f64 {
    for _ in 0..3 {
        let errors = || points.iter().map(|[x, y]| y - slope * x);
        let width = 3.0 * errors().map(f64::abs).sum::<f64>() / points.len() as f64 + 1e-12;
        let (mut sum_xy, mut sum_xx) = (1e-24, 1e-24);
        for ([x, y], error) in points.iter().zip(errors()) {
            let weight = 1.0 / (1.0 + (error / width).powi(2));
            (sum_xy, sum_xx) = (sum_xy + weight * x * y, sum_xx + weight * x * x);
        }
        slope = sum_xy / sum_xx;
    }
    slope
}

/// The lowest and the highest of the values that are not NaN.
pub(crate) fn range_of(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    Some(values.fold([f64::NAN; 2], widen)).filter(|range| !range[0].is_nan())
}

/// It neither overflows nor underflows, whatever the unit.
pub(crate) fn root_mean_square(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let scale = values.clone().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
    mean(values.map(|value| (value / scale).powi(2))).map(|square| scale * square.sqrt())
}

/// The mean absolute value, with the largest `share` clipped to the largest of the rest.
pub(crate) fn winsorised_mean_abs(values: impl Iterator<Item = f64>, share: f64) -> Option<f64> {
    let sizes: Vec<f64> = values.filter(|value| !value.is_nan()).map(f64::abs).collect();
    let limit = quantile(sizes.iter().copied(), 1.0 - share)?;
    mean(sizes.iter().map(|size| size.min(limit)))
}

/// The element of a sorted list, not empty, that has this share of the others below it.
pub(crate) fn ranked<T: Copy>(sorted: &[T], share: f64) -> T {
    sorted[(share * (sorted.len() - 1) as f64).round() as usize]
}

/// The step to which sorted values are rounded. If most values occur more than once, those that
/// occur only once are ignored: they may be faults, or have been filled in.
pub(crate) fn resolution(sorted: &[f64]) -> f64 {
    let levels = || sorted.chunk_by(|a, b| a == b);
    let lone = levels().filter(|level| level.len() == 1).count();
    let most_recur = 5 * lone < sorted.len();
    let counted: Vec<f64> =
        levels().filter(|level| !most_recur || level.len() > 1).map(|level| level[0]).collect();
    let steps = self::sorted(counted.windows(2).map(|pair| pair[1] - pair[0]));
    if steps.is_empty() { 0.0 } else { ranked(&steps, if most_recur { 0.2 } else { 0.0 }) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_interpolate_and_skip_nan() {
        assert_eq!(median([4.0, f64::NAN, 1.0, 2.0, 9.0]), Some(3.0));
        assert_eq!(quantile([3.0, 1.0, 2.0], 1.0), Some(3.0));
        assert_eq!(median([f64::NAN]), None);
    }

    #[test]
    fn the_shortest_half_ignores_a_large_minority() {
        let (centre, _) = shortest_half([0.0, 1.0, 1.0, 2.0, 50.0, 60.0, 70.0]).unwrap();
        assert_eq!(centre, 1.0);
    }
}
