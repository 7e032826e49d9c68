//! The exact mean and variance of the missing values, given the others.
//!
//! This is a Kalman smoother in information form whose state is only the missing values of the
//! last `ORDER` rows, so a complete row costs nothing. A stream uses the forward pass alone.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Mat, MatRef, Par, Side};

use super::autoregression::Autoregression;
use crate::Error;
use crate::grid::Grid;
use crate::tuning::ORDER;

/// A weak prior at zero for every missing value, which keeps its variance finite in any gap.
const PRIOR_PRECISION: f64 = 1e-3;
/// The numbers that the smoother may keep at once: 32 MB.
const MEMORY: usize = 1 << 22;
/// Each row is smoothed with at least this many later ones.
const LOOK_AHEAD: usize = 200;

/// Values with their gaps filled, and the variance of each: 0 where it was given.
pub(crate) struct Completed {
    pub values: Grid,
    pub variances: Grid,
}

/// What the rows so far say of the missing values in the latest ones, in information form.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct InformationFilter {
    /// The step and the sensor of each, in that order.
    cells: Vec<(usize, usize)>,
    pub precision: Mat<f64>,
    pub information: Mat<f64>,
}

/// Missing values that have been marginalised out of the filter. Given the values `later` that
/// stayed in it, their mean is `offset − gain·later` and their covariance is `covariance`.
struct Eliminated {
    cells: Vec<(usize, usize)>,
    offset: Mat<f64>,
    gain: Mat<f64>,
    covariance: Mat<f64>,
}

impl InformationFilter {
    fn new(cells: Vec<(usize, usize)>) -> Self {
        let count = cells.len();
        Self { cells, precision: Mat::zeros(count, count), information: Mat::zeros(count, 1) }
    }

    /// Takes in the equations of one row. `errors` are theirs with all missing values at zero.
    fn add(&mut self, model: &Autoregression, step: usize, row: &[f64], errors: MatRef<'_, f64>) {
        let old = self.cells.len();
        self.cells.extend((0..row.len()).filter(|&k| row[k].is_nan()).map(|k| (step, k)));
        let count = self.cells.len();
        if count == 0 {
            return;
        }
        let mut weights = Mat::<f64>::zeros(row.len(), count);
        for (index, &(own_step, k)) in self.cells.iter().enumerate() {
            // The first row also stands for those before it.
            let lags = step - own_step..=if own_step == 0 { ORDER } else { step - own_step };
            for lag in lags {
                let column = weights.col_as_slice_mut(index).iter_mut();
                column
                    .zip(model.lags[lag].col_as_slice(k))
                    .for_each(|(sum, weight)| *sum += weight);
            }
        }
        let mut precision = weights.transpose() * &weights;
        let mut information = Mat::zeros(count, 1);
        information.subrows_mut(0, old).copy_from(&self.information);
        matmul(&mut information, Accum::Add, weights.transpose(), errors, -1.0, Par::Seq);
        for column in 0..old {
            let pairs = precision
                .col_as_slice_mut(column)
                .iter_mut()
                .zip(self.precision.col_as_slice(column));
            pairs.for_each(|(sum, earlier)| *sum += earlier);
        }
        (old..count).for_each(|index| {
            precision[(index, index)] += PRIOR_PRECISION + 1e-10 * precision[(index, index)];
        });
        (self.precision, self.information) = (precision, information);
    }

    /// Marginalises the values of the steps before `step`.
    fn eliminate_before(&mut self, step: usize) -> Result<Option<Eliminated>, Error> {
        let count = self.cells.partition_point(|cell| cell.0 < step);
        if count == 0 {
            return Ok(None);
        }
        let (leaving, coupling, _, staying) = self.precision.split_at(count, count);
        let (of_leaving, of_staying) = self.information.split_at_row(count);
        let failed = |_| Error::Numerical { what: "the estimates in a gap" };
        let covariance = leaving.llt(Side::Lower).map_err(failed)?.inverse();
        let (offset, gain) = (&covariance * of_leaving, &covariance * coupling);
        let (mut precision, mut information) = (staying.to_owned(), of_staying.to_owned());
        matmul(&mut precision, Accum::Add, coupling.transpose(), &gain, -1.0, Par::Seq);
        matmul(&mut information, Accum::Add, coupling.transpose(), &offset, -1.0, Par::Seq);
        (self.precision, self.information) = (precision, information);
        Ok(Some(Eliminated {
            cells: self.cells.drain(..count).collect(),
            offset,
            gain,
            covariance,
        }))
    }

    /// The backward pass: writes the values in the filter, and then those eliminated before them.
    fn write(mut self, earlier: &[Eliminated], completed: &mut Completed) -> Result<(), Error> {
        let last = self.eliminate_before(usize::MAX)?;
        let (mut mean, mut covariance) = (Mat::<f64>::zeros(0, 1), Mat::<f64>::zeros(0, 0));
        for block in earlier.iter().chain(&last).rev() {
            let (count, later) = (block.cells.len(), block.gain.ncols());
            let (later_mean, later_covariance) =
                (mean.subrows(0, later), covariance.submatrix(0, 0, later, later));
            let mut joint_mean = Mat::zeros(count + later, 1);
            let (mut own_mean, mut rest) = joint_mean.split_at_row_mut(count);
            own_mean.copy_from(&block.offset);
            matmul(own_mean, Accum::Add, &block.gain, later_mean, -1.0, Par::Seq);
            rest.copy_from(later_mean);
            let mut joint = Mat::zeros(count + later, count + later);
            let (mut own, mut cross_covariance, mut mirrored, mut rest) =
                joint.split_at_mut(count, count);
            matmul(
                &mut cross_covariance,
                Accum::Replace,
                &block.gain,
                later_covariance,
                -1.0,
                Par::Seq,
            );
            own.copy_from(&block.covariance);
            matmul(&mut own, Accum::Add, &cross_covariance, block.gain.transpose(), -1.0, Par::Seq);
            // Rounding leaves it slightly asymmetric, which would grow through a long gap.
            (0..count).for_each(|row| (0..row).for_each(|k| own[(k, row)] = own[(row, k)]));
            mirrored.copy_from(cross_covariance.transpose());
            rest.copy_from(later_covariance);
            for (index, &cell) in block.cells.iter().enumerate() {
                completed.values[cell] = joint_mean[(index, 0)];
                completed.variances[cell] = joint[(index, index)].max(f64::MIN_POSITIVE);
            }
            (mean, covariance) = (joint_mean, joint);
        }
        Ok(())
    }
}

impl Completed {
    pub fn last_row(&self) -> Self {
        Self { values: self.values.last_rows(1), variances: self.variances.last_rows(1) }
    }

    /// With zero in the gaps.
    fn blank(values: &Grid) -> Self {
        let variances = Grid::filled(values.steps(), values.width(), 0.0);
        Self {
            values: values.map(|_, _, value| if value.is_nan() { 0.0 } else { value }),
            variances,
        }
    }
}

/// Fills every NaN of a table, in bounded memory.
pub(crate) fn smooth(
    model: &Autoregression,
    values: &Grid,
    terms: &Grid,
) -> Result<Completed, Error> {
    let mut completed = Completed::blank(values);
    let errors = model.errors(&completed.values, terms);
    let (mut filter, mut blocks, mut stored) = (InformationFilter::new(Vec::new()), Vec::new(), 0);
    for step in 0..values.steps() {
        filter.add(model, step, values.row(step), errors.subcols(step, 1));
        if let Some(block) = filter.eliminate_before((step + 1).saturating_sub(ORDER))? {
            stored += block.cells.len() * (block.cells.len() + block.gain.ncols()) + 64;
            blocks.push(block);
        }
        if stored > MEMORY && blocks.len() > 4 * LOOK_AHEAD {
            filter.clone().write(&blocks, &mut completed)?;
            blocks.drain(..blocks.len() - LOOK_AHEAD);
            stored = 0;
        }
    }
    filter.write(&blocks, &mut completed)?;
    Ok(completed)
}

/// The latest rows of a stream, and what is known of their gaps.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Window {
    /// At most `ORDER` of them.
    pub rows: Grid,
    pub filter: InformationFilter,
}

impl Window {
    /// With these latest rows, and nothing known of their gaps.
    pub fn new(rows: Grid) -> Self {
        let cells = (0..rows.steps()).flat_map(|step| (0..rows.width()).map(move |k| (step, k)));
        Self {
            filter: InformationFilter::new(cells.filter(|&cell| rows[cell].is_nan()).collect()),
            rows,
        }
    }

    /// Takes in a row. Returns it completed, after the rows that were in the window. `terms` has a
    /// row for each of them.
    pub fn push(
        &mut self,
        model: &Autoregression,
        row: &[f64],
        terms: &Grid,
    ) -> Result<Completed, Error> {
        let step = self.rows.steps();
        let rows = Grid::new(row.len(), [self.rows.cells(), row].concat());
        let mut completed = Completed::blank(&rows);
        let errors = model.errors(&completed.values, terms);
        self.filter.add(model, step, row, errors.subcols(step, 1));
        self.filter.clone().write(&[], &mut completed)?;
        let dropped = usize::from(step == ORDER);
        self.filter.eliminate_before(dropped)?;
        self.filter.cells.iter_mut().for_each(|cell| cell.0 -= dropped);
        self.rows = rows.last_rows(step + 1 - dropped);
        Ok(completed)
    }
}

#[cfg(test)]
mod tests {
    use faer::linalg::solvers::Solve;

    use super::*;
    use crate::dynamics::{Equation, Term};

    /// Two smooth sensors, of which the second follows the first.
    fn model() -> Autoregression {
        let equation = |terms: &[(usize, usize, f64)]| Equation {
            terms: terms
                .iter()
                .map(|&(sensor, lag, weight)| Term { sensor, lag, weight })
                .collect(),
            cycle: vec![0.3],
        };
        Autoregression::new(&[
            equation(&[(0, 0, 10.0), (0, 1, -21.0), (0, 2, 15.0), (0, 3, -3.9)]),
            equation(&[(1, 0, 5.0), (1, 1, -8.0), (1, 2, 3.2), (0, 0, -2.0), (0, 1, 1.9)]),
        ])
    }

    fn wave(steps: usize, is_missing: impl Fn(usize, usize) -> bool) -> Grid {
        let value = |step: usize, k: usize| (0.3 * step as f64 + k as f64).sin();
        Grid::from_fn(
            steps,
            2,
            |step, k| if is_missing(step, k) { f64::NAN } else { value(step, k) },
        )
    }

    #[test]
    fn it_equals_least_squares_on_all_gaps_at_once() {
        let values = wave(30, |step, k| (step * step + k) % 7 < 3);
        let (model, terms) = (model(), Grid::filled(30, 1, 1.0));
        let cells = (0..30).flat_map(|step| [(step, 0), (step, 1)]);
        let gaps: Vec<_> = cells.filter(|&cell| values[cell].is_nan()).collect();
        let errors = |one: Option<(usize, usize)>| {
            let fill = |step, k, value: f64| {
                if value.is_nan() { f64::from(one == Some((step, k))) } else { value }
            };
            let errors = model.errors(&values.map(fill), &terms);
            Mat::from_fn(60, 1, |row, _| errors[(row % 2, row / 2)])
        };
        let design =
            Mat::from_fn(60, gaps.len(), |row, k| (errors(Some(gaps[k])) - errors(None))[(row, 0)]);
        let normal = design.transpose() * &design
            + PRIOR_PRECISION * Mat::<f64>::identity(gaps.len(), gaps.len());
        let factor = normal.llt(Side::Lower).unwrap();
        let (mean, covariance) =
            (factor.solve(design.transpose() * errors(None)), factor.inverse());
        let completed = smooth(&model, &values, &terms).unwrap();
        for (k, &cell) in gaps.iter().enumerate() {
            assert!((completed.values[cell] + mean[(k, 0)]).abs() < 1e-6);
            assert!((completed.variances[cell] / covariance[(k, k)] - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn a_very_long_gap_keeps_the_stationary_variance() {
        let values = wave(6000, |step, _| (10..5990).contains(&step));
        let variances = smooth(&model(), &values, &Grid::filled(6000, 1, 1.0)).unwrap().variances;
        for step in [1000, 2000, 4000] {
            assert!((variances[(step, 1)] / variances[(5000, 1)] - 1.0).abs() < 1e-6, "{step}");
        }
    }
}
