//! The estimator, and the covariances and sensitivities of its latest estimate.

use std::iter::repeat;

use super::error::{Error, check_size};
use super::fit::Fit;
use super::model::{Model, Observation};
use super::normal_equations::NormalEquations;
use super::options::Options;
use super::pattern::Pattern;
use super::run::Run;
use super::weights::Weights;

/// Solves any number of problems with one [`Pattern`]. Its clones share the symbolic work.
#[derive(Debug, Clone)]
pub struct Estimator {
    equations: NormalEquations,
    has_covariance: bool,
}

impl Estimator {
    /// Orders the states, and finds the pattern of the factor.
    ///
    /// # Errors
    /// If there are no states, or the factor would not fit in memory.
    pub fn new(pattern: &Pattern) -> Result<Self, Error> {
        Ok(Self { equations: NormalEquations::new(pattern)?, has_covariance: false })
    }

    /// Estimates the state from one observation for each row, beginning at `start`.
    ///
    /// # Errors
    /// If a size is wrong, a number is not finite, or the rows leave a state undetermined. An
    /// iteration that does not converge is no error: see [`Fit::converged`].
    pub fn estimate(
        &mut self,
        model: &impl Model,
        observations: &[Observation],
        start: &[f64],
        options: &Options,
    ) -> Result<Fit, Error> {
        let weights = Weights::new(observations, repeat(1.0));
        self.has_covariance = false;
        let mut run = Run::new(&mut self.equations, model, observations, weights, start, options)?;
        run.take_huber_steps()?;
        run.finish().inspect(|_| self.has_covariance = true)
    }

    /// Warm-starts from the state and the weights of `earlier`, after a small change to the
    /// problem. There are no Huber steps.
    ///
    /// # Errors
    /// As [`estimate`](Self::estimate).
    pub fn refine(
        &mut self,
        model: &impl Model,
        observations: &[Observation],
        earlier: &Fit,
        options: &Options,
    ) -> Result<Fit, Error> {
        check_size("the earlier fit", observations.len(), earlier.weights.len())?;
        let rows = earlier.weights.iter().zip(&earlier.scores);
        let shares = rows.map(|(&share, score)| if score.is_nan() { 1.0 } else { share });
        let weights = Weights::new(observations, shares);
        self.has_covariance = false;
        let run =
            Run::new(&mut self.equations, model, observations, weights, &earlier.state, options)?;
        run.finish().inspect(|_| self.has_covariance = true)
    }

    /// The covariance `G⁻¹` of the latest estimate, times `vector`.
    ///
    /// # Errors
    /// If the size is wrong, or the latest estimate failed.
    pub fn covariance_times(&self, vector: &[f64]) -> Result<Vec<f64>, Error> {
        self.has_covariance.then_some(()).ok_or(Error::NoEstimate)?;
        check_size("the vector", self.equations.pattern().state_count(), vector.len())?;
        let mut product = vector.to_vec();
        self.equations.solve(&mut product);
        Ok(product)
    }

    /// The variances, at the latest estimate, of rows with this pattern and other `slopes`.
    ///
    /// # Errors
    /// If the size is wrong, or the latest estimate failed.
    pub fn variances_of(&self, slopes: &[f64]) -> Result<Vec<f64>, Error> {
        let pattern = self.equations.pattern();
        self.has_covariance.then_some(()).ok_or(Error::NoEstimate)?;
        check_size("the slopes", pattern.slope_count(), slopes.len())?;
        let mut variances = vec![0.0; pattern.row_count()];
        self.equations.row_variances(slopes, &mut variances);
        Ok(variances)
    }

    /// How far each row moves when the state moves by `change`: `H·change`.
    ///
    /// # Errors
    /// If a size is wrong.
    pub fn row_changes(&self, slopes: &[f64], change: &[f64]) -> Result<Vec<f64>, Error> {
        let pattern = self.equations.pattern();
        check_size("the slopes", pattern.slope_count(), slopes.len())?;
        check_size("the change", pattern.state_count(), change.len())?;
        let mut changes = vec![0.0; pattern.row_count()];
        pattern.multiply(slopes, change, &mut changes);
        Ok(changes)
    }

    /// The sensitivity of the latest estimate: `G⁻¹Hᵀ·pulls`, with one entry of `pulls` for each
    /// row. An entry `w·δ` gives the change of the state when the observed value of a row with
    /// weight `w` changes by `δ`.
    ///
    /// # Errors
    /// If a size is wrong, or the latest estimate failed.
    pub fn response(&self, slopes: &[f64], pulls: &[f64]) -> Result<Vec<f64>, Error> {
        let pattern = self.equations.pattern();
        check_size("the slopes", pattern.slope_count(), slopes.len())?;
        check_size("the pulls", pattern.row_count(), pulls.len())?;
        let mut gradient = vec![0.0; pattern.state_count()];
        pattern.multiply_transposed(slopes, pulls.iter().copied(), &mut gradient);
        self.covariance_times(&gradient)
    }
}
