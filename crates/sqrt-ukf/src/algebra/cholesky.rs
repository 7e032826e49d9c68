//! A square root of a covariance matrix that may be singular or badly scaled.

use super::add_scaled;
use super::matrix::Matrix;
use crate::error::{Error, ErrorKind, check_finite};

/// How far, as a correlation, rounding may have taken a matrix from symmetric and semi-definite.
const ROUNDING: f64 = 1e-10;

/// Columns `C` with `C·Cᵀ = covariance`, by Cholesky's method with diagonal pivoting.
///
/// It works on the correlations, so that the components' scales do not matter.
pub(super) fn square_root(what: &'static str, covariance: &Matrix) -> Result<Vec<f64>, Error> {
    let size = covariance.row_count();
    covariance.check_shape(what, size, size)?;
    check_finite(what, covariance.as_slice(), size)?;
    let indefinite = |component| ErrorKind::NotPositiveSemidefinite { what, component }.into();
    if let Some(component) = (0..size).find(|&k| covariance[(k, k)] < 0.0) {
        return Err(indefinite(component));
    }
    let scales: Vec<f64> = (0..size).map(|k| covariance[(k, k)].sqrt()).collect();

    let mut remainder = Matrix::zeros(size, size);
    for column in 0..size {
        for row in column..size {
            let (below, above) = (covariance[(row, column)], covariance[(column, row)]);
            let scale = scales[row] * scales[column];
            if (below - above).abs() > ROUNDING * scale {
                return Err(ErrorKind::NotSymmetric { what, row, column }.into());
            }
            if below.abs() > (1.0 + ROUNDING) * scale {
                return Err(indefinite(row));
            }
            let correlation = if scale > 0.0 { below.midpoint(above) / scale } else { 0.0 };
            (remainder[(row, column)], remainder[(column, row)]) = (correlation, correlation);
        }
    }

    let mut columns = Vec::new();
    let mut open: Vec<usize> = (0..size).collect();
    let variance = |remainder: &Matrix, k: usize| remainder[(k, k)];
    while let Some(&pivot) =
        open.iter().max_by(|&&a, &&b| variance(&remainder, a).total_cmp(&variance(&remainder, b)))
        && variance(&remainder, pivot) > 4.0 * size as f64 * f64::EPSILON
    {
        let deviation = variance(&remainder, pivot).sqrt();
        let mut column = vec![0.0; size];
        for &row in &open {
            column[row] = remainder[(row, pivot)] / deviation;
        }
        open.retain(|&k| k != pivot);
        for &k in &open {
            add_scaled(remainder.column_mut(k), -column[k], &column);
        }
        columns.extend(column.iter().zip(&scales).map(|(entry, scale)| entry * scale));
    }
    match open.iter().find(|&&k| open.iter().any(|&row| remainder[(row, k)].abs() > ROUNDING)) {
        Some(&component) => Err(indefinite(component)),
        None => Ok(columns),
    }
}
