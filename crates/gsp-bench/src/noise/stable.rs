//! α-stable noise.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::OnceLock;

use super::{Noise, log_sum_exp};
use crate::Random;
use crate::error::{Error, check, check_positive};

/// The density is tabulated at even steps of `asinh(x)`, out to about ±10,000. Beyond that its
/// logarithm is a straight line in `asinh(x)`: the power law of the tail.
const TABLE_STEP: f64 = 0.01;
const NODES_PER_SIDE: usize = 1000;

/// α-stable noise of location 0, in the S1 form: its characteristic function is
/// `exp(−|ct|^α · (1 − iβ·sign(t)·tan(πα/2)))`.
///
/// Its mean is 0, and below `α = 2` its variance is infinite.
#[derive(Debug, Clone)]
pub struct Stable {
    alpha: f64,
    skew: f64,
    scale: f64,
    log_scale: f64,
    log_densities: OnceLock<Vec<f64>>,
}

impl Stable {
    /// The law of index `α` from 1.1 to 2, skew `β` from −1 to 1, and scale `c`.
    pub fn new(alpha: f64, skew: f64, scale: f64) -> Result<Self, Error> {
        check("the stable index", alpha, (1.1..=2.0).contains(&alpha), "from 1.1 to 2")?;
        check("the stable skew", skew, skew.abs() <= 1.0, "from -1 to 1")?;
        Ok(Self::of(alpha, skew, check_positive("the stable scale", scale)?))
    }

    pub(crate) fn of(alpha: f64, skew: f64, scale: f64) -> Self {
        Self { alpha, skew, scale, log_scale: scale.ln(), log_densities: OnceLock::new() }
    }

    /// Nodes lie half a step either side of 0, where the integral is singular.
    fn tabulate(&self) -> Vec<f64> {
        let distances = (0..NODES_PER_SIDE).map(|node| ((node as f64 + 0.5) * TABLE_STEP).sinh());
        let (left, right) =
            (Zolotarev::new(self.alpha, -self.skew), Zolotarev::new(self.alpha, self.skew));
        let negative = distances.clone().rev().map(|distance| left.log_density(distance));
        negative.chain(distances.map(|distance| right.log_density(distance))).collect()
    }
}

impl Noise for Stable {
    /// The method of Chambers, Mallows and Stuck.
    fn sample(&self, random: &mut Random) -> f64 {
        let alpha = self.alpha;
        let angle = PI * (random.uniform() - 0.5);
        let exponential = -random.uniform().ln();
        let tilt = tilt(alpha, self.skew);
        let tilted = alpha * angle + tilt;
        let spread = ((angle - tilted).cos() / exponential).powf((1.0 - alpha) / alpha);
        self.scale * spread * tilted.sin() / (tilt.cos() * angle.cos()).powf(1.0 / alpha)
    }

    fn log_density(&self, value: f64) -> Option<f64> {
        if value.is_infinite() {
            return Some(f64::NEG_INFINITY);
        }
        let table = self.log_densities.get_or_init(|| self.tabulate());
        // The library's `asinh` pays for a relative accuracy near 0 that a table does not need.
        let distance = (value / self.scale).abs();
        let asinh = match distance < 1e100 {
            true => (distance + (distance * distance + 1.0).sqrt()).ln(),
            false => distance.asinh(),
        };
        let position = asinh.copysign(value) / TABLE_STEP + NODES_PER_SIDE as f64 - 0.5;
        let node = (position as usize).min(table.len() - 2);
        Some(
            table[node] + (position - node as f64) * (table[node + 1] - table[node])
                - self.log_scale,
        )
    }
}

fn tilt(alpha: f64, skew: f64) -> f64 {
    (skew * (alpha * FRAC_PI_2).tan()).atan()
}

/// Zolotarev's integral for the density at `x > 0`: `α/(π(α−1)x) · ∫ g·exp(−g) dθ`, in which
/// `g = x^(α/(α−1)) · V(θ)`. Unlike a Fourier inversion it keeps its relative accuracy in the tails.
struct Zolotarev {
    alpha: f64,
    /// `V(θ)` at each node, and the logarithm of `V(θ)·dθ`.
    nodes: Vec<(f64, f64)>,
}

impl Zolotarev {
    fn new(alpha: f64, skew: f64) -> Self {
        const STEP: f64 = 0.04;
        let tilt = tilt(alpha, skew);
        let width = FRAC_PI_2 + tilt / alpha;
        // The integrand's peak moves to either end of the range, so a logistic map crowds nodes there.
        let node = |index: i32| {
            let fraction = 1.0 / (1.0 + (-f64::from(index) * STEP).exp());
            let (cosine, tilted) = ((width * (1.0 - fraction)).sin(), alpha * width * fraction);
            let angle = width * fraction - tilt / alpha;
            let base = tilt.cos() * (cosine / tilted.sin()).powf(alpha);
            let kernel = base.powf(1.0 / (alpha - 1.0)) * (tilted - angle).cos() / cosine;
            (kernel, (kernel * STEP * width * fraction * (1.0 - fraction)).ln())
        };
        Self { alpha, nodes: (-550..=550).map(node).collect() }
    }

    fn log_density(&self, distance: f64) -> f64 {
        let exponent = self.alpha / (self.alpha - 1.0);
        let power = distance.powf(exponent);
        let integral =
            log_sum_exp(self.nodes.iter().map(|(kernel, log_weight)| log_weight - power * kernel));
        integral + (exponent * power / (PI * distance)).ln()
    }
}
