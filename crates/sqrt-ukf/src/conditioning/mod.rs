//! Conditioning a Gaussian on a linearised model's output.
//!
//! An update does this with the measurement, and the smoother with the next state.

mod hindsight;
mod redundancy;

use crate::algebra::array::Joint;
use crate::algebra::{Factor, Scratch, add_product, reset};
use crate::angle::set_difference;
use crate::linearisation::{Evaluation, Linearisation};
use crate::{Error, Estimate, Matrix, Repair};

/// The linear problem, with the memory to solve it:
///
/// ```text
/// state      = prior mean + L·u
/// innovation = slope·u + noise·e         u and e standard normal
/// ```
///
/// A reading that is absent keeps its place, with no slope, no innovation and a noise of 1 that is
/// independent of the rest, so that it changes nothing.
#[derive(Debug, Clone)]
pub(crate) struct Conditioning {
    /// The prior and, after [`condition`](Self::condition), the posterior.
    pub estimate: Estimate,
    pub linearisation: Linearisation,
    /// The noise and, after [`condition`](Self::condition), the innovation's factor.
    pub noise: Factor,
    /// After [`condition`](Self::condition), the gain on the whitened innovation.
    pub gain: Matrix,
    pub innovation: Vec<f64>,
    pub present: Vec<bool>,
    pub whitened: Vec<f64>,
    pub innovation_factor: Factor,
    pub factor_is_current: bool,
    pub scratch: Scratch,
    rounding: redundancy::Rounding,
    /// Columns that wait to be added to the noise.
    columns: Vec<f64>,
    /// The numbers of states and readings for which there is room.
    room: (usize, usize),
}

impl Conditioning {
    pub fn empty() -> Self {
        Self {
            estimate: Estimate::empty(),
            linearisation: Linearisation::default(),
            noise: Factor::default(),
            gain: Matrix::default(),
            innovation: Vec::new(),
            present: Vec::new(),
            whitened: Vec::new(),
            innovation_factor: Factor::default(),
            factor_is_current: false,
            scratch: Scratch::default(),
            rounding: Default::default(),
            columns: Vec::new(),
            room: (0, 0),
        }
    }

    /// Sets the problem up, without the linearisation error. The readings have the model's size,
    /// and those that are NaN are absent.
    #[inline]
    pub fn prepare(
        &mut self,
        at: &Evaluation<'_>,
        prior: &Estimate,
        readings: &[f64],
    ) -> Result<(), Error> {
        if self.room != (prior.size(), readings.len()) {
            self.make_room(prior.size(), readings.len());
        }
        self.estimate.clone_from(prior);
        self.linearisation.compute(at, prior, &mut self.noise, &mut self.scratch)?;
        self.scratch.array.absorb(&mut self.noise.lower, self.linearisation.noise_slope())?;
        self.factor_is_current = false;
        let angles = at.stage.model.angles();
        set_difference(&mut self.innovation, readings, &self.linearisation.mean, angles);
        reset(&mut self.present, readings.len(), true);
        self.remove_where(|k| readings[k].is_nan())?;
        self.linearisation.check(at.stage.output)
    }

    /// Sets up a problem without readings, whose model is not called.
    pub fn prepare_empty(&mut self, prior: &Estimate) {
        self.estimate.clone_from(prior);
        self.innovation.clear();
        self.present.clear();
    }

    /// Room for the worst case now, so that the first gap, reading or outlier does not allocate.
    #[cold]
    fn make_room(&mut self, states: usize, outputs: usize) {
        self.columns.clear();
        self.columns.reserve(outputs * outputs);
        self.whitened.resize(outputs, 0.0);
        self.gain.reshape(states, outputs);
        self.innovation_factor.lower.reshape(outputs, outputs);
        self.scratch.reserve(outputs, outputs);
        self.scratch.array.reserve_joint(outputs, states);
        self.room = (states, outputs);
    }

    /// Counts as noise what the slope leaves out.
    #[inline]
    pub fn add_linearisation_error(&mut self) -> Result<Option<Repair>, Error> {
        self.linearisation.add_error(&mut self.noise, &mut self.scratch)
    }

    /// Makes readings absent.
    #[inline]
    pub fn remove_where(&mut self, unwanted: impl Fn(usize) -> bool) -> Result<(), Error> {
        for k in 0..self.present.len() {
            if unwanted(k) && self.present[k] {
                (self.present[k], self.innovation[k]) = (false, 0.0);
                self.linearisation.silence(k);
                (0..=k).for_each(|column| self.noise.lower[(k, column)] = 0.0);
                self.push_noise_column(k, 1.0);
            }
        }
        self.absorb_noise_columns()
    }

    /// Adds a variance to each reading's noise. Infinity leaves the reading out.
    pub fn add_variances(&mut self, variances: &[f64]) -> Result<(), Error> {
        self.remove_where(|k| variances[k] == f64::INFINITY)?;
        for (k, variance) in variances.iter().enumerate() {
            if *variance > 0.0 && self.present[k] {
                self.push_noise_column(k, variance.sqrt());
            }
        }
        self.absorb_noise_columns()
    }

    fn push_noise_column(&mut self, component: usize, deviation: f64) {
        let start = self.columns.len();
        self.columns.resize(start + self.present.len(), 0.0);
        self.columns[start + component] = deviation;
    }

    #[inline]
    fn absorb_noise_columns(&mut self) -> Result<(), Error> {
        if self.columns.is_empty() {
            return Ok(());
        }
        self.factor_is_current = false;
        let outcome = self.noise.update(&self.columns, &mut self.scratch);
        self.columns.clear();
        outcome
    }

    /// The factor of the innovation's covariance `S`.
    pub fn innovation_factor(&mut self) -> Result<&Factor, Error> {
        if !self.factor_is_current {
            self.innovation_factor.clone_from(&self.noise);
            self.innovation_factor.update(self.linearisation.slope(), &mut self.scratch)?;
            self.factor_is_current = true;
        }
        Ok(&self.innovation_factor)
    }

    pub fn whiten_innovation(&mut self) -> Result<(), Error> {
        self.innovation_factor()?;
        self.whitened.clone_from(&self.innovation);
        self.innovation_factor.solve_in_range(&mut self.whitened);
        Ok(())
    }

    /// Makes the Kalman update.
    #[inline]
    pub fn condition(&mut self) -> Result<(), Error> {
        self.scratch.array.condition(Joint {
            measurement: &mut self.noise.lower,
            slope: self.linearisation.slope(),
            state: &mut self.estimate.factor.lower,
            gain: &mut self.gain,
        })?;
        self.whitened.clone_from(&self.innovation);
        self.noise.solve_in_range(&mut self.whitened);
        add_product(&mut self.estimate.mean, self.gain.as_slice(), &self.whitened);
        Ok(())
    }
}
