//! Components of the next state that the smoother does better to ignore.
//!
//! With little or no process noise, a prediction can be far narrower in some direction than in the
//! rest. Going back divides by that width, which magnifies rounding. Where the later readings
//! changed such a direction by no more than rounding does, it is left out.

use super::Conditioning;
use crate::Matrix;
use crate::algebra::{Factor, add_row_squares};
use crate::error::Error;
use crate::linearisation::Evaluation;

/// Process noise below this share of the prediction's deviation may leave a narrow direction.
const NARROW: f64 = 1e-5;

impl Conditioning {
    /// `smoothed` is the factor of the next state, whose mean is this problem's reading.
    pub fn remove_uninformative(
        &mut self,
        at: &Evaluation<'_>,
        smoothed: &Factor,
    ) -> Result<(), Error> {
        let noise = self.noise.as_matrix();
        let deviations = &mut self.whitened;
        deviations.fill(0.0);
        add_row_squares(deviations, noise.as_slice());
        add_row_squares(deviations, self.linearisation.slope());
        deviations.iter_mut().for_each(|entry| *entry = entry.sqrt());
        if deviations.iter().enumerate().all(|(k, deviation)| noise[(k, k)] > NARROW * deviation) {
            return Ok(());
        }
        let deviations = deviations.clone();
        self.rounding.measure(at, &self.estimate, &self.linearisation)?;
        // One at a time: the pivots that follow a spurious one cannot be trusted.
        while let Some(component) = self.first_uninformative(smoothed.as_matrix(), &deviations)? {
            self.remove_where(|k| k == component)?;
        }
        Ok(())
    }

    /// The first whitened component that is redundant, or that has, to within rounding, the same
    /// mean, variance and covariances after smoothing as it had in the prediction.
    fn first_uninformative(
        &mut self,
        smoothed: &Matrix,
        deviations: &[f64],
    ) -> Result<Option<usize>, Error> {
        self.whiten_innovation()?;
        let size = deviations.len();
        let usual = |row: usize, column| {
            f64::from(row == column) * self.rounding.usual(row, deviations[row])
        };
        let errors = self.whiten_columns(Matrix::from_fn(size, size, usual));
        let whitened = self.whiten_columns(smoothed.clone());
        let predicted = self.innovation_factor.as_matrix();
        let present = (0..size).filter(|&k| self.present[k]);

        let is_unchanged = |k: usize| {
            let tolerance: f64 = (0..=k).map(|column| errors[(k, column)].abs()).sum();
            let product = |other: &Matrix, row| {
                (0..=k).map(|j| whitened[(k, j)] * other[(row, j)]).sum::<f64>()
            };
            let keeps_covariance = |row| {
                (product(smoothed, row) - predicted[(row, k)]).abs() <= tolerance * deviations[row]
            };
            // Leaving the direction out is an error too, of about its pivot over the component's
            // deviation. So it is left out only if rounding would do more harm than that.
            tolerance * deviations[k] > predicted[(k, k)]
                && self.whitened[k].abs() <= tolerance
                && (product(&whitened, k) - 1.0).abs() <= tolerance
                && present.clone().all(keeps_covariance)
        };
        Ok(present.clone().find(|&k| self.is_redundant(k) || is_unchanged(k)))
    }

    fn whiten_columns(&self, mut matrix: Matrix) -> Matrix {
        for column in 0..matrix.column_count() {
            self.innovation_factor.solve_in_range(matrix.column_mut(column));
        }
        matrix
    }
}
