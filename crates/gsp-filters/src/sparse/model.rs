//! The rows' functions, and what was observed of them.

use super::error::{Error, check_finite};
use super::pattern::Pattern;

/// The functions of the state that the rows observe. A closure with these arguments is one.
pub trait Model {
    /// Writes each row's value at `state`, and its slopes: row after row, and within a row in the
    /// order in which its [`Pattern`] names the states.
    fn evaluate(&self, state: &[f64], values: &mut [f64], slopes: &mut [f64]);

    /// The pattern that the model was made for, if it knows it. An estimator whose pattern has
    /// other sizes then returns an error.
    fn own_pattern(&self) -> Option<&Pattern> {
        None
    }
}

impl<F: Fn(&[f64], &mut [f64], &mut [f64])> Model for F {
    fn evaluate(&self, state: &[f64], values: &mut [f64], slopes: &mut [f64]) {
        self(state, values, slopes);
    }
}

/// A model whose rows are weighted sums of states.
#[derive(Debug, Clone)]
pub struct Linear {
    pattern: Pattern,
    coefficients: Vec<f64>,
}

impl Linear {
    /// A model of so many states, with no rows yet.
    pub fn new(state_count: usize) -> Self {
        Self { pattern: Pattern::new(state_count), coefficients: Vec::new() }
    }

    /// Adds a row of states with their coefficients, and returns its index.
    ///
    /// # Errors
    /// As [`Pattern::push`], or if a coefficient is not finite. The model is then unchanged.
    pub fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>) -> Result<usize, Error> {
        let (states, coefficients): (Vec<_>, Vec<_>) = terms.into_iter().unzip();
        check_finite("the coefficients", &coefficients)?;
        let row = self.pattern.push(states)?;
        self.coefficients.extend(coefficients);
        Ok(row)
    }

    /// The pattern of the rows.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }
}

impl Model for Linear {
    fn evaluate(&self, state: &[f64], values: &mut [f64], slopes: &mut [f64]) {
        slopes.copy_from_slice(&self.coefficients);
        self.pattern.multiply(slopes, state, values);
    }

    fn own_pattern(&self) -> Option<&Pattern> {
        Some(&self.pattern)
    }
}

/// What is known of one row. A value of NaN, or an infinite variance, marks it as missing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    pub(super) value: f64,
    pub(super) variance: f64,
    pub(super) trusted: bool,
}

impl Observation {
    /// A row of which nothing is known. It still gets a fitted value and its variance.
    pub const MISSING: Self = Self::reading(f64::NAN, f64::INFINITY);

    /// A value that may be a gross error, and loses weight if the other rows contradict it.
    pub const fn reading(value: f64, variance: f64) -> Self {
        Self { value, variance, trusted: false }
    }

    /// A value that always keeps its weight, such as a constraint.
    pub const fn trusted(value: f64, variance: f64) -> Self {
        Self { value, variance, trusted: true }
    }

    /// The observed value.
    pub const fn value(&self) -> f64 {
        self.value
    }

    /// The variance of its noise.
    pub const fn variance(&self) -> f64 {
        self.variance
    }

    /// Whether anything is known.
    pub fn is_present(&self) -> bool {
        !self.value.is_nan() && self.variance != f64::INFINITY
    }

    pub(super) fn is_reweighted(&self) -> bool {
        !self.trusted && self.is_present()
    }

    pub(super) fn check(&self, row: usize) -> Result<(), Error> {
        match *self {
            _ if !self.is_present() => Ok(()),
            Self { value, .. } if value.is_infinite() => {
                Err(Error::NotFinite { what: "the observations", index: row, value })
            }
            Self { variance, .. } if variance.is_nan() || variance < f64::MIN_POSITIVE => {
                Err(Error::InvalidVariance { row, variance })
            }
            _ => Ok(()),
        }
    }
}
