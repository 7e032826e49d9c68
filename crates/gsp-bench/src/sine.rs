//! A sine without unpredictable branches. The library's took a quarter of a Monte Carlo run's time.

use std::f64::consts::{FRAC_1_PI, PI};

/// Beyond this, π in two parts no longer gives the remainder to full accuracy.
const LARGEST: f64 = 1e5;
/// The first part has so few digits that its multiples are exact.
const PI_HIGH: f64 = f64::from_bits(PI.to_bits() & !0xf_ffff);
const PI_LOW: f64 = (PI - PI_HIGH) + 1.224_646_799_147_353_2e-16;
/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// The Taylor coefficients of `x³` to `x²¹`. Up to π/2 the next term is below 10⁻¹⁷.
const TAYLOR: [f64; 10] = {
    let (mut coefficients, mut last, mut k) = ([0.0; 10], 1.0, 0);
    while k < 10 {
        last /= -(((2 * k + 2) * (2 * k + 3)) as f64);
        coefficients[k] = last;
        k += 1;
    }
    coefficients
};

#[inline]
pub(crate) fn sine(x: f64) -> f64 {
    if x.abs() > LARGEST {
        return of_large(x);
    }
    let rounded = x * FRAC_1_PI + ROUNDER;
    let half_turns = rounded - ROUNDER;
    let remainder = (x - half_turns * PI_HIGH) - half_turns * PI_LOW;
    let square = remainder * remainder;
    // Two terms at a time, which halves the chain of operations that wait for each other.
    let pairs = TAYLOR.as_chunks::<2>().0.iter().rev().map(|[low, high]| low + high * square);
    let tail = pairs.reduce(|tail, pair| tail * (square * square) + pair).unwrap_or_default();
    let value = remainder + remainder * square * tail;
    // An odd number of half turns flips the sign.
    f64::from_bits(value.to_bits() ^ (rounded.to_bits() << 63))
}

/// Inlined, this would be computed for every `x` and then thrown away, in a loop that is vectorised.
#[cold]
#[inline(never)]
fn of_large(x: f64) -> f64 {
    x.sin()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_library_s_sine_to_within_rounding() {
        for scale in [1e-300, 1e-9, 1e-4, PI / 64.0, 7.3, 1e3] {
            for x in (-20_000..20_000).map(|k| scale * f64::from(k)) {
                assert!((sine(x) - x.sin()).abs() <= 5e-16 * x.abs().min(1.0), "{x}");
            }
        }
        assert!(sine(f64::NAN).is_nan() && sine(f64::INFINITY).is_nan());
    }
}
