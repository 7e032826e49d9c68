//! Formulas arranged so that they neither overflow nor cancel.

/// `scale² · unit_value(|residual| / scale)`, for a loss written at unit scale.
pub(crate) fn rescaled(residual: f64, scale: f64, unit_value: impl Fn(f64) -> f64) -> f64 {
    let ratio = residual.abs() / scale;
    // The ratio's square would underflow, and every loss is quadratic here.
    if ratio < 1e-100 {
        return 0.5 * residual * residual;
    }
    scale * (scale * unit_value(ratio))
}

/// `ln(1 + (residual / scale)²)`, finite for every finite residual.
pub(crate) fn ln_1p_square(residual: f64, scale: f64) -> f64 {
    let square = (residual / scale).powi(2);
    if square.is_finite() { square.ln_1p() } else { 2.0 * (residual.abs().ln() - scale.ln()) }
}

/// `(xᵖ − 1) / p` from `ln x`, with its limit `ln x` at `p = 0`.
pub(crate) fn box_cox(logarithm: f64, power: f64) -> f64 {
    let exponent = power * logarithm;
    if power == 0.0 || exponent.abs() < f64::EPSILON {
        logarithm
    } else {
        exponent.exp_m1() / power
    }
}
