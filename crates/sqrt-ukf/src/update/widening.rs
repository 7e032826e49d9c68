//! Widening a prior in chosen directions, and what the smoother must know of it.

use crate::algebra::{Factor, add_scaled, dot};
use crate::conditioning::{Conditioning, Progress};
use crate::{Error, Matrix};

/// A reading adds no direction if all but this share of its own is in those already taken.
const DEPENDENT: f64 = 1e-6;

/// What rules did to a prediction: its covariance `P` became `inflation·P + C·Cᵀ`.
#[derive(Debug, Clone)]
pub(crate) struct Widening {
    inflation: f64,
    /// `C`, column after column.
    columns: Vec<f64>,
}

impl Default for Widening {
    fn default() -> Self {
        Self { inflation: 1.0, columns: Vec::new() }
    }
}

impl Widening {
    #[inline]
    pub fn clear(&mut self) {
        self.inflation = 1.0;
        self.columns.clear();
    }

    pub fn inflate(&mut self, inflation: f64) {
        self.inflation *= inflation;
        self.columns.iter_mut().for_each(|entry| *entry *= inflation.sqrt());
    }

    /// Adds a widening that came after this one.
    pub fn append(&mut self, later: &Self) {
        self.inflate(later.inflation);
        self.columns.extend_from_slice(&later.columns);
    }

    /// Gives the transition in `linear` the process noise that has the same effect.
    pub fn add_as_noise(&self, linear: &mut Conditioning) -> Result<(), Error> {
        if self.inflation > 1.0 {
            let scale = (self.inflation - 1.0).sqrt();
            let slope = linear.linearisation.slope().iter().map(|entry| scale * entry);
            linear.noise.scale(self.inflation.sqrt());
            linear.noise.update(&Vec::from_iter(slope), &mut linear.scratch)?;
        }
        linear.noise.update(&self.columns, &mut linear.scratch)
    }
}

/// The memory for [`widen`](Self::widen).
#[derive(Debug, Clone, Default)]
pub(super) struct Widener {
    /// Directions of the whitened state `u`, end to end.
    directions: Vec<f64>,
    /// The factor `T` of the widened covariance of `u`.
    factor: Factor,
    room: (usize, usize),
}

impl Widener {
    /// Takes the memory now, so that the first widening does not allocate.
    #[inline]
    pub fn make_room(&mut self, states: usize, readings: usize, widening: &mut Widening) {
        if self.room != (states, readings) {
            self.room = (states, readings);
            self.directions.clear();
            self.directions.reserve(states * (states + 1));
            self.factor.lower.reserve(states * states);
            widening.columns.reserve(2 * states * states);
        }
    }

    /// Gives `u` the variance `inflation` in the span of the chosen rows of the slope.
    pub fn widen(
        &mut self,
        linear: &mut Conditioning,
        chosen: &[bool],
        inflation: f64,
        widening: &mut Widening,
    ) -> Result<(), Error> {
        let (states, readings) = (linear.estimate.size(), chosen.len());
        self.find_directions(linear.linearisation.slope(), chosen, states);
        self.directions.iter_mut().for_each(|entry| *entry *= (inflation - 1.0).sqrt());
        self.factor.lower.reset(states, states);
        (0..states).for_each(|k| self.factor.lower[(k, k)] = 1.0);
        self.factor.update(&self.directions, &mut linear.scratch)?;

        let prior = &mut linear.estimate.factor.lower;
        for direction in self.directions.chunks(states) {
            let start = widening.columns.len();
            widening.columns.resize(start + states, 0.0);
            for (k, &entry) in direction.iter().enumerate() {
                add_scaled(&mut widening.columns[start..], entry, prior.column(k));
            }
        }
        multiply_in_place(prior.as_mut_slice(), states, &self.factor.lower);
        multiply_in_place(linear.linearisation.slope_mut(), readings, &self.factor.lower);
        linear.progress = Progress::Unsolved;

        // However often a rule widens, `states` columns can say what it added.
        if widening.columns.len() > states * states {
            self.factor.set_product(states, &widening.columns, &mut linear.scratch)?;
            widening.columns.clear();
            widening.columns.extend_from_slice(self.factor.lower.as_slice());
        }
        Ok(())
    }

    /// An orthonormal basis of the chosen rows, by the Gram-Schmidt process.
    fn find_directions(&mut self, slope: &[f64], chosen: &[bool], states: usize) {
        self.directions.clear();
        for row in (0..chosen.len()).filter(|&row| chosen[row]) {
            let start = self.directions.len();
            self.directions.extend(slope[row..].iter().step_by(chosen.len()));
            let (earlier, direction) = self.directions.split_at_mut(start);
            let whole = dot(direction, direction).sqrt();
            for earlier in earlier.chunks(states) {
                add_scaled(direction, -dot(earlier, direction), earlier);
            }
            let length = dot(direction, direction).sqrt();
            if length > DEPENDENT * whole && start < states * states {
                direction.iter_mut().for_each(|entry| *entry /= length);
            } else {
                self.directions.truncate(start);
            }
        }
    }
}

/// Multiplies `columns`, which have `rows` rows, by a lower-triangular matrix from the right.
fn multiply_in_place(columns: &mut [f64], rows: usize, lower: &Matrix) {
    for k in 0..lower.row_count() {
        let (column, later) = columns[k * rows..].split_at_mut(rows);
        column.iter_mut().for_each(|entry| *entry *= lower[(k, k)]);
        for (later, &entry) in later.chunks(rows).zip(&lower.column(k)[k + 1..]) {
            add_scaled(column, entry, later);
        }
    }
}
