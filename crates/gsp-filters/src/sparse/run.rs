//! The iteration: Huber steps, leave-one-out passes, and steps that settle the state.

use super::error::{Error, check_finite, check_size};
use super::fit::Fit;
use super::model::{Model, Observation};
use super::normal_equations::NormalEquations;
use super::options::Options;
use super::weights::Weights;

/// A step is near the solution if its linearisation put no row off by more than so many deviations.
const NEAR: f64 = 30.0;
/// An old factor serves for as long as each step is at most this share of the one before.
const FAST_SHRINKING: f64 = 0.2;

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
    /// How far the whole step moves each row, and the residuals that it would leave.
    moves: Vec<f64>,
    foreseen: Vec<f64>,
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
            moves: rows(),
            foreseen: rows(),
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

    /// Comes near the solution, and takes the Huber steps.
    pub fn approach(&mut self) -> Result<(), Error> {
        let wanted = self.options.huber_steps;
        if wanted > 0 {
            self.weights.huber(&self.residuals);
        }
        let mut near_steps = 0;
        for _ in 0..self.options.max_steps.saturating_add(wanted) {
            self.factor()?;
            let length = self.aim();
            self.advance_warily()?;
            let errors = self.foreseen.iter().zip(&self.residuals).map(|(old, new)| old - new);
            near_steps += usize::from(largest(errors, &self.weights.values) < NEAR);
            if wanted > 0 {
                self.weights.huber(&self.foreseen);
            }
            if near_steps >= wanted.max(1) || length < self.options.tolerance {
                break;
            }
        }
        Ok(())
    }

    /// Makes the leave-one-out passes, and settles the state on the last weights.
    pub fn finish(mut self) -> Result<Fit, Error> {
        let Options { loss, passes, tolerance, .. } = self.options;
        self.fit.weights_settled = *passes == 0;
        let length = loop {
            self.factor()?;
            let length = self.aim();
            if *passes > 0 {
                self.score();
            }
            self.advance_warily()?;
            if *passes == 0 || self.fit.passes > *passes {
                break length;
            }
            let changed = self.weights.leave_one_out(&self.fit, &**loss, *tolerance)?;
            self.fit.weights_settled = !changed;
            if !changed && length < NEAR * tolerance {
                break length;
            }
        };
        let factorisations = self.fit.factorisations;
        self.fit.converged = self.settle(length)?;
        if *passes == 0 || self.fit.factorisations > factorisations {
            self.factor()?;
            self.aim();
            self.score();
        }
        self.fit.weights = self.weights.shares();
        Ok(self.fit)
    }

    /// Steps on with the weights fixed, after a step of this `length`. Returns whether that converged.
    ///
    /// Gauss-Newton leaves out the curvature of the rows themselves. Where the rows barely determine
    /// a state, that is most of the curvature, and whole steps undo each other for ever. So a row
    /// whose move is undone gets a larger weight in the gain matrix, and there only. That damps the
    /// steps near it, as Levenberg and Marquardt do everywhere, and leaves the solution the same.
    fn settle(&mut self, mut length: f64) -> Result<bool, Error> {
        let Options { tolerance, ridge, .. } = *self.options;
        let mut damped = self.weights.values.clone();
        for _ in 0..self.options.max_steps {
            if length < tolerance {
                break;
            }
            let (last_moves, last_length) = (self.moves.clone(), length);
            self.aim();
            length = largest(self.moves.iter().copied(), &damped);
            if length > (FAST_SHRINKING * last_length).max(tolerance) {
                let moves = last_moves.iter().zip(&self.moves);
                for ((damped, &weight), (last, next)) in
                    damped.iter_mut().zip(&self.weights.values).zip(moves)
                {
                    if 4.0 * *damped * last * last > tolerance * tolerance {
                        // By the secant, the curvature is `1 − next/last` times what was assumed.
                        *damped = weight.max(*damped * (1.0 - next / last).clamp(0.5, 4.0));
                    }
                }
                self.fit.factorisations += 1;
                self.equations.factor(&self.fit.slopes, &damped, ridge)?;
                self.aim();
                length = largest(self.moves.iter().copied(), &damped);
            }
            self.advance(self.longest_share())?;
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

    /// Finds the Gauss-Newton step. Returns the most deviations by which it moves a row.
    fn aim(&mut self) -> f64 {
        let pattern = self.equations.pattern();
        let pulls = self.weights.values.iter().zip(&self.residuals).map(|(w, r)| w * r);
        pattern.multiply_transposed(&self.fit.slopes, pulls, &mut self.step);
        self.equations.solve(&mut self.step);
        pattern.multiply(&self.fit.slopes, &self.step, &mut self.moves);
        let left = self.residuals.iter().zip(&self.moves).map(|(residual, by)| residual - by);
        self.foreseen.iter_mut().zip(left).for_each(|(foreseen, left)| *foreseen = left);
        largest(self.moves.iter().copied(), &self.weights.values)
    }

    /// Scores the rows by the residuals that the step would leave.
    fn score(&mut self) {
        self.equations.invert(&mut self.fit.state_variances);
        self.equations.row_variances(&self.fit.slopes, &mut self.fit.fitted_variances);
        self.weights.score(&self.foreseen, &mut self.fit);
        self.fit.passes += 1;
    }

    /// The share of the step that the options allow.
    fn longest_share(&self) -> f64 {
        let longest = self.step.iter().fold(0.0, |longest, entry| entry.abs().max(longest));
        (self.options.longest_step / longest).min(1.0)
    }

    /// Takes the step, or only a part if it would mostly undo the last one.
    fn advance_warily(&mut self) -> Result<(), Error> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (share, last) = (self.longest_share(), &self.last_step);
        let undone = -share * dot(&self.step, last) / dot(last, last);
        self.advance(if undone > 0.5 { share / (1.0 + undone.min(3.0)) } else { share })
    }

    fn advance(&mut self, share: f64) -> Result<(), Error> {
        check_finite("the step", &self.step)?;
        let states = self.fit.state.iter_mut().zip(&mut self.last_step);
        for ((state, last), step) in states.zip(&self.step) {
            *last = share * step;
            *state += *last;
        }
        self.linearise()
    }
}

/// The largest of one value for each row, in the deviations that go with these weights.
fn largest(values: impl Iterator<Item = f64>, weights: &[f64]) -> f64 {
    let squares = values.zip(weights).map(|(value, weight)| weight * value * value);
    squares.fold(0.0, |largest, square| if square > largest { square } else { largest }).sqrt()
}
