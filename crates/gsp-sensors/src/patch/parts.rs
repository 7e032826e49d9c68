//! What is learned for a patch, and the comparison of readings with it.

use crate::detection::{Comparison, Detector, Judgement};
use crate::dynamics::{Autoregression, Completed, Equation, Transform};
use crate::grid::Grid;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Patch {
    /// The sensors that this patch answers for, and then those that only give it context.
    pub sensors: Vec<usize>,
    pub core_size: usize,
    pub transforms: Vec<Transform>,
    pub equations: Vec<Equation>,
    pub detector: Detector,
    /// The standard deviation of each sensor's departure from the median of the patch.
    pub departures: Vec<f64>,
    /// What the smoother's standard deviations are multiplied by.
    pub interval_factor: f64,
}

/// Rows of the whole network.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// NaN where a reading is missing, or is settled to be faulty.
    pub readings: &'a Grid,
    /// The readings that the user vouches for.
    pub trusted: &'a Grid<bool>,
    /// The terms of the cycle.
    pub terms: &'a Grid,
    /// Above 1, every reading is judged as if it were this much further off.
    pub magnification: f64,
}

/// The patch's own columns of the [`Rows`], transformed.
pub(super) struct Transformed {
    pub values: Grid,
    pub trusted: Grid<bool>,
}

impl Patch {
    pub fn core(&self) -> &[usize] {
        &self.sensors[..self.core_size]
    }

    pub(super) fn transformed(&self, rows: Rows) -> Transformed {
        let value = |step: usize, k: usize| {
            self.transforms[k].apply(rows.readings[(step, self.sensors[k])])
        };
        let values = Grid::from_fn(rows.readings.steps(), self.sensors.len(), value);
        Transformed { values, trusted: rows.trusted.select(&self.sensors) }
    }

    /// Calls `judge` with the comparison of the readings with their `means`.
    pub(super) fn compare<T>(
        &self,
        model: &Autoregression,
        (transformed, masked): (&Transformed, &Grid<bool>),
        (completed, means): (&Completed, &Grid),
        judge: impl FnOnce(&Comparison) -> T,
    ) -> T {
        judge(&Comparison {
            transforms: &self.transforms,
            values: &transformed.values,
            masked,
            trusted: &transformed.trusted,
            completed: &completed.values,
            means,
            mean_variances: &self.mean_variances(model, &completed.variances),
        })
    }

    /// The variance that each sensor's conditional mean gains where other sensors are estimates:
    /// `Σⱼ coupling(k, j)²·varianceⱼ`. Without it, two sensors that are near copies would keep each
    /// other masked.
    fn mean_variances(&self, model: &Autoregression, variances: &Grid) -> Grid {
        let mut mean_variances = variances.map(|_, _, _| 0.0);
        for step in 0..variances.steps() {
            for (j, residual) in self.detector.residuals.iter().enumerate() {
                let variance = variances[(step, j)].max(variances[(step.saturating_sub(1), j)]);
                if variance > 0.0 {
                    let variance = variance.min(residual.change.powi(2));
                    let others = mean_variances
                        .row_mut(step)
                        .iter_mut()
                        .enumerate()
                        .filter(|(k, _)| *k != j);
                    others.for_each(|(k, sum)| *sum += model.coupling(k, j).powi(2) * variance);
                }
            }
        }
        mean_variances
    }
}

pub(super) fn faulty(judgements: &Grid<Judgement>) -> Grid<bool> {
    judgements.map(|_, _, judgement| judgement.is_faulty())
}

/// Whether so few verdicts differ from those of the round before that another would change little.
pub(super) fn has_converged(masked: &Grid<bool>, judgements: &Grid<Judgement>) -> bool {
    let pairs = masked.cells().iter().zip(judgements.cells());
    let changed =
        pairs.filter(|(was_faulty, judgement)| **was_faulty != judgement.is_faulty()).count();
    30 * changed <= masked.cells().iter().filter(|&&was_faulty| was_faulty).count()
}
