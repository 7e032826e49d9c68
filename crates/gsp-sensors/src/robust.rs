//! Statistics that pass over NaN, most of which a share of wild values cannot move far.

/// The median of `|x|` for a standard normal `x`.
pub(crate) const MEDIAN_SIZE: f64 = 0.674_49;

/// The values that are not NaN, ascending.
pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    let place = share * values.len().checked_sub(1)? as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    if place.fract() == 0.0 {
        return Some(below);
    }
    let above = rest.iter().copied().fold(f64::INFINITY, f64::min);
    Some(below * (1.0 - place.fract()) + above * place.fract())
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

/// The centre and standard deviation of the densest half. Unlike a median, they stay put when
/// nearly half of the values are off to one side.
pub(crate) fn densest_half(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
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

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The step to which sorted values are rounded. Where a few levels hold nearly all of them, the
/// rest do not count: they may be faults, or have been filled in.
pub(crate) fn resolution(sorted: &[f64]) -> f64 {
    let levels = || sorted.chunk_by(|a, b| a == b);
    let is_common = |level: &&[f64]| level.len() > 1 + sorted.len() / 100;
    let are_most =
        5 * levels().filter(is_common).map(<[f64]>::len).sum::<usize>() > 4 * sorted.len();
    let counted: Vec<f64> =
        levels().filter(|level| !are_most || is_common(level)).map(|level| level[0]).collect();
    counted.windows(2).map(|pair| pair[1] - pair[0]).min_by(f64::total_cmp).unwrap_or(0.0)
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
    fn the_densest_half_ignores_a_large_minority() {
        let (centre, _) = densest_half([0.0, 1.0, 1.0, 2.0, 50.0, 60.0, 70.0]).unwrap();
        assert_eq!(centre, 1.0);
    }
}
