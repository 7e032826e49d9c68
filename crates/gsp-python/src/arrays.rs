//! NumPy's arrays as the libraries' vectors and matrices, and back.

use gsp_filters::Matrix;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

pub type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

/// Takes over `values`, without a copy.
pub fn array<'py>(py: Python<'py>, values: Vec<f64>, shape: &[usize]) -> PyResult<Array<'py>> {
    PyArray1::from_vec(py, values).reshape(shape)
}

pub fn vector<'py>(py: Python<'py>, values: &[f64]) -> Array<'py> {
    PyArray1::from_slice(py, values).to_dyn().clone()
}

pub fn rows(array: &PyReadonlyArray2<'_, f64>) -> Vec<Vec<f64>> {
    array.as_array().rows().into_iter().map(|row| row.to_vec()).collect()
}

pub fn matrix(array: &PyReadonlyArray2<'_, f64>) -> Matrix {
    let entries = array.as_array();
    Matrix::from_fn(array.shape()[0], array.shape()[1], |row, column| entries[(row, column)])
}

/// An array with a row for each column of `matrix`.
pub fn transposed<'py>(py: Python<'py>, matrix: &Matrix) -> PyResult<Array<'py>> {
    PyArray1::from_slice(py, matrix.as_slice())
        .reshape(&[matrix.column_count(), matrix.row_count()][..])
}
