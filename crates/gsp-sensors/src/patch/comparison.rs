//! Each reading of one row against what the others say it should be.
//!
//! With the precision `Λ`, sensor `k` has the residual `(Λz)ₖ / Λₖₖ` and the variance `1 / Λₖₖ`.
//! Setting a sensor aside is one step of a Cholesky decomposition of `Λ`.

use faer::Mat;

use crate::robust::dot;

#[derive(Debug, Clone)]
pub(super) struct Comparison {
    precision: Mat<f64>,
    /// The diagonal of `Λ`, and `Λz`, among the sensors that are left.
    diagonal: Vec<f64>,
    pulls: Vec<f64>,
    is_aside: Vec<bool>,
    aside: Vec<usize>,
    /// For each sensor set aside, its column of the factor and its share of the pull.
    columns: Vec<f64>,
    shares: Vec<f64>,
    /// For each sensor set aside, its column of the inverse of the factor's pivot rows.
    inverse: Vec<f64>,
}

impl Comparison {
    pub fn new(precision: Mat<f64>) -> Self {
        let size = precision.nrows();
        let (diagonal, pulls, is_aside) = (vec![0.0; size], vec![0.0; size], vec![false; size]);
        let (aside, columns, shares, inverse) = Default::default();
        Self { precision, diagonal, pulls, is_aside, aside, columns, shares, inverse }
    }

    /// Takes a row, and sets its gaps aside. They count as readings of zero.
    pub fn start(&mut self, anomalies: &[f64]) {
        self.pulls.fill(0.0);
        self.is_aside.fill(false);
        self.aside.clear();
        self.columns.clear();
        self.shares.clear();
        for (k, &anomaly) in anomalies.iter().enumerate() {
            self.diagonal[k] = self.precision[(k, k)];
            if !anomaly.is_nan() {
                subtract(&mut self.pulls, -anomaly, self.precision.col_as_slice(k));
            }
        }
        (0..anomalies.len()).filter(|&k| anomalies[k].is_nan()).for_each(|k| self.set_aside(k));
    }

    /// From now on this sensor has no say about the others.
    pub fn set_aside(&mut self, sensor: usize) {
        let (size, start) = (self.pulls.len(), self.columns.len());
        self.columns.extend_from_slice(self.precision.col_as_slice(sensor));
        let (earlier, column) = self.columns.split_at_mut(start);
        earlier.chunks(size).for_each(|earlier| subtract(column, earlier[sensor], earlier));
        let over_pivot = self.diagonal[sensor].sqrt().recip();
        let share = self.pulls[sensor] * over_pivot;
        for ((entry, diagonal), pull) in
            column.iter_mut().zip(&mut self.diagonal).zip(&mut self.pulls)
        {
            *entry *= over_pivot;
            *diagonal -= *entry * *entry;
            *pull -= share * *entry;
        }
        self.is_aside[sensor] = true;
        self.aside.push(sensor);
        self.shares.push(share);
    }

    /// The sensors that are left, each with its residual in standard deviations.
    pub fn scores(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        (0..self.pulls.len())
            .filter(|&k| !self.is_aside[k])
            .map(|k| (k, self.pulls[k] / self.diagonal[k].sqrt()))
    }

    /// Writes every sensor's residual and its standard deviation.
    pub fn finish(&mut self, residuals: &mut [f64], deviations: &mut [f64]) {
        for k in (0..residuals.len()).filter(|&k| !self.is_aside[k]) {
            (residuals[k], deviations[k]) =
                (self.pulls[k] / self.diagonal[k], self.diagonal[k].sqrt().recip());
        }
        let (size, count) = (residuals.len(), self.aside.len());
        self.inverse.clear();
        self.inverse.resize(count * count, 0.0);
        for (index, &sensor) in self.aside.iter().enumerate() {
            let solved = &mut self.inverse[index * count..][..count];
            solved[index] = 1.0;
            for pivot in index..count {
                let column = &self.columns[pivot * size..][..size];
                solved[pivot] /= column[self.aside[pivot]];
                for later in pivot + 1..count {
                    solved[later] -= solved[pivot] * column[self.aside[later]];
                }
            }
            (residuals[sensor], deviations[sensor]) =
                (dot(solved, &self.shares), dot(solved, solved).sqrt());
        }
    }

    /// After [`finish`](Self::finish), adds the covariance of the row's `gaps` to a sum.
    pub fn add_uncertainty(&self, gaps: usize, sum: &mut Mat<f64>) {
        let columns =
            || self.aside.iter().zip(self.inverse.chunks(self.aside.len().max(1))).take(gaps);
        for (&a, left) in columns() {
            columns().for_each(|(&b, right)| sum[(b, a)] += dot(left, right));
        }
    }
}

fn subtract(target: &mut [f64], scale: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target -= scale * source);
}

#[cfg(test)]
mod tests {
    use super::super::spectrum::precision;
    use super::*;

    #[test]
    fn residuals_are_those_of_a_regression_on_the_sensors_left() {
        let covariance =
            Mat::from_fn(5, 5, |a, b| 0.8_f64.powi(a.abs_diff(b) as i32) + 0.1 * (a * b) as f64);
        let row = [0.3, f64::NAN, -1.0, 40.0, 0.7];
        let mut comparison = Comparison::new(precision(&covariance).unwrap());
        comparison.start(&row);
        comparison.set_aside(3);
        let (mut residuals, mut deviations) = ([0.0; 5], [0.0; 5]);
        comparison.finish(&mut residuals, &mut deviations);
        for k in 0..5 {
            let others: Vec<usize> = [0, 2, 4].into_iter().filter(|&j| j != k).collect();
            let cross = Mat::from_fn(others.len(), 1, |j, _| covariance[(others[j], k)]);
            let among =
                Mat::from_fn(others.len(), others.len(), |a, b| covariance[(others[a], others[b])]);
            let weights = precision(&among).unwrap() * &cross;
            let predicted: f64 =
                others.iter().enumerate().map(|(j, &other)| weights[(j, 0)] * row[other]).sum();
            let variance = covariance[(k, k)] - dot(weights.col_as_slice(0), cross.col_as_slice(0));
            assert!((residuals[k] + predicted - if k == 1 { 0.0 } else { row[k] }).abs() < 1e-12);
            assert!((deviations[k].powi(2) - variance).abs() < 1e-12);
        }
    }
}
