//! One vertex's distribution, as weighted points.

use std::array::from_fn;
use std::sync::LazyLock;

use super::hermite;

const STATE_NODES: usize = 21;
const NOISE_NODES: usize = 3;
pub(super) const POINTS: usize = STATE_NODES * NOISE_NODES;

/// A value at each point.
pub(super) type Cloud = [f64; POINTS];

static STATE_RULE: LazyLock<[(f64, f64); STATE_NODES]> = LazyLock::new(hermite::rule);
static NOISE_RULE: LazyLock<[(f64, f64); NOISE_NODES]> = LazyLock::new(hermite::rule);
/// The weight of each point before a reading.
pub(super) static WEIGHTS: LazyLock<Cloud> = LazyLock::new(|| {
    from_fn(|point| STATE_RULE[point / NOISE_NODES].1 * NOISE_RULE[point % NOISE_NODES].1)
});

/// The points of a Gaussian, taken through `map`, with noise added.
pub(super) fn propagate(mean: f64, variance: f64, map: impl Fn(f64) -> f64, noise: f64) -> Cloud {
    let (deviation, noise) = (variance.sqrt(), noise.sqrt());
    let mapped = STATE_RULE.map(|(node, _)| map(mean + deviation * node));
    let offsets = NOISE_RULE.map(|(node, _)| noise * node);
    from_fn(|point| mapped[point / NOISE_NODES] + offsets[point % NOISE_NODES])
}

/// The mean and the variance, under weights that sum to 1.
pub(super) fn moments(values: &Cloud, weights: &Cloud) -> (f64, f64) {
    let pairs = || values.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
    let mean: f64 = pairs().map(|(value, weight)| weight * value).sum();
    (mean, pairs().map(|(value, weight)| weight * (value - mean).powi(2)).sum())
}

/// The points' weights after a reading, and the reading's own weight. `scores` are the reading's
/// distances from the points. There is no answer where all of them overflow.
pub(super) fn reweigh(scores: &Cloud, degrees_of_freedom: f64) -> Option<(Cloud, f64)> {
    let tails = scores.map(|score| 1.0 + score * score / degrees_of_freedom);
    // Relative to the nearest point, the likelihoods cannot all underflow.
    let nearest = tails.iter().copied().fold(f64::INFINITY, f64::min);
    if nearest.is_infinite() {
        return None;
    }
    let likelihood = |ratio: f64| match degrees_of_freedom {
        4.0 => ratio * ratio * ratio.sqrt(),
        _ => ratio.powf(0.5 * (degrees_of_freedom + 1.0)),
    };
    let prior = &*WEIGHTS;
    let weights: Cloud = from_fn(|point| prior[point] * likelihood(nearest / tails[point]));
    let total: f64 = weights.iter().sum();
    let weights = weights.map(|weight| weight / total);
    Some((weights, weights.iter().zip(tails).map(|(weight, tail)| weight / tail).sum()))
}
