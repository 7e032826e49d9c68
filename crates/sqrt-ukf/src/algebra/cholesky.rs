//! A square root of a covariance matrix that may be singular or badly scaled.

use std::mem::MaybeUninit;

use faer::Par;
use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt_pivoting::factor::{cholesky_in_place, cholesky_in_place_scratch};

use super::matrix::Matrix;
use super::reset;
use crate::error::{Error, ErrorKind, check_finite};

/// How far, as a correlation, rounding in `f64` may have taken a matrix from semi-definite.
const DOUBLE_ROUNDING: f64 = 1e-10;
/// The same for a matrix that was computed or stored in `f32`.
const SINGLE_ROUNDING: f64 = 32.0 * f32::EPSILON as f64;

/// Cholesky's method with diagonal pivoting, and the memory for it.
///
/// It works on the correlations, so that the components' scales do not matter.
#[derive(Debug, Clone, Default)]
pub(crate) struct PivotedCholesky {
    deviations: Vec<f64>,
    /// The factor of the reordered correlations, in the lower triangle.
    lower: Matrix,
    /// The component at each position of that order, and the position of each component.
    order: Vec<usize>,
    positions: Vec<usize>,
    stack: Vec<MaybeUninit<u8>>,
    columns: Vec<f64>,
}

impl PivotedCholesky {
    /// Columns `C` with `C·Cᵀ = covariance`, end to end.
    pub fn square_root(
        &mut self,
        what: &'static str,
        covariance: &Matrix,
    ) -> Result<&[f64], Error> {
        let size = covariance.row_count();
        covariance.check_shape(what, size, size)?;
        check_finite(what, covariance.as_slice(), size)?;
        self.load_correlations(what, covariance)?;
        let rank = self.factorise();

        // Pivots that are only the rounding of `f32` spoil those after them, so if the whole
        // factor does not fit the matrix, it is cut off before the first of them.
        let rank = self
            .rank_within(covariance, rank, 4.0 * size as f64 * f64::EPSILON, DOUBLE_ROUNDING)
            .or_else(|_| self.rank_within(covariance, rank, SINGLE_ROUNDING, SINGLE_ROUNDING))
            .map_err(|component| ErrorKind::NotPositiveSemidefinite { what, component })?;

        reset(&mut self.columns, size * size, 0.0);
        for column in 0..rank {
            for (position, &row) in self.order.iter().enumerate().skip(column) {
                self.columns[column * size + row] =
                    self.deviations[row] * self.lower[(position, column)];
            }
        }
        Ok(&self.columns[..rank * size])
    }

    fn load_correlations(&mut self, what: &'static str, covariance: &Matrix) -> Result<(), Error> {
        let size = covariance.row_count();
        let indefinite = |component| ErrorKind::NotPositiveSemidefinite { what, component }.into();
        if let Some(component) = (0..size).find(|&k| covariance[(k, k)] < 0.0) {
            return Err(indefinite(component));
        }
        self.deviations.clear();
        self.deviations.extend((0..size).map(|k| covariance[(k, k)].sqrt()));
        self.lower.reset(size, size);
        for column in 0..size {
            for row in column..size {
                let (below, above) = (covariance[(row, column)], covariance[(column, row)]);
                let scale = self.deviations[row] * self.deviations[column];
                if (below - above).abs() > SINGLE_ROUNDING * scale {
                    return Err(ErrorKind::NotSymmetric { what, row, column }.into());
                }
                if below.abs() > (1.0 + SINGLE_ROUNDING) * scale {
                    return Err(indefinite(row));
                }
                self.lower[(row, column)] = self.correlation(covariance, row, column);
            }
        }
        Ok(())
    }

    fn correlation(&self, covariance: &Matrix, row: usize, column: usize) -> f64 {
        let scale = self.deviations[row] * self.deviations[column];
        let entry = covariance[(row, column)].midpoint(covariance[(column, row)]);
        if scale > 0.0 { entry / scale } else { 0.0 }
    }

    /// Returns the number of columns of the factor.
    fn factorise(&mut self) -> usize {
        let size = self.deviations.len();
        self.order.clear();
        self.order.extend(0..size);
        self.positions.clone_from(&self.order);
        let stack = cholesky_in_place_scratch::<usize, f64>(size, Par::Seq, Default::default());
        self.stack.resize(stack.unaligned_bytes_required(), MaybeUninit::uninit());
        // faer would divide by the first pivot of a matrix of zeros.
        if self.deviations.iter().all(|&deviation| deviation == 0.0) {
            return 0;
        }
        cholesky_in_place(
            self.lower.view_mut(),
            &mut self.order,
            &mut self.positions,
            Par::Seq,
            MemStack::new(&mut self.stack),
            Default::default(),
        )
        .map_or(0, |(summary, _)| summary.rank)
    }

    /// The number of squared pivots above `least_pivot`, if their columns give every correlation
    /// to within `tolerance`. If not, the error is a component that they fail to give.
    fn rank_within(
        &self,
        covariance: &Matrix,
        rank: usize,
        least_pivot: f64,
        tolerance: f64,
    ) -> Result<usize, usize> {
        let rank = (0..rank).take_while(|&k| self.lower[(k, k)].powi(2) > least_pivot).count();
        for (first, &column) in self.order.iter().enumerate().skip(rank) {
            for (second, &row) in self.order.iter().enumerate().skip(first) {
                let given: f64 =
                    (0..rank).map(|k| self.lower[(first, k)] * self.lower[(second, k)]).sum();
                if (self.correlation(covariance, row, column) - given).abs() > tolerance {
                    return Err(column);
                }
            }
        }
        Ok(rank)
    }
}
