//! How much a loss costs, beside least squares, when the residuals are in fact Gaussian.

use std::f64::consts::TAU;

use crate::Loss;

/// The scale between 0.5 and 4 at which a smooth loss is 95 % efficient, by bisection.
pub(crate) fn efficient_scale<L: Loss>(loss_at: impl Fn(f64) -> L) -> f64 {
    let (mut low, mut high) = (0.5, 4.0);
    while high - low > 1e-10 {
        let middle = f64::midpoint(low, high);
        if efficiency(&loss_at(middle)) < 0.95 {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// `E[ψ′]² / E[ψ²]` for the derivative `ψ`, where `E[ψ′] = E[e·ψ]` by Stein's lemma.
fn efficiency(loss: &impl Loss) -> f64 {
    const STEP: f64 = 0.05;
    let (mut slope, mut variance) = (0.0, 0.0);
    for node in -200..=200 {
        let residual = f64::from(node) * STEP;
        let mass = STEP * (-0.5 * residual * residual).exp() / TAU.sqrt();
        let influence = loss.derivative(residual);
        slope += mass * residual * influence;
        variance += mass * influence * influence;
    }
    slope * slope / variance
}
