//! Schoolbook matrix algebra that shares no arithmetic with the crate.

use sqrt_ukf::Matrix;

pub fn column(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), 1, |row, _| values[row])
}

pub fn diagonal(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), values.len(), |i, j| if i == j { values[i] } else { 0.0 })
}

pub fn transpose(a: &Matrix) -> Matrix {
    Matrix::from_fn(a.column_count(), a.row_count(), |i, j| a[(j, i)])
}

pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.column_count(), b.row_count());
    let rows = transpose(a);
    Matrix::from_fn(a.row_count(), b.column_count(), |i, j| dot(rows.column(i), b.column(j)))
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn apply(a: &Matrix, vector: &[f64]) -> Vec<f64> {
    product(a, &column(vector)).as_slice().to_vec()
}

/// `A·Aᵀ`
pub fn square(a: &Matrix) -> Matrix {
    product(a, &transpose(a))
}

/// `A·B·Aᵀ`
pub fn sandwich(a: &Matrix, b: &Matrix) -> Matrix {
    product(&product(a, b), &transpose(a))
}

/// `A + scale·B`
pub fn sum(a: &Matrix, scale: f64, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.row_count(), a.column_count(), |i, j| a[(i, j)] + scale * b[(i, j)])
}

/// `a + scale·b`
pub fn shifted(a: &[f64], scale: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + scale * b).collect()
}

pub fn select(a: &Matrix, rows: &[usize], columns: &[usize]) -> Matrix {
    Matrix::from_fn(rows.len(), columns.len(), |i, j| a[(rows[i], columns[j])])
}

pub fn block(a: &Matrix, (row, column): (usize, usize), size: usize) -> Matrix {
    Matrix::from_fn(size, size, |i, j| a[(row + i, column + j)])
}

pub fn set_block(a: &mut Matrix, (row, column): (usize, usize), part: &Matrix) {
    for j in 0..part.column_count() {
        a.column_mut(column + j)[row..][..part.row_count()].copy_from_slice(part.column(j));
    }
}

/// The lower factor of a matrix, if it is positive definite.
pub fn cholesky(a: &Matrix) -> Option<Matrix> {
    let mut upper = Matrix::zeros(a.row_count(), a.row_count());
    for j in 0..a.row_count() {
        for i in 0..=j {
            let rest = a[(j, i)] - dot(&upper.column(i)[..i], &upper.column(j)[..i]);
            upper[(i, j)] =
                if i < j { rest / upper[(i, i)] } else { (rest > 0.0).then(|| rest.sqrt())? };
        }
    }
    Some(transpose(&upper))
}

/// The inverse of a positive definite matrix.
pub fn inverse(a: &Matrix) -> Matrix {
    let upper = transpose(&cholesky(a).expect("a positive definite matrix"));
    let mut root = Matrix::identity(a.row_count());
    for j in 0..a.row_count() {
        for i in j..a.row_count() {
            let known = dot(&upper.column(i)[..i], &root.column(j)[..i]);
            root[(i, j)] = (root[(i, j)] - known) / upper[(i, i)];
        }
    }
    square(&transpose(&root))
}
