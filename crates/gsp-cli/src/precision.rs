//! Rounding that keeps the digits which mean something, whatever the unit.

use gsp_sensors::Cleaned;
use rayon::prelude::*;

/// Significant digits of a standard deviation. An estimate ends at the same decimal place.
const DEVIATION_DIGITS: i32 = 3;
const MOST_DIGITS: i32 = 15;

/// A result as it is written. Every table is step-major, with NaN where nothing is known.
pub struct Rounded {
    /// Sound readings exactly as they came, and estimates in place of the rest.
    pub values: Vec<f64>,
    pub estimates: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl Rounded {
    pub fn new(readings: &[f64], cleaned: &Cleaned) -> Self {
        let spreads = cleaned.standard_deviations();
        let round = |(&value, &deviation)| estimate(value, deviation);
        let values = cleaned.values().par_iter().zip(spreads).zip(readings);
        Self {
            values: values
                .map(|(pair, reading)| if pair.0 == reading { *reading } else { round(pair) })
                .collect(),
            estimates: cleaned.estimates().par_iter().zip(spreads).map(round).collect(),
            deviations: spreads
                .par_iter()
                .map(|&value| significant(value, DEVIATION_DIGITS))
                .collect(),
        }
    }
}

pub fn significant(value: f64, digits: i32) -> f64 {
    if value.is_normal() { to_decimals(value, digits - 1 - exponent(value)) } else { value }
}

pub fn estimate(value: f64, deviation: f64) -> f64 {
    if !(value.is_normal() && deviation.is_normal()) {
        return significant(value, MOST_DIGITS);
    }
    // Two digits at least, so that a small positive estimate does not become zero.
    let digits = DEVIATION_DIGITS + exponent(value) - exponent(deviation);
    significant(value, digits.clamp(2, MOST_DIGITS))
}

fn exponent(value: f64) -> i32 {
    value.abs().log10().floor() as i32
}

fn to_decimals(value: f64, decimals: i32) -> f64 {
    // Powers of ten are exact only up to 10²².
    let scale = 10_f64.powi(decimals.abs());
    match decimals {
        0..=22 => (value * scale).round() / scale,
        -22..0 => (value / scale).round() * scale,
        _ => {
            let places = (decimals + exponent(value)).max(0) as usize;
            format!("{value:.places$e}").parse().unwrap_or(value)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_estimate_ends_where_its_deviation_does() {
        assert_eq!(estimate(7.123456, 0.31234), 7.123);
        assert_eq!(estimate(101325.6789, 12.345), 101325.7);
        assert_eq!(estimate(0.000012345, 4.0), 0.000012);
        assert_eq!(estimate(0.1 + 0.2, 0.0), 0.3);
        assert!(estimate(f64::NAN, f64::NAN).is_nan());
    }

    #[test]
    fn the_digits_do_not_depend_on_the_unit() {
        for power in -290..290 {
            let scaled = |digits: &str| format!("{digits}e{power}").parse::<f64>().unwrap();
            assert_eq!(estimate(scaled("-7.123456"), scaled("0.31")), scaled("-7.123"), "{power}");
        }
    }
}
