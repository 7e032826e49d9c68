//! How each reading differs from the sensor's reading before it, and from what the others say.

use super::residual::Residual;
use crate::dynamics::Transform;
use crate::grid::Grid;

/// Transformed readings beside what the model makes of them.
pub(crate) struct Comparison<'a> {
    pub transforms: &'a [Transform],
    /// NaN in the gaps.
    pub values: &'a Grid,
    /// The readings that are taken for faults so far, and those that the user vouches for.
    pub hidden: &'a Grid<bool>,
    pub trusted: &'a Grid<bool>,
    /// The values, with estimates for the missing and the hidden ones.
    pub completed: &'a Grid,
    /// What the other sensors say, and the variance that their own estimates add to that.
    pub means: &'a Grid,
    pub doubts: &'a Grid,
}

/// A sensor's last reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Last {
    pub value: f64,
    pub mean: f64,
    /// How far its residual was from the one before.
    pub momentum: f64,
    pub was_hidden: bool,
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
    pub momentum: f64,
    /// The change of the residual before the transform, where a constant offset adds nothing to it.
    pub jump: f64,
    /// The slope of the inverse transform at the reading, and at the completed value.
    pub slopes: [f64; 2],
    pub doubt: f64,
    /// Whether the last reading and this one are hidden.
    pub hidden: [bool; 2],
    pub is_trusted: bool,
}

impl Step {
    pub fn has_past(&self) -> bool {
        self.elapsed > 0.0 && self.elapsed.is_finite()
    }

    pub fn is_believed(&self) -> bool {
        self.has_past() && self.hidden == [false; 2]
    }

    pub fn is_repeat(&self) -> bool {
        self.has_past() && self.change == 0.0
    }

    /// The change of the residual for one step, which an offset does not add to, as an innovation.
    pub fn movement(&self, residual: &Residual) -> f64 {
        let change = if self.hidden[1] {
            self.jump / self.slopes[1]
        } else {
            self.residual - self.last_residual
        };
        change * (residual.persistence.midpoint(1.0) / self.elapsed).sqrt()
    }

    /// The innovation of the residual for one step.
    pub fn innovation(&self, residual: &Residual) -> f64 {
        let (kept, added) = residual.decay(self.elapsed);
        (self.residual - kept * self.last_residual) / added.sqrt()
    }
}

impl Comparison<'_> {
    /// One sensor's steps, going on from its `last` reading. `level` is the mean of its residual.
    pub(super) fn steps(&self, sensor: usize, level: f64, last: &mut Option<Last>) -> Vec<Step> {
        let transform = self.transforms[sensor];
        let mut last_standard = last.map_or(0.0, |last| transform.straighten(last.value));
        let step = |row: usize| {
            let cell = (row, sensor);
            let (value, completed, is_hidden) =
                (self.values[cell], self.completed[cell], self.hidden[cell]);
            last.iter_mut().for_each(|last| last.age = last.age.saturating_add(1));
            if value.is_nan() {
                return Step { completed, slopes: [1.0; 2], ..Step::default() };
            }
            let (mean, standard) = (self.means[cell] + level, transform.straighten(value));
            let believed = transform.straighten(if is_hidden { completed } else { value });
            let slopes = [transform.slope(standard), transform.slope(believed)];
            let (doubt, is_trusted) = (self.doubts[cell], self.trusted[cell]);
            let residual = value - mean;
            let mut step =
                Step { value, completed, residual, slopes, doubt, is_trusted, ..Step::default() };
            (step.elapsed, step.hidden[1]) = (f64::INFINITY, is_hidden);
            step.jump =
                standard - if last.is_none() { transform.straighten(mean) } else { last_standard };
            if let Some(last) = last {
                (step.elapsed, step.hidden[0]) = (f64::from(last.age), last.was_hidden);
                (step.change, step.last_residual) = (value - last.value, last.value - last.mean);
                step.momentum = last.momentum;
                step.jump -= slopes[1] * (mean - last.mean);
            }
            let is_step = step.elapsed == 1.0 && step.hidden != [true, false];
            let momentum = if is_step { residual - step.last_residual } else { 0.0 };
            (*last, last_standard) =
                (Some(Last { value, mean, momentum, was_hidden: is_hidden, age: 0 }), standard);
            step
        };
        (0..self.values.steps()).map(step).collect()
    }
}
