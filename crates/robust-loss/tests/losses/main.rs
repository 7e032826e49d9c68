//! The losses against closed forms, high-precision values and numerical calculus.

mod conventions;
mod custom;
mod general;

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let close = expected.is_finite() && (found - expected).abs() <= tolerance * expected.abs();
    assert!(found == expected || close, "{found:e} is not {expected:e}");
}
