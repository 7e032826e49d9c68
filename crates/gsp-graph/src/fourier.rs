use crate::error::require_finite;
use crate::linear_algebra::{add_scaled, dot, symmetric_eigen};
use crate::{Error, Graph, Laplacian};

/// Frequencies this close, relative to the highest, are one repeated frequency.
const REPEAT_TOLERANCE: f64 = 1e-12;

/// A pivot is the first vertex with this share of the largest energy. Symmetric graphs have exact
/// ratios such as 1 and 1/2, where rounding would decide, so the share is far from a simple one.
const PIVOT_SHARE: f64 = 0.7313;

/// The orthonormal eigenvectors of a graph's Laplacian, from the smoothest to the roughest.
///
/// An eigenvector's sign, and the basis of a repeated eigenvalue, are a free choice. Here they
/// follow from the graph and its numbering alone: each vector is the one in its eigenspace, at
/// right angles to those before it, that is largest at the first vertex where the remaining space
/// is strong. So every processor gives the same basis, up to rounding.
///
/// ```
/// use gsp_graph::{FourierBasis, Laplacian, generate};
/// let basis = FourierBasis::new(&generate::path(3)?, Laplacian::Combinatorial)?;
/// assert!((basis.frequencies()[2] - 3.0).abs() < 1e-12);
///
/// // A constant signal lies wholly at frequency zero.
/// let spectrum = basis.forward(&[5.0, 5.0, 5.0])?;
/// assert!(spectrum[1].abs() < 1e-12 && spectrum[2].abs() < 1e-12);
/// assert!((basis.inverse(&spectrum)?[0] - 5.0).abs() < 1e-12);
/// # Ok::<(), gsp_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FourierBasis {
    frequencies: Vec<f64>,
    vectors: Vec<f64>,
}

impl FourierBasis {
    /// Computes the basis in `O(N³)` time, on one thread.
    ///
    /// More than [`MAX_DENSE_VERTICES`](crate::MAX_DENSE_VERTICES) are refused at once.
    pub fn new(graph: &Graph, laplacian: Laplacian) -> Result<Self, Error> {
        let (mut frequencies, mut vectors) = symmetric_eigen(graph.laplacian(laplacian)?)?;
        let size = frequencies.len();
        frequencies[..graph.components().len()].fill(0.0);

        let tolerance = REPEAT_TOLERANCE * frequencies[size - 1];
        let mut start = 0;
        while start < size {
            let frequency = frequencies[start];
            let repeats =
                frequencies[start..].iter().take_while(|&&next| next - frequency <= tolerance);
            let end = start + repeats.count().max(1);
            frequencies[start..end].fill(frequency);
            make_canonical(&mut vectors[start * size..end * size], size);
            start = end;
        }
        Ok(Self { frequencies, vectors })
    }

    /// The number of frequencies, which is the number of vertices.
    pub fn size(&self) -> usize {
        self.frequencies.len()
    }

    /// The Laplacian's eigenvalues, ascending, with an exact zero for each component.
    ///
    /// Those that differ by less than 10⁻¹² of the highest are made equal.
    pub fn frequencies(&self) -> &[f64] {
        &self.frequencies
    }

    /// The `N × N` matrix `V` in column-major order: the basis vectors, one after another.
    pub fn vectors(&self) -> &[f64] {
        &self.vectors
    }

    /// The basis vector of `frequencies()[index]`, if the index is in range.
    pub fn vector(&self, index: usize) -> Option<&[f64]> {
        self.columns().nth(index)
    }

    /// The spectrum `Vᵀx` of a signal with one finite value per vertex.
    pub fn forward(&self, signal: &[f64]) -> Result<Vec<f64>, Error> {
        self.check("signal", signal)?;
        Ok(self.columns().map(|vector| dot(vector, signal)).collect())
    }

    /// The signal `Vs` of a spectrum with one finite value per frequency.
    pub fn inverse(&self, spectrum: &[f64]) -> Result<Vec<f64>, Error> {
        self.check("spectrum", spectrum)?;
        let mut signal = vec![0.0; self.size()];
        for (vector, &coefficient) in self.columns().zip(spectrum) {
            add_scaled(&mut signal, coefficient, vector);
        }
        Ok(signal)
    }

    /// Multiplies each frequency `λ` of a signal by `response(λ)`, which must be finite.
    ///
    /// ```
    /// use gsp_graph::{FourierBasis, Laplacian, generate};
    /// let basis = FourierBasis::new(&generate::path(3)?, Laplacian::Combinatorial)?;
    /// // Heat spreads until it is even.
    /// let later = basis.filter(&[3.0, 0.0, 0.0], |frequency| (-50.0 * frequency).exp())?;
    /// assert!(later.iter().all(|heat| (heat - 1.0).abs() < 1e-12));
    /// # Ok::<(), gsp_graph::Error>(())
    /// ```
    pub fn filter(
        &self,
        signal: &[f64],
        response: impl FnMut(f64) -> f64,
    ) -> Result<Vec<f64>, Error> {
        let mut spectrum = self.forward(signal)?;
        for (coefficient, gain) in spectrum.iter_mut().zip(self.gains(response)?) {
            *coefficient *= gain;
        }
        self.inverse(&spectrum)
    }

    /// The rows of `V diag(response(λ)) Vᵀ`, the symmetric matrix that [`filter`](Self::filter) applies.
    pub fn filter_matrix(&self, response: impl FnMut(f64) -> f64) -> Result<Vec<Vec<f64>>, Error> {
        let gains = self.gains(response)?;
        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(self.size());
        for vertex in 0..self.size() {
            let mut row: Vec<f64> = rows.iter().map(|earlier| earlier[vertex]).collect();
            row.resize(self.size(), 0.0);
            for (vector, gain) in self.columns().zip(&gains) {
                add_scaled(&mut row[vertex..], gain * vector[vertex], &vector[vertex..]);
            }
            rows.push(row);
        }
        Ok(rows)
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.vectors.chunks_exact(self.size())
    }

    fn gains(&self, response: impl FnMut(f64) -> f64) -> Result<Vec<f64>, Error> {
        let gains: Vec<f64> = self.frequencies.iter().copied().map(response).collect();
        self.check("frequency response", &gains)?;
        Ok(gains)
    }

    fn check(&self, name: &'static str, values: &[f64]) -> Result<(), Error> {
        let (found, expected) = (values.len(), self.size());
        if found != expected {
            return Err(Error::SizeMismatch { found, expected });
        }
        (0..found).try_for_each(|index| require_finite(name, index, values[index]))
    }
}

/// Turns orthonormal columns into a basis that depends only on the space they span.
fn make_canonical(mut columns: &mut [f64], size: usize) {
    // The diagonal of the projector onto the remaining columns, which no rotation changes.
    let mut energies = vec![0.0; size];
    for column in columns.chunks_exact(size) {
        add_squares(&mut energies, 1.0, column);
    }
    while let Some((first, rest)) = columns.split_at_mut_checked(size) {
        let enough = PIVOT_SHARE * energies.iter().copied().fold(0.0, f64::max);
        let pivot = energies.iter().position(|&energy| energy >= enough).unwrap_or(0);
        if first[pivot] < 0.0 {
            first.iter_mut().for_each(|entry| *entry = -*entry);
        }
        for other in rest.chunks_exact_mut(size) {
            rotate_into(first, other, pivot);
        }
        add_squares(&mut energies, -1.0, first);
        columns = rest;
    }
}

/// A Givens rotation that moves all of `other[pivot]` into `first[pivot]`.
fn rotate_into(first: &mut [f64], other: &mut [f64], pivot: usize) {
    // Rotating by rounding noise gains nothing, and is inexact among subnormal numbers.
    if other[pivot].abs() < f64::EPSILON * f64::EPSILON {
        return;
    }
    let length = first[pivot].hypot(other[pivot]);
    let (cosine, sine) = (first[pivot] / length, other[pivot] / length);
    for (a, b) in first.iter_mut().zip(other) {
        (*a, *b) = (cosine * *a + sine * *b, cosine * *b - sine * *a);
    }
}

fn add_squares(sums: &mut [f64], sign: f64, column: &[f64]) {
    for (sum, entry) in sums.iter_mut().zip(column) {
        *sum += sign * entry * entry;
    }
}
