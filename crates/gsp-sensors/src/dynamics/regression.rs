//! Ridge regression that is robust to outliers.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatRef, Par, Side};

use crate::Error;

/// The prior of a coefficient, whose mean is zero.
#[derive(Debug, Clone, Copy)]
pub(super) enum Prior {
    Precision(f64),
    /// This many pseudo-observations with regressor 1 and target 0. Unlike a precision, the penalty
    /// does not depend on the variance of the errors.
    Rows(f64),
}

pub(super) struct Fitted {
    pub coefficients: Vec<f64>,
    pub residuals: Vec<f64>,
    /// The standard deviation of a new row's error.
    pub deviation: f64,
}

/// Regresses the last column of `table` on the others, by iteratively reweighted least squares with
/// Cauchy weights. `residuals` are those of a first guess, and `floor` is the least deviation.
pub(super) fn regress(
    table: MatRef<'_, f64>,
    priors: &[Prior],
    mut residuals: Vec<f64>,
    floor: f64,
    iterations: usize,
) -> Result<Fitted, Error> {
    let (rows, count) = (table.nrows(), priors.len());
    let (mut weighted, mut gram) = (table.to_owned(), Mat::zeros(count + 1, count + 1));
    let (mut coefficients, mut variance) = (Mat::zeros(count, 1), 0.0);
    for _ in 0..iterations {
        let usual = residuals.iter().map(|residual| residual.abs()).sum::<f64>() / rows as f64;
        let weight = |residual: &f64| 1.0 / (1.0 + (residual / (3.0 * usual + floor)).powi(2));
        let weights: Vec<f64> = residuals.iter().map(weight).collect();
        let total: f64 = weights.iter().sum();
        let measure = |residuals: &[f64]| {
            let squares =
                residuals.iter().zip(&weights).map(|(error, weight)| weight * error * error);
            squares.sum::<f64>() / total + floor * floor
        };
        for column in 0..=count {
            let cells = table.col(column).iter().zip(&weights);
            let targets = weighted.col_as_slice_mut(column).iter_mut();
            targets.zip(cells).for_each(|(target, (cell, weight))| *target = cell * weight);
        }
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul(
            &mut gram,
            lower,
            Accum::Replace,
            table.transpose(),
            full,
            &weighted,
            full,
            1.0,
            Par::Seq,
        );
        variance = measure(&residuals);
        let mut normal = gram.submatrix(0, 0, count, count).to_owned();
        for (index, prior) in priors.iter().enumerate() {
            normal[(index, index)] *= 1.0 + 1e-10;
            normal[(index, index)] += match prior {
                Prior::Precision(precision) => precision * variance,
                Prior::Rows(rows) => *rows,
            };
        }
        coefficients = solve(&normal, gram.submatrix(count, 0, 1, count).transpose())?;
        let fitted = table.subcols(0, count) * &coefficients;
        let pairs = table.col(count).iter().zip(fitted.col_as_slice(0));
        residuals = pairs.map(|(target, fitted)| target - fitted).collect();
        variance = measure(&residuals);
    }
    let deviation = (variance * (1.0 + count as f64 / rows as f64)).sqrt();
    Ok(Fitted { coefficients: coefficients.col_as_slice(0).to_vec(), residuals, deviation })
}

/// Solves with a positive definite matrix, of which only the lower triangle is read.
pub(crate) fn solve(matrix: &Mat<f64>, right: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
    let factor = matrix.llt(Side::Lower).map_err(|_| Error::Numerical { what: "a regression" })?;
    Ok(factor.solve(right))
}
