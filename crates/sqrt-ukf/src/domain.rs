//! Where the state lives: which components are angles, and which have bounds.
//!
//! A Gaussian always reaches beyond a bound, so an estimate stands for some belief within the
//! bounds that has the same mean and covariance. No log-concave belief has its mean nearer to a
//! bound than one standard deviation. An estimate that does is replaced by the moments of its
//! truncation, and any other is left alone, so that a bound is not counted again at every step.

use std::f64::consts::FRAC_PI_2;

use crate::Estimate;
use crate::algebra::{Scratch, add_scaled, dot, reset};
use crate::angle::wrap_components;
use crate::error::Error;

/// An estimate is truncated if its mean is nearer to a bound than this many standard deviations.
/// It is below 1, so that rounding cannot make a truncated estimate qualify again.
const LEAST_CLEARANCE: f64 = 0.9;
/// A sigma point goes at most this share of the way to a bound, where a model may be infinite.
const REACH: f64 = 0.9;
/// A sigma point turns an angle by at most this, so that the short way round is the true one.
const LARGEST_TURN: f64 = FRAC_PI_2;
/// Below this distance, in standard deviations, second differences would be rounding error.
const LEAST_SPREAD: f64 = 1e-4;
/// Truncating one component moves those correlated with it, which may then need it again.
const MAX_SWEEPS: usize = 20;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Bound {
    pub component: usize,
    pub lower: f64,
    pub upper: f64,
}

impl Bound {
    /// The distance to the nearer end. It is negative outside.
    fn clearance(&self, mean: &[f64]) -> f64 {
        (mean[self.component] - self.lower).min(self.upper - mean[self.component])
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Domain {
    pub angles: Vec<usize>,
    pub bounds: Vec<Bound>,
}

/// The memory for [`Domain::confine`].
#[derive(Debug, Clone, Default)]
pub(crate) struct Truncation {
    direction: Vec<f64>,
    regression: Vec<f64>,
    columns: Vec<f64>,
}

impl Domain {
    #[inline]
    pub fn is_unrestricted(&self) -> bool {
        self.angles.is_empty() && self.bounds.is_empty()
    }

    /// How many times `column` a pair of sigma points may lie from `mean`, up to `wanted`.
    pub fn allowed_spread(&self, mean: &[f64], column: &[f64], wanted: f64) -> f64 {
        let turns = self.angles.iter().map(|&k| LARGEST_TURN / column[k].abs());
        let reaches = (self.bounds.iter())
            .map(|bound| REACH * bound.clearance(mean) / column[bound.component].abs());
        turns.chain(reaches).fold(f64::INFINITY, f64::min).max(LEAST_SPREAD).min(wanted)
    }

    pub fn clamp(&self, state: &mut [f64]) {
        for bound in &self.bounds {
            state[bound.component] = state[bound.component].clamp(bound.lower, bound.upper);
        }
    }

    /// Wraps an estimate's angles, and brings it within the bounds.
    #[inline]
    pub fn confine(&self, estimate: &mut Estimate, scratch: &mut Scratch) -> Result<(), Error> {
        if !self.bounds.is_empty() {
            self.truncate(estimate, scratch)?;
        }
        wrap_components(&mut estimate.mean, &self.angles);
        Ok(())
    }

    fn truncate(&self, estimate: &mut Estimate, scratch: &mut Scratch) -> Result<(), Error> {
        let size = estimate.size();
        scratch.reserve(size, size);
        let mut memory = std::mem::take(&mut scratch.truncation);
        memory.regression.resize(size, 0.0);
        memory.columns.resize(size * size, 0.0);
        for _ in 0..MAX_SWEEPS {
            let mut has_moved = false;
            for bound in &self.bounds {
                has_moved |= memory.truncate(estimate, bound, scratch)?;
            }
            if !has_moved {
                break;
            }
        }
        scratch.truncation = memory;
        // For a component without variance, which truncation cannot move.
        self.clamp(&mut estimate.mean);
        Ok(())
    }
}

impl Truncation {
    /// Truncates one component if it needs that, and says whether it did.
    fn truncate(
        &mut self,
        estimate: &mut Estimate,
        bound: &Bound,
        scratch: &mut Scratch,
    ) -> Result<bool, Error> {
        let (size, lower) = (estimate.size(), estimate.factor.as_matrix());
        self.direction.clear();
        self.direction.extend((0..size).map(|column| lower[(bound.component, column)]));
        let deviation = dot(&self.direction, &self.direction).sqrt();
        if deviation == 0.0 || bound.clearance(&estimate.mean) >= LEAST_CLEARANCE * deviation {
            return Ok(false);
        }
        let score = |end: f64| (end - estimate.mean[bound.component]) / deviation;
        let (shift, narrowing) = truncated_moments(score(bound.lower), score(bound.upper));

        // With `u` the unit vector along the component's row of `L`, the state moves along `L·u`,
        // and the factor becomes `L·(I + (narrowing − 1)·u·uᵀ)`.
        reset(&mut self.regression, size, 0.0);
        for (k, entry) in self.direction.iter_mut().enumerate() {
            *entry /= deviation;
            add_scaled(&mut self.regression, *entry, lower.column(k));
        }
        self.columns.copy_from_slice(lower.as_slice());
        for (column, entry) in self.columns.chunks_mut(size).zip(&self.direction) {
            add_scaled(column, (narrowing - 1.0) * entry, &self.regression);
        }
        add_scaled(&mut estimate.mean, shift, &self.regression);
        estimate.factor.set_product(size, &self.columns, scratch)?;
        Ok(true)
    }
}

/// The mean and standard deviation of a standard normal between `lower` and `upper`.
///
/// They are found by quadrature, since the closed forms cancel far out in a tail and on a narrow
/// interval.
fn truncated_moments(lower: f64, upper: f64) -> (f64, f64) {
    /// The density is followed until it has fallen by this power of `e`.
    const DECAY: f64 = 32.0;
    const PANELS: usize = 16;
    /// The nodes and weights of the five-point Gauss-Legendre rule.
    const RULE: [(f64, f64); 5] = [
        (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
        (-0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
        (0.0, 0.568_888_888_888_888_9),
        (0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
        (0.906_179_845_938_664, 0.236_926_885_056_189_1),
    ];
    let mode = lower.max(0.0).min(upper);
    let reach = 2.0 * DECAY / (mode.hypot((2.0 * DECAY).sqrt()) + mode.abs());
    let (from, to) = ((lower - mode).max(-reach), (upper - mode).min(reach));
    let (mut mass, mut first, mut second) = (0.0, 0.0, 0.0);
    for panel in 0..PANELS {
        for (node, weight) in RULE {
            let offset = from + (to - from) * (panel as f64 + 0.5 + 0.5 * node) / PANELS as f64;
            let density = weight * (-offset * (mode + 0.5 * offset)).exp();
            mass += density;
            first += density * offset;
            second += density * offset * offset;
        }
    }
    let mean = first / mass;
    (mode + mean, (second / mass - mean * mean).max(0.0).sqrt())
}
