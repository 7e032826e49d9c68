//! How each reading differs from the sensor's reading before it, and from what the others say.

use super::residual::Residual;
use crate::dynamics::Transform;
use crate::grid::Grid;

/// Transformed readings and the model's predictions of them.
pub(crate) struct Comparison<'a> {
    pub transforms: &'a [Transform],
    /// NaN in the gaps.
    pub values: &'a Grid,
    /// The readings that are taken for faults so far, and those that the user vouches for.
    pub masked: &'a Grid<bool>,
    pub trusted: &'a Grid<bool>,
    /// The values, with estimates for the missing and the masked ones.
    pub completed: &'a Grid,
    /// Each value's conditional mean given the other sensors, and the variance that this gains
    /// where those are themselves estimates.
    pub means: &'a Grid,
    pub mean_variances: &'a Grid,
}

/// A sensor's last reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Last {
    pub value: f64,
    pub mean: f64,
    /// Its residual less the one before. It is 0 after a gap, and at the end of a fault.
    pub increment: f64,
    pub was_masked: bool,
    /// The steps since.
    pub age: u32,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    /// The steps since the last reading: 0 in a gap, and infinite for the first reading.
    pub elapsed: f64,
    pub value: f64,
    pub completed: f64,
    /// Since the last reading.
    pub change: f64,
    pub residual: f64,
    pub last_residual: f64,
    /// The last reading's [`Last::increment`].
    pub increment: f64,
    /// The change of the residual on the standardised scale, where a constant offset cancels out.
    pub jump: f64,
    /// The slope of the inverse transform at the reading, and at the believed value: the estimate
    /// if the reading is masked, and otherwise the reading again.
    pub slopes: [f64; 2],
    pub mean_variance: f64,
    /// Whether the last reading and this one are masked.
    pub masked: [bool; 2],
    pub is_trusted: bool,
}

impl Step {
    pub fn has_past(&self) -> bool {
        self.elapsed > 0.0 && self.elapsed.is_finite()
    }

    pub fn is_believed(&self) -> bool {
        self.has_past() && self.masked == [false; 2]
    }

    pub fn is_repeat(&self) -> bool {
        self.has_past() && self.change == 0.0
    }

    /// The change of the residual, scaled by `√((1 + a)/(2·elapsed))` to the variance of one
    /// innovation. Unlike [`Self::innovation`], it is not inflated by a constant offset.
    pub fn differenced_innovation(&self, residual: &Residual) -> f64 {
        let change = if self.masked[1] {
            self.jump / self.slopes[1]
        } else {
            self.residual - self.last_residual
        };
        change * (residual.persistence.midpoint(1.0) / self.elapsed).sqrt()
    }

    /// The AR(1) innovation since the last reading, scaled to the variance of a single step.
    pub fn innovation(&self, residual: &Residual) -> f64 {
        let (decay, added) = residual.decay(self.elapsed);
        (self.residual - decay * self.last_residual) / added.sqrt()
    }
}

impl Comparison<'_> {
    /// One sensor's steps, going on from its `last` reading, which is updated.
    pub(super) fn steps(
        &self,
        sensor: usize,
        residual_mean: f64,
        last: &mut Option<Last>,
    ) -> Vec<Step> {
        let transform = self.transforms[sensor];
        let mut last_standard = last.map_or(0.0, |last| transform.invert(last.value));
        let step = |row: usize| {
            let cell = (row, sensor);
            let (value, completed, is_masked) =
                (self.values[cell], self.completed[cell], self.masked[cell]);
            last.iter_mut().for_each(|last| last.age = last.age.saturating_add(1));
            if value.is_nan() {
                return Step { completed, slopes: [1.0; 2], ..Step::default() };
            }
            let (mean, standard) = (self.means[cell] + residual_mean, transform.invert(value));
            let believed = transform.invert(if is_masked { completed } else { value });
            let slopes = [transform.slope(standard), transform.slope(believed)];
            let (mean_variance, is_trusted) = (self.mean_variances[cell], self.trusted[cell]);
            let residual = value - mean;
            let mut step = Step {
                value,
                completed,
                residual,
                slopes,
                mean_variance,
                is_trusted,
                ..Step::default()
            };
            (step.elapsed, step.masked[1]) = (f64::INFINITY, is_masked);
            step.jump =
                standard - if last.is_none() { transform.invert(mean) } else { last_standard };
            if let Some(last) = last {
                (step.elapsed, step.masked[0]) = (f64::from(last.age), last.was_masked);
                (step.change, step.last_residual) = (value - last.value, last.value - last.mean);
                step.increment = last.increment;
                step.jump -= slopes[1] * (mean - last.mean);
            }
            let is_step = step.elapsed == 1.0 && step.masked != [true, false];
            let increment = if is_step { residual - step.last_residual } else { 0.0 };
            (*last, last_standard) =
                (Some(Last { value, mean, increment, was_masked: is_masked, age: 0 }), standard);
            step
        };
        (0..self.values.steps()).map(step).collect()
    }
}
