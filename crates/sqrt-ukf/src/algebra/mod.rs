//! Square-root algebra: a covariance held as its triangular [`Factor`], and changed in that form.

pub(crate) mod array;
mod cholesky;
mod factor;
pub(crate) mod givens;
mod householder;
mod lanes;
pub(crate) mod matrix;
#[doc(hidden)]
pub mod size;
mod small;
mod strip;

pub use factor::{Factor, Scratch};

pub(crate) use crate::with_size;
pub(crate) use size::{SMALL, Size};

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
    let size = left.len().min(right.len());
    let ((left_fours, left), (right_fours, right)) =
        (left[..size].as_chunks::<4>(), right[..size].as_chunks::<4>());
    // Separate sums need not wait for each other.
    let mut sums = [0.0; 4];
    for (left, right) in left_fours.iter().zip(right_fours) {
        (0..4).for_each(|k| sums[k] += left[k] * right[k]);
    }
    let whole = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    left.iter().zip(right).fold(whole, |sum, (left, right)| sum + left * right)
}

/// Adds the squares of each row of the column-major `columns` to `sums`.
#[inline(always)]
pub(crate) fn add_row_squares(sums: &mut [f64], columns: &[f64]) {
    let size = sums.len();
    for column in columns.chunks_exact(size.max(1)) {
        for (sum, entry) in sums.iter_mut().zip(column) {
            *sum += entry * entry;
        }
    }
}

/// `target += C·vector`, where `columns` holds `C` column after column.
#[inline]
pub fn add_product(target: &mut [f64], columns: &[f64], vector: &[f64]) {
    #[inline(never)]
    fn sized(size: impl Size, target: &mut [f64], columns: &[f64], vector: &[f64]) {
        let target = &mut target[..size.get()];
        for (column, &entry) in columns.chunks_exact(size.get().max(1)).zip(vector) {
            add_scaled(target, entry, column);
        }
    }
    with_size!(target.len(), |size| sized(size, target, columns, vector));
}

/// Makes `values` hold `len` copies of `value`, in the memory that it has.
#[inline]
pub(crate) fn reset<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}
