//! A square matrix in a model file.

use faer::Mat;
use gsp_filters::Matrix;
use serde::{Deserialize, Serialize};

use crate::error::all_within;

/// Stored row after row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Square(Vec<f64>);

/// Stored as its lower triangle, row after row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Symmetric(Vec<f64>);

/// Entries are of anomalies, which are near 1.
const ENTRIES: std::ops::RangeInclusive<f64> = -1e15..=1e15;

impl Square {
    pub fn new(matrix: &Mat<f64>) -> Self {
        Self(matrix.row_iter().flat_map(|row| row.iter().copied()).collect())
    }

    pub fn to_matrix(&self) -> Matrix {
        let size = self.0.len().isqrt();
        Matrix::from_fn(size, size, |row, column| self.0[row * size + column])
    }

    pub fn has_size(&self, size: usize) -> bool {
        all_within(&self.0, size * size, ENTRIES)
    }
}

impl Symmetric {
    pub fn new(matrix: &Mat<f64>) -> Self {
        Self(
            (0..matrix.nrows())
                .flat_map(|row| (0..=row).map(move |column| matrix[(row, column)]))
                .collect(),
        )
    }

    pub fn entry(&self, row: usize, column: usize) -> f64 {
        let (row, column) = (row.max(column), row.min(column));
        self.0[row * (row + 1) / 2 + column]
    }

    pub fn to_matrix(&self) -> Matrix {
        Matrix::from_fn(self.size(), self.size(), |row, column| self.entry(row, column))
    }

    pub fn to_faer(&self) -> Mat<f64> {
        Mat::from_fn(self.size(), self.size(), |row, column| self.entry(row, column))
    }

    pub fn has_size(&self, size: usize) -> bool {
        all_within(&self.0, size * (size + 1) / 2, ENTRIES)
    }

    fn size(&self) -> usize {
        (2 * self.0.len()).isqrt()
    }
}
