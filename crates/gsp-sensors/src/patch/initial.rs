//! Two initial passes that find faults without the autoregression, whose fit they would spoil.

use gsp_filters::loss::order;

use super::parts::{Patch, Transformed, faulty};
use crate::Error;
use crate::detection::{Comparison, Residual};
use crate::dynamics::Correlations;
use crate::grid::Grid;
use crate::statistics::robust_slope;
use crate::tuning::ORDER;

/// The univariate pass has no faults masked yet, so it clips shocks harder.
const LARGEST_UNIVARIATE_SHOCK: f64 = 3.0;

impl Patch {
    /// The faults that show in each sensor's own series. Until they are masked, they would make
    /// every neighbour look wrong.
    pub(super) fn univariate_faults(
        &self,
        transformed: &Transformed,
        magnification: f64,
    ) -> Grid<bool> {
        let zeros = transformed.values.map(|_, _, _| 0.0);
        let comparison = Comparison {
            transforms: &self.transforms,
            values: &transformed.values,
            masked: &transformed.values.map(|_, _, _| false),
            trusted: &transformed.trusted,
            completed: &transformed.values.interpolated(),
            means: &zeros,
            mean_variances: &zeros,
        };
        faulty(&self.detector.univariate().judge(
            &comparison,
            magnification,
            LARGEST_UNIVARIATE_SHOCK,
        ))
    }

    /// The faults that show against the median of each sensor's companions. The autoregression would
    /// learn a long offset or drift as part of the sensor's own dynamics, and a median cannot.
    pub(super) fn faults_against_companions(
        &mut self,
        transformed: &Transformed,
        masked: &Grid<bool>,
        correlations: &Correlations,
        magnification: f64,
    ) -> Result<Grid<bool>, Error> {
        let completed = &transformed.values.without(masked).interpolated();
        let means = |(k, residual): (usize, &Residual)| {
            let signed =
                residual.companions.iter().map(|&j| (j, correlations.between(k, j).signum()));
            let middle = medians(completed, &signed.collect::<Vec<_>>());
            let changes = (ORDER..middle.len()).map(|step| {
                [
                    middle[step] - middle[step - ORDER],
                    transformed.values[(step, k)] - transformed.values[(step - ORDER, k)],
                ]
            });
            let slope =
                robust_slope(&changes.filter(|pair| !pair[1].is_nan()).collect::<Vec<_>>(), 0.0);
            middle.iter().map(|middle| slope * middle).collect()
        };
        let means = &Grid::from_columns(
            &self.detector.residuals.iter().enumerate().map(means).collect::<Vec<_>>(),
        );
        let (transforms, mean_variances) = (&self.transforms, &means.map(|_, _, _| 0.0));
        let comparison = Comparison {
            transforms,
            values: &transformed.values,
            masked,
            trusted: &transformed.trusted,
            completed,
            means,
            mean_variances,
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
        order::median(&mut row).unwrap_or(0.0)
    };
    (0..values.steps()).map(median).collect()
}
