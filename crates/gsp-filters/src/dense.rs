//! faer's kernels on the workspace's own [`Matrix`].

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use sqrt_ukf::Matrix;
pub(crate) use sqrt_ukf::algebra::size::{SMALL, Size};
pub(crate) use sqrt_ukf::algebra::{add_product, add_scaled, dot};
pub(crate) use sqrt_ukf::with_size;

pub(crate) fn view(matrix: &Matrix) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.row_count(), matrix.column_count())
}

pub(crate) fn view_mut(matrix: &mut Matrix) -> MatMut<'_, f64> {
    let (rows, columns) = (matrix.row_count(), matrix.column_count());
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, columns)
}

/// Entries that lie column after column.
pub(crate) fn columns(entries: &[f64], rows: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(entries, rows, entries.len() / rows)
}

/// `target = left · right`, where no `left` is the identity.
pub(crate) fn transform(
    mut target: MatMut<'_, f64>,
    left: Option<MatRef<'_, f64>>,
    right: MatRef<'_, f64>,
) {
    match left {
        Some(left) => matmul(target, Accum::Replace, left, right, 1.0, Par::Seq),
        None => target.copy_from(right),
    }
}

/// `target = left · right`, in the memory that `target` has.
pub(crate) fn set_product(
    target: &mut Matrix,
    left: Option<MatRef<'_, f64>>,
    right: MatRef<'_, f64>,
) {
    target.reset(left.unwrap_or(right).nrows(), right.ncols());
    transform(view_mut(target), left, right);
}

/// Replaces the contents of `target`, in the memory that it has.
#[inline]
pub(crate) fn refill<T>(target: &mut Vec<T>, values: impl IntoIterator<Item = T>) {
    target.clear();
    target.extend(values);
}
