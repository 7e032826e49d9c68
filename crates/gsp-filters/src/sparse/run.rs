//! The iteration: Huber steps, leave-one-out passes, and Gauss-Newton steps with the final weights.

use sqrt_ukf::algebra::dot;

use super::error::{Error, check_finite, check_size};
use super::fit::Fit;
use super::model::{Model, Observation};
use super::normal_equations::NormalEquations;
use super::options::Options;
use super::weights::Weights;

/// A step counts as near the solution if no row's linearisation error exceeds this many standard
/// deviations. The passes may also end once a step is shorter than this many tolerances.
const NEAR_SOLUTION: f64 = 30.0;
/// The factorisation is reused while each step is at most this fraction of the one before.
const MAX_CONTRACTION: f64 = 0.2;

/// One estimate under way.
pub(super) struct Run<'a> {
    equations: &'a mut NormalEquations,
    model: &'a dyn Model,
    observations: &'a [Observation],
    options: &'a Options,
    weights: Weights<'a>,
    fit: Fit,
    /// The residuals at the state.
    residuals: Vec<f64>,
    step: Vec<f64>,
    last_step: Vec<f64>,
    /// `H·step`, and the residuals `r − H·step` that the linearised model predicts after a full
    /// step.
    row_changes: Vec<f64>,
    predicted_residuals: Vec<f64>,
}

impl<'a> Run<'a> {
    pub fn new(
        equations: &'a mut NormalEquations,
        model: &'a dyn Model,
        observations: &'a [Observation],
        weights: Weights<'a>,
        start: &[f64],
        options: &'a Options,
    ) -> Result<Self, Error> {
        let pattern = equations.pattern();
        let states = || vec![0.0; pattern.state_count()];
        let rows = || vec![0.0; pattern.row_count()];
        if let Some(own) = model.own_pattern() {
            check_size("the model's state", pattern.state_count(), own.state_count())?;
            check_size("the model's list of rows", pattern.row_count(), own.row_count())?;
            check_size("the model's list of slopes", pattern.slope_count(), own.slope_count())?;
        }
        check_size("the list of observations", pattern.row_count(), observations.len())?;
        check_size("the start", pattern.state_count(), start.len())?;
        check_finite("the start", start)?;
        observations.iter().enumerate().try_for_each(|(row, observed)| observed.check(row))?;
        let fit = Fit {
            state: start.to_vec(),
            state_variances: states(),
            fitted: rows(),
            slopes: vec![0.0; pattern.slope_count()],
            fitted_variances: rows(),
            scores: rows(),
            score_variances: rows(),
            ..Fit::default()
        };
        let mut run = Self {
            residuals: rows(),
            step: states(),
            last_step: states(),
            row_changes: rows(),
            predicted_residuals: rows(),
            equations,
            model,
            observations,
            options,
            weights,
            fit,
        };
        run.linearise()?;
        Ok(run)
    }

    /// Iterates with Huber's weights until `huber_steps` steps have been near the solution. With
    /// `huber_steps` of 0 the weights stay, and one such step ends it.
    pub fn take_huber_steps(&mut self) -> Result<(), Error> {
        let wanted = self.options.huber_steps;
        if wanted > 0 {
            self.weights.huber(&self.residuals);
        }
        let mut near_steps = 0;
        for _ in 0..self.options.max_steps.saturating_add(wanted) {
            self.factor()?;
            let length = self.solve_step();
            self.advance_damped()?;
            let errors =
                self.predicted_residuals.iter().zip(&self.residuals).map(|(old, new)| old - new);
            near_steps += usize::from(weighted_max(errors, &self.weights.values) < NEAR_SOLUTION);
            if wanted > 0 {
                self.weights.huber(&self.predicted_residuals);
            }
            if near_steps >= wanted.max(1) || length < self.options.tolerance {
                break;
            }
        }
        Ok(())
    }

    /// Makes the leave-one-out passes, and then converges with the last weights.
    pub fn finish(mut self) -> Result<Fit, Error> {
        let Options { loss, passes, tolerance, .. } = self.options;
        self.fit.weights_settled = *passes == 0;
        let length = loop {
            self.factor()?;
            let length = self.solve_step();
            if *passes > 0 {
                self.score();
            }
            self.advance_damped()?;
            if *passes == 0 || self.fit.passes > *passes {
                break length;
            }
            let changed = self.weights.leave_one_out(&self.fit, &**loss, *tolerance)?;
            self.fit.weights_settled = !changed;
            if !changed && length < NEAR_SOLUTION * tolerance {
                break length;
            }
        };
        let factorisations = self.fit.factorisations;
        self.fit.converged = self.converge(length)?;
        if *passes == 0 || self.fit.factorisations > factorisations {
            self.factor()?;
            self.solve_step();
            self.score();
        }
        self.fit.weights = self.weights.shares();
        Ok(self.fit)
    }

    /// Iterates with fixed weights, after a step of this `length`. Returns whether that converged.
    ///
    /// Gauss-Newton neglects the rows' second derivatives. Where a state is barely observable they
    /// are most of the Hessian, and full steps oscillate for ever. So a row whose change reverses
    /// gets a larger weight in the gain matrix, but not in the gradient. This is
    /// Levenberg-Marquardt damping row by row, and leaves the solution the same.
    fn converge(&mut self, mut length: f64) -> Result<bool, Error> {
        let Options { tolerance, ridge, .. } = *self.options;
        let mut damped = self.weights.values.clone();
        for _ in 0..self.options.max_steps {
            if length < tolerance {
                break;
            }
            let (last_changes, last_length) = (self.row_changes.clone(), length);
            self.solve_step();
            length = weighted_max(self.row_changes.iter().copied(), &damped);
            if length > (MAX_CONTRACTION * last_length).max(tolerance) {
                let row_changes = last_changes.iter().zip(&self.row_changes);
                for ((damped, &weight), (last, next)) in
                    damped.iter_mut().zip(&self.weights.values).zip(row_changes)
                {
                    if 4.0 * *damped * last * last > tolerance * tolerance {
                        // The secant estimate of the curvature is `1 − next/last` times the one
                        // used.
                        *damped = weight.max(*damped * (1.0 - next / last).clamp(0.5, 4.0));
                    }
                }
                self.fit.factorisations += 1;
                self.equations.factor(&self.fit.slopes, &damped, ridge)?;
                self.solve_step();
                length = weighted_max(self.row_changes.iter().copied(), &damped);
            }
            self.advance(self.max_step_fraction())?;
        }
        Ok(length < tolerance)
    }

    fn linearise(&mut self) -> Result<(), Error> {
        let Fit { state, fitted, slopes, .. } = &mut self.fit;
        self.model.evaluate(state, fitted, slopes);
        check_finite("the model's values", fitted)?;
        check_finite("the model's slopes", slopes)?;
        let rows = self.observations.iter().zip(fitted);
        for (residual, (row, fitted)) in self.residuals.iter_mut().zip(rows) {
            *residual = if row.is_present() { row.value - *fitted } else { 0.0 };
        }
        Ok(())
    }

    fn factor(&mut self) -> Result<(), Error> {
        self.fit.factorisations += 1;
        self.equations.factor(&self.fit.slopes, &self.weights.values, self.options.ridge)
    }

    /// Solves `G·step = HᵀW·r`. Returns the step's length: the largest change of a row, in standard
    /// deviations.
    fn solve_step(&mut self) -> f64 {
        let pattern = self.equations.pattern();
        let weighted_residuals =
            self.weights.values.iter().zip(&self.residuals).map(|(w, r)| w * r);
        pattern.multiply_transposed(&self.fit.slopes, weighted_residuals, &mut self.step);
        self.equations.solve(&mut self.step);
        pattern.multiply(&self.fit.slopes, &self.step, &mut self.row_changes);
        let left = self.residuals.iter().zip(&self.row_changes).map(|(residual, by)| residual - by);
        self.predicted_residuals
            .iter_mut()
            .zip(left)
            .for_each(|(predicted, left)| *predicted = left);
        weighted_max(self.row_changes.iter().copied(), &self.weights.values)
    }

    /// Scores the rows by the residuals that the step would leave.
    fn score(&mut self) {
        self.equations.invert(&mut self.fit.state_variances);
        self.equations.row_variances(&self.fit.slopes, &mut self.fit.fitted_variances);
        self.weights.score(&self.predicted_residuals, &mut self.fit);
        self.fit.passes += 1;
    }

    /// The largest fraction of the step that `longest_step` allows.
    fn max_step_fraction(&self) -> f64 {
        let longest = self.step.iter().fold(0.0, |longest, entry| entry.abs().max(longest));
        (self.options.longest_step / longest).min(1.0)
    }

    /// Takes the step, shortened if it would undo more than half of the last one.
    fn advance_damped(&mut self) -> Result<(), Error> {
        let (fraction, last) = (self.max_step_fraction(), &self.last_step);
        let reversal = -fraction * dot(&self.step, last) / dot(last, last);
        self.advance(if reversal > 0.5 { fraction / (1.0 + reversal.min(3.0)) } else { fraction })
    }

    fn advance(&mut self, fraction: f64) -> Result<(), Error> {
        check_finite("the step", &self.step)?;
        let states = self.fit.state.iter_mut().zip(&mut self.last_step);
        for ((state, last), step) in states.zip(&self.step) {
            *last = fraction * step;
            *state += *last;
        }
        self.linearise()
    }
}

/// `max √w·|value|` over the rows.
fn weighted_max(values: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    let squares = values.zip(weights).map(|(value, weight)| weight * value * value);
    squares.fold(0.0, |largest, square| if square > largest { square } else { largest }).sqrt()
}
