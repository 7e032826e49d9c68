//! Algorithm 1 of the paper: the prediction and the measurement as one regression, reweighted.
//!
//! The unknown is the whitened step `u`, with `x = x⁻ + Ψ·u`. Its residuals are `−u` for the
//! prediction and `z − W·u` for the measurement, where `z = Φ⁻¹·ν` and `W = Φ⁻¹·H·Ψ`.

mod diagonal_gain;
mod full_gain;
mod whitened;

use sqrt_ukf::algebra::{Factor, Scratch};
use sqrt_ukf::update::UpdateProblem;
use sqrt_ukf::{Error, Matrix, StopReason};

use crate::dense::{add_scaled, columns, refill, set_product, view};
use crate::options::{Gain, Options};
use diagonal_gain::DiagonalGain;
use full_gain::FullGain;
use whitened::Whitened;

/// The gains divide by the weights, which a redescending loss takes to zero. At these floors a
/// residual's influence is lost in rounding, and the regression is still well conditioned.
const LEAST_PRIOR_WEIGHT: f64 = 1e-12;
const LEAST_READING_WEIGHT: f64 = 1e-20;
/// The longest cycle that is recognised as one.
const LONGEST_CYCLE: usize = 8;
/// An iterate has come back if it is this much closer to an earlier one than to the last.
const RETURN: f64 = 1e-5;

/// The paper's `Ξₓ` and `Ξᵧ`.
#[derive(Debug, Clone, Default)]
struct Weights {
    prior: Vec<f64>,
    readings: Vec<f64>,
}

/// The memory for the iteration.
#[derive(Debug, Clone, Default)]
pub(crate) struct Regression {
    whitened: Whitened,
    weights: Weights,
    full: FullGain,
    diagonal: DiagonalGain,
    step: Vec<f64>,
    residuals: Vec<f64>,
    /// The last iterates, as a ring.
    earlier: Matrix,
    /// The change of the mean, followed by a square root of the posterior covariance.
    result: Matrix,
    by_vertex: Matrix,
    posterior: Factor,
    scratch: Scratch,
}

impl Regression {
    /// The diagonal gain, with all weights 1.
    pub fn solve_unweighted(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        self.start(problem, options)?;
        self.diagonal.solve(&self.whitened, &self.weights, &mut self.step);
        self.finish(problem, options)
    }

    pub fn solve_reweighted(
        &mut self,
        problem: &mut UpdateProblem,
        options: &Options,
    ) -> Result<(), Error> {
        self.start(problem, options)?;
        self.earlier.reset(self.step.len(), LONGEST_CYCLE);
        let mut iterations = 0;
        let stop_reason = loop {
            self.earlier.column_mut(iterations % LONGEST_CYCLE).copy_from_slice(&self.step);
            self.reweigh(options)?;
            match options.gain {
                Gain::Full => self.full.solve(
                    &self.whitened,
                    &self.weights,
                    &mut self.step,
                    &mut self.scratch,
                )?,
                Gain::Diagonal => {
                    self.diagonal.solve(&self.whitened, &self.weights, &mut self.step)
                }
            }
            iterations += 1;
            if let Some(reason) = self.stop_reason(iterations, options) {
                break reason;
            }
        };
        problem.report_iterations(iterations, stop_reason);
        problem.report_weights(&self.residuals, &self.weights.readings)?;
        problem.report_prior_weights(&self.weights.prior)?;
        self.finish(problem, options)
    }

    fn start(&mut self, problem: &UpdateProblem, options: &Options) -> Result<(), Error> {
        self.whitened.prepare(problem, options.basis.as_deref(), &mut self.scratch)?;
        if options.gain == Gain::Diagonal {
            self.diagonal.prepare(&self.whitened, problem.present(), options.basis.as_deref());
        }
        let (states, readings) = (problem.prior().size(), problem.present().len());
        refill(&mut self.step, (0..states).map(|_| 0.0));
        refill(&mut self.weights.prior, (0..states).map(|_| 1.0));
        refill(&mut self.weights.readings, (0..readings).map(|_| 1.0));
        Ok(())
    }

    fn reweigh(&mut self, options: &Options) -> Result<(), Error> {
        self.whitened.residuals(&self.step, &mut self.residuals);
        for (weight, step) in self.weights.prior.iter_mut().zip(&self.step) {
            *weight = options.weight(-step)?.max(LEAST_PRIOR_WEIGHT);
        }
        for (weight, residual) in self.weights.readings.iter_mut().zip(&self.residuals) {
            *weight = options.weight(*residual)?.max(LEAST_READING_WEIGHT);
        }
        Ok(())
    }

    /// The change is measured in standard deviations, so the rule holds at `x = 0` and in any unit.
    fn stop_reason(&self, iterations: usize, options: &Options) -> Option<StopReason> {
        let earlier = |back: usize| self.earlier.column((iterations - back) % LONGEST_CYCLE);
        let distances =
            |back| self.step.iter().zip(earlier(back)).map(|(now, then)| (now - then).abs());
        let larger = |largest: f64, value: f64| if value > largest { value } else { largest };
        let change = distances(1).fold(0.0, larger);
        let length = self.step.iter().map(|entry| entry.abs()).fold(1.0, larger);
        if change <= options.tolerance * length {
            Some(StopReason::Converged)
        } else if (2..=LONGEST_CYCLE.min(iterations))
            .any(|back| distances(back).all(|distance| distance <= RETURN * change))
        {
            Some(StopReason::Cycle)
        } else {
            (iterations >= options.max_iterations).then_some(StopReason::IterationLimit)
        }
    }

    /// Takes the result back to the vertices. Its covariance is the Joseph form (40).
    fn finish(&mut self, problem: &mut UpdateProblem, options: &Options) -> Result<(), Error> {
        let size = self.step.len();
        match options.gain {
            Gain::Full => {
                self.full.write_result(&self.whitened, &self.weights, &self.step, &mut self.result)
            }
            Gain::Diagonal => {
                self.diagonal.write_result(&self.whitened, &self.weights, &mut self.result)
            }
        }
        let vectors = options.basis.as_ref().map(|basis| columns(basis.vectors(), size));
        set_product(&mut self.by_vertex, vectors, view(&self.result));
        let (mean, root) = self.by_vertex.as_mut_slice().split_at_mut(size);
        add_scaled(mean, 1.0, problem.prior().mean());
        self.posterior.set_product(size, root, &mut self.scratch)?;
        problem.set_posterior(mean, &self.posterior)
    }
}
