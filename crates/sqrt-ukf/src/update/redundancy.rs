//! Readings without noise that say nothing new.
//!
//! Such a reading makes the innovation's covariance singular. In floating point its pivot is then
//! rounding error and not zero, and an update would learn from that error.

use super::problem::{Purpose, UpdateProblem};
use super::report::Repair;
use crate::algebra::{add_row_squares, reset};
use crate::error::{Error, ErrorKind};
use crate::linearisation::{Evaluation, Linearisation};
use crate::model::Form;
use crate::threads::Threads;
use crate::{Estimate, Matrix};

/// The rounding error of a factor, as a share of the standard deviations. It builds up over steps.
const FACTOR_ROUNDING: f64 = 4096.0 * f64::EPSILON;
/// The rounding error of a value, as a share of its size.
const VALUE_ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The probe steps by this many rounding errors, so that it does not measure its own.
const PROBE_STEP: f64 = 1e4;
/// A redundant reading may differ from the known value by this many rounding errors.
const CONTRADICTION: f64 = 1e6;

/// How far rounding in the state can move each output of a model.
#[derive(Debug, Clone, Default)]
pub(super) struct Rounding {
    /// The level below which a pivot is rounding error.
    pivots: Vec<f64>,
    /// The level below which an innovation is.
    values: Vec<f64>,
    variances: Vec<f64>,
    states: Matrix,
    outputs: Matrix,
}

impl Rounding {
    /// An output can be small as the difference of large states, so each state is moved in turn.
    fn measure(
        &mut self,
        at: Evaluation<'_>,
        prior: &Estimate,
        linearised: &Linearisation,
    ) -> Result<(), Error> {
        let (states, outputs) = (prior.size(), at.model.size());
        reset(&mut self.variances, states, 0.0);
        add_row_squares(&mut self.variances, prior.factor.as_matrix().as_slice());
        let errors = |k: usize| {
            (FACTOR_ROUNDING * self.variances[k].sqrt(), VALUE_ROUNDING * prior.mean[k].abs())
        };

        self.states.reshape(states, states + 1);
        for point in 0..=states {
            self.states.column_mut(point).copy_from_slice(&prior.mean);
        }
        for k in 0..states {
            let (of_factor, of_value) = errors(k);
            self.states[(k, k)] += PROBE_STEP * (of_factor + of_value);
        }
        at.model.evaluate_columns(at.step, &self.states, &mut self.outputs, &Threads::default())?;

        // Only sigma points carry the rounding of the values into the slope.
        let leak = match at.model.form {
            Form::EachPoint(_) | Form::AllPoints(_) => at.sigma_points.spread(states).recip(),
            _ => 0.0,
        };
        self.values.clear();
        self.values.extend(linearised.mean.iter().map(|mean| VALUE_ROUNDING * mean.abs()));
        self.pivots.clear();
        self.pivots.extend(self.values.iter().map(|error| leak * error));
        for k in 0..states {
            let (of_factor, of_value) = errors(k);
            for row in 0..outputs {
                let change = (self.outputs[(row, k)] - self.outputs[(row, states)]).abs();
                let derivative = change / (PROBE_STEP * (of_factor + of_value));
                if derivative.is_finite() {
                    self.pivots[row] += derivative * (of_factor + leak * of_value);
                    self.values[row] += derivative * (of_factor + of_value);
                }
            }
        }
        Ok(())
    }
}

impl UpdateProblem {
    /// Leaves out each reading that the prior and the readings before it fix exactly.
    pub(super) fn remove_redundant(
        &mut self,
        at: Evaluation<'_>,
        purpose: Purpose,
    ) -> Result<(), Error> {
        self.rounding.measure(at, &self.estimate, &self.linearisation)?;
        // One at a time: the pivots that follow a spurious one cannot be trusted.
        while let Some(component) = self.first_redundant()? {
            if purpose != Purpose::Smoothing {
                self.check_agreement(component)?;
                self.report.repairs.push(Repair::RedundantReading { component });
            }
            self.remove_where(|_, k| k == component)?;
        }
        Ok(())
    }

    fn first_redundant(&mut self) -> Result<Option<usize>, Error> {
        self.whiten_innovation()?;
        let lower = self.innovation_factor.as_matrix();
        Ok((0..self.present.len()).find(|&k| {
            let largest = (0..k).map(|column| lower[(k, column)].abs()).fold(0.0, f64::max);
            self.present[k] && lower[(k, k)] <= self.rounding.pivots[k] + FACTOR_ROUNDING * largest
        }))
    }

    fn check_agreement(&self, component: usize) -> Result<(), Error> {
        let lower = self.innovation_factor.as_matrix();
        let mut difference = self.innovation[component];
        let mut rounding = self.rounding.values[component] + VALUE_ROUNDING * difference.abs();
        for (column, entry) in self.whitened[..component].iter().enumerate() {
            difference -= lower[(component, column)] * entry;
            rounding += self.rounding.pivots[component] * entry.abs();
        }
        if difference.abs() > CONTRADICTION * rounding || self.innovation[component].is_infinite() {
            return Err(ErrorKind::Contradiction { component, difference }.into());
        }
        Ok(())
    }
}
