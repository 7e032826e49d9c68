//! Square-root algebra: a covariance held as its triangular [`Factor`], and changed in that form.

pub(crate) mod array;
mod cholesky;
mod factor;
mod householder;
mod lanes;
pub(crate) mod matrix;
mod small;

pub use factor::{Factor, Scratch};

/// Up to this size, plain loops are done before faer has chosen its kernel.
#[doc(hidden)]
pub const SMALL: usize = 12;

/// Evaluates `$body` with `$size` as a constant if it is [`SMALL`], so that loops over it unroll.
#[doc(hidden)]
#[macro_export]
macro_rules! with_size {
    ($value:expr, |$size:ident| $body:expr) => {
        $crate::with_size!($value, $size, $body, 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($value:expr, $size:ident, $body:expr, $($small:literal)*) => {
        match $value {
            $($small => {
                let $size: usize = $small;
                $body
            })*
            $size => $body,
        }
    };
}
pub(crate) use crate::with_size;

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
    in_registers(
        sums,
        #[inline(always)]
        |sums| {
            for column in columns.chunks_exact(size.max(1)) {
                for (sum, entry) in sums.iter_mut().zip(column) {
                    *sum += entry * entry;
                }
            }
        },
    );
}

/// Lets `work` change `values`. Short ones are changed in a local copy, which nothing else can
/// overlap, so that the compiler may keep it in registers.
#[doc(hidden)]
#[inline(always)]
pub fn in_registers(values: &mut [f64], work: impl FnOnce(&mut [f64])) {
    if values.len() > SMALL {
        return work(values);
    }
    let mut copy = [0.0; SMALL];
    let copy = &mut copy[..values.len()];
    copy.copy_from_slice(values);
    work(copy);
    values.copy_from_slice(copy);
}

/// `target += C·vector`, where `columns` holds `C` column after column.
#[inline]
pub fn add_product(target: &mut [f64], columns: &[f64], vector: &[f64]) {
    with_size!(target.len(), |size| in_registers(
        &mut target[..size],
        #[inline(always)]
        |target| {
            for (column, &entry) in columns.chunks_exact(size.max(1)).zip(vector) {
                add_scaled(target, entry, column);
            }
        }
    ));
}

/// Makes `values` hold `len` copies of `value`, in the memory that it has.
#[inline]
pub(crate) fn reset<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    values.clear();
    values.resize(len, value);
}
