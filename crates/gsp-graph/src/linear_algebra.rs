//! The little dense algebra that the crate needs, and its only contact with faer.
//!
//! `sqrt-ukf` has a dot product too, but a graph should not need a filter to be compiled.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::{Mat, Par};

use crate::Error;

/// The ascending eigenvalues and column-major eigenvectors of a symmetric matrix.
pub(crate) fn symmetric_eigen(rows: Vec<Vec<f64>>) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let size = rows.len();
    // The solver's thresholds suit entries near one.
    let scale = magnitude(rows.iter().flatten());
    let matrix = Mat::from_fn(size, size, |row, column| rows[column][row] / scale);
    drop(rows);

    let mut values = Diag::<f64>::zeros(size);
    let mut vectors = Mat::<f64>::zeros(size, size);
    let scratch = self_adjoint_evd_scratch::<f64>(
        size,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    self_adjoint_evd(
        matrix.as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    )
    .map_err(|_| Error::NoConvergence { size })?;

    let values = (0..size).map(|index| values[index] * scale).collect();
    let columns: Vec<_> = (0..size).map(|index| vectors.col_as_slice(index)).collect();
    Ok((values, columns.concat()))
}

/// A power of two near the largest of these finite values, so that dividing by it is exact.
pub(crate) fn magnitude<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    let sizes = values.into_iter().map(|value| value.abs());
    f64::from_bits(sizes.fold(f64::MIN_POSITIVE, f64::max).to_bits() & EXPONENT_BITS)
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| a * b)
}

pub(crate) fn distance(left: &[f64], right: &[f64]) -> f64 {
    sum_pairs(left, right, |a, b| (a - b) * (a - b)).sqrt()
}

pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// Keeps several running sums, so that the compiler may use vector instructions.
fn sum_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 8;
    let (left, left_rest) = left.as_chunks::<LANES>();
    let (right, right_rest) = right.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] += term(left[lane], right[lane]);
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(&a, &b)| term(a, b));
    sums.into_iter().chain(rest).sum()
}
