//! Conditioning a Gaussian on a linearised model's output.
//!
//! An update does this with the measurement, and the smoother with the next state.

mod hindsight;
mod redundancy;

use crate::algebra::array::{Joint, check_overflow};
use crate::algebra::givens::Rotations;
use crate::algebra::{Factor, SMALL, Scratch, Size, add_product, add_scaled, with_size};
use crate::angle::wrap_components;
use crate::error::all_finite;
use crate::linearisation::{Evaluation, Linearisation};
use crate::threads::SMALLEST_SHARED_SIZE;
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
    pub noise: Factor,
    /// After [`condition`](Self::condition), the gain on the whitened innovation.
    pub gain: Matrix,
    pub innovation: Vec<f64>,
    pub present: Vec<bool>,
    /// Whether every reading is present.
    pub is_complete: bool,
    /// These two are valid after [`whiten_innovation`](Self::whiten_innovation), and after
    /// [`condition`](Self::condition).
    pub innovation_factor: Factor,
    pub whitened: Vec<f64>,
    pub progress: Progress,
    rotations: Option<Rotations>,
    /// See [`defer_linearisation_error`](Self::defer_linearisation_error).
    error_is_deferred: bool,
    pub scratch: Scratch,
    rounding: redundancy::Rounding,
    /// Columns that wait to be added to the noise.
    columns: Vec<f64>,
    /// The numbers of states and readings for which there is room.
    room: (usize, usize),
}

/// How much of the solution has been found since the problem last changed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Progress {
    Unsolved,
    /// The innovation's factor and the whitened innovation.
    Whitened,
    /// Those, and the rotations that give the posterior.
    Rotated,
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
            is_complete: true,
            whitened: Vec::new(),
            innovation_factor: Factor::default(),
            progress: Progress::Unsolved,
            rotations: None,
            error_is_deferred: false,
            scratch: Scratch::default(),
            rounding: Default::default(),
            columns: Vec::new(),
            room: (0, 0),
        }
    }

    /// Sets the problem up, without the linearisation error. The readings have the model's size,
    /// and those that are NaN are absent.
    #[inline(always)]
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
        (self.progress, self.error_is_deferred) = (Progress::Unsolved, false);
        let Self { innovation, present, linearisation, .. } = self;
        innovation.resize(readings.len(), 0.0);
        present.resize(readings.len(), true);
        let mean = &linearisation.mean;
        let is_finite =
            with_size!(readings.len(), |size| subtract(size, readings, mean, innovation, present));
        wrap_components(innovation, at.stage.model.angles());
        self.is_complete = true;
        if !is_finite {
            self.remove_where(|k| readings[k].is_nan())?;
            self.linearisation.check_mean(at.stage.output)?;
        }
        self.linearisation.check_jacobian()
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
        self.innovation_factor.lower.reset(outputs, outputs);
        // Large problems are as fast by reflections, which threads can share. The choice is by size
        // alone, so that the result does not depend on the number of threads.
        self.rotations = (states.max(outputs) < SMALLEST_SHARED_SIZE)
            .then(|| Rotations::new(outputs, if states <= SMALL { 2 * states } else { states }));
        self.scratch.reserve(outputs, outputs);
        self.scratch.array.reserve_joint(outputs, states);
        self.room = (states, outputs);
    }

    /// Counts as noise what the slope leaves out.
    #[inline(always)]
    pub fn add_linearisation_error(&mut self) -> Result<Option<Repair>, Error> {
        self.linearisation.add_error(&mut self.noise, &mut self.scratch)
    }

    /// Lets the rotations take the error's columns along with the slope's, and says whether they can.
    /// For a few states that is quicker than adding them to the noise first, but nothing may read
    /// the noise afterwards.
    #[inline]
    pub fn defer_linearisation_error(&mut self) -> bool {
        self.error_is_deferred =
            self.estimate.size() <= SMALL && self.linearisation.is_error_beside_slope();
        self.error_is_deferred
    }

    /// The columns whose squares, with the noise, make up the innovation's covariance.
    #[inline]
    pub fn innovation_columns(&self) -> &[f64] {
        innovation_columns(&self.linearisation, self.error_is_deferred)
    }

    /// Makes readings absent.
    #[inline]
    pub fn remove_where(&mut self, unwanted: impl Fn(usize) -> bool) -> Result<(), Error> {
        for k in 0..self.present.len() {
            if unwanted(k) && self.present[k] {
                (self.present[k], self.innovation[k], self.is_complete) = (false, 0.0, false);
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
        self.progress = Progress::Unsolved;
        let outcome = self.noise.update(&self.columns, &mut self.scratch);
        self.columns.clear();
        outcome
    }

    /// Finds the factor of the innovation's covariance `S`, and the innovation whitened by it.
    #[inline]
    pub fn whiten_innovation(&mut self) -> Result<(), Error> {
        if self.progress == Progress::Unsolved && !self.find_rotations() {
            self.innovation_factor.clone_from(&self.noise);
            let columns = innovation_columns(&self.linearisation, self.error_is_deferred);
            self.innovation_factor.update(columns, &mut self.scratch)?;
            self.whiten();
            self.progress = Progress::Whitened;
        }
        Ok(())
    }

    /// Makes the Kalman update: by rotations where they can be used, and otherwise by reflections.
    #[inline(always)]
    pub fn condition(&mut self) -> Result<(), Error> {
        if self.progress == Progress::Unsolved {
            self.find_rotations();
        }
        let (state, gain) = (&mut self.estimate.factor.lower, &mut self.gain);
        if let (Progress::Rotated, Some(rotations)) = (self.progress, &mut self.rotations) {
            check_overflow(rotations.apply(state, gain))?;
        } else {
            self.innovation_factor.clone_from(&self.noise);
            if self.error_is_deferred {
                self.linearisation.add_error(&mut self.innovation_factor, &mut self.scratch)?;
            }
            let (measurement, slope) =
                (&mut self.innovation_factor.lower, self.linearisation.slope());
            self.scratch.array.condition(Joint { measurement, slope, state, gain })?;
            self.whiten();
        }
        self.progress = Progress::Whitened;
        add_product(&mut self.estimate.mean, self.gain.as_slice(), &self.whitened);
        Ok(())
    }

    #[inline]
    fn find_rotations(&mut self) -> bool {
        let (noise, factor) = (&self.noise.lower, &mut self.innovation_factor.lower);
        let columns = innovation_columns(&self.linearisation, self.error_is_deferred);
        let is_found =
            self.rotations.as_mut().is_some_and(|rotations| rotations.find(noise, columns, factor));
        if is_found {
            let (lower, innovation, whitened) =
                (factor.as_slice(), &self.innovation, &mut self.whitened);
            with_size!(innovation.len(), |size| solve_regular(size, lower, innovation, whitened));
            self.progress = Progress::Rotated;
        }
        is_found
    }

    fn whiten(&mut self) {
        self.whitened.clone_from(&self.innovation);
        self.innovation_factor.solve_in_range(&mut self.whitened);
    }
}

/// Writes the innovation, marks every reading as present, and says whether the innovation is finite.
#[inline(never)]
fn subtract(
    size: impl Size,
    readings: &[f64],
    mean: &[f64],
    innovation: &mut [f64],
    present: &mut [bool],
) -> bool {
    let size = size.get();
    let (readings, mean, innovation) = (&readings[..size], &mean[..size], &mut innovation[..size]);
    present[..size].fill(true);
    (0..size).for_each(|k| innovation[k] = readings[k] - mean[k]);
    all_finite(innovation)
}

#[inline]
fn innovation_columns(linearisation: &Linearisation, with_error: bool) -> &[f64] {
    if with_error { linearisation.all_columns() } else { linearisation.slope() }
}

/// `solved = L⁻¹·vector`, where no pivot is near zero. Their reciprocals need not wait for each other.
#[inline(never)]
fn solve_regular(size: impl Size, lower: &[f64], vector: &[f64], solved: &mut [f64]) {
    let size = size.get();
    let (lower, solved) = (&lower[..size * size], &mut solved[..size]);
    solved.copy_from_slice(&vector[..size]);
    for k in 0..size {
        let column = &lower[k * size..][k..size];
        let entry = solved[k] * column[0].recip();
        solved[k] = entry;
        add_scaled(&mut solved[k + 1..], -entry, &column[1..]);
    }
}
