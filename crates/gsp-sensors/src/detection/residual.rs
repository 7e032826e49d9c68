//! The model of one sensor's residual, while the sensor is sound.

use crate::statistics::{ranked, robust_slope, shortest_half, sorted, winsorised_mean_abs};
use crate::tuning::{IGNORED_SWITCHES, LARGE_RESIDUAL, LASTING_ODDS, PRIOR_SWITCH_RATE};

/// The number of quantiles that describe a sensor's usual levels.
const QUANTILES: usize = 32;
const MOST_PERSISTENT: f64 = 0.995;

/// All scales are in the unit of the transformed values.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Residual {
    /// The mean and the AR(1) coefficient of the residual.
    pub mean: f64,
    pub persistence: f64,
    /// Its robust standard deviation, and the mean absolute value of its innovations.
    pub deviation: f64,
    pub scale: f64,
    /// The mean absolute change of the sensor's own values.
    pub change: f64,
    /// The step to which readings are rounded, in spreads.
    pub resolution: f64,
    /// The chance at each step that it switches to another of its usual levels, as a lamp does.
    pub switch_rate: f64,
    /// Evenly spaced quantiles of its values.
    pub quantiles: [f64; QUANTILES],
    /// The sensors that move most like it.
    pub companions: Vec<usize>,
}

impl Residual {
    /// A first guess from the sensor's own `values`, with their gaps and faults.
    pub fn first(values: &[f64], resolution: f64, companions: Vec<usize>) -> Self {
        let values: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        let changes =
            values.windows(2).map(|pair| pair[1] - pair[0]).filter(|change| *change != 0.0);
        let change = winsorised_mean_abs(changes.clone(), 0.2).unwrap_or(1.0).max(1e-6);
        let jumps =
            changes.filter(|jump| jump.abs() > (2.0 * LARGE_RESIDUAL * change).max(1.0)).count();
        let values = sorted(values);
        let share = |index: usize| (index as f64 + 0.5) / QUANTILES as f64;
        let quantiles = std::array::from_fn(|index| ranked(&values, share(index)));
        let (mean, persistence, scale, switch_rate) = (0.0, 0.0, change, 0.0);
        let mut first = Self {
            mean,
            persistence,
            deviation: 1.0,
            scale,
            change,
            resolution,
            switch_rate,
            quantiles,
            companions,
        };
        // Until the chain has counted them, half of the jumps are taken for switches.
        first.count_switches(0.5 * jumps as f64, values.len() as f64);
        first.univariate()
    }

    /// The residual if the other sensors said nothing: the value itself, whose variance is 1.
    pub fn univariate(&self) -> Self {
        // An AR(1) of variance 1 has changes of variance 2(1 − a), so E|change| = √(4(1 − a)/π).
        let persistence = 1.0 - std::f64::consts::FRAC_PI_4 * self.change.powi(2);
        let persistence = persistence.clamp(0.0, MOST_PERSISTENT);
        let scale = self.change * persistence.midpoint(1.0).sqrt();
        Self { mean: 0.0, persistence, deviation: 1.0, scale, ..self.clone() }
    }

    /// Fits the AR(1) to residuals with NaN in their gaps. Only steps that start among the bulk of
    /// them count, or else a long offset would pass for persistence.
    pub fn fit_persistence(&mut self, residuals: &[f64]) {
        let Some((centre, spread)) = shortest_half(residuals.iter().copied()) else { return };
        let steps = residuals.iter().enumerate().filter(|(_, residual)| !residual.is_nan());
        let steps: Vec<(usize, f64)> =
            steps.map(|(step, residual)| (step, residual - centre)).collect();
        let limit = LARGE_RESIDUAL * spread + self.resolution;
        let pairs = || steps.windows(2).filter(|pair| pair[0].1.abs() <= limit);
        let spacing = pairs().map(|pair| pair[1].0 - pair[0].0).min().unwrap_or(1);
        let pairs = pairs().filter(|pair| pair[1].0 - pair[0].0 == spacing);
        let pairs: Vec<[f64; 2]> = pairs.map(|pair| [pair[0].1, pair[1].1]).collect();
        let slope = robust_slope(&pairs, 1.0);
        self.mean = centre;
        self.persistence = slope.max(0.0).powf((spacing as f64).recip()).min(MOST_PERSISTENT);
    }

    /// For `n` steps: the decay `aⁿ`, and the variance `(1 − a²ⁿ)/(1 − a²)` that is added
    /// meanwhile, in variances of one innovation.
    pub fn decay(&self, steps: f64) -> (f64, f64) {
        if steps == 1.0 {
            return (self.persistence, 1.0);
        }
        let decay = self.persistence.powf(steps);
        (decay, (1.0 - decay * decay) / (1.0 - self.persistence.powi(2)))
    }

    /// Whether a residual is far beyond the usual.
    pub fn is_large(&self, residual: f64) -> bool {
        residual.abs() > LARGE_RESIDUAL * self.deviation
    }

    /// The factor by which one reading multiplies the odds that a fault goes on. It is below 1 if
    /// the reading agrees with the other sensors, and above 1 if it is far off and they explain
    /// more than half of the variance of the sensor's changes.
    pub fn odds_for_fault(&self, residual: f64, unexplained: f64) -> f64 {
        let [agreeing, far_off] = LASTING_ODDS;
        if residual.abs() < self.deviation {
            agreeing
        } else if self.is_large(residual) && residual.abs() > 0.5 {
            1.0 + (far_off - 1.0) * (1.0 - 2.0 * unexplained).max(0.0)
        } else {
            1.0
        }
    }

    /// The share of the variance of the sensor's changes that the others do not explain.
    pub fn unexplained(&self) -> f64 {
        ((self.scale / self.change).powi(2) / self.persistence.midpoint(1.0)).min(1.0)
    }

    /// Sets the rate of switches from their number among so many readings.
    pub fn count_switches(&mut self, switches: f64, readings: f64) {
        self.switch_rate = (switches - IGNORED_SWITCHES).max(0.0) / (readings + 100.0);
    }

    /// The density of a switch to this value, times the rate of switches. The prior rate counts
    /// only as far as the other sensors leave this one `unexplained`.
    pub fn switch_density(&self, value: f64, unexplained: f64) -> f64 {
        (self.switch_rate + PRIOR_SWITCH_RATE * unexplained.powi(4)) * self.marginal_density(value)
    }

    /// The marginal density of the sensor's values, as a histogram with the quantiles as its edges.
    fn marginal_density(&self, value: f64) -> f64 {
        let quantiles = &self.quantiles;
        let width = 0.05_f64.max(self.resolution);
        let above = quantiles.partition_point(|&edge| edge < value).clamp(1, QUANTILES - 1);
        let (low, high) = (quantiles[above - 1], quantiles[above]);
        let is_within = (low - width..=high + width).contains(&value);
        f64::from(is_within) / (QUANTILES as f64 * (high - low + width))
    }
}
