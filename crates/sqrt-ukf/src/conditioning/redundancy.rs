//! Readings without noise that say nothing new.
//!
//! Such a reading makes the innovation's covariance singular. In floating point its pivot is then
//! rounding error and not zero, and an update would learn from that error.

use super::Conditioning;
use crate::algebra::{add_row_squares, reset};
use crate::error::{Error, ErrorKind};
use crate::linearisation::{Evaluation, Linearisation};
use crate::model::Slope;
use crate::system::Stage;
use crate::threads::Threads;
use crate::{Estimate, Matrix, Repair};

/// The rounding error of a factor, as a share of the standard deviations. It builds up over steps.
const FACTOR_ROUNDING: f64 = 4096.0 * f64::EPSILON;
/// The part of that which one step may add.
const STEP_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The rounding error of a value, as a share of its size.
const VALUE_ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The probe steps by this many rounding errors, so that it does not measure its own.
const PROBE_STEP: f64 = 1e4;
/// A redundant reading may differ from the known value by this many rounding errors.
const CONTRADICTION: f64 = 1e6;

/// How far rounding in the state can move each output of a model.
#[derive(Debug, Clone, Default)]
pub(super) struct Rounding {
    levels: Vec<Levels>,
    variances: Vec<f64>,
    states: Matrix,
    outputs: Matrix,
}

/// The rounding errors of one output.
#[derive(Debug, Clone, Copy)]
struct Levels {
    slope: f64,
    value: f64,
    /// All of these, for one step alone.
    usual: f64,
    /// What second differences of sigma points add, to the mean and to the noise.
    curvature: f64,
}

impl Rounding {
    /// What a single step's rounding can do to an output with this standard deviation.
    pub fn usual(&self, output: usize, deviation: f64) -> f64 {
        STEP_ROUNDING * deviation + self.levels[output].usual
    }

    /// An output can be small as the difference of large states, so each state is moved in turn.
    pub fn measure(
        &mut self,
        at: &Evaluation<'_>,
        prior: &Estimate,
        linearised: &Linearisation,
    ) -> Result<(), Error> {
        let states = prior.size();
        reset(&mut self.variances, states, 0.0);
        add_row_squares(&mut self.variances, prior.factor.as_matrix().as_slice());
        let errors = |k: usize| {
            (FACTOR_ROUNDING * self.variances[k].sqrt(), VALUE_ROUNDING * prior.mean[k].abs())
        };

        let Stage { model, sigma_points, domain, .. } = at.stage;
        let inputs = states + model.noise_inputs();
        self.states.reset(inputs, states + 1);
        for point in 0..=states {
            self.states.column_mut(point)[..states].copy_from_slice(&prior.mean);
        }
        for k in 0..states {
            let (of_factor, of_value) = errors(k);
            self.states[(k, k)] += PROBE_STEP * (of_factor + of_value);
            domain.clamp(self.states.column_mut(k));
        }
        at.columns(&self.states, &mut self.outputs, &Threads::default())?;

        // Only sigma points carry the rounding of the values into the slope and the curvature.
        let (leak, magnification) = match model.slope() {
            Slope::SigmaPoints => {
                (sigma_points.spread(inputs).recip(), sigma_points.magnification(inputs))
            }
            _ => (0.0, 0.0),
        };
        self.levels.clear();
        for (row, mean) in linearised.mean.iter().enumerate() {
            let (mut from_factor, mut from_values) = (0.0, VALUE_ROUNDING * mean.abs());
            for k in 0..states {
                let (of_factor, of_value) = errors(k);
                let change = (self.outputs[(row, k)] - self.outputs[(row, states)]).abs();
                let derivative = change / (PROBE_STEP * (of_factor + of_value));
                if derivative.is_finite() {
                    from_factor += derivative * of_factor;
                    from_values += derivative * of_value;
                }
            }
            self.levels.push(Levels {
                slope: from_factor + leak * from_values,
                value: from_factor + from_values,
                usual: from_factor * (STEP_ROUNDING / FACTOR_ROUNDING)
                    + (1.0 + magnification) * from_values,
                curvature: magnification * from_values,
            });
        }
        Ok(())
    }
}

impl Conditioning {
    /// Leaves out each reading that the prior and the readings before it fix exactly.
    pub fn remove_redundant(
        &mut self,
        at: &Evaluation<'_>,
        repairs: &mut Vec<Repair>,
    ) -> Result<(), Error> {
        self.rounding.measure(at, &self.estimate, &self.linearisation)?;
        // One at a time: the pivots that follow a spurious one cannot be trusted.
        while let Some(component) = self.first_redundant()? {
            self.check_agreement(component)?;
            repairs.push(Repair::RedundantReading { component });
            self.remove_where(|k| k == component)?;
        }
        Ok(())
    }

    fn first_redundant(&mut self) -> Result<Option<usize>, Error> {
        self.whiten_innovation()?;
        Ok((0..self.present.len()).find(|&k| self.present[k] && self.is_redundant(k)))
    }

    /// Whether pivot `k` of the innovation's factor, which must be current, is rounding error.
    pub(super) fn is_redundant(&self, k: usize) -> bool {
        let lower = self.innovation_factor.as_matrix();
        let largest = (0..k).map(|column| lower[(k, column)].abs()).fold(0.0, f64::max);
        let Levels { slope, curvature, .. } = self.rounding.levels[k];
        lower[(k, k)] <= slope + curvature + FACTOR_ROUNDING * largest
    }

    fn check_agreement(&self, component: usize) -> Result<(), Error> {
        let lower = self.innovation_factor.as_matrix();
        let mut difference = self.innovation[component];
        let levels = self.rounding.levels[component];
        let mut rounding = levels.value + VALUE_ROUNDING * difference.abs();
        for (column, entry) in self.whitened[..component].iter().enumerate() {
            difference -= lower[(component, column)] * entry;
            rounding += levels.slope * entry.abs();
        }
        let allowed = CONTRADICTION * rounding + levels.curvature;
        if difference.abs() > allowed || self.innovation[component].is_infinite() {
            return Err(ErrorKind::Contradiction { component, difference }.into());
        }
        Ok(())
    }
}
