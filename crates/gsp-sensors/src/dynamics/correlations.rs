//! The correlations between sensors, estimated from their readings and from the graph.

use faer::{Mat, MatRef};
use gsp_filters::{FourierBasis, Graph, Laplacian};

use super::links::unit_vector;
use crate::Error;
use crate::grid::Grid;
use crate::tuning::ORDER;

/// The width, in the logarithm of the graph frequency, over which a spectrum is smoothed.
const SMOOTHING: f64 = 0.4;

/// A correlation for each pair of sensors.
pub(crate) struct Correlations(Mat<f64>);

impl Correlations {
    /// The sample correlations of the sensors' changes over `ORDER` steps, shrunk toward those of a
    /// graph-stationary signal with the same smoothed spectrum. The fewer rows there are for each
    /// sensor, the stronger the shrinkage.
    pub fn new(values: &Grid, graph: &Graph) -> Result<Self, Error> {
        let (steps, size) = (values.steps(), values.width());
        let filled = values.interpolated();
        let changes = |k: usize| {
            let change = |step: usize| values[(step, k)] - filled[(step.saturating_sub(ORDER), k)];
            unit_vector((0..steps).map(change))
        };
        let changes: Vec<f64> = (0..size).flat_map(changes).collect();
        let changes = MatRef::from_column_major_slice(&changes, steps, size);
        let measured = changes.transpose() * changes;
        let share = 1.0 / (1.0 + steps as f64 / (10 * size) as f64);
        Ok(Self(stationary_part(&measured, graph)? * share + measured * (1.0 - share)))
    }

    pub fn between(&self, a: usize, b: usize) -> f64 {
        (self.0[(a, b)] / (self.0[(a, a)] * self.0[(b, b)]).sqrt().max(1e-9)).clamp(-0.9999, 0.9999)
    }

    /// The other sensors, by descending absolute correlation.
    pub fn ranking(&self, sensor: usize) -> Vec<usize> {
        let mut others: Vec<usize> = (0..self.0.nrows()).filter(|&k| k != sensor).collect();
        // Rounding error must not choose between equals.
        others.sort_by_cached_key(|&k| (-1e9 * self.between(sensor, k).abs()).round() as i64);
        others
    }
}

/// `V·diag(s)·Vᵀ`, where `V` is the graph's Fourier basis and `s` the diagonal of `Vᵀ·matrix·V`,
/// smoothed over the frequencies.
fn stationary_part(matrix: &Mat<f64>, graph: &Graph) -> Result<Mat<f64>, Error> {
    let basis = FourierBasis::new(graph, Laplacian::Combinatorial)?;
    let (size, frequencies) = (basis.size(), basis.frequencies());
    let vectors = MatRef::from_column_major_slice(basis.vectors(), size, size);
    let product = matrix * vectors;
    let powers: Vec<f64> = (0..size).map(|k| vectors.col(k).transpose() * product.col(k)).collect();
    let floor = 1e-3 * frequencies.iter().sum::<f64>() / size as f64 + f64::MIN_POSITIVE;
    let log_frequencies: Vec<f64> =
        frequencies.iter().map(|frequency| (frequency + floor).ln()).collect();
    // Equal frequencies get equal values, so the choice of basis among them is of no account.
    let smoothed = |log_frequency: &f64| {
        let weights = log_frequencies
            .iter()
            .map(|other| (-0.5 * ((log_frequency - other) / SMOOTHING).powi(2)).exp());
        let add =
            |(sum, total), (weight, power): (f64, &f64)| (sum + weight * power, total + weight);
        let (sum, total) = weights.zip(&powers).fold((0.0, 0.0), add);
        sum / total
    };
    let spectrum: Vec<f64> = log_frequencies.iter().map(smoothed).collect();
    Ok(Mat::from_fn(size, size, |row, k| vectors[(row, k)] * spectrum[k]) * vectors.transpose())
}
