//! A plain dense matrix, so that no linear algebra crate is part of the public interface.

use std::fmt;
use std::ops::{Index, IndexMut};

use faer::{MatMut, MatRef};

use crate::error::{Error, check_size};

/// A dense matrix of `f64`, stored column by column and indexed by `(row, column)`.
///
/// Like a slice, it panics on an index that is out of range. Other libraries can view it without a
/// copy through [`as_slice`](Self::as_slice).
///
/// ```
/// use sqrt_ukf::Matrix;
///
/// let matrix = Matrix::from([[1.0, 2.0], [3.0, 4.0]]);
/// assert_eq!(matrix[(0, 1)], 2.0);
/// assert_eq!(matrix.column(0), [1.0, 3.0]);
/// ```
#[derive(Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    /// The identity matrix.
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| f64::from(row == column))
    }

    /// A matrix whose entries are `entry(row, column)`.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let entries = (0..rows * columns).map(|index| entry(index % rows, index / rows)).collect();
        Self { rows, columns, entries }
    }

    /// A matrix from its rows, which must be equally long.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        for row in rows {
            check_size("a row of the matrix", columns, row.as_ref().len())?;
        }
        Ok(Self::from_fn(rows.len(), columns, |row, column| rows[row].as_ref()[column]))
    }

    /// The rows, as [`from_rows`](Self::from_rows) takes them.
    pub fn to_rows(&self) -> Vec<Vec<f64>> {
        let row = |row| (0..self.columns).map(|column| self[(row, column)]).collect();
        (0..self.rows).map(row).collect()
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// One column.
    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.rows..][..self.rows]
    }

    /// One column, to write to.
    #[inline]
    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.rows..][..self.rows]
    }

    /// All entries, column after column.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.entries
    }

    /// All entries, column after column, to write to.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    /// Becomes a matrix of zeros of the given shape. It allocates only to grow.
    #[inline]
    pub fn reset(&mut self, rows: usize, columns: usize) {
        self.entries.clear();
        self.reshape(rows, columns);
    }

    /// Takes a new shape, for a caller that will write every entry.
    #[inline]
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        self.entries.resize(rows * columns, 0.0);
        (self.rows, self.columns) = (rows, columns);
    }

    /// Takes room for this many entries.
    pub(crate) fn reserve(&mut self, count: usize) {
        self.entries.reserve(count.saturating_sub(self.entries.len()));
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.rows, self.columns)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.rows, self.columns)
    }

    pub(crate) fn check_shape(
        &self,
        what: &'static str,
        rows: usize,
        columns: usize,
    ) -> Result<(), Error> {
        check_size(what, rows, self.rows)?;
        check_size(what, columns, self.columns)
    }
}

// The derived `clone_from` would allocate.
impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), ..*self }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.entries.clone_from(&source.entries);
        (self.rows, self.columns) = (source.rows, source.columns);
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_rows().fmt(formatter)
    }
}

impl<const ROWS: usize, const COLUMNS: usize> From<[[f64; COLUMNS]; ROWS]> for Matrix {
    fn from(rows: [[f64; COLUMNS]; ROWS]) -> Self {
        Self::from_fn(ROWS, COLUMNS, |row, column| rows[row][column])
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.column(column)[row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.column_mut(column)[row]
    }
}
