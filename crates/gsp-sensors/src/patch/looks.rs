//! Two looks for faults that need no autoregression, which faults would spoil.

use super::parts::{Own, Patch, faulty};
use crate::Error;
use crate::detection::{Comparison, Residual};
use crate::dynamics::Likeness;
use crate::grid::Grid;
use crate::statistics::{median_in_place, robust_slope};
use crate::tuning::ORDER;

/// In the first look at a table its faults are still among the surprises, so these count for less.
const LARGEST_FIRST_SURPRISE: f64 = 3.0;

impl Patch {
    /// The faults that show in each sensor's own series. Until they are hidden, they would make
    /// every neighbour look wrong.
    pub(super) fn look_alone(&self, own: &Own, magnification: f64) -> Grid<bool> {
        let zeros = own.values.map(|_, _, _| 0.0);
        let comparison = Comparison {
            transforms: &self.transforms,
            values: &own.values,
            hidden: &own.values.map(|_, _, _| false),
            trusted: &own.trusted,
            completed: &own.values.interpolated(),
            means: &zeros,
            doubts: &zeros,
        };
        faulty(&self.detector.unaided().judge(&comparison, magnification, LARGEST_FIRST_SURPRISE))
    }

    /// The faults that show against the median of each sensor's companions. The autoregression would
    /// learn a long offset or drift as part of the sensor's own dynamics, and a median cannot.
    pub(super) fn look_beside_companions(
        &mut self,
        own: &Own,
        hidden: &Grid<bool>,
        likeness: &Likeness,
        magnification: f64,
    ) -> Result<Grid<bool>, Error> {
        let completed = &own.values.without(hidden).interpolated();
        let means = |(k, residual): (usize, &Residual)| {
            let signed = residual.companions.iter().map(|&j| (j, likeness.between(k, j).signum()));
            let middle = medians(completed, &signed.collect::<Vec<_>>());
            let changes = (ORDER..middle.len()).map(|step| {
                [
                    middle[step] - middle[step - ORDER],
                    own.values[(step, k)] - own.values[(step - ORDER, k)],
                ]
            });
            let slope =
                robust_slope(&changes.filter(|pair| !pair[1].is_nan()).collect::<Vec<_>>(), 0.0);
            middle.iter().map(|middle| slope * middle).collect()
        };
        let means = &Grid::from_columns(
            &self.detector.residuals.iter().enumerate().map(means).collect::<Vec<_>>(),
        );
        let (transforms, doubts) = (&self.transforms, &means.map(|_, _, _| 0.0));
        let comparison = Comparison {
            transforms,
            values: &own.values,
            hidden,
            trusted: &own.trusted,
            completed,
            means,
            doubts,
        };
        Ok(faulty(&self.detector.learn(&comparison, magnification, |_| false)?.0))
    }
}

/// For each row, the median of some columns, each with a sign.
fn medians(values: &Grid, columns: &[(usize, f64)]) -> Vec<f64> {
    let mut row = vec![0.0; columns.len()];
    let median = |step: usize| {
        row.iter_mut()
            .zip(columns)
            .for_each(|(value, &(k, sign))| *value = sign * values[(step, k)]);
        median_in_place(&mut row).unwrap_or(0.0)
    };
    (0..values.steps()).map(median).collect()
}
