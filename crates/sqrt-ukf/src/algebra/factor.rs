//! The triangular factor of a covariance.

use faer::Par;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;

use super::array::Array;
use super::cholesky::PivotedCholesky;
use super::matrix::Matrix;
use super::{SMALL, Size, add_row_squares, add_scaled, reset, with_size};
use crate::domain::Truncation;
use crate::error::{Error, ErrorKind, check_finite, check_size};

/// Working memory for [`Factor`]. It grows to the largest problem that it has seen, and from then
/// on nothing allocates.
#[derive(Debug, Clone, Default)]
pub struct Scratch {
    pub(crate) array: Array,
    pub(crate) truncation: Truncation,
    cholesky: PivotedCholesky,
    whitened: Vec<f64>,
    removed: Vec<f64>,
}

impl Scratch {
    /// Makes room now for updates of a factor of `size` rows by up to `column_count` columns.
    pub fn reserve(&mut self, size: usize, column_count: usize) {
        self.array.reserve(size, column_count);
    }
}

/// The lower-triangular `L` of a covariance `P = L·Lᵀ`: finite, with no negative diagonal entry.
///
/// `P` may be singular. An operation that fails leaves the factor as it was.
///
/// ```
/// use sqrt_ukf::algebra::{Factor, Scratch};
///
/// let mut scratch = Scratch::default();
/// let mut factor = Factor::from_covariance(&[[9.0, 0.0], [0.0, 1.0]].into())?;
/// factor.update(&[4.0, 0.0], &mut scratch)?;
/// assert_eq!(factor.as_matrix()[(0, 0)], 5.0);
/// assert!(factor.downdate(&[0.0, 2.0], &mut scratch).is_err());
/// # Ok::<(), sqrt_ukf::Error>(())
/// ```
#[derive(Debug, Default, PartialEq)]
pub struct Factor {
    pub(crate) lower: Matrix,
}

impl Factor {
    /// The factor of a covariance of zeros.
    pub fn zeros(size: usize) -> Self {
        Self { lower: Matrix::zeros(size, size) }
    }

    /// The factor of a symmetric, positive semi-definite matrix.
    pub fn from_covariance(covariance: &Matrix) -> Result<Self, Error> {
        let mut factor = Self::default();
        factor.set_covariance("the covariance", covariance, &mut Scratch::default())?;
        Ok(factor)
    }

    /// Becomes the factor of `covariance`. After an error it is of no use.
    pub(crate) fn set_covariance(
        &mut self,
        what: &'static str,
        covariance: &Matrix,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let size = covariance.row_count();
        scratch.reserve(size, size);
        let columns = scratch.cholesky.square_root(what, covariance)?;
        self.lower.reset(size, size);
        scratch.array.absorb(&mut self.lower, columns)
    }

    /// The number of rows, and of columns.
    #[inline]
    pub fn size(&self) -> usize {
        self.lower.row_count()
    }

    /// `L` itself.
    #[inline]
    pub fn as_matrix(&self) -> &Matrix {
        &self.lower
    }

    /// The covariance `L·Lᵀ`.
    pub fn covariance(&self) -> Matrix {
        let size = self.size();
        let mut covariance = Matrix::zeros(size, size);
        for column in 0..size {
            for k in 0..=column {
                add_scaled(
                    covariance.column_mut(column),
                    self.lower[(column, k)],
                    self.lower.column(k),
                );
            }
        }
        covariance
    }

    /// The diagonal of the covariance.
    pub fn variances(&self) -> Vec<f64> {
        let mut variances = vec![0.0; self.size()];
        add_row_squares(&mut variances, self.lower.as_slice());
        variances
    }

    /// Becomes the factor of a diagonal covariance with these standard deviations.
    pub fn set_diagonal(&mut self, deviations: &[f64]) -> Result<(), Error> {
        let size = deviations.len();
        check_finite("the standard deviations", deviations, size)?;
        self.lower.reset(size, size);
        for (k, deviation) in deviations.iter().enumerate() {
            self.lower[(k, k)] = deviation.abs();
        }
        Ok(())
    }

    /// Becomes the factor of `C·Cᵀ`, by a QR decomposition of `Cᵀ`.
    ///
    /// `columns` holds `C`, which has `size` rows, column after column. After an error the factor
    /// is zero.
    pub fn set_product(
        &mut self,
        size: usize,
        columns: &[f64],
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        self.lower.reset(size, size);
        self.update(columns, scratch)
    }

    /// Adds `C·Cᵀ` to the covariance. `columns` holds one column of `C`, or several end to end.
    pub fn update(&mut self, columns: &[f64], scratch: &mut Scratch) -> Result<(), Error> {
        let size = self.size();
        if !columns.len().is_multiple_of(size) {
            return check_size(
                "a column of the update",
                size,
                columns.len().checked_rem(size).unwrap_or(1),
            );
        }
        let result = scratch.array.absorb(&mut self.lower, columns);
        result.or_else(|overflow| check_finite("the update", columns, size).and(Err(overflow)))
    }

    /// Takes `v·vᵀ` from the covariance, if what remains is positive semi-definite.
    pub fn downdate(&mut self, vector: &[f64], scratch: &mut Scratch) -> Result<(), Error> {
        let size = self.size();
        check_size("the downdate", size, vector.len())?;
        check_finite("the downdate", vector, size)?;
        let Scratch { whitened, removed, .. } = scratch;
        whitened.clear();
        whitened.extend_from_slice(vector);
        self.solve_in_range(whitened);

        // The downdate exists where ‖L⁻¹v‖ ≤ 1, which is known before anything is overwritten.
        let mut remaining = 1.0;
        for (component, entry) in whitened.iter().enumerate() {
            remaining -= entry * entry;
            if remaining.is_nan() || remaining < 0.0 {
                let what = "the covariance after the downdate";
                return Err(ErrorKind::NotPositiveSemidefinite { what, component }.into());
            }
        }
        reset(removed, size, 0.0);
        let mut length = remaining.sqrt();
        for k in (0..size).rev().filter(|&k| whitened[k] != 0.0) {
            let longer = length.hypot(whitened[k]);
            let (cosine, sine) = (length / longer, whitened[k] / longer);
            length = longer;
            for (kept, removed) in self.lower.column_mut(k)[k..].iter_mut().zip(&mut removed[k..]) {
                (*kept, *removed) =
                    (cosine * *kept - sine * *removed, sine * *kept + cosine * *removed);
            }
        }
        Ok(())
    }

    /// Replaces `v` by `L⁻¹·v`. Where `L` is singular and there is no solution, it is an error and
    /// `v` is left overwritten.
    pub fn whiten(&self, vector: &mut [f64]) -> Result<(), Error> {
        check_size("the vector to whiten", self.size(), vector.len())?;
        self.solve_in_range(vector);
        check_finite("the whitened vector", vector, self.size())
    }

    /// Forward substitution in which `0 / 0` is 0, so that a singular `L` solves what it can.
    pub(crate) fn solve_in_range(&self, vector: &mut [f64]) {
        with_size!(vector.len(), |size| solve(size, self.lower.as_slice(), vector));
    }

    /// Replaces each of `columns`, which lie end to end, by `L⁻¹` times it.
    pub(crate) fn solve_columns(&self, columns: &mut [f64]) {
        columns.chunks_mut(self.size()).for_each(|column| self.solve_in_range(column));
    }

    /// Replaces `matrix` by `matrix·L⁻¹`.
    pub(crate) fn divide_from_right(&self, matrix: &mut Matrix) {
        let (size, rows) = (self.size(), matrix.row_count());
        if size > SMALL {
            let (upper, transposed) =
                (self.lower.view().transpose(), matrix.view_mut().transpose_mut());
            return solve_upper_triangular_in_place(upper, transposed, Par::Seq);
        }
        for k in (0..size).rev() {
            let (column, solved) = matrix.as_mut_slice()[k * rows..].split_at_mut(rows);
            let entries = &self.lower.column(k)[k..];
            for (solved, entry) in solved.chunks_exact(rows).zip(&entries[1..]) {
                add_scaled(column, -entry, solved);
            }
            column.iter_mut().for_each(|entry| *entry /= entries[0]);
        }
    }

    /// Whether some direction has no variance, or next to none.
    pub(crate) fn is_singular(&self) -> bool {
        let lower = &self.lower;
        (0..self.size())
            .any(|k| (0..=k).any(|column| lower[(k, k)] <= 1e-7 * lower[(k, column)].abs()))
    }

    pub(crate) fn scale(&mut self, scale: f64) {
        self.lower.as_mut_slice().iter_mut().for_each(|entry| *entry *= scale);
    }
}

#[inline(never)]
fn solve(size: impl Size, lower: &[f64], vector: &mut [f64]) {
    let size = size.get();
    let (lower, vector) = (&lower[..size * size], &mut vector[..size]);
    for k in 0..size {
        let column = &lower[k * size..][k..size];
        if vector[k] != 0.0 {
            let solved = vector[k] / column[0];
            vector[k] = solved;
            add_scaled(&mut vector[k + 1..], -solved, &column[1..]);
        }
    }
}

// The derived `clone_from` would allocate.
impl Clone for Factor {
    fn clone(&self) -> Self {
        Self { lower: self.lower.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        if self.size() != source.size() {
            return self.lower.clone_from(&source.lower);
        }
        with_size!(source.size(), |size| {
            let count = size.get() * size.get();
            self.lower.as_mut_slice()[..count].copy_from_slice(&source.lower.as_slice()[..count]);
        });
    }
}
