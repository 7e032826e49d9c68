//! Components that live on a circle.

use std::f64::consts::{PI, TAU};

/// The same direction as `radians`, from −π to π. A value that is not finite stays as it is.
///
/// ```
/// assert_eq!(sqrt_ukf::wrap_angle(370f64.to_radians()).to_degrees().round(), 10.0);
/// ```
pub fn wrap_angle(radians: f64) -> f64 {
    if radians.abs() <= PI || !radians.is_finite() {
        return radians;
    }
    (radians + PI).rem_euclid(TAU) - PI
}

#[inline]
pub(crate) fn wrap_components(values: &mut [f64], angles: &[usize]) {
    angles.iter().for_each(|&k| values[k] = wrap_angle(values[k]));
}
