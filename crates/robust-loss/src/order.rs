//! Order statistics in linear time, for the crates of this workspace.
//!
//! Each function reorders the values, which must not be NaN, and gives `None` if there are none.

/// The value with this share of the others below it, by linear interpolation between neighbours.
pub fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let place = share.clamp(0.0, 1.0) * values.len().checked_sub(1)? as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    if place.fract() == 0.0 {
        return Some(below);
    }
    let above = rest.iter().copied().fold(f64::INFINITY, f64::min);
    Some(below * (1.0 - place.fract()) + above * place.fract())
}

/// The middle value, or the mean of the middle two.
pub fn median(values: &mut [f64]) -> Option<f64> {
    quantile(values, 0.5)
}

/// The middle value, or the lower of the middle two. It is large only if most of the values are.
pub fn lower_median(values: &mut [f64]) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantiles_of_a_shuffled_ramp_lie_on_the_ramp() {
        for count in 1..12 {
            let ramp = || Vec::from_iter((0..count).map(|k| f64::from(k * 13 % count)));
            let last = f64::from(count - 1);
            for share in [0.0, 0.25, 0.5, 0.75, 1.0] {
                assert_eq!(quantile(&mut ramp(), share), Some(share * last));
            }
            assert_eq!(lower_median(&mut ramp()), Some((last / 2.0).floor()));
        }
    }

    #[test]
    fn no_values_have_no_median_and_an_infinite_half_spoils_only_the_usual_one() {
        assert_eq!((median(&mut []), lower_median(&mut [])), (None, None));
        let mut values = [f64::INFINITY, 2.0, f64::INFINITY, 1.0];
        assert_eq!(median(&mut values), Some(f64::INFINITY));
        assert_eq!(lower_median(&mut values), Some(2.0));
    }
}
