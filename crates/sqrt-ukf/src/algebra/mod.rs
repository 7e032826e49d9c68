//! Square-root algebra: a covariance held as its triangular [`Factor`], and changed in that form.

pub(crate) mod array;
mod cholesky;
mod factor;
mod householder;
mod lanes;
pub(crate) mod matrix;

pub use factor::{Factor, Scratch};

/// Up to this size, plain loops are done before faer has chosen its kernel.
pub(crate) const SMALL: usize = 8;

/// `target += scale * source`, as far as the shorter goes.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], scale: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += scale * source;
    }
}

/// The dot product, as far as the shorter goes.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// Adds the squares of each row of the column-major `columns` to `sums`.
#[inline(always)]
pub(crate) fn add_row_squares(sums: &mut [f64], columns: &[f64]) {
    for column in columns.chunks_exact(sums.len().max(1)) {
        for (sum, entry) in sums.iter_mut().zip(column) {
            *sum += entry * entry;
        }
    }
}

/// Makes `values` hold `len` copies of `value`, in the memory that it has.
pub(crate) fn reset<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}
